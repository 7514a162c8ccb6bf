# SPDX-License-Identifier: GPL-3.0-or-later
"""The smoother on channels that move in time, and on those that fit none of its models."""

import functools
from concurrent.futures import ThreadPoolExecutor

import moving
import numpy as np
import pytest
from gnuradio.fbmc_oqam import _native, estimate_pilots
from gnuradio.fbmc_oqam.design import receiver
from hypothesis import given, settings
from hypothesis import strategies as st
from moving import MovingChannel
from scipy.linalg import toeplitz
from support import noise, power_db


@pytest.mark.parametrize("snr_db", [0, 10, 25])
@pytest.mark.parametrize("name", moving.CHANNELS)
def test_near_the_two_dimensional_wiener_smoother(name, snr_db):
    above, reported = MovingChannel.named(name).trial(estimate_pilots, snr_db, range(4))
    assert above < (1 if name.startswith("Jakes") else 1.5)
    assert abs(reported) < 1.5


@pytest.mark.parametrize("snr_db", [10, 25])
def test_lone_echoes_are_found_between_the_delay_cells(snr_db):
    channel = MovingChannel.named("five lone echoes, Jakes at 0.02")
    above, reported = channel.trial(estimate_pilots, snr_db, range(4))
    assert above < 1.5 and abs(reported) < 1.5


def test_weak_fading_under_a_strong_line():
    channel = MovingChannel([(moving.rician(0.03, 100), moving.EXPONENTIAL)])
    above, reported = channel.trial(estimate_pilots, 20, range(4))
    assert above < 1.5 and abs(reported) < 1.5


def test_the_error_keeps_falling_with_the_noise():
    h = MovingChannel.named("Jakes at 0.03").draw(0)
    for snr_db in (35, 45, 55):
        z = h + noise(0, *h.shape) * 10 ** (-snr_db / 20)
        assert power_db(estimate_pilots(z)[0] - h) < -snr_db - 10


def test_a_noise_variance_that_is_given_too_low_costs_little():
    h = MovingChannel.named("Jakes at 0.03").draw(0)
    z = h + noise(0, *h.shape) * 0.1
    right, low = (estimate_pilots(z, noise_variance=each)[0] for each in (0.01, 0.005))
    assert power_db(low - h) < power_db(right - h) + 1


@pytest.mark.parametrize("name", ["Rician", "unlike spectra"])
def test_every_instruction_set_and_scale_is_as_good(name, instruction_set):
    def scaled(z):
        estimate, variance = estimate_pilots(z * 1e-7)
        return estimate * 1e7, variance * 1e14

    assert MovingChannel.named(name).trial(scaled, 15, [0])[0] < 1.5


def test_an_estimate_does_not_depend_on_what_its_thread_has_stored(instruction_set):
    def readings(name, seed, rows):
        h = MovingChannel.named(name).draw(seed)[:rows]
        return h + 0.1 * noise(seed, *h.shape)

    z = readings("unlike spectra", 0, 512)
    with ThreadPoolExecutor(1) as new_thread:
        expected = new_thread.submit(estimate_pilots, z).result()
    # Their bases are several times what the store holds.
    for seed, name in enumerate(3 * list(moving.CHANNELS)):
        estimate_pilots(readings(name, seed, 500 - 7 * seed))
        np.testing.assert_array_equal(estimate_pilots(z), expected)


def against_lmmse(h, z):
    """In dB: the error over that of lmmse, and the reported variance over the error."""
    estimate, variance = estimate_pilots(z)
    error = power_db(estimate - h)
    return error - power_db(estimate_pilots(z, "lmmse")[0] - h), 10 * np.log10(
        variance.mean()
    ) - error


@settings(max_examples=300)
@given(st.sampled_from(moving.MISFITS), st.integers(0, 2**32))
def test_never_worse_than_lmmse_where_no_model_fits(kind, seed):
    assert against_lmmse(*moving.misfit_case(kind, seed))[0] < 1


@pytest.mark.parametrize("kind", moving.MISFITS)
def test_the_variance_is_true_where_no_model_fits(kind):
    """Not in every case: the error of a short, steady burst is the sum of a few random terms."""
    reported = np.array([against_lmmse(*moving.misfit_case(kind, seed))[1] for seed in range(200)])
    assert np.mean(np.abs(reported) < 3) >= {"new phase": 1, "jitter": 0.92}.get(kind, 0.95)
    assert abs(np.median(reported)) < 1


