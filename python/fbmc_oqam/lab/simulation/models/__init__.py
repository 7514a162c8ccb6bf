# SPDX-License-Identifier: GPL-3.0-or-later
"""What an experiment can simulate. Each model is a dataclass whose fields are its settings."""

import dataclasses
from typing import ClassVar, NamedTuple

from ....design import checks

MEASURES = {
    "ber": "Bit error rate",
    "ser": "Symbol error rate",
    "mse": "Mean squared error of the channel",
    "per": "Packet error rate",
    "throughput": "Throughput (bit/s/Hz)",
}


class Tally(NamedTuple):
    """What one trial found: errors, or squared error, among so many things."""

    amount: float
    total: int


def added(tallies: list[Tally]) -> Tally:
    return Tally(sum(each.amount for each in tallies), sum(each.total for each in tallies))


def idle_if(condition: object, why: str, keys: str) -> dict[str, str]:
    """For ``Model.idle_keys``, from keys with spaces between them."""
    return dict.fromkeys(keys.split(), why) if condition else {}


@dataclasses.dataclass
class Model:
    measure: str = "ber"
    snr_db: float = 15.0

    measures: ClassVar[tuple[str, ...]] = ("ber", "ser", "mse")

    def __post_init__(self) -> None:
        """Raises ValueError, naming the setting, for anything that a trial could not run with."""
        self.measure = checks.choice("measure", self.measure, self.measures)
        checks.number("snr_db", self.snr_db, -50, 200)

    def idle_keys(self) -> dict[str, str]:
        """The settings that make no difference beside the others, and why."""
        return {}

    def known(self) -> str:
        """What a baseline is given, which no receiver has: the channel, noise or symbols."""
        return ""

    def exact(self) -> float | None:
        """The result, if it needs no trials."""
        return None

    def peak_throughput(self) -> float:
        """With nothing lost."""
        raise NotImplementedError

    def trial(self, seed: int) -> Tally:
        """One run, independent of those with other seeds."""
        raise NotImplementedError
