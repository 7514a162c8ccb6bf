# SPDX-License-Identifier: GPL-3.0-or-later
"""``fbmc-oqam tx`` and ``rx`` with --uhd and --soapy, on stand-ins."""

import json
import re
import signal
import subprocess
import sys
import time

import air
import numpy as np
import pytest
import radio_stand_ins
from gnuradio import uhd
from gnuradio.fbmc_oqam import Profile, cli
from gnuradio.fbmc_oqam.radios import flowgraph, usrp
from support import noise

DATA = air.payloads([9000])[0]
B200 = "--uhd type=b200 --freq 915e6 --gain 30 --antenna TX/RX"
SETTINGS = {"rate": 3.84e6, ("frequency", 0): 915e6, ("gain", 0): 30, ("antenna", 0): "TX/RX"}


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Gives the status, the results, the messages and the radio."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(flowgraph, "_STALL_SECONDS", 1.5)
    (tmp_path / "in").write_bytes(DATA)

    def run(line, **settings):
        bench = radio_stand_ins.install(monkeypatch, **settings)
        status = cli.main([*line.split(), "--json"])
        out, err = capsys.readouterr()
        return status, json.loads(out or "null"), err, next(iter(bench.made), None)

    return run


@pytest.fixture
def heard(run):
    """Six frames from a USRP."""
    samples = run(f"tx in {B200} --gap 50")[3].on_air()
    return air.with_noise(Profile(), air.shifted(Profile(), samples, 0.7), 20)


def started(line, **settings):
    words = [sys.executable, radio_stand_ins.__file__, json.dumps(settings), *line.split()]
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    return subprocess.Popen(words, **pipes)


def test_tx_sets_the_radio_and_sends_whole_bursts(run):
    status, report, _, sink = run(f"tx in {B200}")
    assert (status, sink.controls.settings, len(sink.bursts())) == (0, SETTINGS, 6)
    assert report["samples"] == sink.on_air().size


def test_rx_stops_when_the_file_is_whole(run, heard, tmp_path):
    status, _, _, source = run(f"rx out {B200}", stretches=[heard[:30_000], heard])
    assert (status, source.controls.settings) == (0, SETTINGS)
    assert (tmp_path / "out").read_bytes() == DATA


def test_an_overflow_costs_only_the_frame_in_progress(run, heard):
    status, report, *_ = run(
        f"rx out {B200} --timeout 1", stretches=[heard[:30_000], heard[40_000:]]
    )
    assert (status, report["packets_ok"], report["missing"]) == (1, 5, [[1500, 3000]])


@pytest.mark.parametrize("target", ["-", "/dev/stdout", "out --json"])
def test_standard_output_holds_results_alone(heard, target):
    np.save("cut", heard[:30_000])
    np.save("whole", heard)
    process = started(f"rx {target} {B200}", stretches=["cut.npy", "whole.npy"], is_noisy=True)
    out, err = process.communicate(timeout=100)
    assert process.returncode == 0 and b"overflows occurred" in err
    assert json.loads(out)["complete"] if "json" in target else out == DATA


@pytest.mark.parametrize(
    ("number", "line"),
    [
        (signal.SIGINT, f"long {B200}"),
        (signal.SIGTERM, "long --soapy driver=plutosdr --freq 1e9"),
        (signal.SIGINT, f"- {B200}"),
    ],
)
def test_an_interrupted_transmission_says_what_was_not_sent(run, tmp_path, number, line):
    (tmp_path / "long").write_bytes(bytes(50_000_000))
    with started(f"tx {line}", is_paced=True) as process:
        process.stdin.write(DATA)  # And then no more, with the pipe left open.
        process.stdin.flush()
        assert b"Streaming\n" in process.stderr
        process.send_signal(number)
        assert process.wait(timeout=60) == 130 and process.stdout.read() == b""
        said = process.stderr.read().decode()
    assert re.search(r"the bytes from \d+ on are not sent", said) and "Traceback" not in said


@pytest.mark.parametrize(
    ("radio", "cause"),
    [(B200, "LIBUSB_TRANSFER_NO_DEVICE"), ("--soapy driver=lime --freq 1e9", "TIMEOUT")],
)
def test_an_unplugged_radio_is_named_and_what_arrived_is_kept(run, heard, tmp_path, radio, cause):
    status, report, said, _ = run(f"rx out {radio}", stretches=[heard], unplugged_after=45_000)
    assert status == 2 and cause in said and cause in report["problem"]
    assert (tmp_path / "out").read_bytes() == DATA[:3000]

    (tmp_path / "long").write_bytes(bytes(1_000_000))
    status, report, said, sink = run(f"tx long {radio}", unplugged_after=2_500_000)
    assert (status, report) == (2, None) and cause in said
    left = air.delivered(Profile(), np.concatenate(sink.pieces)[: -sink.controls.held])
    assert int(re.search(r"the bytes from (\d+) on", said)[1]) <= 1500 * len(left)


