# SPDX-License-Identifier: GPL-3.0-or-later
"""The self-tuning smoother against the Wiener estimator that is told everything."""

import functools

import numpy as np
import pytest
from gnuradio.fbmc_oqam import estimate_pilots
from reference import ECHOES, StationaryChannel
from scipy.signal import lfilter
from support import noise, power_db

paper = functools.cache(StationaryChannel.paper)


def excess_db(channel, snr_db, scale=1.0):
    """The error over Wiener's, having checked the reported variance."""
    estimate, variance = estimate_pilots(channel.readings(snr_db) * scale, "dual_kalman_smoother")
    error = power_db(estimate / scale - channel.h)
    assert 10 * np.log10(variance.mean() / scale**2) == pytest.approx(error, abs=2)
    return error - power_db(channel.wiener(snr_db) - channel.h)


@pytest.mark.parametrize("snr_db", [5, 15, 25])
@pytest.mark.parametrize("pilots", [256, 1024])
def test_within_half_a_db_on_the_papers_model(pilots, snr_db):
    assert excess_db(paper(pilots), snr_db) < 0.5


@pytest.mark.parametrize(("snr_db", "scale"), [(5, 1e-6), (15, 1), (25, 1e5)])
@pytest.mark.parametrize("echoes", ECHOES)
def test_within_one_db_on_other_profiles(echoes, snr_db, scale):
    assert excess_db(StationaryChannel.with_echoes(256, *ECHOES[echoes]), snr_db, scale) < 1


def test_every_instruction_set_is_as_good(instruction_set):
    assert excess_db(paper(256), 15) < 0.1


def test_it_is_the_default():
    z = paper(256).readings(15)
    np.testing.assert_array_equal(
        estimate_pilots(z)[0], estimate_pilots(z, "dual_kalman_smoother")[0]
    )


@pytest.mark.parametrize(("symbols", "most_db"), [(1, 3), (4, 1.5), (16, 0.6)])
def test_short_bursts(symbols, most_db):
    channel = paper(256)
    bursts = np.split(channel.readings(15)[:64], 64 // symbols)
    estimate = np.vstack([estimate_pilots(burst)[0] for burst in bursts])
    assert power_db(estimate - channel.h[:64]) < power_db(channel.wiener(15) - channel.h) + most_db


@pytest.mark.parametrize(("memory", "least_gain_db"), [(0, -0.01), (0.9, -0.1), (0.9999, 6)])
@pytest.mark.parametrize("snr_db", [5, 20])
def test_it_smooths_in_time_only_as_far_as_symbols_are_correlated(memory, least_gain_db, snr_db):
    draws = paper(256).h
    drive = np.vstack([draws[:1], draws[1:] * np.sqrt(1 - memory**2)])
    h = lfilter([1], [1, -memory], drive, axis=0)
    z = h + noise(1, *h.shape) * 10 ** (-snr_db / 20)
    frequency_only = power_db(estimate_pilots(z, "lmmse")[0] - h)
    assert frequency_only - power_db(estimate_pilots(z)[0] - h) > least_gain_db


def test_it_relearns_when_the_channel_changes():
    stages = [
        (paper(256), 25, 1),
        (StationaryChannel.with_echoes(256, *ECHOES["off-centre"]), 10, 1e-3),
        (StationaryChannel.with_echoes(256, *ECHOES["two clusters"]), 20, 30),
    ]
    z = np.vstack([channel.readings(snr_db)[:250] * scale for channel, snr_db, scale in stages])
    for estimate, (channel, snr_db, scale) in zip(
        np.split(estimate_pilots(z)[0], 3), stages, strict=True
    ):
        settled = slice(96, 190)
        bound = power_db((channel.wiener(snr_db) - channel.h)[settled])
        assert power_db(estimate[settled] / scale - channel.h[settled]) < bound + 1


def test_an_estimate_needs_at_most_95_later_symbols():
    z = paper(256).readings(15)
    np.testing.assert_array_equal(estimate_pilots(z[:160])[0][:128], estimate_pilots(z)[0][:128])


def test_a_white_channel_is_not_mistaken_for_noise():
    z = noise(0, 100, 64)
    np.testing.assert_allclose(estimate_pilots(z)[0], z, atol=1e-5)
