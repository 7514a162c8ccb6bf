# SPDX-License-Identifier: GPL-3.0-or-later
"""Experiment files: what they say, checked before any work starts."""

import dataclasses
import math
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ...design import checks, receiver, yaml_file
from ..plot.charts import Caption
from ..simulation.models import MEASURES
from ..simulation.own_estimator import OwnEstimator
from . import curves, traps
from .points import Point, StoppingRule

FORMAT_VERSION = 1
MAX_POINTS = 2000
MAX_PANELS = 9

_RULE_KEYS = curves.fields(StoppingRule)
_LAYOUT_KEYS = ["version", "title", "sweep", "curves", "estimators", "trials", *_RULE_KEYS]


@dataclasses.dataclass(frozen=True)
class Experiment:
    name: str
    title: str
    swept: str
    measure: str
    points: list[Point]
    captions: dict[str, Caption]
    warnings: list[str]


def _sweep(given: Any, known: Sequence[str]) -> tuple[str, list[float]]:
    """The swept key, and its values from a list or from start, stop and step."""
    sweep = yaml_file.settings(given, known, "sweep")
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


def _only_label(given: dict[str, Any]) -> str:
    waveform = curves.waveform_of(given)
    if waveform == "packet":
        return str(given.get("mcs", "packets"))
    usual = {
        "oqam": receiver.DEFAULT_METHOD,
        "idealised": receiver.DEFAULT_METHOD,
        "cp_ofdm": "perfect",
    }
    return str(given.get("estimator", usual.get(waveform, waveform)))


def _curves(
    given: dict[str, Any], known: Sequence[str], users: Mapping[str, OwnEstimator]
) -> dict[str, dict[str, Any]]:
    """Each curve's label, and the settings in which it differs. A user's estimator that the file
    does not name gets a curve too."""
    estimators, listed = given.get("estimators", []), given.get("curves", {})
    estimators = [estimators] if isinstance(estimators, str) else estimators
    if not isinstance(estimators, (list, tuple)):
        raise ValueError(f"estimators is {checks.shown(estimators)}; it must be a list of names")
    if not isinstance(listed, dict):
        raise ValueError(
            f"curves is {checks.shown(listed)}; it must have 'label: settings' entries"
        )
    found = {checks.spelling(str(name)): {"estimator": name} for name in estimators}
    for label, settings in listed.items():
        if label in found:
            raise ValueError(f"curves: {label} is in estimators too; keep one")
        with checks.within(f"curves: {label}"):
            keys = [*known, *curves.CAPTION_KEYS]
            found[str(label)] = yaml_file.settings(settings or {}, keys, "a curve")
    found = found or {_only_label(given): {}}
    named = {curves.estimator_of(given | own) for own in found.values()}
    for name in users.keys() - named & found.keys():
        raise ValueError(
            f"curve {name} has the name of your estimator; give it 'estimator: {name}'"
        )
    return found | {name: {"estimator": name} for name in users if name not in named}


def _rule(given: dict[str, Any]) -> StoppingRule:
    limits = {key: given[key] for key in _RULE_KEYS if key in given}
    if "trials" in given:
        for key in limits.keys() - {"seed"}:
            raise ValueError(f"trials and {key} are both given; keep one")
        limits["min_trials"] = limits["max_trials"] = checks.integer("trials", given["trials"], 2)
    if "max_trials" in limits and "min_trials" not in limits:
        most = checks.integer("max_trials", limits["max_trials"], 2)
        limits["min_trials"] = min(most, StoppingRule.min_trials)
    return StoppingRule(**limits)


def parse(
    mapping: Mapping[str, Any],
    name: str,
    folder: Path,
    quick: bool = False,
    users: Mapping[str, OwnEstimator] | None = None,
) -> Experiment:
    users = users or {}
    arguments = [key for each in users.values() for key in each.keys]
    known = [*curves.SETTINGS, *arguments]
    given = yaml_file.settings(mapping, _LAYOUT_KEYS + known, "an experiment")
    yaml_file.check_version(given, FORMAT_VERSION)
    if "sweep" not in given:
        raise ValueError("sweep is missing; add one, such as 'sweep: {snr_db: [0, 10, 20]}'")
    (swept, values), listed = _sweep(given["sweep"], known), _curves(given, known, users)
    checks.integer("the number of points", len(values) * len(listed), 1, MAX_POINTS)
    rule = _rule(given).quick() if quick else _rule(given)

    shared = {key: value for key, value in given.items() if key in known}
    waveforms = sorted({curves.waveform_of(shared | own) for own in listed.values()})
    usual = curves.WAVEFORMS[waveforms[0]].measure
    measure = checks.choice("measure", shared.pop("measure", usual), MEASURES)
    usable = [*dict.fromkeys(key for each in waveforms for key in curves.MODEL_KEYS[each])]
    yaml_file.settings(shared, usable + arguments, f"the waveform {' or '.join(waveforms)}")
    points, looks = [], {}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        for label, own in listed.items():
            looks[label] = {key: own.pop(key) for key in curves.CAPTION_KEYS if key in own}
            with checks.within(f"curve {label}"):
                for key in {swept, "measure"} & own.keys():
                    raise ValueError(f"{key} is set for the curve; it belongs to an axis")
                for x in values:
                    axes = {"measure": measure, swept: x}
                    points.append(
                        Point(label, x, curves.model(shared, own | axes, folder, users), rule)
                    )
    captions = curves.captions({each.curve: each.model for each in points}, looks)
    panels = {each.panel for each in captions.values()} - {""}
    checks.integer("the number of panels", len(panels), 0, MAX_PANELS)
    notes = [
        *dict.fromkeys(str(each.message) for each in caught if each.category is UserWarning),
        *traps.idle_keys(shared, listed, swept, points),
        *traps.changed_meanings(shared, listed, points),
        *traps.idle_limits(given, measure),
    ]
    return Experiment(name, str(given.get("title", name)), swept, measure, points, captions, notes)


def load(
    path: Path, quick: bool = False, users: Mapping[str, OwnEstimator] | None = None
) -> Experiment:
    with checks.within(path):
        return parse(yaml_file.read_mapping(path), path.stem, path.parent, quick, users)