def test_a_steady_channel_with_a_new_phase_in_each_symbol():
    for seed in range(20):
        phases = np.exp(2j * np.pi * np.random.default_rng(seed).random((74, 1)))
        h = (1 + 0.3 * np.exp(-0.2j * np.arange(52))) * phases
        above, reported = against_lmmse(h, h + noise(seed, *h.shape) * np.sqrt(0.5))
        assert above < 0.1 and abs(reported) < 3


def test_it_recovers_from_a_change_of_spectrum():
    before, after = (MovingChannel.named(name) for name in ("Jakes at 0.01", "narrow, off centre"))
    h = np.vstack([before.draw(0), after.draw(1)])
    z = h + noise(0, *h.shape) * 0.1
    settled = slice(256, None)
    bound = power_db((after.wiener(z[512:], 0.01) - h[512:])[settled])
    assert power_db((estimate_pilots(z)[0] - h)[512:][settled]) < bound + 2


def test_a_moving_channels_estimate_needs_at_most_95_later_symbols():
    z = MovingChannel.named("Rician").draw(0) + 0.1 * noise(0, 512, 96)
    np.testing.assert_array_equal(estimate_pilots(z[:288])[0][:256], estimate_pilots(z)[0][:256])


@pytest.mark.parametrize("name", ["Jakes at 0.01", "Jakes at 0.1"])
def test_decoded_symbols_serve_as_pilots(name):
    weights, channel = moving.WEIGHTS["64-QAM symbols"], MovingChannel.named(name)
    above, reported = channel.trial(
        functools.partial(estimate_pilots, weights=weights), 10, [0], weights
    )
    assert above < 1.5 and abs(reported) < 1.5
    assert channel.trial(estimate_pilots, 10, [0], weights)[0] > above + 2


@pytest.mark.parametrize("period", [2, 3, 8])
@pytest.mark.parametrize("axis", [0, 1])
@pytest.mark.parametrize("weight", [0, 4])
def test_every_few_rows_or_pilots_missing_or_heavy(period, axis, weight):
    h = MovingChannel.named("Jakes at 0.01").draw(0)[:200]
    weights = np.where(np.indices(h.shape)[axis] % period, 1, weight)
    hiss = noise(0, *h.shape) * 0.3
    estimate = estimate_pilots(h + hiss / np.sqrt(np.maximum(weights, 1e-6)), weights=weights)[0]
    assert power_db(estimate - h) < power_db(hiss)
    # Without every second pilot, the echoes are hard to tell from their aliases.
    if weight or (axis, period) != (1, 2):
        even = power_db(estimate_pilots(h + hiss)[0] - h)
        assert power_db(estimate - h) < even + (0 if weight else 7)


@pytest.mark.parametrize("method", receiver.METHODS)
def test_equal_weights_change_nothing_and_missing_readings_are_not_read(method):
    h = MovingChannel.named("Jakes at 0.01").draw(0)[:150]
    z = h + noise(0, *h.shape) * 0.1
    plain = estimate_pilots(z, method, 0.01)[0]
    assert power_db(estimate_pilots(z, method, 0.04, weights=4)[0] - plain) < -60
    is_there = np.random.default_rng(0).random(h.shape) > 0.2
    holed = estimate_pilots(np.where(is_there, z, 1e6), method, weights=is_there)[0]
    assert power_db(holed - h) < power_db(plain - h) + 3


@given(
    st.integers(1, 130), st.integers(1, 20), st.sampled_from([0, 0.02, 0.5]), st.integers(-12, 12)
)
def test_any_weights_give_finite_results(symbols, pilots, share, exponent):
    weights = (np.random.default_rng(symbols).random((symbols, pilots)) < share) * 10.0**exponent
    estimate, variance = estimate_pilots(1 + noise(0, symbols, pilots), weights=weights)
    assert np.isfinite(estimate).all() and (variance >= 0).all()
    assert np.isfinite(variance).all() if weights.any() else np.isinf(variance).all()


@given(st.integers(4, 512), st.floats(-14, -1.5))
def test_slepian_sequences_are_the_eigenvectors_of_a_flat_spectrum(length, octave):
    sequences, powers = _native.slepian(length, 2**octave)
    covariance = toeplitz(np.sinc(2 ** (octave + 1) * np.arange(length)))
    np.testing.assert_allclose(sequences @ sequences.T, np.eye(len(powers)), atol=1e-5)
    np.testing.assert_allclose(sequences.T * powers @ sequences, covariance, atol=1e-5)
