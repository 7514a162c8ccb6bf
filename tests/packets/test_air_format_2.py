# SPDX-License-Identifier: GPL-3.0-or-later
"""Air format 2, against an implementation written from docs/air-format-2.md alone; and its parsers
against anything."""

import math
import re
from fractions import Fraction

import air
import numpy as np
import pytest
import reference
from gnuradio.fbmc_oqam import Profile, _native, phydyas
from gnuradio.fbmc_oqam.design import modem
from gnuradio.fbmc_oqam.design.profile import carrier_plan
from hypothesis import given
from hypothesis import strategies as st
from specified import crc, field, parts, sequence, stride
from support import ROOT

NARROW = Profile.named("narrow")
SCHEMES = [
    (int(q), Fraction(rate))
    for q, rates in re.findall(
        r"^\| \d+ to \d+ \| (\d) \| (.*) \|$",
        (ROOT / "docs/air-format-2.md").read_text(),
        re.MULTILINE,
    )
    for rate in rates.split(",")
]
LIFTINGS = sorted(a << j for a in (2, 3, 5, 7, 9, 11, 13, 15) for j in range(8))


def header(scheme, is_sparse, packets, length, version=2):
    fields = version << 36 | scheme << 31 | is_sparse << 30 | (packets - 1) << 20 | length
    return fields.to_bytes(5, "big") + crc(fields.to_bytes(5, "big"))[:3]


def chain_of(packets):
    """Its bytes, and where each packet starts."""
    links = [len(packet).to_bytes(2, "big") + packet for packet in packets]
    return b"".join(x + crc(x) for x in links), np.cumsum([0] + [len(x) + 4 for x in links])[:-1]


