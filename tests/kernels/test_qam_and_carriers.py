# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
import reference
from gnuradio import fbmc_oqam, gr
from gnuradio.fbmc_oqam import Profile, _native
from scipy.special import logsumexp
from support import Sink, length_tags, noise, run_chain, source_of

ORDERS = [2, 4, 6, 8]


def constellation(bits):
    labels = np.arange(2**bits)[:, None] >> np.arange(bits)[::-1] & 1
    return labels, _native.map_bits(labels.ravel(), bits)


@pytest.mark.parametrize("bits", ORDERS)
def test_constellations_are_square_gray_and_of_unit_power(bits, instruction_set):
    labels, points = constellation(bits)
    assert np.mean(np.abs(points) ** 2) == pytest.approx(1)
    distance = np.abs(points[:, None] - points)
    neighbours = np.isclose(distance, np.sqrt(6 / (2**bits - 1)))
    side = 2 ** (bits // 2)
    assert neighbours.sum() == 4 * side * (side - 1)
    assert ((labels[:, None] != labels).sum(axis=2)[neighbours] == 1).all()


@pytest.mark.parametrize("bits", ORDERS)
def test_decisions_are_the_nearest_point(bits, instruction_set):
    labels, points = constellation(bits)
    symbols = noise(0, 999)
    nearest = labels[np.abs(symbols[:, None] - points).argmin(axis=1)]
    np.testing.assert_array_equal(_native.decide(symbols, bits), nearest.ravel())


@pytest.mark.parametrize("bits", ORDERS)
def test_soft_decisions_are_the_log_likelihood_ratios_near_a_boundary(bits, instruction_set):
    labels, points = constellation(bits)
    variance = np.full(4000, 0.5 / 2**bits)
    variance[0] = np.inf
    symbols = np.resize(points, 4000) + noise(1, 4000) * np.sqrt(variance[1])
    graph, block = gr.top_block(), fbmc_oqam.qam_soft_demapper(bits)
    graph.connect(source_of(symbols), block)
    graph.connect(source_of(variance), (block, 1))
    sink = Sink(graph, block, kind=np.float32)
    graph.run()
    fit = -(np.abs(symbols[:, None] - points) ** 2) / variance[:, None]
    exact = np.array(
        [logsumexp(fit[:, b == 1], 1) - logsumexp(fit[:, b == 0], 1) for b in labels.T]
    )
    doubtful = np.abs(exact.T.ravel()) < 6
    assert doubtful.sum() > 100
    np.testing.assert_allclose(sink.data[doubtful], exact.T.ravel()[doubtful], atol=0.01)


@pytest.mark.parametrize("bits", ORDERS)
@pytest.mark.parametrize("chunk", [1, None])
def test_bytes_survive_mapping_in_bursts(bits, chunk):
    data = np.random.default_rng(0).integers(0, 256, 30, dtype=np.uint8)
    chain = fbmc_oqam.qam_mapper(bits), fbmc_oqam.qam_demapper(bits)
    out = run_chain(data, *chain, tags=length_tags([1, 20, 9]), kind=np.uint8, chunk=chunk)
    np.testing.assert_array_equal(out.data, data)
    assert [value for _, _, value in out.tags] == [1, 20, 9]


def test_qpsk_in_noise_meets_the_closed_form():
    bits = np.random.default_rng(0).integers(0, 2, 400_000, dtype=np.uint8)
    received = _native.map_bits(bits, 2) + noise(1, 200_000) / 2
    assert np.mean(_native.decide(received, 2) != bits) == pytest.approx(
        reference.qpsk_ber(4), 0.05
    )


def test_allocation_fills_the_occupied_set_and_comes_back():
    profile = Profile(64, [[-20, -3], [2, 9], 15, [21, 30]], pilot_spacing=4)
    data = noise(0, 3 * profile.data_carriers.size - 2).astype(np.complex64)
    vectors = run_chain(data, fbmc_oqam.carrier_allocator(profile), chunk=1).data
    assert set(np.flatnonzero(vectors[0])) == set(profile.occupied_carriers % 64)
    np.testing.assert_array_equal(vectors[:, profile.data_carriers].ravel(), [*data, 0, 0])
    back = run_chain(vectors, fbmc_oqam.carrier_deallocator(profile)).data
    np.testing.assert_array_equal(back, [*data, 0, 0])


def test_pilots_are_pure_tones_at_their_subcarriers_centres():
    profile = Profile(32, 24, pilot_spacing=3)
    silence = np.zeros(40 * profile.data_carriers.size, complex)
    chain = fbmc_oqam.oqam_preprocessor(32), fbmc_oqam.synthesis_filterbank(32, profile.taps)
    samples = run_chain(silence, fbmc_oqam.carrier_allocator(profile), *chain).data
    spectrum = np.abs(np.fft.fft(samples[128 : 128 + 1024])) ** 2
    assert spectrum[32 * profile.pilot_carriers].sum() > 0.9999 * spectrum.sum()
