# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's estimators, and what all the methods must withstand."""

import numpy as np
import pytest
import reference
from gnuradio.fbmc_oqam import _native, estimate_pilots
from gnuradio.fbmc_oqam.design import receiver
from gnuradio.fbmc_oqam.design.receiver import METHODS
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter
from support import noise, power_db


@pytest.fixture(scope="module")
def paper():
    return reference.StationaryChannel.paper(1024, symbols=64)


@pytest.fixture(scope="module")
def small():
    return reference.StationaryChannel.with_echoes(64, np.linspace(0, 0.04, 9), np.ones(9))


@pytest.mark.parametrize("order", [1, 2, 3, 8])
@pytest.mark.parametrize("snr_db", [5, 15, 30])
@pytest.mark.parametrize("forgetting", [None, 0.95])
def test_dual_kalman_matches_the_transcription(paper, order, snr_db, forgetting, instruction_set):
    z = paper.readings(snr_db)[:19, :300]
    estimate, variance = estimate_pilots(
        z, "dual_kalman", 10 ** (-snr_db / 10), order=order, drive_forgetting=forgetting
    )
    for row in (0, 18):
        level = np.mean(np.abs(z[row]) ** 2)
        expected, expected_variance, _ = reference.dual_kalman(
            z[row] / np.sqrt(level), order, 10 ** (-snr_db / 10) / level, forgetting=forgetting
        )
        assert power_db(estimate[row] - expected * np.sqrt(level)) < -90
        np.testing.assert_allclose(variance[row], expected_variance * level, rtol=2e-3)


def test_with_a_constant_lambda_the_ar_parameters_converge(paper):
    z, errors = paper.readings(15), []
    for forgetting, expected in [(None, [-1.45, 0.48]), (0.95, [-1.92, 0.94])]:
        settings = receiver.estimator_settings("dual_kalman", 10**-1.5, drive_forgetting=forgetting)
        found = [_native.learn_ar_model(row[None], settings)[0] for row in z]
        assert np.median(np.real(found), axis=0) == pytest.approx(expected, abs=0.03)
        errors.append(power_db(_native.estimate_pilots(z, settings)[0] - paper.h))
    assert errors[1] < errors[0] - 0.1


@pytest.mark.parametrize("noise_variance", [10**-1.5, None])
def test_dual_kalman_leads_on_the_papers_model(paper, noise_variance):
    error = {
        method: power_db(estimate_pilots(paper.readings(15), method, noise_variance)[0] - paper.h)
        for method in ("dual_kalman", "lms", "rls", "lmmse")
    }
    assert error["dual_kalman"] <= -16.5
    assert error["lmmse"] < error["dual_kalman"] < min(error["lms"], error["rls"])


def test_ls_lms_and_rls_are_their_filters():
    z = noise(0, 3, 50)
    np.testing.assert_allclose(estimate_pilots(z, "ls")[0], z, atol=1e-6)
    lms = lfilter([0.3], [1, -0.7], z)
    np.testing.assert_allclose(estimate_pilots(z, "lms", step_size=0.3)[0], lms, atol=1e-6)
    rls = lfilter([1], [1, -0.8], z) / lfilter([1], [1, -0.8], np.ones(50))
    np.testing.assert_allclose(estimate_pilots(z, "rls", forgetting=0.8)[0], rls, atol=1e-6)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("snr_db", [5, 25])
def test_every_method_knows_its_error(paper, method, snr_db):
    estimate, variance = estimate_pilots(paper.readings(snr_db), method)
    assert 10 * np.log10(variance.mean()) == pytest.approx(power_db(estimate - paper.h), abs=2)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("scale", [1e-15, 1e-5, 1e3, 1e15])
def test_scale_does_not_matter(small, method, scale):
    estimate, variance = estimate_pilots(small.readings(15), method)
    scaled, scaled_variance = estimate_pilots(small.readings(15) * scale, method)
    assert power_db(scaled / scale - estimate) < -60
    assert scaled_variance.mean() / scale**2 == pytest.approx(variance.mean(), 0.01)


@pytest.mark.parametrize("order", [2, 16])
@pytest.mark.parametrize("snr_db", [-20, 0, 40, 80, 200])
@pytest.mark.parametrize("is_told", [False, True])
def test_dual_kalman_is_never_much_worse_than_its_input(paper, order, snr_db, is_told):
    told = 10 ** (-snr_db / 10) if is_told else None
    estimate, _ = estimate_pilots(paper.readings(snr_db), "dual_kalman", told, order=order)
    assert power_db(estimate - paper.h) < max(-snr_db + 1, -79)


@pytest.mark.parametrize("method", METHODS)
def test_silence_and_nan_leave_no_trace(small, method):
    clean = small.readings(15)
    broken = np.vstack([clean[:64], np.zeros((192, 64)), clean])
    broken[3, 5], broken[9, 7] = np.nan, np.inf
    estimate, variance = estimate_pilots(broken, method)
    assert np.isfinite(estimate).all() and np.isfinite(variance).all()
    assert not estimate[64:256].any()
    usual = power_db(estimate_pilots(clean, method)[0] - small.h)
    assert power_db(estimate[256:] - small.h) < usual + 0.3


@given(
    symbols=st.integers(0, 140),
    pilots=st.integers(1, 40),
    method=st.sampled_from(METHODS),
    told=st.sampled_from([None, 0, 1e-3, 1e9]),
    kind=st.sampled_from(["noise", "constant", "spike"]),
)
def test_any_shape_gives_finite_results(symbols, pilots, method, told, kind):
    z = noise(0, symbols, pilots) if kind == "noise" else np.ones((symbols, pilots))
    if kind == "spike":
        z[:1, :1] = 1e12
    estimate, variance = estimate_pilots(z, method, told)
    assert estimate.shape == variance.shape == z.shape
    assert np.isfinite(estimate).all() and np.isfinite(variance).all() and (variance >= 0).all()
