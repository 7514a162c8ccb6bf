# SPDX-License-Identifier: GPL-3.0-or-later
import time

import numpy as np
import pytest
from gnuradio import blocks, fbmc_oqam, gr
from gnuradio.fbmc_oqam.design import fading
from scipy import stats
from scipy.special import j0
from support import Sink, noise, power_db, run_chain, source_of


def gains(doppler, samples, seed=0, paths=1, interval=1, **options):
    """(time, paths), each of unit mean power."""
    kernel = fading.multipath_channel(
        [0] * paths, [0] * paths, doppler, 0, seed, gain_interval=interval, **options
    )
    return kernel.run(np.zeros(samples, np.complex64))[1] * np.sqrt(paths)


def correlation(a, b, lags):
    return np.array([np.mean(a[lag:] * b[: len(b) - lag].conj()) for lag in lags])


@pytest.mark.parametrize(("doppler", "paths"), [(1e-2, 8), (1e-3, 24), (1e-4, 200)])
def test_fading_has_jakes_statistics(doppler, paths):
    h = gains(doppler, 1_000_000, paths=paths, interval=round(0.05 / doppler))
    lags = np.arange(61)  # Three Doppler periods.
    assert np.abs(correlation(h, h, lags) - j0(2 * np.pi * 0.05 * lags)).max() < 0.05
    assert np.abs(correlation(h.real, h.imag, lags)).max() < 0.02
    assert np.abs(correlation(h[:, 1:], h[:, :-1], [0])) < 0.02
    assert power_db(h) == pytest.approx(0, abs=0.1)
    assert stats.kstest(np.abs(h[::50].ravel()) ** 2, "expon").pvalue > 0.001


@pytest.mark.parametrize("doppler", [0, 1e-8])
def test_tiny_doppler_is_stationary_from_the_first_sample(doppler):
    h = np.hstack([gains(doppler, 20_001, seed, paths=256, interval=20_000) for seed in range(8)])
    assert stats.kstest(np.abs(h[0]) ** 2, "expon").pvalue > 0.001
    # 2 (1 - J0(x)) is x^2 / 2 for small x.
    change = np.mean(np.abs(h[1] - h[0]) ** 2)
    assert change == pytest.approx((2 * np.pi * doppler * 20_000) ** 2 / 2, rel=0.1, abs=0)


@pytest.mark.parametrize("delay", [0, 0.5, 0.999, 1.0, 1.001, 7.3, 700.25])
def test_a_path_has_its_delay_and_a_constant_gain(delay, instruction_set):
    impulse = np.zeros(2048, complex)
    impulse[100] = 1
    out = run_chain(impulse, fbmc_oqam.rayleigh_ar_channel([delay], [3], 0, seed=5)).data
    frequency = np.fft.fftfreq(2048)
    expected = gains(0, 1, seed=5)[0, 0] * np.exp(-2j * np.pi * frequency * (100 + delay))
    inside = np.abs(frequency) < 0.46
    np.testing.assert_allclose(np.fft.fft(out)[inside], expected[inside], rtol=0.003)


def test_the_output_is_the_sum_of_the_reported_paths():
    x, graph = noise(0, 5000), gr.top_block()
    channel = fbmc_oqam.rayleigh_ar_channel([0, 3], [0, -6], 1e-2, seed=1)
    graph.connect(source_of(x), channel)
    out, path_gains = Sink(graph, channel), Sink(graph, channel, 1)
    graph.run()
    first, second = path_gains.data.T
    np.testing.assert_allclose(out.data, first * x + second * np.r_[0, 0, 0, x[:-3]], atol=1e-5)


def test_named_profiles_have_unit_power_in_their_proportions():
    delays, powers_db = fbmc_oqam.delay_profile("eva", 1e8)
    assert delays[-1] == pytest.approx(251)
    h = fading.multipath_channel(delays, powers_db, 0.2, 0, 0).run(np.zeros(200_000))[1]
    powers = np.mean(np.abs(h) ** 2, axis=0)
    assert powers.sum() == pytest.approx(1, 0.02)
    np.testing.assert_allclose(10 * np.log10(powers / powers[0]), powers_db, atol=0.2)


def test_the_k_factor_makes_the_envelope_rician():
    envelope = np.abs(gains(0.1, 200_000, k_factor=4, interval=40)[:, 0])
    assert stats.kstest(envelope, stats.rice(np.sqrt(8), scale=np.sqrt(0.1)).cdf).pvalue > 0.001


def test_noise_is_white_and_gaussian(instruction_set):
    w = fading.multipath_channel([0], [0], 0, 4, 3).run(np.zeros(1_000_000))[0] / 2
    assert stats.kstest(w.real * np.sqrt(2), "norm").pvalue > 0.001
    assert stats.kstest(np.angle(w), stats.uniform(-np.pi, 2 * np.pi).cdf).pvalue > 0.001
    assert np.mean(np.abs(w) ** 2 > 8) == pytest.approx(np.exp(-8), 0.2)
    assert np.abs(correlation(w, w, [*range(1, 33), 512])).max() < 0.005


@pytest.mark.parametrize("chunk", [1, 7, 600])
def test_output_depends_on_the_seed_and_not_on_chunking(chunk):
    def run(seed, chunk=None):
        channel = fbmc_oqam.rayleigh_ar_channel([0, 0.4, 9], [0, 0, -3], 3e-3, 0.1, seed)
        return run_chain(noise(0, 3000), channel, chunk=chunk).data

    np.testing.assert_array_equal(run(1, chunk), run(1))
    assert power_db(run(1) - run(2)) > -3


def test_doppler_and_noise_change_while_running():
    graph, probe = gr.top_block(), blocks.probe_signal_vc(4096)
    channel = fbmc_oqam.rayleigh_ar_channel(doppler=0)
    graph.connect(blocks.vector_source_c([1] * 64, True), channel)
    graph.connect(channel, blocks.stream_to_vector(8, 4096), probe)

    def step_power():
        start = probe.nitems_read(0)
        while probe.nitems_read(0) < start + 200:
            time.sleep(0.002)
        return np.mean(np.abs(np.diff(probe.level())) ** 2)

    graph.start()
    try:
        assert step_power() == 0
        channel.set_noise_variance(0.5)
        assert step_power() == pytest.approx(1, 0.15)
        channel.set_noise_variance(0)
        channel.set_doppler(0.05)
        assert step_power() == pytest.approx(2 - 2 * j0(2 * np.pi * 0.05), 0.3)
        with pytest.raises(ValueError, match="doppler is 70"):
            channel.set_doppler(70)
    finally:
        graph.stop()
        graph.wait()


def test_the_idealised_channel_fades_along_subcarriers_only():
    x, graph = noise(0, 600, 256), gr.top_block()
    channel = fbmc_oqam.idealised_subcarrier_channel(256, 0.05, 0.01, seed=2)
    graph.connect(source_of(x), channel)
    out, response = Sink(graph, channel), Sink(graph, channel, 1)
    graph.run()
    assert power_db(out.data - x * response.data) == pytest.approx(-20, abs=0.1)
    h, lags = np.fft.fftshift(response.data, axes=1), np.arange(61)
    assert np.abs(correlation(h.T, h.T, lags) - j0(2 * np.pi * 0.05 * lags)).max() < 0.05
    assert np.abs(correlation(h, h, [1])) < 0.03
