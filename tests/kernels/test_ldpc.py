# SPDX-License-Identifier: GPL-3.0-or-later
"""The 5G NR LDPC codes, against their parity checks and a literal decoder in floating point."""

import zlib

import numpy as np
import pytest
from gnuradio.fbmc_oqam import _native
from gnuradio.fbmc_oqam._native import LdpcCode, LdpcDecoder
from hypothesis import given
from hypothesis import strategies as st

LIFTINGS = sorted(a << j for a in (2, 3, 5, 7, 9, 11, 13, 15) for j in range(8) if a << j <= 384)
SHAPES = {1: (22, 68), 2: (10, 52)}
"""Columns of the message, and of a whole codeword."""
DECODER = LdpcDecoder()
"""One for all the tests, so that each meets what the last left behind."""


def whole_code(graph, lifting):
    message, word = SHAPES[graph]
    return LdpcCode(graph, lifting, message * lifting, (word - 2) * lifting)


def checks(code):
    """For each row, the bits of its Z checks: (edges, Z)."""
    Z = code.lifting
    return [np.array([c * Z + (np.arange(Z) + shift) % Z for c, shift in row]) for row in code.rows]


def literal_decoder(code, ratios, message_bits, iterations=25):
    """Layered belief propagation by the tanh rule."""
    Z, columns = code.lifting, SHAPES[code.graph]
    rows, systematic = checks(code), message_bits - 2 * code.lifting
    beliefs = np.zeros(columns[1] * Z)
    beliefs[2 * Z : message_bits] = -ratios[:systematic]
    beliefs[message_bits : columns[0] * Z] = 1e3
    beliefs[columns[0] * Z :][: ratios.size - systematic] = -ratios[systematic:]
    replies = [np.zeros(row.shape) for row in rows]
    for _ in range(iterations):
        for row, reply in zip(rows, replies, strict=True):
            words = beliefs[row] - reply
            t = np.tanh(np.where(words == 0, 1e-12, words) / 2)
            reply[:] = 2 * np.arctanh(np.clip(t.prod(axis=0) / t, -1 + 1e-12, 1 - 1e-12))
            beliefs[row] = words + reply
        if not any(np.any(np.sum(beliefs[row] < 0, axis=0) % 2) for row in rows):
            break
    return beliefs[:message_bits] < 0


def through_noise(code, message_bits, snr_db, seed):
    """A message, and its ratios after QPSK."""
    rng, variance = np.random.default_rng(seed), 10 ** (-snr_db / 10)
    message = rng.integers(0, 2, message_bits)
    return message, 2 * rng.normal(2.0 * code.encode(message) - 1, variance**0.5) / variance


@st.composite
def cut_codes(draw):
    """Of any length, at a rate from 1/5, or 1/3 for the longest, to 9/10."""
    message_bits = draw(st.integers(24, 400) | st.integers(24, 8448))
    rate = draw(st.floats(0.2 if message_bits <= 3840 else 1 / 3, 0.9))
    return LdpcCode.fitting(message_bits, int(message_bits / rate)), message_bits


@pytest.mark.parametrize(
    ("graph", "lifting", "crc"),
    [(1, 384, 0x09EF206B), (1, 208, 0xB74FD41F), (2, 384, 0x04D965B7), (2, 52, 0xB2E2D94B)],
)
def test_known_codewords(graph, lifting, crc):
    message = np.arange(SHAPES[graph][0] * lifting) ** 2 % 7 < 2
    assert zlib.crc32(np.packbits(whole_code(graph, lifting).encode(message))) == crc


@pytest.mark.parametrize("graph", SHAPES)
def test_all_codes_meet_their_parity_checks(graph):
    assert len(LIFTINGS) == 51
    for Z in LIFTINGS:
        code, message = (
            whole_code(graph, Z),
            np.random.default_rng(Z).integers(0, 2, SHAPES[graph][0] * Z),
        )
        word = np.r_[message[: 2 * Z], code.encode(message)]
        np.testing.assert_array_equal(word[: message.size], message)
        assert not any(np.any(word[row].sum(axis=0) % 2) for row in checks(code))


@given(cut_codes())
def test_a_cut_code_is_part_of_the_whole_one(case):
    code, message_bits = case
    message = np.random.default_rng(0).integers(0, 2, message_bits)
    coded, Z = code.encode(message), code.lifting
    filled = np.pad(message, (0, SHAPES[code.graph][0] * Z - message_bits))
    whole = whole_code(code.graph, Z).encode(filled)
    sent = np.delete(whole, slice(message_bits - 2 * Z, filled.size - 2 * Z))
    np.testing.assert_array_equal(coded, sent[: coded.size])


@pytest.mark.parametrize(
    ("message_bits", "coded_bits", "expected"),
    [
        (292, 330, (2, 30)),
        (293, 330, (1, 14)),
        (3824, 6000, (2, 384)),
        (3825, 6000, (1, 176)),
        (3840, 19200, (2, 384)),
    ],
)
def test_the_graph_is_the_standards(message_bits, coded_bits, expected):
    code = LdpcCode.fitting(message_bits, coded_bits)
    assert (code.graph, code.lifting) == expected


