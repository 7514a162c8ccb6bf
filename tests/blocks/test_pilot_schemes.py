# SPDX-License-Identifier: GPL-3.0-or-later
"""Pilot patterns, preambles, the H-infinity filters, and joint tracking."""

import numpy as np
import pytest
import reference
from gnuradio import blocks, fbmc_oqam
from gnuradio.fbmc_oqam import Profile, estimate_pilots
from gnuradio.fbmc_oqam.arrays import waveform
from gnuradio.fbmc_oqam.arrays.channel import Air
from gnuradio.fbmc_oqam.design import patterns, receiver
from gnuradio.fbmc_oqam.lab.simulation import chains, link
from scipy.linalg import toeplitz
from scipy.special import j0
from stream_link import random_bytes, run_link
from support import length_tags, noise, power_db, run_chain

CANCELLED = [
    {"pilot_pattern": pattern, "cancellation": cancellation}
    for pattern in ("block", "rectangular", "scattered")
    for cancellation in patterns.CANCELLATIONS
]
SCHEMES = CANCELLED + [{"pilot_pattern": name} for name in patterns.PREAMBLES]


def name_of(scheme):
    return "-".join(map(str, scheme.values()))


def received_over_phase(profile, data):
    """Through the blocks and both banks, with OQAM's phase taken off: (half-symbols, M)."""
    M = profile.subcarriers
    chain = [*chains.transmitter(profile, 2)[1:], fbmc_oqam.analysis_filterbank(M, profile.taps)]
    vectors = run_chain(data, *chain).data
    return vectors / 1j ** ((np.arange(len(vectors))[:, None] + np.arange(M)) % 4)


@pytest.mark.parametrize("scheme", CANCELLED, ids=name_of)
@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"subcarriers": 62, "occupied": 62, "pilot_spacing": 2, "pilot_period": 5},
        {"prototype": "hermite", "pilot_period": 6},
        {"prototype": np.convolve(fbmc_oqam.phydyas(256), [1, 1])},
    ],
    ids=["default", "dense", "hermite", "even length"],
)
def test_a_cancelled_pilot_is_40_db_above_its_interference(scheme, settings):
    profile = Profile(**settings, **scheme)
    grid = received_over_phase(profile, noise(0, 200 * profile.occupied_carriers.size))
    at_pilots = grid[profile.pilot_period :: 2 * profile.pilot_period, profile.pilot_carriers][:-2]
    if profile.pilot_pattern == "scattered":
        at_pilots = np.r_[at_pilots[::2, ::2].ravel(), at_pilots[1::2, 1::2].ravel()]
    assert power_db(at_pilots - np.sign(at_pilots.real) * 0.5**0.5) < power_db(at_pilots) - 40


@pytest.mark.parametrize("scheme", SCHEMES, ids=name_of)
def test_the_stated_power_is_the_power_sent(scheme):
    profile = Profile(**scheme)
    samples = waveform.synthesised(profile, link.random_vectors(profile, 2, 800, 0)[1])
    assert np.sum(np.abs(samples) ** 2) / 800 / 192 == pytest.approx(
        waveform.sent_power(profile), 0.01
    )
    if scheme.get("cancellation") == "spreading":
        assert waveform.sent_power(profile) <= 1


@pytest.mark.parametrize("overlap", [4, 6])
@pytest.mark.parametrize("name", ["iam_r", "iam_c", "e_iam_c"])
def test_pseudo_pilot_powers_are_kofidis_closed_forms(name, overlap):
    profile = Profile(64, 64, overlap=overlap, pilot_pattern=name, pilot_period=8)
    p, t = profile.taps, np.arange(1, 64 * overlap) / 64 - overlap / 2
    beta, gamma = p**2 @ np.cos(2 * np.pi * t), p[32:] @ p[:-32]
    epsilon = p[32:] * p[:-32] @ np.cos(4 * np.pi * (t[32:] - 0.25))
    expected = {
        "iam_r": 1 + 4 * beta**2,
        "iam_c": (1 + 2 * beta) ** 2,
        "e_iam_c": (1 + 2 * (beta + gamma - 2 * epsilon)) ** 2,
    }[name]
    pseudo_pilots = received_over_phase(profile, np.zeros(9, complex))[8]
    np.testing.assert_allclose(2 * np.abs(pseudo_pilots) ** 2, expected, rtol=2e-3)


