# SPDX-License-Identifier: GPL-3.0-or-later
"""Pilot patterns other than the comb, and preambles, as linear maps from data to slots.

A slot holds one real value: one subcarrier in one half-symbol. Pilots sit in the middle of their
period, so that all but a trace of their interference comes from inside it.
"""

import dataclasses
import math
from typing import Any

import numpy as np

from .. import _native
from . import interference

PREAMBLES = ("pop", "iam_r", "iam_c", "e_iam_c")
PATTERNS = ("comb", "block", "rectangular", "scattered", *PREAMBLES)
CANCELLATIONS = ("one_auxiliary", "two_auxiliary", "spreading")
AMPLITUDE = math.sqrt(0.5)
"""Of a pilot: that of one axis of QPSK."""
_MOST_PILOTS, _MOST_SUBCARRIERS = 2048, 4096


@dataclasses.dataclass
class PilotPattern:
    """One group of symbols: a period, or two for the scattered pattern.

    Slots are numbered as the floats of the group's QAM vectors. With x the data in their slots,
    what is sent is x - cancel @ measure @ x + constant.
    """

    period: int
    constant: Any
    """QAM vectors: the pilots, and what cancels their effect on each other."""
    quadrature: Any
    """QAM vectors whose half-symbols are sent at right angles to the usual phase."""
    echo: Any
    """QAM vectors: what those two come to at the receiver, which takes it off the data.
    Imaginary pilots are not orthogonal to the data."""
    data_slots: Any
    measure: Any
    cancel: Any
    is_spread: bool
    """Whether that map is orthogonal, and the receiver applies its transpose."""
    is_pair: bool
    responses: Any
    """(periods, pilot carriers): the pseudo-pilots, or zero where a period has no pilot."""
    power: float
    """The mean power on an occupied subcarrier, with data of unit power."""


def spacing(profile: Any) -> int:
    """Subcarriers between neighbours among those that ever have a pilot."""
    if profile.pilot_pattern in ("comb", "rectangular"):
        return int(profile.pilot_spacing)
    return int(profile.pilot_spacing) // 2 if profile.pilot_pattern == "scattered" else 1


def check(profile: Any) -> None:
    name = profile.pilot_pattern
    if name == "scattered" and profile.pilot_spacing % 2:
        raise ValueError(
            f"pilot_spacing is {profile.pilot_spacing}; for scattered pilots it must be even"
        )
    if name != "comb" and (
        profile.subcarriers > _MOST_SUBCARRIERS or profile.pilot_carriers.size > _MOST_PILOTS
    ):
        raise ValueError(
            f"pilot_pattern is {name}, with {profile.pilot_carriers.size} pilots among "
            f"{profile.subcarriers} subcarriers; "
            f"it takes up to {_MOST_PILOTS} among {_MOST_SUBCARRIERS}"
        )


