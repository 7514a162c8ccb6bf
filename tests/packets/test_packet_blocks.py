# SPDX-License-Identifier: GPL-3.0-or-later
"""The packet blocks against what the scheduler and their neighbours do."""

import air
import crowd
import numpy as np
import pmt
import pytest
from gnuradio import fbmc_oqam, gr
from gnuradio.fbmc_oqam import Profile
from support import (
    Messages,
    Sink,
    length_tags,
    pdu,
    power_db,
    source_of,
    stream_of,
    tag,
    uhd_time,
    wait_until,
)

DEFAULT, NARROW = Profile(), Profile.named("narrow")


def loop_back(profile, source, mcs="qpsk-1/2", chunk=10_000_000):
    graph, receiver = gr.top_block(), fbmc_oqam.packet_receiver(profile)
    graph.connect(source, fbmc_oqam.packet_transmitter(profile, mcs), receiver)
    messages = Messages(graph, receiver)
    graph.run(chunk)
    return messages.payloads


@pytest.mark.parametrize(("chunk", "count"), [(1, 20), (13, 200), (1000, 1000), (10**7, 10_000)])
def test_packets_of_random_length_all_arrive_in_order(chunk, count):
    packets = air.payloads(np.random.default_rng(0).integers(1, 200, count))
    assert loop_back(DEFAULT, stream_of(packets), "16qam-3/4", chunk) == packets


@pytest.mark.parametrize("lengths", [[], [1], [1500, 1500, 3]])
def test_a_finite_input_ends_the_flowgraph_and_loses_nothing(lengths):
    packets = air.payloads(lengths)
    assert loop_back(DEFAULT, stream_of(packets)) == packets


def test_a_last_packet_shorter_than_its_tag_is_sent():
    data = np.arange(250, dtype=np.uint8)
    received = loop_back(DEFAULT, source_of(data, length_tags([100, 100, 100])))
    assert received == [part.tobytes() for part in np.split(data, [100, 200])]


def test_the_largest_profile_and_packet_need_no_larger_buffers():
    packets = air.payloads([16384, 16384])
    assert loop_back(Profile(32768, pilot_spacing=64), stream_of(packets)) == packets


def test_the_end_of_the_stream_flushes_a_frame_that_is_not_quite_whole():
    graph, receiver = gr.top_block(), fbmc_oqam.packet_receiver(DEFAULT)
    graph.connect(source_of(air.frames(DEFAULT, [b"last"])[0][:-200]), receiver)
    messages = Messages(graph, receiver)
    graph.run()
    assert messages.payloads == [b"last"]


@pytest.mark.parametrize("threads", [1, 2])
def test_one_pdu_and_then_silence(threads):
    graph, transmitter = gr.top_block(), fbmc_oqam.packet_transmitter(DEFAULT)
    receiver = fbmc_oqam.packet_receiver(DEFAULT, threads=threads)
    graph.connect(transmitter, receiver)
    samples, messages = Sink(graph, transmitter), Messages(graph, receiver)
    graph.start()
    for count, mcs in enumerate(["qpsk-1/2", "64qam"], start=1):
        transmitter.set_mcs(mcs)
        transmitter._post(pmt.intern("pdus"), pdu(b"x"))
        wait_until(lambda count=count: len(messages.all) == count)
    expected = np.concatenate(air.frames(DEFAULT, [b"x"]) + air.frames(DEFAULT, [b"x"], "64qam"))
    wait_until(lambda: samples.data.size == expected.size)
    graph.stop()
    graph.wait()
    np.testing.assert_array_equal(samples.data, expected)
    assert [metadata["mcs"] for metadata, _ in messages.all] == ["qpsk-1/2", "64qam"]


def run_pdus(transmitter, pdus):
    """Sends them all at once, as an upstream block that then finishes does."""
    graph = gr.top_block()
    samples = Sink(graph, transmitter)
    for each in pdus:
        transmitter._post(pmt.intern("pdus"), each)
    transmitter._post(pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(1)))
    graph.run()
    return samples