def test_a_short_timeout_does_not_hide_an_unplugged_radio(run):
    status, _, said, _ = run("rx out --soapy driver=lime --freq 1e9 --timeout 1", unplugged_after=1)
    assert status == 2 and "TIMEOUT" in said


def test_the_last_sample_leaves_a_slow_radio_before_tx_ends(run, tmp_path):
    (tmp_path / "slow.yml").write_text("base: narrow\nsample_rate: 2e5")
    sink = run("tx in --profile slow.yml --uhd type=usrp2 --freq 1e9", is_paced=True)[3]
    assert sink.moved > 1e5 and time.monotonic() > sink.empty_at


@pytest.mark.parametrize(
    ("sender", "listener", "rates"),
    [
        ("--uhd type=usrp2", "--uhd type=usrp2", (100e6 / 26, 100e6 / 26)),
        ("--soapy driver=hackrf", "--soapy driver=rtlsdr", (4e6, 3.2e6)),
        ("--soapy driver=hackrf --sample-rate 3e6", "--uhd type=b200", (3e6, 3.84e6)),
        ("--soapy driver=plutosdr", "--soapy driver=lime", (3.84e6, 3.84e6)),
        ("--soapy driver=lime --swap-iq", "--uhd type=b200 --swap-iq", (3.84e6, 3.84e6)),
        ("--soapy driver=hackrf --offset=2e6", "--soapy driver=hackrf --offset=-2e6", (8e6, 8e6)),
        ("--uhd type=b200 --sample-rate 5e6", "--soapy driver=plutosdr", (5e6, 3.84e6)),
    ],
)
def test_any_two_radios_make_a_link(run, tmp_path, sender, listener, rates):
    status, report, _, sink = run(f"tx in {sender} --freq 915e6 --snr 22")
    assert (status, report["sample_rate"]) == (0, rates[0])
    source = run(f"rx out {listener} --freq 915e6 --timeout 0")[3]
    samples, tuned = radio_stand_ins.over_the_air(sink, source), source.controls.settings
    status, report, *_ = run(f"rx out {listener} --freq 915e6 --timeout 5", stretches=[samples])
    assert (status, report["sample_rate"]) == (0, rates[1]) and not tuned.get("automatic")
    assert (tmp_path / "out").read_bytes() == DATA


@pytest.mark.parametrize("radio", ["--uhd type=b200", "--soapy driver=lime --sample-rate 3.84e6"])
def test_a_second_channel_is_the_second_antenna(run, heard, radio):
    other = 0.5 * noise(1, heard.size)
    pair = np.array([heard + other, heard - other])
    status, *_, source = run(f"rx out {radio} --freq 1e9 --gain 9 --antennas 2", stretches=[pair])
    assert status == 0 and source.controls.settings["gain", 1] == 9


@pytest.mark.parametrize(("radio", "gain"), [("--uhd type=b200", 76), ("--soapy driver=lime", 64)])
def test_the_gain_that_the_radio_took_is_reported(run, radio, gain):
    status, report, said, _ = run(f"rx out {radio} --freq 1e9 --gain 99 --timeout 0.1")
    assert report["gain_db"] == gain and f"{gain} dB, in place of 99" in said
    assert status == 1 and "check --freq" in report["problem"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("tx in --soapy driver=rtlsdr --freq 1e9", "Unsupported number of channels"),
        ("rx out --soapy driver=hackrf --freq 1e9 --antennas 2", "Only 1 available"),
        ("rx out --soapy driver=rtlsdr --freq 1e9 --profile wide", "use a narrower profile"),
        ("rx out --soapy driver=none --freq 1e9", "--soapy 'driver=none': SoapySDR"),
        ("rx out --uhd a --soapy b --freq 1e9", "give only one"),
        ("tx in --uhd type=b200 --freq 1e6", "the nearest that the radio has is 70000000"),
        ("tx in --uhd type=b200 --freq 1e9 --sample-rate 1e6", "it must be between"),
        ("tx in --uhd type=b200", "needs --freq"),
    ],
)
def test_what_a_radio_cannot_do_is_refused(run, line, message):
    status, _, said, _ = run(line)
    assert status == 2 and message in said


def test_an_oscillator_that_never_locks(run, monkeypatch):
    monkeypatch.setattr(usrp, "_LOCK_SECONDS", 0.05)
    status, _, said, sink = run(f"tx in {B200}", locks=False)
    assert (status, sink.moved) == (2, 0) and "did not lock" in said


def test_a_missing_radio_is_a_plain_error(monkeypatch, capsys):
    def fail(*_):
        raise RuntimeError("LookupError: KeyError: No devices found")

    monkeypatch.setattr(uhd, "usrp_source", fail)
    assert cli.main(["rx", "-", *B200.split()]) == 2
    assert "--uhd 'type=b200': LookupError" in capsys.readouterr().err


def test_the_signature_check_can_fail():
    with pytest.raises(AssertionError, match="GNU Radio has no"):
        radio_stand_ins.check_call("usrp_sink", "set_antenna", (0, "TX/RX"))
