# SPDX-License-Identifier: GPL-3.0-or-later
"""``fbmc-oqam tx`` and ``rx`` with --uhd, on stand-ins."""

import json

import air
import numpy as np
import pytest
import usrp_stand_ins
from gnuradio import uhd
from gnuradio.fbmc_oqam import Profile, cli

DATA = air.payloads([9000])[0]
RADIO = ["--uhd", "type=b200", "--freq", "915e6", "--gain", "30", "--antenna", "TX/RX", "--json"]
SETTINGS = {"samp_rate": 3.84e6, "center_freq": 915e6, "gain": 30, "antenna": "TX/RX"}


@pytest.fixture
def sink(tmp_path, monkeypatch, capsys):
    """The stand-in sink after a file has been sent."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in").write_bytes(DATA)
    made = usrp_stand_ins.install(monkeypatch)
    assert cli.main(["tx", "in", "--gap", "50", *RADIO]) == 0
    assert json.loads(capsys.readouterr().out)["samples"] == sum(map(len, made[0].bursts()))
    return made[0]


def receive(monkeypatch, capsys, stretches, timeout):
    stretches = [
        air.with_noise(Profile(), air.shifted(Profile(), each, 0.7), 20) for each in stretches
    ]
    made = usrp_stand_ins.install(monkeypatch, stretches)
    status = cli.main(["rx", "out", "--timeout", str(timeout), *RADIO])
    assert made[0].settings == SETTINGS
    return status, json.loads(capsys.readouterr().out)


def test_tx_sets_the_radio_and_sends_whole_bursts(sink):
    assert (sink.address, sink.settings, len(sink.bursts())) == ("type=b200", SETTINGS, 6)


def test_rx_stops_when_the_file_is_whole(sink, tmp_path, monkeypatch, capsys):
    samples = np.concatenate(sink.bursts())
    status, _ = receive(monkeypatch, capsys, [samples[:30_000], samples], timeout=60)
    assert status == 0 and (tmp_path / "out").read_bytes() == DATA


def test_an_overflow_costs_only_the_frame_in_progress(sink, monkeypatch, capsys):
    samples = np.concatenate(sink.bursts())
    status, report = receive(monkeypatch, capsys, [samples[:30_000], samples[40_000:]], timeout=2)
    assert (status, report["packets_ok"], report["missing"]) == (1, 5, [[1500, 3000]])


def test_hearing_nothing_is_explained(sink, monkeypatch, capsys):
    status, report = receive(monkeypatch, capsys, [], timeout=0.1)
    assert status == 1 and "check --freq" in report["problem"]


def test_a_rate_that_the_radio_lacks_is_refused(sink, capsys):
    assert cli.main(["tx", "in", "--profile", "narrow", *RADIO]) == 2
    assert "the profile needs 1000000" in capsys.readouterr().err


def test_a_missing_radio_is_a_plain_error(sink, monkeypatch, capsys):
    def fail(*_):
        raise RuntimeError("LookupError: KeyError: No devices found")

    monkeypatch.setattr(uhd, "usrp_source", fail)
    assert cli.main(["rx", "out", *RADIO]) == 2
    assert "--uhd 'type=b200': LookupError" in capsys.readouterr().err


def test_the_signature_check_can_fail():
    with pytest.raises(AssertionError, match="gr-uhd has no"):
        usrp_stand_ins.check_call("sink", "set_antenna", (0, "TX/RX"))