@pytest.mark.parametrize("scheme", SCHEMES, ids=name_of)
def test_bursts_cross_a_clean_link_whatever_the_chunking(scheme):
    profile, data, tags = (
        Profile(64, pilot_spacing=4, **scheme),
        random_bytes(9000),
        length_tags([8900, 100]),
    )
    whole, cut = (
        run_link(
            profile, data, 2, "dual_kalman_smoother", blocks.multiply_const_cc(2j), tags, chunk
        )
        for chunk in (10**7, 3)
    )
    second = whole[0].tags[1][0]
    np.testing.assert_array_equal(whole[0].data[np.r_[:8900, second : second + 100]], data)
    np.testing.assert_array_equal(whole[1].data, cut[1].data)


@pytest.mark.parametrize("scheme", SCHEMES, ids=name_of)
@pytest.mark.parametrize("method", ["dual_kalman_smoother", "dual_kalman"])
def test_every_scheme_follows_fading_in_time_and_frequency(scheme, method):
    profile = Profile(**scheme)
    burst = link.oqam_burst(Air(profile, "EVA", 200), 25, 2, 600, 0)
    channel = burst.estimate(
        receiver.estimator_settings(method), receiver.equalizer_settings(profile)
    ).channel
    most_db = -20 if "cancellation" in scheme else -12
    assert power_db((channel - burst.channel)[:, profile.occupied_carriers]) < most_db


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Profile(pilot_pattern="diamond"), "pilot_pattern is 'diamond'"),
        (lambda: Profile(pilot_period=3), "pilot_period is 3; it must be between 4 and 32"),
        (lambda: Profile(pilot_pattern="scattered", pilot_spacing=5), "it must be even"),
        (lambda: Profile(8192, pilot_pattern="block"), "it takes up to 2048 among 4096"),
        (
            lambda: fbmc_oqam.packet_receiver(Profile(pilot_pattern="IAM-C")),
            "packets need the comb",
        ),
        (lambda: estimate_pilots([[1]], "dual_hinf", bound=1), "bound is 1; it must be above 1"),
    ],
)
def test_impossible_choices_are_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()


@pytest.fixture(scope="module")
def readings():
    z = reference.StationaryChannel.paper(256, symbols=4).readings(15)
    return z / np.sqrt(np.mean(np.abs(z) ** 2, axis=1, keepdims=True))


@pytest.mark.parametrize("bound", [1.2, 3])
@pytest.mark.parametrize("order", [1, 2, 4])
def test_h_infinity_solves_its_riccati_equation(readings, order, bound, instruction_set):
    expected = reference.dual_kalman(readings[0], order, 0.03, bound)[0]
    estimate = estimate_pilots(readings, "dual_hinf", 0.03, order=order, bound=bound)[0]
    assert power_db(estimate[0] - expected) < -90


def test_h_infinity_tends_to_the_kalman_filter(readings):
    kalman = estimate_pilots(readings, "dual_kalman")[0]
    gaps = [
        power_db(estimate_pilots(readings, "dual_hinf", bound=b)[0] - kalman) for b in (3, 15, 75)
    ]
    # The gap goes as 1 / bound^2.
    np.testing.assert_allclose(np.diff(gaps), -40 * np.log10(5), atol=1)


@pytest.mark.parametrize("snr_db", [25, 35])
@pytest.mark.parametrize(("name", "share"), [("iam_r", 0.5), ("iam_c", 0.75)])
def test_a_preambles_interference_is_smoothed_away_in_time(name, share, snr_db):
    profile = Profile(pilot_pattern=name, pilot_period=4)
    equalizer = receiver.equalizer_settings(profile)
    burst = link.oqam_burst(Air(profile, "EVA", 300), snr_db, 4, 512, 0)
    ours, each_alone = (
        burst.bit_errors(burst.estimate(receiver.estimator_settings(method), equalizer))
        for method in ("dual_kalman_smoother", "lmmse")
    )
    assert ours < share * each_alone


@pytest.mark.parametrize("doppler", [0.01, 0.05])
def test_the_smoother_tracks_correlated_subcarriers_jointly(doppler):
    """A vector AR model of any order can do no better than the two-dimensional Wiener smoother."""
    across = reference.StationaryChannel.with_echoes(64, np.linspace(0, 0.15, 40), np.ones(40))
    values, basis = np.linalg.eigh(toeplitz(j0(2 * np.pi * doppler * np.arange(256))))
    values = np.maximum(values, 0)[:, None]
    h = basis * np.sqrt(values.T) @ across.h
    z = h + noise(1, 256, 64) * 0.1**0.5
    each_alone = basis @ (values / (values + 0.1) * (basis.T @ z))
    joint = values * across.values
    best = basis @ (joint / (joint + 0.1) * (basis.T @ z @ across.basis.conj())) @ across.basis.T
    error = power_db(estimate_pilots(z)[0] - h)
    assert error < min(power_db(best - h) + 1, power_db(each_alone - h) - 5)
