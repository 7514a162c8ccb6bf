# SPDX-License-Identifier: GPL-3.0-or-later
"""The LDPC encoder and decoder in a flowgraph."""

import zlib

import numpy as np
import pytest
from gnuradio.fbmc_oqam import ldpc_decoder, ldpc_encoder
from hypothesis import given
from hypothesis import strategies as st
from support import length_tags, run_chain


def random_bytes(count):
    return np.random.default_rng(count).integers(0, 256, count, np.uint8)


def test_a_known_codeword():
    message = np.packbits(np.arange(8448) ** 2 % 7 < 2)
    assert (
        zlib.crc32(run_chain(message, ldpc_encoder(1056, 3168), kind=np.uint8).data) == 0x09EF206B
    )


@pytest.mark.parametrize("chunk", [7, None])
def test_bursts_come_back_through_noise_and_a_failure_is_tagged(chunk):
    data = random_bytes(350)
    coded = run_chain(
        data, ldpc_encoder(100, 200), tags=length_tags([250, 100]), kind=np.uint8, chunk=chunk
    )
    assert coded.tags == [(0, "packet_len", 600), (600, "packet_len", 200)]
    ratios = 4 * np.random.default_rng(0).normal(2.0 * np.unpackbits(coded.data) - 1, 0.5**0.5)
    ratios[1600:3200] = 0
    tags = length_tags([4800, 1600])
    back = run_chain(ratios, ldpc_decoder(100, 200), tags=tags, kind=np.uint8, chunk=chunk)
    expected = np.r_[data[:100], np.zeros(100), data[200:250], np.zeros(50), data[250:]]
    np.testing.assert_array_equal(back.data, expected)
    assert sorted(back.tags) == [
        (0, "packet_len", 300),
        (100, "ldpc_failed", True),
        (300, "packet_len", 100),
    ]


@given(st.integers(3, 60) | st.integers(3, 1056))
def test_the_highest_rate_of_each_size_decodes(size):
    least = -(-(12 * size + 20 if size <= 36 else 11 * size) // 10)
    data = random_bytes(size)
    coded = run_chain(data, ldpc_encoder(size, least), kind=np.uint8).data
    back = run_chain(20.0 * np.unpackbits(coded) - 10, ldpc_decoder(size, least), kind=np.uint8)
    assert back.data.tolist() == data.tolist() and back.tags == []
    with pytest.raises(ValueError, match=f"coded_bytes is {least - 1}; .* between {least} and"):
        ldpc_encoder(size, least - 1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [((2, 9), "message_bytes is 2"), ((9, 20000), "coded_bytes is"), ((9, 20, 0), "iterations is")],
)
def test_impossible_sizes_are_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        ldpc_decoder(*arguments)
