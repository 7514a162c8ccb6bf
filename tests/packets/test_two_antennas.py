# SPDX-License-Identifier: GPL-3.0-or-later
"""The packet receiver with two inputs."""

import functools

import air
import crowd
import numpy as np
import pytest
from gnuradio import fbmc_oqam
from gnuradio.fbmc_oqam import Profile
from support import noise

DEFAULT = Profile()
PACKETS = air.payloads([500] * 300)


@functools.cache
def sent(mcs):
    return air.scattered(DEFAULT, air.frames(DEFAULT, PACKETS, mcs))


def arrived(samples, **options):
    received = air.delivered(DEFAULT, samples, **options)
    assert set(received) <= set(PACKETS)
    return len(received)


def heard(inputs, snr_db, profile=DEFAULT):
    return np.array([air.with_noise(profile, each, snr_db, i) for i, each in enumerate(inputs)])


EDGES = pytest.mark.parametrize(
    ("mcs", "snr_db"), [("qpsk-1/2", 3), ("16qam-1/2", 8.5), ("256qam", 30.5)]
)


@EDGES
def test_the_gain_in_white_noise_is_2_7_db(mcs, snr_db):
    one = arrived(heard([sent(mcs)], snr_db))
    assert 100 < one < arrived(heard([sent(mcs), 1j * sent(mcs)], snr_db - 2.7) * [[1], [0.1]])


@EDGES
@pytest.mark.parametrize(("level", "order"), [(0, 1), (0, -1), (1, 1), (0.01, -1), (30, -1)])
def test_a_dead_input_costs_under_0_3_db(mcs, snr_db, level, order):
    inputs = heard([sent(mcs), 0 * sent(mcs)], snr_db) * [[1], [level]]
    assert arrived(inputs[::order]) > arrived(heard([sent(mcs)], snr_db - 0.3))


def test_the_same_input_twice_is_no_worse_than_once():
    once = heard([sent("qpsk-1/2")], 3.5)
    assert arrived(once[[0, 0]]) >= arrived(once) - 3


@pytest.mark.parametrize("above_db", [0, 20])
@pytest.mark.parametrize("degrees", [30, 90, 180])
def test_a_full_band_interferer_from_another_direction_is_nulled(degrees, above_db):
    """At 20 dB, neither antenna alone shows even the preamble."""
    ours = sent("16qam-1/2")
    other = noise(9, ours.size) * np.sqrt(crowd.POWER / 0.75 * 10 ** (above_db / 10))
    inputs = heard([ours + other, ours + other * np.exp(1j * np.radians(degrees))], 25)
    assert arrived(inputs) >= 0.97 * len(PACKETS)


def test_each_subcarrier_has_its_own_null(instruction_set):
    """Both signals reach each antenna over echoes of their own."""
    ours, paths = sent("16qam-1/2"), fbmc_oqam.delay_profile("EVA", DEFAULT.sample_rate)
    other = noise(9, ours.size) * np.sqrt(crowd.POWER / 0.75)
    inputs = [
        air.faded(DEFAULT, ours, paths, 5, i) + air.faded(DEFAULT, other, paths, 5, i + 2)
        for i in (1, 2)
    ]
    assert arrived(heard(inputs, 25)) >= 0.95 * len(PACKETS)


def test_a_null_saves_even_uncoded_packets_from_a_narrow_interferer():
    ours = sent("qpsk")
    other = crowd.interferer(DEFAULT, ours.size, "noise", [30])
    assert arrived(heard([ours + other, ours - other], 25)) >= 0.97 * len(PACKETS)


@pytest.mark.parametrize("second", [1, 1j, 0], ids=["same direction", "another", "one antenna"])
def test_what_one_antenna_survives_two_do(second):
    ours = sent("qpsk-1/2")
    for other in (
        crowd.interferer(DEFAULT, ours.size, "chirp", [-60, 4, 50], burst=3000),
        crowd.impulses(ours.size, 100),
    ):
        assert arrived(heard([ours + other, ours + second * other], 25)) >= 0.99 * len(PACKETS)


@pytest.mark.parametrize("options", [{}, {"taps": 5}, {"method": "dual_kalman"}])
@pytest.mark.parametrize("name", ["default", "narrow", "wide", "paper"])
@pytest.mark.parametrize("scale", [1e-8, 1e6])
def test_every_length_profile_and_level_with_all_offsets(name, options, scale):
    profile, packets = Profile.named(name), air.payloads([1, 6000, 300])
    ours = air.resampled(air.scattered(profile, air.frames(profile, packets, "16qam-3/4")), 90)
    inputs = heard([ours + 0.1, 0.5j * np.roll(ours, 1) - 0.2j], 22, profile) * scale
    assert air.delivered(profile, inputs, **options) == packets


def test_the_snr_is_that_of_both_together():
    frames, _ = air.receive(DEFAULT, heard([sent("qpsk-1/2")[:99_000]] * 2, 10))
    assert 10 * np.log10([frame["snr"] for frame in frames]) == pytest.approx(13, abs=0.7)


@pytest.mark.parametrize("value", [np.nan, np.inf, 1e17])
def test_bad_values_on_one_input_cost_nothing(value):
    ours = sent("qpsk-1/2")[:90_000]
    assert air.delivered(DEFAULT, np.array([np.full(ours.size, value), ours])) == PACKETS[:10]
