# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
import reference
from gnuradio import fbmc_oqam
from gnuradio.fbmc_oqam import _native
from hypothesis import given
from hypothesis import strategies as st
from support import length_tags, noise, power_db, run_chain, tag


def symmetric(length):
    taps = np.random.default_rng(length).standard_normal(length)
    return (taps + taps[::-1]) / np.sqrt(length)


def back_to_back(M, taps):
    return (
        fbmc_oqam.oqam_preprocessor(M),
        fbmc_oqam.synthesis_filterbank(M, taps),
        fbmc_oqam.analysis_filterbank(M, taps),
        fbmc_oqam.oqam_postprocessor(M),
    )


def reconstruction_db(M, taps, symbols):
    sent = noise(1, symbols, M)
    return -power_db(run_chain(sent, *back_to_back(M, taps)).data - sent)


@pytest.mark.parametrize("M", [4, 6, 18, 64, 100])
def test_staggering_is_the_papers(M, instruction_set):
    symbols = noise(0, 5, M).astype(np.complex64)
    halves = run_chain(symbols, fbmc_oqam.oqam_preprocessor(M)).data
    np.testing.assert_array_equal(halves, reference.stagger(symbols))
    interference = 1j * reference.stagger(noise(1, 5, M))
    back = run_chain(halves + interference, fbmc_oqam.oqam_postprocessor(M)).data
    np.testing.assert_array_equal(back, symbols)


@pytest.mark.parametrize("extra", [-1, 0, 1])
@pytest.mark.parametrize(("M", "K"), [(4, 4), (6, 3), (30, 2), (64, 4), (100, 5), (16, 1)])
def test_banks_match_the_literal_equations(M, K, extra, instruction_set):
    taps = symmetric(K * M + extra)
    for x in (noise(0, 11, M), reference.stagger(noise(0, 7, M))):
        samples = run_chain(x, fbmc_oqam.synthesis_filterbank(M, taps)).data
        expected = reference.synthesis(x, taps)
        assert power_db(samples - expected) < power_db(expected) - 125
    vectors = run_chain(expected, fbmc_oqam.analysis_filterbank(M, taps)).data
    assert power_db(vectors - reference.analysis(expected, taps, M)) < power_db(vectors) - 125


@given(half=st.integers(2, 40), more=st.integers(-1, 300), count=st.integers(1, 12))
def test_any_symmetric_prototype_works(half, more, count):
    M = 2 * half
    taps, x = symmetric(min(M + more, 32 * M)), noise(more + 1, count, M)
    y = reference.synthesis(x, taps)
    np.testing.assert_allclose(_native.synthesise(x, M, taps), y, atol=1e-4)
    np.testing.assert_allclose(
        _native.analyse(y, M, taps), reference.analysis(y, taps, M), atol=3e-4
    )


@pytest.mark.parametrize(("M", "symbols"), [(64, 400), (250, 200), (2048, 40), (32768, 16)])
def test_phydyas_reconstructs_at_65_db(M, symbols):
    assert reconstruction_db(M, fbmc_oqam.phydyas(M), symbols) > 65


@pytest.mark.parametrize(
    ("design", "K", "least_db"),
    [
        (fbmc_oqam.phydyas, 2, 29),
        (fbmc_oqam.phydyas, 3, 43),
        (fbmc_oqam.phydyas, 5, 58),
        (fbmc_oqam.phydyas, 6, 70),
        (fbmc_oqam.phydyas, 7, 70),
        (fbmc_oqam.phydyas, 8, 70),
        (fbmc_oqam.hermite, 4, 60),
        (fbmc_oqam.iota, 4, 50),
        (fbmc_oqam.iota, 10, 100),
        (fbmc_oqam.root_raised_cosine, 4, 38),
        (fbmc_oqam.root_raised_cosine, 16, 55),
    ],
)
def test_prototypes_are_symmetric_and_orthogonal(design, K, least_db):
    taps = design(64, K)
    assert taps.size == 64 * K - 1
    assert taps @ taps == pytest.approx(1)
    np.testing.assert_array_equal(taps, taps[::-1])
    assert reconstruction_db(64, taps, 300) > least_db


def test_phydyas_is_the_papers_equation_8():
    M, m = 16, np.arange(63)
    samples = enumerate([0.971960, np.sqrt(0.5), 0.235147], start=1)
    p = 1 + 2 * sum((-1) ** k * P * np.cos(2 * np.pi * k / 64 * (m + 1)) for k, P in samples)
    np.testing.assert_allclose(fbmc_oqam.phydyas(M), p / np.linalg.norm(p), atol=1e-12)


def test_root_raised_cosine_is_gnu_radios():
    from gnuradio.filter import firdes

    theirs = np.array(firdes.root_raised_cosine(1, 30, 1, 0.35, 179))
    ours = fbmc_oqam.root_raised_cosine(30, 6, 0.35)
    np.testing.assert_allclose(ours, theirs / np.linalg.norm(theirs), atol=1e-6)


@pytest.mark.parametrize("length", [191, 192, 193])
@pytest.mark.parametrize("chunk", [1, 3, 50, 1000])
def test_output_does_not_depend_on_chunking(length, chunk):
    sent, taps = noise(2, 21, 48), symmetric(length)
    whole = run_chain(sent, *back_to_back(48, taps)).data
    np.testing.assert_array_equal(run_chain(sent, *back_to_back(48, taps), chunk=chunk).data, whole)


@pytest.mark.parametrize("chunk", [1, None])
def test_tagged_bursts_leave_whole_and_apart(chunk):
    taps, lengths = fbmc_oqam.phydyas(16), [3, 1, 8]
    x = noise(3, sum(lengths), 16)
    tags = [*length_tags(lengths), tag(3, "tx_sob", True), tag(3, "tx_eob", True)]
    sent = run_chain(x, fbmc_oqam.synthesis_filterbank(16, taps), tags=tags, chunk=chunk)
    bursts = [reference.synthesis(part, taps) for part in np.split(x, [3, 4])]
    np.testing.assert_allclose(sent.data, np.concatenate(bursts), atol=1e-5)
    assert sorted(sent.tags) == [
        (0, "packet_len", 79),
        (79, "packet_len", 63),
        (79, "tx_sob", True),
        (141, "tx_eob", True),
        (142, "packet_len", 119),
    ]
    back = run_chain(x, *back_to_back(16, taps), tags=length_tags(lengths), chunk=chunk)
    np.testing.assert_allclose(back.data, x, atol=5e-3)
    assert back.tags == [(0, "packet_len", 3), (3, "packet_len", 1), (4, "packet_len", 8)]


def test_an_empty_input_ends_the_flowgraph():
    empty = np.zeros((0, 8), complex)
    assert run_chain(empty, *back_to_back(8, fbmc_oqam.phydyas(8))).data.size == 0