def test_a_flood_of_pdus_is_all_sent():
    transmitter = fbmc_oqam.packet_transmitter(NARROW, "256qam")
    packets = air.payloads([2] * 9000)
    assert air.delivered(NARROW, run_pdus(transmitter, map(pdu, packets)).data) == packets


def test_bad_pdus_are_dropped_and_the_rest_go_on():
    transmitter = fbmc_oqam.packet_transmitter(DEFAULT)
    floats = pmt.cons(pmt.PMT_NIL, pmt.init_f32vector(1, [1]))
    pdus = [pdu(b""), pdu(bytes(16385)), pmt.intern("x"), floats, pdu(b"good", tx_time=pmt.PMT_T)]
    assert air.delivered(DEFAULT, run_pdus(transmitter, pdus).data) == [b"good"]
    assert transmitter.counters() == {"packets_sent": 1, "packets_refused": 4}


def test_untagged_and_oversized_stream_packets_are_dropped():
    tags = [tag(5, "packet_len", 20_000), tag(20_005, "packet_len", 3)]
    assert loop_back(DEFAULT, source_of(np.full(20_012, 7, np.uint8), tags)) == [b"\7\7\7"]


@pytest.mark.parametrize("is_stream", [False, True])
def test_bursts_carry_what_a_usrp_needs_and_nothing_else(is_stream):
    transmitter = fbmc_oqam.packet_transmitter(DEFAULT, gap=100)
    extras = {
        "tx_time": uhd_time(7, 0.25),
        "tx_freq": pmt.from_double(1e9),
        "tx_command": pmt.PMT_T,
    }
    if is_stream:
        graph = gr.top_block()
        graph.connect(
            stream_of([b"a", b"b"], [tag(1, *item) for item in extras.items()]), transmitter
        )
        samples = Sink(graph, transmitter)
        graph.run()
    else:
        samples = run_pdus(transmitter, [pdu(b"a"), pdu(b"b", **extras)])
    size = air.frames(DEFAULT, [b"a"])[0].size + 100
    assert samples.data.size == 2 * size and not samples.data[-100:].any()
    assert sorted(samples.tags) == [
        (0, "packet_len", size),
        (0, "tx_sob", True),
        (size - 1, "tx_eob", True),
        (size, "packet_len", size),
        (size, "tx_sob", True),
        (size, "tx_time", (7, 0.25)),
        (2 * size - 1, "tx_eob", True),
    ]


@pytest.mark.parametrize("is_stream", [False, True])
def test_waiting_packets_share_frames_as_their_metadata_allows(is_stream):
    packets, fast = air.payloads([100] * 9), pmt.intern("ldpc-64qam-3/4")
    metadata = {
        2: {"mcs": fast},
        3: {"mcs": fast},
        4: {"mcs": pmt.intern("QPSK")},
        6: {"mcs": pmt.intern("nonsense")},
        7: {"tx_time": uhd_time(7, 0.25)},
        8: {"mcs": fast, "sample_index": pmt.from_uint64(5)},
    }
    transmitter = fbmc_oqam.packet_transmitter(DEFAULT, snr_db=7.5)
    if is_stream:
        graph = gr.top_block()
        tags = [tag(100 * i, *item) for i, each in metadata.items() for item in each.items()]
        graph.connect(stream_of(packets, tags), transmitter)
        samples = Sink(graph, transmitter)
        graph.run()
    else:
        samples = run_pdus(
            transmitter, [pdu(x, **metadata.get(i, {})) for i, x in enumerate(packets)]
        )
    usual = fbmc_oqam.mcs_for_snr(7.5)
    shared = [(0, 2, usual), (2, 4, "ldpc-64qam-3/4"), (4, 5, "qpsk"), (5, 7, usual), (7, 9, usual)]
    frames = [air.frames(DEFAULT, packets[first:end], mcs)[0] for first, end, mcs in shared]
    np.testing.assert_array_equal(samples.data, np.concatenate(frames))
    assert (samples.data.size - frames[-1].size, "tx_time", (7, 0.25)) in samples.tags
    assert sum(key == "tx_sob" for _, key, _ in samples.tags) == 5
    assert transmitter.counters()["packets_sent"] == 9


