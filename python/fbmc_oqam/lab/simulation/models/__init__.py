# SPDX-License-Identifier: GPL-3.0-or-later
"""What an experiment can simulate. Each model is a dataclass whose fields are its settings."""

import dataclasses
from typing import NamedTuple

from ....design import checks

MEASURES = {"ber": "Bit error rate", "ser": "Symbol error rate", "mse": "Channel estimation error"}


class Tally(NamedTuple):
    """What one trial found: errors, or squared error, among so many things."""

    amount: float
    total: int


@dataclasses.dataclass
class Model:
    measure: str = "ber"
    snr_db: float = 15.0

    def __post_init__(self) -> None:
        """Raises ValueError, naming the setting, for anything that a trial could not run with."""
        self.measure = checks.choice("measure", self.measure, MEASURES)
        checks.number("snr_db", self.snr_db, -50, 200)

    def exact(self) -> float | None:
        """The result, if it needs no trials."""
        return None

    def trial(self, seed: int) -> Tally:
        """One run, independent of those with other seeds."""
        raise NotImplementedError