@given(cut_codes(), st.sampled_from([15, 300]))
def test_every_code_decodes_a_strong_signal_at_once(case, snr_db):
    message, ratios = through_noise(*case, snr_db, 0)
    decoded, is_codeword, iterations = DECODER.decode(case[0], ratios, 25)
    assert is_codeword and iterations <= 4
    np.testing.assert_array_equal(decoded, message)


@given(cut_codes(), st.floats(-6, 8))
def test_every_instruction_set_gives_the_same_bits(case, snr_db):
    ratios, results = through_noise(*case, snr_db, 0)[1], set()
    for name in _native.instruction_sets():  # The widest is last, and stays selected.
        _native.select_instruction_set(name)
        decoded, *outcome = DECODER.decode(case[0], ratios, 8)
        results.add((decoded.tobytes(), *outcome))
    assert len(results) == 1


@pytest.mark.parametrize(
    ("message_bits", "coded_bits", "snr_db", "loss_db"),
    [
        (1000, 5000, -4.1, 0.6),
        (500, 1000, 1.0, 0.3),
        (4000, 8000, 0.7, 0.3),
        (4000, 4450, 6.1, 0.3),
    ],
)
def test_the_loss_to_belief_propagation(message_bits, coded_bits, snr_db, loss_db):
    code, ours, literal = LdpcCode.fitting(message_bits, coded_bits), 0, 0
    for seed in range(60):
        message, ratios = through_noise(code, message_bits, snr_db, seed)
        literal += np.any(literal_decoder(code, ratios, message_bits) != message)
        message, ratios = through_noise(code, message_bits, snr_db + loss_db, seed)
        ours += np.any(DECODER.decode(code, ratios, 25)[0] != message)
    assert 3 <= literal <= 50 and ours <= literal


@pytest.mark.parametrize(
    ("coded_bits", "threshold_db"), [(18000, -1.0), (12000, 1.05), (6670, 6.7)]
)
@pytest.mark.parametrize("margin_db", [0.5, 3])
def test_eight_bits_leave_no_floor_above_the_threshold(coded_bits, threshold_db, margin_db):
    code = LdpcCode.fitting(6000, coded_bits)
    for seed in range(300):
        message, ratios = through_noise(code, 6000, threshold_db + margin_db, seed)
        assert np.array_equal(DECODER.decode(code, ratios, 25)[0], message)


def test_a_bit_with_two_checks_in_the_core_is_outvoted_however_sure_the_others_are():
    code = LdpcCode.fitting(3840, 19200)
    message, ratios = through_noise(code, 3840, 3, 0)
    bit, Z, sent = 7 * code.lifting, code.lifting, 2.0 * code.encode(message) - 1
    later = [row[-1, (row == bit).any(axis=0)] for row in checks(code)[4:]]
    wrong = np.concatenate([[bit], *later]) - 2 * Z
    ratios[wrong] = -1.5 * sent[wrong]
    np.testing.assert_array_equal(DECODER.decode(code, ratios, 25)[0], message)


@pytest.mark.parametrize(("message_bits", "coded_bits"), [(100, 5000), (4000, 30000)])
def test_repeated_bits_add_up(message_bits, coded_bits):
    code = LdpcCode.fitting(message_bits, coded_bits)
    snr_db = 10 * np.log10(2 * message_bits / coded_bits) + (1.5 if message_bits > 100 else 4.5)
    message, ratios = through_noise(code, message_bits, snr_db, 0)
    np.testing.assert_array_equal(DECODER.decode(code, ratios, 40)[0], message)


@pytest.mark.parametrize("coded_bits", [2300, 4000, 12000])
def test_beliefs_are_righter_than_the_channel_on_every_kind_of_bit(coded_bits):
    code, snr_db = LdpcCode.fitting(2000, coded_bits), {2300: 7, 4000: 2, 12000: -3}[coded_bits]
    message, ratios = through_noise(code, 2000, snr_db, 0)
    sent, beliefs = code.encode(message), DECODER.beliefs(code, ratios, 3)
    for part in np.array_split(np.arange(coded_bits), 2):
        assert np.sum((beliefs > 0)[part] != sent[part]) < 0.8 * np.sum(
            (ratios > 0)[part] != sent[part]
        )


@pytest.mark.parametrize("value", [0, np.nan])
def test_erasures_are_filled_and_nothing_is_no_codeword(value):
    code = LdpcCode.fitting(2000, 4000)
    message, ratios = through_noise(code, 2000, 20, 0)
    ratios = np.where(np.random.default_rng(1).random(4000) < 0.35, value, ratios * np.inf)
    np.testing.assert_array_equal(DECODER.decode(code, ratios, 25)[0], message)
    assert DECODER.decode(code, np.full(4000, value), 25)[1:] == (False, 25)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((3, 16, 100, 200), "graph is 3"),
        ((1, 17, 100, 200), "lifting is 17"),
        ((2, 16, 161, 400), "message_bits is 161"),
        ((2, 16, 160, 160), "coded_bits is 160"),
    ],
)
def test_impossible_codes_are_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        LdpcCode(*arguments)