def _slot_numbers(halves: int, M: int) -> Any:
    """For each place of the grid, its float among the QAM vectors, as the paper's (5) has it."""
    n, k = np.divmod(np.arange(halves * M), M)
    return 2 * (n // 2 * M + k) + (n + k) % 2


def _place_preamble(profile: Any, known: Any, is_data: Any) -> None:
    """Its values are chosen so that the neighbours' interference adds to each pilot."""
    name, centre, k = profile.pilot_pattern, profile.pilot_period, profile.pilot_carriers
    is_data[centre - (name != "pop") : centre + 2] = False
    if name == "pop":
        known[centre, k] = AMPLITUDE * (-1.0) ** k
    elif name == "iam_r":
        known[centre, k] = AMPLITUDE * (-1.0) ** (k // 2)
    else:
        known[centre, k] = AMPLITUDE * (-1j) ** (k % 4)
    if name == "e_iam_c":
        for side in (-1, 1):
            known[centre + side, k] = known[centre, k] * (-1.0) ** k * -1j * side


def _thinned(matrix: Any) -> Any:
    from scipy import sparse

    return sparse.csr_matrix(np.where(np.abs(matrix) > 1e-6, matrix, 0))


def _least_energy(leaks: Any) -> Any:
    """The smallest values in the slots that have given effects on the pilots."""
    return leaks.T @ _thinned(np.linalg.pinv((leaks @ leaks.T).toarray(), 1e-9, hermitian=True))


def _spreading(leaks: Any, vacant: Any) -> tuple[Any, Any]:
    """(measure, cancel) of a block reflection. It turns the vacant slots into the directions
    that the pilots are sensitive to, and so the data into directions that they are not."""
    sizes, vectors = np.linalg.eigh((leaks @ leaks.T).toarray())
    sensitive = _thinned(vectors / np.sqrt(sizes) @ vectors.T) @ leaks
    # Each vacant slot takes the sign that keeps the reflection well conditioned.
    vacant = vacant.multiply(np.sign((sensitive @ vacant.T).diagonal())[:, None]).tocsr()
    mirror = sensitive + vacant
    return mirror, mirror.T @ _thinned(np.linalg.inv((mirror @ vacant.T).toarray()))


def design(profile: Any) -> PilotPattern:
    from scipy import sparse

    name, M, period = profile.pilot_pattern, profile.subcarriers, profile.pilot_period
    periods, carriers = 2 if name == "scattered" else 1, profile.pilot_carriers
    halves, turn = 2 * period * periods, np.arange(carriers.size) % periods
    n, bins = period + 2 * period * turn, carriers % M
    known, is_data = np.zeros((halves, M), complex), np.zeros((halves, M), bool)
    is_data[:, profile.occupied_carriers] = True
    effects = interference.weights(profile.taps, M, halves, n, bins)
    measure = sparse.csr_matrix((0, known.size))
    cancel, is_spread = measure.T, name not in PREAMBLES and profile.cancellation == "spreading"

    if name in PREAMBLES:
        _place_preamble(profile, known, is_data)

    else:
        known[n, bins] = AMPLITUDE * (1 - 2 * np.array(_native.pseudo_random_bits(carriers.size)))
        is_data[n, bins] = False
        is_free, is_auxiliary = is_data.copy(), np.zeros_like(is_data)
        for side in (-1, 1) if profile.cancellation == "two_auxiliary" else (1,):
            is_auxiliary[n + side, bins], is_data[n + side, bins] = True, False
        leaks = effects.imag.multiply(is_free.ravel()).tocsr()
        remedy = _least_energy(leaks if is_spread else leaks.multiply(is_auxiliary.ravel()).tocsr())
        known -= (remedy @ (effects @ known.ravel()).imag).reshape(known.shape)
        vacant = sparse.identity(known.size, format="csr")[(n + 1) * M + bins]
        measure, cancel = _spreading(leaks, vacant) if is_spread else (leaks, remedy)

    responses = np.zeros((periods, carriers.size), complex)
    responses[turn, np.arange(carriers.size)] = (
        AMPLITUDE * (-1.0) ** carriers if name == "pop" else effects @ known.ravel()
    )
    numbers = _slot_numbers(halves, M)
    order = np.argsort(numbers)
    data_slots = np.fft.fftshift(np.where(is_data, numbers.reshape(halves, M), -1), axes=1)
    data_slots = data_slots[data_slots >= 0]
    everywhere = interference.weights(profile.taps, M, halves, *np.divmod(np.arange(known.size), M))
    echo = everywhere @ known.ravel()
    constant, quadrature, real_echo = (
        part.ravel()[order].view(complex).reshape(-1, M)
        for part in (known.real, known.imag, echo.real)
    )
    auxiliary = 0 if is_spread else (cancel @ measure.tocsc()[:, is_data.ravel()]).power(2).sum()
    energy = np.vdot(known, echo).real + (data_slots.size + auxiliary) / 2
    return PilotPattern(
        period=period,
        constant=constant,
        quadrature=quadrature,
        echo=real_echo,
        data_slots=data_slots[: data_slots.size // 2 * 2],
        measure=measure.tocsc()[:, order].tocoo(),
        cancel=cancel.tocsr()[order].tocoo(),
        is_spread=is_spread,
        is_pair=name == "pop",
        responses=responses,
        power=float(energy / len(constant) / profile.occupied_carriers.size),
    )
