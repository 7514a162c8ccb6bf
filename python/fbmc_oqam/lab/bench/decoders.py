# SPDX-License-Identifier: GPL-3.0-or-later
"""The error-correcting decoders, at rate 1/2 and on 1500-byte packets."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ... import _native
from .measure import Case, Workbench

_BLOCK_BITS = 6000
"""A packet makes two blocks."""
_SNR_DB = 2.05
"""With QPSK, 1 dB above where a packet in a hundred is lost."""


def _ldpc() -> Any:
    code, rng = _native.LdpcCode.fitting(_BLOCK_BITS, 2 * _BLOCK_BITS), np.random.default_rng(0)
    sent = 2.0 * np.array([code.encode(bits) for bits in rng.integers(0, 2, (16, _BLOCK_BITS))]) - 1
    variance = 10 ** (-_SNR_DB / 10)
    return _native.timing.ldpc(code, 2 * rng.normal(sent, variance**0.5) / variance)


def decoders(bench: Workbench) -> Iterator[Case]:
    peer = bench.kernel(_native.timing.fec_viterbi())
    yield Case("Viterbi decoder", "Mbit/s", bench.kernel(_native.timing.viterbi()), "gr-fec", peer)
    yield Case("LDPC decoder", "Mbit/s", bench.kernel(_ldpc()), "gr-fec's Viterbi", peer, 2)
