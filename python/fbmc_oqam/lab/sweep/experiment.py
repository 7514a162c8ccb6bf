# SPDX-License-Identifier: GPL-3.0-or-later
"""Experiment files: what they say, checked before any work starts."""

import dataclasses
import hashlib
import json
import math
from pathlib import Path
from typing import Any

from ...design import checks, receiver, yaml_file
from ...design.profile import NAMES, Profile
from ..simulation.models import MEASURES, Model, fbmc, ofdm

FORMAT_VERSION = 1
MAX_POINTS = 2000

WAVEFORMS: dict[str, type[Model]] = {
    "oqam": fbmc.Oqam,
    "idealised": fbmc.Idealised,
    "cp_ofdm": fbmc.CpOfdm,
    "ofdm_tracking": ofdm.Tracking,
    "ofdm_vsso": ofdm.Vsso,
    "ofdm_em": ofdm.Em,
}


def _fields(kind: Any) -> list[str]:
    return [field.name for field in dataclasses.fields(kind)]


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
        return StoppingRule(min(self.target_errors, 200), 4, 6, self.seed)


_LAYOUT_KEYS = ["version", "title", "sweep", "curves", "estimators", *_fields(StoppingRule)]
_MODEL_KEYS = {
    name: _fields(kind) + (_fields(Profile) if "profile" in _fields(kind) else [])
    for name, kind in WAVEFORMS.items()
}
_SETTINGS = ["waveform", *sorted({key for keys in _MODEL_KEYS.values() for key in keys})]


def _departures(settings: Any) -> Any:
    """The fields that are not at their defaults, so that a new field changes no stored key."""
    if not dataclasses.is_dataclass(settings):
        return float(settings) if type(settings) is int else settings
    values = {field: getattr(settings, field.name) for field in dataclasses.fields(settings)}
    return {
        field.name: _departures(value) for field, value in values.items() if value != field.default
    }


@dataclasses.dataclass(frozen=True)
class Point:
    """One place on one curve: a unit of work."""

    curve: str
    x: float
    model: Model
    rule: StoppingRule

    @property
    def key(self) -> str:
        """The same for any two points that must give the same result."""
        facts = [type(self.model).__name__, _departures(self.model), vars(self.rule)]
        return hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()[:32]


@dataclasses.dataclass(frozen=True)
class Experiment:
    name: str
    title: str
    swept: str
    measure: str
    points: list[Point]


def _sweep(given: Any) -> tuple[str, list[float]]:
    """The swept key, and its values from a list or from start, stop and step."""
    sweep = yaml_file.settings(given, _SETTINGS, "sweep")
    if len(sweep) != 1:
        raise ValueError(f"sweep has {len(sweep)} keys; it must have one, such as snr_db: [0, 10]")
    ((key, values),) = sweep.items()
    if isinstance(values, dict):
        ends = yaml_file.settings(values, ("start", "stop", "step"), f"sweep: {key}")
        start = checks.number(f"sweep: {key}: start", ends.get("start"))
        stop = checks.number(f"sweep: {key}: stop", ends.get("stop"), start)
        least = max((stop - start) / MAX_POINTS, 1e-12)
        step = checks.number(f"sweep: {key}: step", ends.get("step"), least)
        values = [
            round(start + i * step, 12) for i in range(math.floor((stop - start) / step + 1e-9) + 1)
        ]
    return key, sorted(set(checks.real_list(f"sweep: {key}", values).tolist()))


def _curves(given: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """Each curve's label, and the settings in which it differs."""
    estimators, curves = given.get("estimators", []), given.get("curves", {})
    estimators = [estimators] if isinstance(estimators, str) else estimators
    if not isinstance(estimators, list):
        raise ValueError(f"estimators is {checks.shown(estimators)}; it must be a list of names")
    if not isinstance(curves, dict):
        raise ValueError(
            f"curves is {checks.shown(curves)}; it must have 'label: settings' entries"
        )
    found = {checks.spelling(str(name)): {"estimator": name} for name in estimators}
    for label, settings in curves.items():
        if label in found:
            raise ValueError(f"curves: {label} is in estimators too; keep one")
        with checks.within(f"curves: {label}"):
            found[label] = yaml_file.settings(settings or {}, _SETTINGS, "a curve")
    return found or {str(given.get("estimator", receiver.DEFAULT_METHOD)): {}}


def _profile(settings: dict[str, Any], folder: Path) -> Profile:
    """Takes the profile, and any of its keys that stand beside it, out of the settings."""
    base = settings.pop("profile", "default")
    changes = {key: settings.pop(key) for key in _fields(Profile) if key in settings}
    if isinstance(base, dict):
        with checks.within("profile"):
            Profile.from_dict(base)
        return Profile.from_dict({checks.spelling(key): base[key] for key in base} | changes)
    if checks.spelling(str(base)) in NAMES:
        return Profile.from_dict({"base": base} | changes)
    return Profile.from_dict(Profile.load(folder / str(base)).to_dict() | changes)


def _waveform(settings: dict[str, Any]) -> str:
    return checks.choice("waveform", settings.get("waveform", "oqam"), WAVEFORMS)


def _model(shared: dict[str, Any], own: dict[str, Any], folder: Path) -> Model:
    """Shared settings that only another curve's waveform has are left out."""
    waveform = _waveform(shared | own)
    known = _MODEL_KEYS[waveform]
    yaml_file.settings(own, ["waveform", *known], f"the waveform {waveform}")
    settings = {key: value for key, value in (shared | own).items() if key in known}
    if "profile" in known:
        settings["profile"] = _profile(settings, folder)
    return WAVEFORMS[waveform](**settings)


def load(path: Path, quick: bool = False) -> Experiment:
    with checks.within(path):
        given = yaml_file.settings(
            yaml_file.read_mapping(path), _LAYOUT_KEYS + _SETTINGS, "an experiment"
        )
        yaml_file.check_version(given, FORMAT_VERSION)
        if "sweep" not in given:
            raise ValueError("sweep is missing; add one, such as 'sweep: {snr_db: [0, 10, 20]}'")
        (swept, values), curves = _sweep(given["sweep"]), _curves(given)
        checks.integer("the number of points", len(values) * len(curves), 1, MAX_POINTS)
        limits = {key: given[key] for key in _fields(StoppingRule) if key in given}
        if "max_trials" in limits and "min_trials" not in limits:
            most = checks.integer("max_trials", limits["max_trials"], 2)
            limits["min_trials"] = min(most, StoppingRule.min_trials)
        rule = StoppingRule(**limits).quick() if quick else StoppingRule(**limits)

        shared = {key: value for key, value in given.items() if key in _SETTINGS}
        measure = checks.choice("measure", shared.get("measure", "ber"), MEASURES)
        waveforms = sorted({_waveform(shared | own) for own in curves.values()})
        usable = [
            "waveform",
            *dict.fromkeys(key for name in waveforms for key in _MODEL_KEYS[name]),
        ]
        yaml_file.settings(shared, usable, f"the waveform {' or '.join(waveforms)}")
        points = []
        for label, own in curves.items():
            with checks.within(f"curve {label}"):
                for key in {swept, "measure"} & own.keys():
                    raise ValueError(f"{key} is set for the curve; it belongs to an axis")
                points += [
                    Point(label, x, _model(shared, own | {swept: x}, path.parent), rule)
                    for x in values
                ]
    return Experiment(path.stem, str(given.get("title", path.stem)), swept, measure, points)
