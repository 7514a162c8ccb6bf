# SPDX-License-Identifier: GPL-3.0-or-later
"""One place on one curve: a unit of work."""

import dataclasses
import hashlib
import json
from typing import Any

from ...design import checks
from ..simulation.models import Model
from ..simulation.own_estimator import OwnEstimator


@dataclasses.dataclass(frozen=True)
class StoppingRule:
    """A point ends once it has min_trials and target_errors, or else at max_trials."""

    target_errors: int = 2000
    min_trials: int = 20
    max_trials: int = 400
    seed: int = 0

    def __post_init__(self) -> None:
        lowest = {"target_errors": 1, "min_trials": 2, "max_trials": self.min_trials, "seed": 0}
        for name, low in lowest.items():
            object.__setattr__(self, name, checks.integer(name, getattr(self, name), low))

    def quick(self) -> "StoppingRule":
        least = 6 if self.min_trials == self.max_trials else 4
        return StoppingRule(min(self.target_errors, 200), least, 6, self.seed)


def _departures(settings: Any) -> Any:
    """The fields that are not at their defaults, so that a new field changes no stored key. One
    whose default is not what earlier releases did names that value as ``keyed_unless``."""
    if isinstance(settings, OwnEstimator):
        return settings.facts()
    if not dataclasses.is_dataclass(settings):
        return float(settings) if type(settings) is int else settings
    values = {field: getattr(settings, field.name) for field in dataclasses.fields(settings)}
    return {
        field.name: _departures(value)
        for field, value in values.items()
        if value != field.metadata.get("keyed_unless", field.default)
    }


@dataclasses.dataclass(frozen=True)
class Point:
    curve: str
    x: float
    model: Model
    rule: StoppingRule

    @property
    def key(self) -> str:
        """The same for any two points that must give the same result."""
        facts = [type(self.model).__name__, _departures(self.model), vars(self.rule)]
        return hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()[:32]
