# SPDX-License-Identifier: GPL-3.0-or-later
"""Choosing the scheme."""

import math

from .airtime import Scheme

_SNR_SECONDS = 0.1
"""Fading is averaged over this long: it has changed by the time that a report is acted on."""
_JUMP_DB = 12.0
"""A frame this far from the average shows a new channel, and not a fade."""

_FIRST_MARGIN_DB, _MOST_MARGIN_DB = 3.0, 15.0
_DB_PER_SECOND_LOST = 40.0
_AIMED_LOSS = 0.08
"""In fading, a lower one costs more in rate than it saves in resending."""


class SnrMeter:
    """The SNR of the frames that arrive, as their receiver reports it."""

    def __init__(self) -> None:
        self.snr_db: float | None = None
        self._when = 0.0

    def add(self, snr_db: float | None, now: float) -> None:
        if snr_db is None or math.isnan(snr_db):
            return
        snr_db = min(max(snr_db, -50), 100)
        if self.snr_db is None or abs(snr_db - self.snr_db) > _JUMP_DB:
            self.snr_db = snr_db
        else:
            self.snr_db -= (snr_db - self.snr_db) * math.expm1((self._when - now) / _SNR_SECONDS)
        self._when = now


class RateControl:
    """Takes the fastest scheme that holds in white noise at the reported SNR, less a margin.

    Losses raise the margin and deliveries lower it. So it is zero in white noise, and in fading it
    settles where the aimed share is lost.
    """

    def __init__(self, schemes: list[Scheme], fixed: str | None) -> None:
        self._schemes = schemes
        self._fixed = next((each for each in schemes if each.name == fixed), None)
        self.reported_db: float | None = None
        self.margin_db = _FIRST_MARGIN_DB

    def scheme(self, sturdier_db: float = 0.0) -> Scheme:
        if self._fixed:
            usable_db = self._fixed.snr_db
        else:
            usable_db = -math.inf if self.reported_db is None else self.reported_db - self.margin_db
        holding = (x for x in reversed(self._schemes) if x.snr_db <= usable_db - sturdier_db)
        return self._fixed if self._fixed and not sturdier_db else next(holding, self._schemes[0])

    def count(self, scheme: Scheme, seconds: float, has_arrived: bool) -> None:
        """One packet's fate, which weighs as much as its time on the air."""
        if self.reported_db is None or self.reported_db < scheme.snr_db - 3:
            return  # The SNR has fallen since, which is no fault of the margin's.
        step = -_AIMED_LOSS / (1 - _AIMED_LOSS) if has_arrived else 1
        self.margin_db += step * _DB_PER_SECOND_LOST * seconds
        self.margin_db = min(max(self.margin_db, 0), _MOST_MARGIN_DB)