@pytest.mark.parametrize("chunk", [13, 10**7])
def test_a_stream_of_packets_all_arrive_in_order_in_format_2(chunk):
    packets = air.payloads(np.random.default_rng(0).integers(1, 200, min(chunk, 3000)))
    assert loop_back(DEFAULT, stream_of(packets), "ldpc-64qam-3/4", chunk) == packets


@pytest.mark.parametrize("threads", [1, 2])
def test_a_lone_packet_waits_for_no_other_and_the_snr_can_change(threads):
    graph, transmitter = gr.top_block(), fbmc_oqam.packet_transmitter(DEFAULT, "16qam", snr_db=0)
    receiver = fbmc_oqam.packet_receiver(DEFAULT, threads=threads)
    graph.connect(transmitter, receiver)
    messages = Messages(graph, receiver)
    graph.start()
    for count, snr_db in enumerate([-30, 15, None], start=1):
        transmitter.set_snr_db(snr_db)
        transmitter._post(pmt.intern("pdus"), pdu(b"x"))
        wait_until(lambda count=count: len(messages.all) == count)
    graph.stop()
    graph.wait()
    expected = ["ldpc-qpsk-1/5", fbmc_oqam.mcs_for_snr(15), "16qam"]
    assert [metadata["mcs"] for metadata, _ in messages.all] == expected


def test_a_loud_frame_is_turned_down_and_not_clipped():
    payload = air.payloads([999])[0]
    samples = run_pdus(fbmc_oqam.packet_transmitter(DEFAULT, level_db=0), [pdu(payload)]).data
    usual = air.frames(DEFAULT, [payload])[0]
    assert power_db(samples - 0.99 * usual / np.abs(usual).max()) < -120


def test_metadata_displays_and_an_overflow():
    packets = air.payloads([400] * 4)
    frames, rate = air.frames(DEFAULT, packets, "qpsk"), DEFAULT.sample_rate
    size = frames[0].size
    samples = np.concatenate([np.zeros(960), frames[0], frames[1][:2500], frames[2], frames[3]])
    samples = air.with_noise(DEFAULT, 1j * air.shifted(DEFAULT, samples, 2), 30)
    overflow = 960 + size + 2500
    times = [
        tag(0, "rx_time", uhd_time(2**40, 1 - 480 / rate)),
        tag(3000, "rx_time", uhd_time(2**40 + 1, 2520 / rate)),  # No break in time.
        tag(overflow, "rx_time", uhd_time(2**40 + 5, 0.5)),
    ]
    graph, receiver = gr.top_block(), fbmc_oqam.packet_receiver(DEFAULT)
    graph.connect(source_of(samples, times), receiver)
    ports = {
        port: Messages(graph, receiver, port)
        for port in ("pdus", "constellation", "channel", "counters")
    }
    graph.run()

    assert ports["pdus"].payloads == [packets[0], *packets[2:]]
    first, third, fourth = (metadata for metadata, _ in ports["pdus"].all)
    assert [each["sample_index"] for each in (first, third)] == [960, overflow]
    assert first["rx_time"] == (2**40 + 1, pytest.approx(480 / rate))
    assert fourth["rx_time"] == (2**40 + 5, pytest.approx(0.5 + size / rate))
    assert first["carrier_offset_hz"] == pytest.approx(30e3, abs=20)
    assert first["snr_db"] == pytest.approx(30, abs=1)
    assert np.abs(np.abs(ports["constellation"].all[0][1].real) - 0.5**0.5).max() < 0.15
    np.testing.assert_allclose(np.abs(ports["channel"].all[0][1]), np.full(192, 0.2304), rtol=0.05)
    assert ports["counters"].all[-1] == receiver.counters()
    assert (receiver.counters()["packets_ok"], receiver.counters()["packets_failed"]) == (3, 1)


