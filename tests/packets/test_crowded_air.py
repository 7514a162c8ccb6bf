# SPDX-License-Identifier: GPL-3.0-or-later
"""The packet receiver beside other signals, and behind the faults of real radios."""

import functools

import air
import crowd
import numpy as np
import pytest
from gnuradio import fbmc_oqam
from gnuradio.fbmc_oqam import Profile
from gnuradio.fbmc_oqam.design import modem, receiver
from hypothesis import given
from hypothesis import strategies as st

DEFAULT, NARROW, WIDE = map(Profile.named, ["default", "narrow", "wide"])
PROFILES = pytest.mark.parametrize(
    "profile", [DEFAULT, NARROW, WIDE], ids=["default", "narrow", "wide"]
)
PACKETS = air.payloads([500] * 200)
FRAMES = air.frames(DEFAULT, PACKETS)


@functools.cache
def on_air():
    return crowd.on_air(DEFAULT, FRAMES, 25)


def lost(samples, packets=PACKETS, profile=DEFAULT, **options):
    received = air.delivered(profile, samples, **options)
    assert set(received) <= set(packets)
    return len(packets) - len(received)


@pytest.mark.parametrize("burst", [None, 3000], ids=["steady", "switched"])
@pytest.mark.parametrize("place", crowd.PLACES)
@pytest.mark.parametrize("kind", crowd.KINDS)
def test_20_db_more_power_on_a_tenth_of_the_band(kind, place, burst):
    other = crowd.interferer(DEFAULT, on_air().size, kind, crowd.PLACES[place], burst=burst)
    # Cut into pieces, these two have skirts that cover far more than a tenth of the band.
    is_wider = kind in ("ofdm", "fast chirp") and len(crowd.PLACES[place]) > 1
    assert lost(crowd.mistuned(DEFAULT, on_air() + other)) <= (20 if is_wider else 2)


@pytest.mark.parametrize(("kind", "above_db"), [("noise", 20), ("tone", 20), ("tone", 0)])
def test_half_of_the_pilots_may_be_hit(kind, above_db):
    other = crowd.interferer(DEFAULT, on_air().size, kind, range(-92, 93, 16), above_db=above_db)
    assert lost(on_air() + other) <= 2


@pytest.mark.parametrize(
    ("centres", "dwell"),
    [([28, None], 100), ([28, None], 200), ([-70, -30, 5, 40, 75], 1000)],
    ids=["on and off", "more slowly", "hops"],
)
def test_an_interferer_that_changes_many_times_in_a_frame(centres, dwell):
    count = on_air().size
    turn = np.arange(count) // dwell
    turn = np.random.default_rng(0).integers(0, 5, count)[turn] if len(centres) > 2 else turn % 2
    other = sum(
        crowd.interferer(DEFAULT, count, "noise", [centre], seed=i) * (turn == i)
        for i, centre in enumerate(centres)
        if centre
    )
    assert lost(on_air() + other) <= 2


@pytest.mark.parametrize("above_db", [-5, 5, 20])
@pytest.mark.parametrize("share", [0.003, 0.04])
def test_narrower_and_weaker_signals(share, above_db):
    other = crowd.interferer(DEFAULT, on_air().size, "noise", [28], share, above_db)
    assert lost(crowd.mistuned(DEFAULT, on_air() + other)) == 0


@pytest.mark.parametrize("above_db", [12, 30])
@pytest.mark.parametrize("length", [1, 10, 100])
def test_impulses_on_a_fiftieth_of_the_samples(length, above_db):
    assert lost(on_air() + crowd.impulses(on_air().size, length, above_db=above_db)) <= 1


@pytest.mark.parametrize("within", [None, 1800], ids=["anywhere", "up to the header"])
@pytest.mark.parametrize("step_db", [-20, -8, 8, 20])
@pytest.mark.parametrize("end", ["transmitter", "receiver"])
def test_a_gain_step(end, step_db, within):
    assert lost(crowd.with_gain_steps(DEFAULT, FRAMES, step_db, end, 25, within)) <= 2


@pytest.mark.parametrize("step_db", [-20, 20])
def test_a_gain_step_is_undone_well_enough_for_64qam(step_db):
    packets = air.payloads([3000] * 50)
    frames = air.frames(DEFAULT, packets, "64qam-2/3")
    assert lost(crowd.with_gain_steps(DEFAULT, frames, step_db, "receiver", 25), packets) <= 1


@pytest.mark.parametrize("method", receiver.METHODS)
def test_every_estimator_is_spared_the_spoiled_pilots(method, instruction_set):
    samples = on_air()[:200_000]
    other = crowd.interferer(DEFAULT, samples.size, "noise", [-60, 4, 50])
    assert air.delivered(DEFAULT, samples + other, method=method)[:22] == PACKETS[:22]


