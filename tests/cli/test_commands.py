# SPDX-License-Identifier: GPL-3.0-or-later
"""The launcher, the demo and the benchmark."""

import json
import subprocess

import pytest
from support import ROOT, command


def test_the_launcher_is_silent_and_keeps_the_callers_folder(tmp_path):
    script = "import os; from gnuradio import fbmc_oqam; print(os.getcwd())"
    done = subprocess.run([ROOT / "run", "python", "-c", script], cwd=tmp_path, capture_output=True)
    assert (done.stdout.decode().strip(), done.stderr) == (str(tmp_path), b"")


def test_the_demo_reports_and_draws(tmp_path):
    (tmp_path / "my file").write_bytes(bytes(range(256)) * 400)
    done = command("demo", "--input", "my file", "--json", cwd=tmp_path)
    report = json.loads(done.stdout)
    assert done.returncode == 0 and report["bits"] == 8 * 102_400 and report["msps"] > 0
    assert 0.005 < report["known_channel_ber"] < report["ber"] < 1.1 * report["known_channel_ber"]
    assert report["delivered"] is True
    assert (tmp_path / report["picture"]).read_bytes().startswith(b"\x89PNG")


def test_the_demo_takes_one_byte(tmp_path):
    (tmp_path / "byte").write_bytes(b"x")
    done = command("demo", "--input", "byte", cwd=tmp_path)
    assert done.returncode == 0 and b"with the known channel" in done.stdout


@pytest.mark.parametrize(
    ("name", "message"),
    [("missing", "No such file"), ("empty", "has 0 bytes"), (".", "not a regular file")],
)
def test_the_demo_refuses_bad_input(tmp_path, name, message):
    (tmp_path / "empty").touch()
    done = command("demo", "--input", name, cwd=tmp_path)
    assert done.returncode == 2 and message in done.stderr


def test_the_benchmark_reports_ratios():
    results = json.loads(command("bench", "--quick", "--json").stdout)["results"]
    assert {"FFT floor", "ofdm_rx", "selective_fading_model"} <= {row["peer"] for row in results}
    for row in results:
        assert row["rate"] > 0
        if row["peer"]:
            assert row["ratio"] == pytest.approx(row["rate"] / row["peer_rate"])