@pytest.mark.parametrize("antennas", [1, 2])
def test_the_noise_port_shows_an_interferer_where_it_is(antennas):
    packets = air.payloads([3000] * 2)
    samples = np.concatenate(air.frames(DEFAULT, packets))
    samples = samples + crowd.interferer(DEFAULT, samples.size, "noise", [-40], 0.1, 0)
    graph, receiver = gr.top_block(), fbmc_oqam.packet_receiver(DEFAULT, antennas=antennas)
    for port in range(antennas):
        graph.connect(source_of(air.with_noise(DEFAULT, samples, 20, port)), (receiver, port))
    ports = {port: Messages(graph, receiver, port) for port in ("pdus", "noise", "channel")}
    graph.run()
    assert ports["pdus"].payloads == packets
    distance = np.abs(DEFAULT.occupied_carriers + 40)
    for (_, levels), (_, channel) in zip(ports["noise"].all, ports["channel"].all, strict=True):
        assert levels[distance < 8].mean() == pytest.approx(10, abs=2)
        assert levels[distance > 14] == pytest.approx(-20 - 3 * (antennas - 1), abs=2)
        assert np.abs(channel.reshape(antennas, -1)[:, distance > 14]) == pytest.approx(
            0.2304, rel=0.15
        )


def test_the_noise_port_gives_the_mean_over_the_frame():
    samples = air.frames(DEFAULT, air.payloads([3000]))[0]
    is_on = np.sin(np.arange(samples.size) / 700).clip(0.6, 0.8) / 0.2 - 3
    other = crowd.interferer(DEFAULT, samples.size, "noise", [-40], 0.1, 10) * is_on
    graph, receiver = gr.top_block(), fbmc_oqam.packet_receiver(DEFAULT)
    graph.connect(source_of(air.with_noise(DEFAULT, samples + other, 20)), receiver)
    shown = Messages(graph, receiver, "noise")
    graph.run()
    levels = shown.all[0][1][np.abs(DEFAULT.occupied_carriers + 40) < 8]
    assert levels.mean() == pytest.approx(20 + power_db(is_on), abs=2)


@pytest.mark.parametrize("chunk", [7, 10**7])
def test_two_inputs_of_unequal_length_end_with_the_shorter(chunk):
    packets = air.payloads([100] * 3)
    samples = np.concatenate(air.frames(DEFAULT, packets))
    graph, receiver = gr.top_block(), fbmc_oqam.packet_receiver(DEFAULT, antennas=2)
    graph.connect(source_of(np.pad(samples, (0, 300_000))), (receiver, 0))
    graph.connect(source_of(1j * samples[:-200]), (receiver, 1))
    messages = Messages(graph, receiver)
    graph.run(chunk)
    assert messages.payloads == packets


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: fbmc_oqam.packet_transmitter(DEFAULT, "qpsk-1/3"), "mcs is 'qpsk-1/3'; .* one of"),
        (lambda: fbmc_oqam.packet_transmitter(DEFAULT, "ldpc-qpsk-1/3"), "one of ldpc-qpsk-1/5"),
        (lambda: fbmc_oqam.packet_transmitter(DEFAULT, snr_db=np.nan), "snr_db is nan"),
        (lambda: fbmc_oqam.packet_transmitter(DEFAULT, frame_symbols=4097), "between 1 and 4096"),
        (lambda: fbmc_oqam.packet_transmitter(DEFAULT, pilots="few"), "pilots is 'few'"),
        (lambda: fbmc_oqam.snr_for_mcs("qpsk-1/2"), "mcs is 'qpsk-1/2'"),
        (lambda: fbmc_oqam.packet_transmitter(DEFAULT, gap=-1), "gap is -1"),
        (lambda: fbmc_oqam.packet_transmitter(DEFAULT, level_db=3), "level_db is 3"),
        (lambda: fbmc_oqam.packet_receiver(Profile(32)), "24 occupied .* packets need 18"),
        (lambda: fbmc_oqam.packet_receiver(Profile(32768, 48)), "longest frame has"),
        (lambda: fbmc_oqam.packet_receiver(DEFAULT, threads=0), "threads is 0"),
        (
            lambda: fbmc_oqam.packet_receiver(DEFAULT, antennas=3),
            "antennas is 3; it must be 1 or 2",
        ),
    ],
)
def test_impossible_parameters_are_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()
