# SPDX-License-Identifier: GPL-3.0-or-later
"""The ``fbmc-oqam`` command. Results go to standard output, progress and errors to standard error.

Each subcommand is a module with ``configure(parser)`` and ``run(arguments)``, which returns the
exit status. Only the one that is asked for is imported.
"""

import argparse
import importlib
import os
import signal
import sys
from collections.abc import Sequence
from typing import NoReturn

from .. import __version__

_COMMANDS = {
    "demo": "send a file over a simulated fading link",
    "bench": "measure speed against peers",
}


def _interrupt(*_: object) -> NoReturn:
    raise KeyboardInterrupt


def _describe(error: Exception) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return str(error)


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    parser = argparse.ArgumentParser(prog="fbmc-oqam", description="An FBMC/OQAM modem.")
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in _COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if words[:1] == [name]:
            module = importlib.import_module(f".{name}", __name__)
            module.configure(command)
            command.set_defaults(run=module.run)
    arguments = parser.parse_args(words)

    signal.signal(signal.SIGTERM, _interrupt)  # So that drafts of output files are removed.
    try:
        status = int(arguments.run(arguments))
        sys.stdout.flush()
        return status
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 128 + signal.SIGPIPE
    except (ValueError, OSError) as error:
        print(f"fbmc-oqam {arguments.command}: {_describe(error)}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print(f"fbmc-oqam {arguments.command}: interrupted", file=sys.stderr)
        return 128 + signal.SIGINT