def messages_of(packets, rate):
    chain, starts = chain_of(packets)
    n = -(-len(chain) // (474 if rate < Fraction(2, 5) else 1052))
    size, messages = -(-len(chain) // n), []
    for first in range(0, n * size, size):
        pointer = next((int(x - first) for x in starts if first <= x < first + size), 0xFFFF)
        body = pointer.to_bytes(2, "big") + chain[first : first + size].ljust(size, b"\0")
        messages.append(body + crc(body)[:2])
    return messages


def block_bits(message, count):
    """Steps 1 to 3. test_ldpc.py holds the whole codes to the standard."""
    bits = np.unpackbits(np.frombuffer(message, np.uint8))
    K, rate = bits.size, Fraction(bits.size, count)
    is_second = K <= 292 or (K <= 3824 and 100 * rate <= 67) or (K <= 3840 and 4 * rate <= 1)
    graph, columns, sent_columns = (2, 10, 50) if is_second else (1, 22, 66)
    Z = next(Z for Z in LIFTINGS if columns * Z >= K)
    code = _native.LdpcCode(graph, Z, columns * Z, sent_columns * Z)
    word = code.encode(np.pad(bits, (0, columns * Z - K)))
    word = np.resize(np.delete(word, slice(K - 2 * Z, (columns - 2) * Z)), count)
    own, core, rest = np.split(word.astype(int), [K - 2 * Z, K + 2 * Z])
    return np.r_[core, own, rest]


def cells_of(messages, q, C):
    n, cells = len(messages), np.zeros(C, complex)
    w = max(1, min(n, C // 8192))
    for i in range(w):
        blocks = range(i * n // w, (i + 1) * n // w)
        F = blocks.start * C // n
        N = blocks.stop * C // n - F
        scrambler = sequence(q * N)
        for j in blocks:
            f, E = j * C // n - F, (j + 1) * C // n - j * C // n
            bits = block_bits(messages[j], q * E) ^ scrambler[q * f : q * (f + E)]
            real, imaginary = parts(bits.reshape(q // 2, 2, E).transpose(1, 2, 0))
            cells[F + (f + np.arange(E)) * stride(N) % N] = real + 1j * imaginary
    return cells


def cancel_interference(profile, grid, rows):
    M, p, before = profile.subcarriers, profile.taps, grid.copy()
    for kappa in profile.pilot_carriers % M:
        is_near = np.isin(np.arange(M), (kappa + np.arange(-3, 4)) % M)
        y = reference.synthesis(reference.stagger(before * is_near), p)
        u = reference.analysis(y, p, M)[:, kappa]
        z = (-1.0) ** (kappa // 2 + rows) * (u[2 * rows] + (-1) ** kappa * u[2 * rows + 1])
        grid[rows, kappa] = 2 * before[rows, kappa] - z / (1 + p[: -M // 2] @ p[M // 2 :])


def head_rows(profile, signs, packed):
    data, P, D = profile.data_carriers, profile.pilot_carriers.size, profile.data_carriers.size
    parity = profile.pilot_spacing // 2 % 2
    is_tone = data % 2 == parity
    T = max(is_tone.sum(), np.sum(profile.occupied_carriers % 2 == parity) // 3)
    steady = np.outer((-1) ** np.arange(max(3, -(-200 // T) + 1)), signs[P : P + D]) * (1 + 1j)
    is_dense = profile.pilot_spacing == 2
    rows = max(2, -(-(180 if is_dense else 60) // T))
    marker = signs[P + D :][: 2 * D * rows].reshape(-1, D, 2) @ [1, 1j]
    fields = field(packed, 2, 1, D, max(2, -(-640 // D)))
    return np.vstack([steady * is_tone, marker * (is_tone | is_dense), fields])


def specified_frame(profile, packets, scheme, is_sparse):
    (q, rate), M, pilots = SCHEMES[scheme], profile.subcarriers, profile.pilot_carriers
    P, D, messages = pilots.size, profile.data_carriers.size, messages_of(packets, rate)
    signs = 1 - 2 * sequence(21_000)[1000:]
    packed = header(scheme, is_sparse, len(packets), len(chain_of(packets)[0]))
    head = head_rows(profile, signs, packed)

    needed = (8 * sum(map(len, messages)) + 128) / (rate * q)
    R = 5 if is_sparse else 1
    while (C := R * D + is_sparse * (R - 1) // 4 * 3 * P) < needed:
        R += 4 if is_sparse else 1
    grid = np.zeros((len(head) + R, M), complex)
    grid[:, pilots] = np.outer((-1) ** np.arange(len(grid)), signs[:P]) * (1 + 1j) / math.sqrt(2)
    grid[: len(head), profile.data_carriers] = head
    places = [
        (len(head) + row, k)
        for row in range(R)
        for k in (profile.occupied_carriers if is_sparse and row % 4 else profile.data_carriers)
    ]
    grid[tuple(np.transpose(places))] = cells_of(messages, q, C)
    power = 10**-1.4 * M / (P + D)
    if is_sparse:
        rows = np.arange(len(head), len(grid), 4)
        values = signs[: 128 * P].reshape(64, P, 2) @ [1, 1j]
        grid[rows[:, None], pilots] = values[np.arange(rows.size) % 64]
        cancel_interference(profile, grid, rows)
        power /= 1 + 5 * P / (16 * (P + D))
    return np.sqrt(power) * reference.synthesis(reference.stagger(grid), profile.taps)


def check(profile, sizes, scheme, pilots):
    packets = air.payloads(sizes)
    expected = specified_frame(profile, packets, scheme, pilots == "sparse")
    (sent,) = air.frames(profile, packets, modem.LDPC_NAMES[scheme], pilots=pilots)
    np.testing.assert_allclose(sent, expected, atol=1e-5)
    assert air.delivered(profile, expected) == packets


@pytest.mark.parametrize("scheme", range(len(modem.LDPC_NAMES)))
def test_every_scheme_is_as_specified(scheme):
    check(NARROW, [1] if scheme % 4 == 0 else [70, 1, 20 * scheme], scheme, "comb")


@pytest.mark.parametrize(
    ("profile", "sizes", "scheme"),
    [
        (NARROW, [300, 1, 200], 1),
        (Profile(64, 48, pilot_spacing=16), [3000, 64, 64, 1500], 10),
        (Profile(100, [[-40, -1], [1, 15], [22, 40]], pilot_spacing=7), [1500, 900], 28),
        (Profile(50, 50, pilot_spacing=2), [500], 17),
        (Profile(64, 64, pilot_spacing=5, prototype=np.convolve(phydyas(64), [1, 1])), [700], 12),
    ],
)
def test_frames_with_sparse_pilots_are_as_specified(profile, sizes, scheme):
    check(profile, sizes, scheme, "sparse")


def test_a_receiver_takes_sparse_pilots_in_the_shortest_frame_too():
    assert air.delivered(NARROW, specified_frame(NARROW, [b"short"], 10, True)) == [b"short"]


@given(
    st.integers(0, 31),
    st.booleans(),
    st.integers(1, 4) | st.integers(1, 1024),
    st.integers(0, 200) | st.integers(0, 2**20 - 1),
    st.sampled_from([2, 2, 2, 1, 3]),
)
def test_any_header_with_a_valid_crc_is_survived(scheme, is_sparse, count, length, version):
    packets = air.payloads([30, 40])
    forged = air.forged(NARROW, header(scheme, is_sparse, count, length, version), "ldpc-qpsk-1/2")
    samples = np.concatenate([forged, *air.frames(NARROW, packets, "ldpc-qpsk-1/2")])
    frames, counters = air.receive(NARROW, samples)
    assert [frame["payload"] for frame in frames][-2:] == packets
    if version != 2 or scheme >= len(SCHEMES) or not 7 <= length / count <= 16390:
        assert counters["headers_unsupported"] == 1
    if not counters["headers_unsupported"]:
        assert counters["packets_ok"] + counters["packets_failed"] == count + 2


def joined(packets, messages, is_known):
    packed = header(10, False, len(packets), len(chain_of(packets)[0]))
    return _native.Payload(carrier_plan(NARROW), list(packed)).join(list(messages), is_known)


SIZES = st.lists(st.integers(1, 40) | st.integers(1, 3000), min_size=1, max_size=12)


@given(SIZES, st.integers(0, 2**32))
def test_a_lost_block_costs_exactly_the_packets_that_it_has_a_part_of(sizes, seed):
    packets, rng = air.payloads(sizes), np.random.default_rng(seed)
    messages = messages_of(packets, SCHEMES[10][1])
    is_known, share = rng.random(len(messages)) < 0.7, len(messages[0]) - 4
    heard = [x if ok else rng.bytes(len(x)) for x, ok in zip(messages, is_known, strict=True)]
    assert joined(packets, b"".join(heard), is_known.tolist()) == [
        packet
        for packet, start in zip(packets, chain_of(packets)[1], strict=True)
        if is_known[start // share : (start + len(packet) + 5) // share + 1].all()
    ]


@given(SIZES, st.integers(0, 2**32), st.sampled_from([0.001, 0.02, 1]))
def test_wrong_blocks_that_pass_for_known_give_no_wrong_packet(sizes, seed, share):
    packets, rng = air.payloads(sizes), np.random.default_rng(seed)
    messages = np.array([list(x) for x in messages_of(packets, SCHEMES[10][1])])
    is_hit = rng.random(messages.shape) < share
    is_hit[:, :4] |= rng.random((len(messages), 4)) < 0.3
    messages[is_hit] = rng.choice([0, 0, 1, 4, 64, 255], is_hit.sum())
    left = iter(packets)
    assert all(x in left for x in joined(packets, messages.ravel(), [True] * len(messages)))
