# SPDX-License-Identifier: GPL-3.0-or-later
import json

import pytest
from gnuradio.fbmc_oqam import cli
from support import DATA


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs the command in a folder that has the file `in`. Gives status, results and messages."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in").write_bytes(DATA)

    def run(line):
        status = cli.main([*line.split(), "--json"])
        out, err = capsys.readouterr()
        return status, json.loads(out or "null"), err

    return run
