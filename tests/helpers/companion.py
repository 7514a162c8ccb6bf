# SPDX-License-Identifier: GPL-3.0-or-later
"""Loads blocks and flowgraphs as Companion does, and prints what it finds as JSON.

Run as a script under a display: Companion's canvas needs GTK, and starts only once in a process.
"""

import contextlib
import json
import sys
from unittest import mock

import gi

gi.require_version("Gtk", "3.0")
gi.require_version("PangoCairo", "1.0")

from gi.repository import Gtk  # noqa: E402
from gnuradio import gr  # noqa: E402
from gnuradio.grc.gui.canvas import flowgraph  # noqa: E402
from gnuradio.grc.gui.Platform import Platform  # noqa: E402


def problems(graph):
    graph.rewrite()
    graph.validate()
    return [f"{element}: {message}" for element, message in graph.iter_error_messages()]


def layout(platform, path):
    graph = platform.make_flow_graph(path)
    graph.grc_file_path = path
    found = problems(graph)
    for block in graph.blocks:
        for element in [*block.active_ports(), block]:
            element.create_labels()
        block.create_shapes()
        for port in block.active_ports():
            port.create_shapes()
    wires = [[each.source_block.name, each.sink_block.name] for each in graph.connections]
    return {
        "problems": found,
        "boxes": {b.name: b.get_extents() for b in graph.blocks},
        "wires": wires,
    }


def new_block(platform, key, values):
    """What is wrong with such a block, other than that it is not connected, and its code."""
    graph = platform.make_flow_graph()
    graph.options_block.params["id"].set_value("graph")
    block = graph.new_block(key)
    for name, value in {"id": "block", **values}.items():
        block.params[name].set_value(value)
    graph.rewrite()
    found = [text for text in problems(graph) if "not connected" not in text]
    code = "" if found else block.templates.render("var_make" if block.is_variable else "make")
    sizes = [
        [[port.dtype, port.vlen] for port in ports if port.domain == "stream"]
        for ports in (block.sinks, block.sources)
    ]
    return {
        "problems": found,
        "code": code,
        "ports": sizes,
        "callbacks": block.get_callbacks() if code else [],
    }


def main():
    request, application = json.load(sys.stdin), Gtk.Application()
    application.set_default()
    flowgraph._ContextMenu = mock.Mock()  # It would need the main window.
    # A new user's view; without the main window, these would all be on.
    for name in ("AUTO_HIDE_PORT_LABELS", "SHOW_BLOCK_IDS", "SHOW_PARAMETER_EXPRESSION"):
        getattr(flowgraph.Actions, f"TOGGLE_{name}").set_active(False)
    with contextlib.redirect_stdout(sys.stderr):
        platform = Platform(version=gr.version(), prefs=gr.prefs(), install_prefix=gr.prefix())
        platform.build_library()
        answer = {
            "layouts": {path: layout(platform, path) for path in request["examples"]},
            "blocks": [new_block(platform, *case) for case in request["blocks"]],
        }
    json.dump(answer, sys.stdout)


if __name__ == "__main__":
    main()