@PROFILES
@pytest.mark.parametrize("length", [1, 16384])
def test_all_at_once_at_the_extremes_of_length(profile, length):
    """Fading, both offsets, a leak, DC, an interferer, impulses, and a step in the gain."""
    packets = air.payloads([length] * (40 if length == 1 else 4))
    frames = [frame + 0.02 for frame in air.frames(profile, packets)]
    samples = air.resampled(air.scattered(profile, frames), 80)
    samples = air.faded(
        profile, samples, fbmc_oqam.delay_profile("EVA", profile.sample_rate), 70, 1
    )
    centre = profile.occupied_carriers.size // 5
    samples = samples + crowd.interferer(profile, samples.size, "qpsk", [centre], 0.04, 3)
    samples += crowd.impulses(samples.size, 20, 0.002)
    samples = air.with_noise(profile, samples, 30)
    samples[samples.size // 3 :] *= 0.1
    assert len(air.delivered(profile, samples + 0.01j)) >= 0.9 * len(packets)


@pytest.mark.parametrize("dc", [0, 0.02, 0.3 - 1j])
@pytest.mark.parametrize("offset", [0, 0.01, 0.05, 0.15, 0.4, 1, -2.5, 4])
def test_the_transmitters_leak_costs_uncoded_64qam_nothing(offset, dc):
    packets = air.payloads([1500] * 12)
    leak = 0.1 * np.sqrt(crowd.POWER)
    frames = [frame + leak for frame in air.frames(DEFAULT, packets, "64qam")]
    for samples in (
        air.shifted(DEFAULT, np.pad(np.concatenate(frames), 2000), offset),
        air.scattered(DEFAULT, frames, int(100 * abs(offset))),  # Each from another transmitter.
    ):
        assert air.delivered(DEFAULT, air.with_noise(DEFAULT, samples + dc, 40)) == packets


@pytest.mark.parametrize("ppm", [-100, 0, 100])
@PROFILES
def test_long_faded_frames_at_any_clock_offset(profile, ppm):
    packets = air.payloads([16384] * 5)
    samples = air.resampled(np.concatenate(air.frames(profile, packets)), ppm)
    samples = air.faded(
        profile, samples, fbmc_oqam.delay_profile("EVA", profile.sample_rate), 300, 3
    )
    frames, _ = air.receive(
        profile, air.with_noise(profile, air.shifted(profile, samples, 1.3), 25)
    )
    assert [frame["payload"] for frame in frames] == packets
    if profile != WIDE:  # Its frames are only 9 ms long.
        assert [1e6 * frame["clock_offset"] for frame in frames] == pytest.approx([ppm] * 5, abs=5)


@pytest.mark.parametrize(("doppler", "least", "most"), [(5, 180, 200), (70, 0, 200), (300, 0, 4)])
def test_a_clock_offset_is_reported_only_where_it_is_known(doppler, least, most):
    samples = air.resampled(np.concatenate(FRAMES), 50)
    samples = air.faded(DEFAULT, samples, fbmc_oqam.delay_profile("EVA", 3.84e6), doppler)
    frames, _ = air.receive(DEFAULT, air.with_noise(DEFAULT, samples, 25))
    known = [1e6 * frame["clock_offset"] for frame in frames if frame["clock_offset"] is not None]
    assert least <= len(known) <= most
    assert known == pytest.approx([50] * len(known), abs=40)


@pytest.mark.parametrize("threads", [1, 3])
def test_long_frames_cut_off_after_their_headers_are_counted_and_hide_nothing(threads):
    """Decoding each of them would take the test's whole time limit."""
    cut = air.frames(NARROW, air.payloads([16384]))[0][:900]
    samples = np.concatenate([np.tile(cut, 20_000), *air.frames(NARROW, PACKETS[:3])])
    frames, counters = air.receive(NARROW, samples, threads=threads)
    assert [frame["payload"] for frame in frames] == PACKETS[:3]
    assert counters["packets_failed"] == 20_000


@given(st.integers(0, 2**32), st.integers(2, 4), st.integers(1, 2))
def test_neither_the_calls_nor_the_threads_change_the_result(seed, threads, antennas):
    rng = np.random.default_rng(seed)
    frames = [frame[: rng.choice([2200, 5000, None, None])] for frame in FRAMES[:8]]
    samples = crowd.with_gain_steps(DEFAULT, frames, rng.uniform(-20, 20), "receiver", 8, seed=seed)
    samples += crowd.impulses(samples.size, rng.integers(1, 200), seed=seed)
    samples += crowd.interferer(DEFAULT, samples.size, "chirp", [10], burst=1000, seed=seed % 999)
    samples = np.array([samples, air.with_noise(DEFAULT, 1j * samples, 8)][:antennas], np.complex64)
    demodulator = modem.demodulator(DEFAULT, threads=threads, antennas=antennas)
    pieces = np.split(samples, np.sort(rng.integers(0, samples.shape[1], 300)), axis=1)
    found = [frame for piece in pieces for frame in demodulator.push(piece)] + demodulator.finish()
    assert (found, demodulator.counters()) == air.receive(DEFAULT, samples)
