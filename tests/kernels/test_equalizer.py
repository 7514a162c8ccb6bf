# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio import fbmc_oqam, gr
from gnuradio.fbmc_oqam import Profile, _native
from gnuradio.fbmc_oqam.arrays.channel import Air
from gnuradio.fbmc_oqam.lab.simulation import link
from scipy.interpolate import CubicSpline, interp1d
from support import Sink, noise, power_db, source_of

NOTCHED = Profile(512, [[-200, -1], [1, 60], [101, 120], [141, 151], [171, 173]])


def equalize(profile, inputs, *arguments, chunk=10_000_000):
    """Returns the symbols, their variances and the channel."""
    graph, block = gr.top_block(), fbmc_oqam.interpolating_equalizer(profile, *arguments)
    for port, values in enumerate(inputs):
        graph.connect(source_of(values), (block, port))
    sinks = [Sink(graph, block), Sink(graph, block, 1, np.float32), Sink(graph, block, 2)]
    graph.run(chunk)
    return [sink.data for sink in sinks]


def interpolate(profile, estimates, kind):
    vectors = np.ones((len(estimates), profile.subcarriers), complex)
    return equalize(profile, [vectors, estimates], kind)[2]


@pytest.mark.parametrize("kind", ["linear", "spline"])
def test_interpolation_is_scipys_within_each_band(kind, instruction_set):
    estimates = noise(0, 9, NOTCHED.pilot_carriers.size)
    channel = interpolate(NOTCHED, estimates, kind)
    for first, last in [(-200, 60), (101, 120), (141, 151), (171, 173)]:
        inside = (NOTCHED.pilot_carriers >= first) & (NOTCHED.pilot_carriers <= last)
        x, y = NOTCHED.pilot_carriers[inside], estimates[:, inside]
        carriers = np.intersect1d(NOTCHED.occupied_carriers, np.arange(first, last + 1))
        if x.size == 1:
            expected = y * np.ones(carriers.size)
        elif kind == "linear":
            expected = interp1d(x, y, fill_value="extrapolate")(carriers)
        else:
            expected = CubicSpline(x, y, axis=1, bc_type="not-a-knot")(carriers)
        np.testing.assert_allclose(channel[:, carriers], expected, atol=1e-5)


@pytest.mark.parametrize(("delay", "edge_db"), [(0, -45), (-3, -25), (4.5, -25), (10, -20)])
def test_lowpass_follows_an_echo_to_the_band_edges(delay, edge_db):
    profile = Profile()
    truth = np.exp(-2j * np.pi * delay * np.fft.fftfreq(256))[None]
    error = (interpolate(profile, truth[:, profile.pilot_carriers], "lowpass") - truth)[0]
    assert power_db(error[np.r_[-60:0, 1:61]]) < -40
    assert power_db(error[np.r_[-96:-88, 89:97]]) < edge_db


@pytest.mark.parametrize("spacing", [2, 8, 16])
def test_symmetric_is_the_least_squares_filter_for_half_the_band(spacing):
    profile = Profile(pilot_spacing=spacing)
    pilots, estimates = profile.pilot_carriers, noise(0, 1, profile.pilot_carriers.size)
    channel = interpolate(profile, estimates, "symmetric")[0]
    for k in np.setdiff1d(np.arange(pilots[3], pilots[-4]), 0):
        near = np.searchsorted(pilots, k, "right") + np.arange(-4, 4)
        x = (pilots[near] - k) / spacing
        weights = np.linalg.solve(np.sinc((x[:, None] - x) / 2), np.sinc(x / 2))
        assert abs(channel[k] - weights @ estimates[0, near]) < 1e-4
    assert np.abs(channel).max() < 10


@pytest.mark.parametrize("criterion", ["zero_forcing", "mmse"])
def test_one_tap_is_the_closed_form(criterion, instruction_set):
    profile, s, h = Profile(20, 18, pilot_spacing=2), noise(0, 3, 20), noise(1, 3, 20)
    h[1, 3], h[1, 4], s[1, 5] = 0, np.nan, np.inf
    inputs = [s, h, np.full((3, 20), 0.1), np.array([0.2, 0.3, 0.4])]
    symbols, variance, _ = equalize(profile, inputs, "none", criterion)
    dead = np.zeros((3, 20), bool)
    dead[:, [0, 10]] = dead[1, 3:6] = True
    assert not symbols[dead].any() and np.isposinf(variance[dead]).all()
    total = np.broadcast_to([[0.3], [0.4], [0.5]], s.shape)[~dead]
    gain = np.abs(h[~dead]) ** 2 + (total if criterion == "mmse" else 0)
    np.testing.assert_allclose(symbols[~dead], s[~dead] * h[~dead].conj() / gain, rtol=1e-5)
    np.testing.assert_allclose(variance[~dead], total / gain, rtol=1e-5)


def test_five_taps_gain_10_db_on_long_echoes():
    profile, ratios = Profile(), {1: [], 5: []}
    for seed in range(20):
        burst = link.oqam_burst(Air(profile, "ETU", 0), 300, 2, 100, seed)
        for taps, found in ratios.items():
            error = burst.with_true_channel(taps).symbols - _native.map_bits(burst.bits, 2)
            found += list(-10 * np.log10(np.mean(np.abs(error.reshape(100, -1)) ** 2, axis=0)))
    assert np.median(ratios[5]) > np.median(ratios[1]) + 10


def test_several_taps_do_not_depend_on_chunking():
    inputs = [noise(0, 21, 256), noise(1, 21, 24)]
    whole = equalize(Profile(), inputs, "spline", "mmse", 7)
    assert len(whole[0]) == 21
    np.testing.assert_array_equal(equalize(Profile(), inputs, "spline", "mmse", 7, chunk=1), whole)
