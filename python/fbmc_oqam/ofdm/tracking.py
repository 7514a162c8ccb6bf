# SPDX-License-Identifier: GPL-3.0-or-later
"""Jamoos, Abdo and Abdel Nour, "Estimation of OFDM Time-Varying Fading Channels Based on
Two-Cross-Coupled Kalman Filters"."""

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _native
from ..arrays.estimation import estimate_pilots
from ..design import checks, receiver
from ..design.profile import Profile
from .frames import Complex, Reception, checked_bits, checked_frame, divide, pilot_values


class _AdaptiveFilter:
    """LMS or RLS on each carrier, with the same face as the Kalman filters."""

    def __init__(self, carriers: int, gain: Callable[[int], float]) -> None:
        self._channel, self._gain, self._steps = np.zeros(carriers, complex), gain, 0

    def predict(self) -> Complex:
        return self._channel

    def update(self, readings: Complex, learns: bool) -> None:
        self._channel = self._channel + self._gain(self._steps) * (readings - self._channel)
        self._steps += 1

    def turn(self, phasors: Complex) -> None:
        self._channel = self._channel * phasors


@dataclasses.dataclass
class TrackingReceiver:
    """QPSK, with each carrier's fading predicted from its own past.

    A frame starts with ``training`` known symbols, from which the filters learn an AR model and
    the noise. After that the model is kept, and decisions stand in for known symbols. Wrong ones
    in a fade can turn a filter by a quarter for good, so every ``pilot_interval``-th symbol is
    known, and turns it back.

    Attributes:
        subcarriers: The size of the FFT.
        occupied: How many carriers are used, around DC.
        symbols: In a frame.
        training: Known symbols at its start.
        pilot_interval: Symbols from one later known symbol to the next.
        method: ``dual_kalman``, ``lms`` or ``rls``.
        order: Of the AR model, 1 to 20.
        step_size: Of ``lms``.
        forgetting: Of ``rls``.
        drive_forgetting: Of ``dual_kalman``; see ``dual_kalman_estimator``.
    """

    subcarriers: int = 64
    occupied: int = 52
    symbols: int = 256
    training: int = 100
    pilot_interval: int = 8
    method: str = "dual_kalman"
    order: int = 5
    step_size: float = 0.5
    forgetting: float = 0.1
    drive_forgetting: float | None = None

    def __post_init__(self) -> None:
        self.occupied = checks.integer("occupied", self.occupied, 4, 2048)
        profile = Profile(self.subcarriers, self.occupied, pilot_spacing=2)
        self.subcarriers, self._carriers = profile.subcarriers, profile.occupied_carriers
        self.symbols = checks.integer("symbols", self.symbols, 9, 4096)
        self.training = checks.integer("training", self.training, 8, self.symbols - 1)
        self.pilot_interval = checks.integer("pilot_interval", self.pilot_interval, 2)
        self.method = checks.choice("method", self.method, ("dual_kalman", "lms", "rls"))
        self.order = checks.integer("order", self.order, 1, 20)
        receiver.estimator_settings(
            step_size=self.step_size,
            forgetting=self.forgetting,
            drive_forgetting=self.drive_forgetting,
        )
        later = np.arange(self.symbols) - self.training
        self._is_known = (later < 0) | (later % self.pilot_interval == self.pilot_interval - 1)
        self._known = pilot_values(self.symbols * self.occupied).reshape(self.symbols, -1)

    @property
    def frame_shape(self) -> tuple[int, ...]:
        """(symbols, subcarriers)."""
        return self.symbols, self.subcarriers

    @property
    def frame_bits(self) -> int:
        return 2 * self.occupied * int(np.count_nonzero(~self._is_known))

    def frame(self, bits: ArrayLike) -> Complex:
        """What to send for ``frame_bits`` bits: vectors in FFT order."""
        values, vectors = self._known.copy(), np.zeros(self.frame_shape, complex)
        data = _native.map_bits(checked_bits(bits, self.frame_bits), 2)
        values[~self._is_known] = data.reshape(-1, self.occupied)
        vectors[:, self._carriers] = values
        return vectors

    def __call__(self, received: ArrayLike) -> Reception:
        """Receives a frame. The channel is the prediction at each data symbol."""
        return self._receive(received, None)

    def _receive(self, received: ArrayLike, sent: Complex | None) -> Reception:
        """A baseline is given what was sent, and feeds that back in place of its decisions."""
        values = checked_frame(received, self.frame_shape)[:, self._carriers]
        level = np.sqrt(np.mean(np.abs(values[: self.training]) ** 2))
        values = divide(values, level)
        tracker, predictions = self._tracker(values), np.empty_like(values)
        for n, value in enumerate(values):
            predictions[n] = predicted = tracker.predict()
            if sent is not None:
                tracker.update(value / sent[n, self._carriers], n < self.training)
                continue
            if not self._is_known[n]:
                decided = _native.map_bits(_native.decide(value * predicted.conj(), 2), 2)
                tracker.update(value / decided, False)
                continue
            reading = value / self._known[n]
            if n >= self.training:
                quarters = np.rint(np.angle(reading * predicted.conj()) / (np.pi / 2))
                tracker.turn(1j**quarters)
            tracker.update(reading, n < self.training)
        channel = predictions[~self._is_known].ravel()
        symbols = divide(values[~self._is_known].ravel(), channel)
        return Reception(symbols, _native.decide(symbols, 2), channel * level)

    def _tracker(self, values: Complex) -> Any:
        if self.method == "lms":
            return _AdaptiveFilter(self.occupied, lambda _: self.step_size)
        if self.method == "rls":
            weights = np.cumsum(self.forgetting ** np.arange(self.symbols))
            return _AdaptiveFilter(self.occupied, lambda step: 1 / weights[step])
        return kalman_tracker(
            (values / self._known)[: self.training], self.order, self.drive_forgetting
        )


def kalman_tracker(training: Complex, order: int, drive_forgetting: float | None = None) -> Any:
    """New filters for these (symbols, carriers) readings. The noise is what lies outside their
    Doppler spectrum."""
    noise = float(estimate_pilots(training.T, "ls")[1].mean())
    return _native.PerCarrierKalman(training.shape[1], order, noise, drive_forgetting)
