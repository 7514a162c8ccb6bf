# SPDX-License-Identifier: GPL-3.0-or-later
"""The whole stream link, through the real filter banks."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, fbmc_oqam, gr
from gnuradio.fbmc_oqam import Profile, _native
from gnuradio.fbmc_oqam.arrays.channel import Air
from gnuradio.fbmc_oqam.design import receiver
from gnuradio.fbmc_oqam.lab.simulation import chains, link
from stream_link import random_bytes, run_link
from support import Sink, length_tags, power_db, source_of

DEFAULT = Profile()


def errors(channel, doppler, snr_db, bits, margin_db, method, interpolation="adaptive", taps=1):
    """Bit errors of the receiver, and of the known-channel one with `margin_db` less SNR."""
    ours, known = 0, 0
    settings = (
        receiver.estimator_settings(method),
        receiver.equalizer_settings(DEFAULT, interpolation, taps=taps),
    )
    for seed in range(6):
        burst = link.oqam_burst(Air(DEFAULT, channel, doppler), snr_db, bits, 256, seed)
        ours += burst.bit_errors(burst.estimate(*settings))
        burst = link.oqam_burst(Air(DEFAULT, channel, doppler), snr_db - margin_db, bits, 256, seed)
        known += burst.bit_errors(burst.with_true_channel(taps))
    return ours, known


@pytest.mark.parametrize("interpolation", ["lowpass", "spline", "linear"])
def test_the_papers_receiver_is_within_1_5_db_of_a_known_channel(interpolation):
    ours, known = errors("EVA", 70, 15, 2, 1.5, "dual_kalman", interpolation)
    assert 1000 < ours < known


@pytest.mark.parametrize(("bits", "margin_db"), [(2, 0.5), (4, 0.5), (6, 1)])
@pytest.mark.parametrize("snr_db", [5, 15, 25])
@pytest.mark.parametrize("doppler", [5, 70, 300])
@pytest.mark.parametrize("channel", ["EPA", "EVA", "ETU"])
def test_the_smoother_nearly_reaches_a_known_channel(channel, doppler, snr_db, bits, margin_db):
    ours, known = errors(channel, doppler, snr_db, bits, margin_db, "dual_kalman_smoother")
    assert ours <= known


def test_several_taps_work_on_an_estimated_channel():
    one, five = (errors("ETU", 70, 40, 8, 0, "dual_kalman_smoother", taps=n)[0] for n in (1, 5))
    assert five < one / 3


def test_the_known_channel_baseline_meets_the_closed_form():
    bursts = [link.oqam_burst(Air(DEFAULT, "EVA", 200), 10, 2, 1000, seed) for seed in range(12)]
    ber = np.mean([b.bit_errors(b.with_true_channel()) / b.bits.size for b in bursts])
    assert ber == pytest.approx((1 - np.sqrt(5 / 6)) / 2, 0.06)


@pytest.mark.parametrize("method", ["dual_kalman_smoother", "dual_kalman"])
@pytest.mark.parametrize(
    "profile",
    [
        *map(Profile.named, ["default", "narrow", "wide", "paper"]),
        Profile(250, [[-100, -31], [-10, 7], [9, 11], 20, [40, 99]], pilot_spacing=5),
        Profile(prototype="iota"),
        Profile(prototype="hermite"),
        Profile(overlap=3),
        Profile(4, pilot_spacing=2),
        Profile(32768, 20000, pilot_spacing=16),
    ],
    ids=lambda profile: f"{profile.subcarriers}-{profile.prototype}-{profile.overlap}",
)
def test_every_byte_crosses_a_clean_link(profile, method):
    data = random_bytes(min(60 * profile.data_carriers.size, 200_000))
    received = run_link(profile, data, 6, method, blocks.multiply_const_cc(0.01j - 0.02))[0].data
    np.testing.assert_array_equal(received[: data.size], data)


def test_each_tagged_burst_is_estimated_afresh():
    data, lengths = random_bytes(84 * 67), [84 * 4, 84 * 60, 84 * 3]
    out = run_link(DEFAULT, data, 4, "dual_kalman_smoother", blocks.copy(8), length_tags(lengths))[
        0
    ]
    np.testing.assert_array_equal(out.data, data)
    assert [value for _, _, value in out.tags] == lengths


@pytest.mark.parametrize("method", ["dual_kalman_smoother", "dual_kalman"])
@pytest.mark.parametrize("chunk", [1, 37])
def test_the_link_does_not_depend_on_chunking(method, chunk):
    def symbols(**options):
        channel = fbmc_oqam.rayleigh_ar_channel([0, 1.5], [0, -3], 1e-4, 0.01, seed=1)
        return run_link(Profile.named("narrow"), random_bytes(900), 2, method, channel, **options)[
            1
        ]

    np.testing.assert_array_equal(symbols(chunk=chunk).data, symbols().data)


def test_variances_reach_the_demapper_and_are_true():
    air = Air(DEFAULT, {"delays": [0, 2], "powers_db": [0, -3]}, 20)
    burst = link.oqam_burst(air, 15, 2, 256, 0)
    graph, estimator = gr.top_block(), fbmc_oqam.dual_kalman_estimator(DEFAULT)
    equalizer, detector = fbmc_oqam.interpolating_equalizer(DEFAULT), chains.detector(DEFAULT, 2)
    graph.connect(source_of(burst.vectors), estimator)
    chains.connect_ports(graph, estimator, equalizer, range(4))
    chains.connect_ports(graph, equalizer, detector[0], range(2))
    chains.connect_ports(graph, detector[0], detector[1], range(2))
    symbols, variances = Sink(graph, detector[1]), Sink(graph, detector[1], 1, np.float32)
    graph.run()
    error = symbols.data - _native.map_bits(burst.bits, 2)
    assert power_db(error / np.sqrt(variances.data)) == pytest.approx(0, abs=0.5)


def test_the_model_port_shows_the_ar_parameters():
    profile, graph, messages = Profile.named("paper"), gr.top_block(), blocks.message_debug()
    burst = link.idealised_burst(profile, 0.0167, 70, symbols=70)
    estimator = fbmc_oqam.dual_kalman_estimator(profile, "dual_kalman", waveform="idealised")
    graph.connect(source_of(burst.vectors), estimator)
    graph.msg_connect(estimator, "model", messages, "store")
    Sink(graph, estimator)
    estimates = Sink(graph, estimator, 1)
    graph.run()
    model = pmt.to_python(messages.get_message(0))
    np.testing.assert_allclose(model["ar"], [-1.9726, 0.9945], atol=0.03)  # Yule-Walker's.
    assert 10 * np.log10(model["noise_variance"]) == pytest.approx(-70, abs=1.5)
    assert power_db(estimates.data - burst.channel[:, profile.pilot_carriers]) < -69
