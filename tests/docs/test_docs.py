# SPDX-License-Identifier: GPL-3.0-or-later
"""The commands and the code in the docs, run page by page.

A block whose first line is a comment with a file's name is saved under that name. Blocks
marked as text install things or take minutes, and are covered by `./run test-install`.
"""

import os
import re
import shlex
import subprocess
import sys

import pytest
import radio_stand_ins
from gnuradio.fbmc_oqam import cli
from support import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def fenced(page):
    return re.findall(r"^```(\w+)\n(.*?)^```$", page.read_text(), re.MULTILINE | re.DOTALL)


def run_on_the_air(receiving, sending, monkeypatch):
    """The receiver hears nothing for a while, and then what the transmitter's radio sent."""
    bench = radio_stand_ins.install(monkeypatch)
    assert cli.main(shlex.split(sending)[1:]) == 0
    assert cli.main([*shlex.split(receiving)[1:], "--timeout=0"]) == 1
    sink, source = bench.made
    bench.stretches = [radio_stand_ins.over_the_air(sink, source, lead=1_000_000)]
    assert cli.main(shlex.split(receiving)[1:]) == 0


def run_line(line, folder):
    if not line.startswith("./run test"):
        path = f"{folder}{os.pathsep}{os.environ['PATH']}"
        done = subprocess.run(
            ["bash", "-o", "pipefail", "-c", line],
            env={**os.environ, "PATH": path},
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, line + done.stderr


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if any(kind != "text" for kind, _ in fenced(page))],
    ids=lambda page: page.name,
)
def test_what_a_page_shows_works(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("run", "fbmc-oqam"):
        (tmp_path / name).symlink_to(ROOT / "run")
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    (tmp_path / "photo.jpg").write_bytes(bytes(range(256)) * 20)
    for kind, text in fenced(page):
        assert kind in ("sh", "python", "yaml", "text")
        if named := re.match(r"# (\w+\.(yml|py))\n", text):
            (tmp_path / named[1]).write_text(text)
        if kind == "python":
            done = subprocess.run([sys.executable, "-c", text], capture_output=True, text=True)
            assert done.returncode == 0, done.stderr
        elif kind == "sh" and re.search("fbmc-oqam rx .* --(uhd|soapy)", text):
            run_on_the_air(*text.splitlines(), monkeypatch)
        elif kind == "sh":
            for line in text.splitlines():
                run_line(line.partition("  #")[0], tmp_path)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\(([^)#]+)", page.read_text())
    assert [link for link in links if not (page.parent / link).exists()] == []
    assert page.name == "README.md" or f"docs/{page.name}" in PAGES[0].read_text()
