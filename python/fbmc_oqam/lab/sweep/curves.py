# SPDX-License-Identifier: GPL-3.0-or-later
"""From a curve's settings to its model and its caption."""

import dataclasses
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ...design import checks, receiver, yaml_file
from ...design.profile import NAMES, Profile
from ..plot.charts import ESTIMATORS_IN_WORDS, Caption
from ..simulation.models import Model, fbmc, ofdm, packets
from ..simulation.own_estimator import OwnEstimator

WAVEFORMS: dict[str, type[Model]] = {
    "oqam": fbmc.Oqam,
    "idealised": fbmc.Idealised,
    "cp_ofdm": fbmc.CpOfdm,
    "packet": packets.Packets,
    "ofdm_tracking": ofdm.Tracking,
    "ofdm_vsso": ofdm.Vsso,
    "ofdm_em": ofdm.Em,
}
CAPTION_KEYS = ["legend", "panel"]


def fields(kind: Any) -> list[str]:
    return [each.name for each in dataclasses.fields(kind) if each.metadata.get("is_key", True)]


MODEL_KEYS = {
    name: ["waveform", *fields(kind), *(fields(Profile) if "profile" in fields(kind) else [])]
    for name, kind in WAVEFORMS.items()
}
SETTINGS = sorted({key for keys in MODEL_KEYS.values() for key in keys})


def own_estimators(functions: Mapping[str, Any]) -> dict[str, OwnEstimator]:
    """An argument may share its name only with one of our estimators' own settings. Any other,
    such as snr_db, would tell it the truth."""
    taken = {key for name in ("oqam", "idealised", "cp_ofdm") for key in MODEL_KEYS[name]}
    found: dict[str, OwnEstimator] = {}
    for name, function in functions.items():
        own = OwnEstimator.of(str(name), function)
        if own.name in (*receiver.METHODS, *fbmc.BASELINES, *found):
            raise ValueError(f"the estimator {name} has the name of another; rename it")
        for key in set(own.keys) & (taken - fbmc.TUNING.keys() | {"seed", *CAPTION_KEYS}):
            raise ValueError(f"the estimator {name} has the argument {key}, which is a key of ours")
        found[own.name] = own
    return found


def waveform_of(settings: Mapping[str, Any]) -> str:
    return checks.choice("waveform", settings.get("waveform", "oqam"), WAVEFORMS)


def estimator_of(settings: Mapping[str, Any]) -> str:
    return checks.spelling(str(settings.get("estimator")))


def _profile(settings: dict[str, Any], folder: Path) -> Profile:
    """Takes the profile, and any of its keys that stand beside it, out of the settings."""
    base = settings.pop("profile", "default")
    changes = {key: settings.pop(key) for key in fields(Profile) if key in settings}
    if isinstance(base, Profile):
        base = base.to_dict()
    if isinstance(base, dict):
        with checks.within("profile"):
            Profile.from_dict(base)
        return Profile.from_dict({checks.spelling(key): base[key] for key in base} | changes)
    if checks.spelling(str(base)) in NAMES:
        return Profile.from_dict({"base": base} | changes)
    return Profile.from_dict(Profile.load(folder / str(base)).to_dict() | changes)


def model(
    shared: dict[str, Any], own: dict[str, Any], folder: Path, users: Mapping[str, OwnEstimator]
) -> Model:
    """Shared settings that only another curve's waveform or estimator has are left out."""
    merged = shared | own
    waveform, users_own = waveform_of(merged), users.get(estimator_of(merged))
    known = MODEL_KEYS[waveform]
    arguments = [key for each in users.values() for key in each.keys]
    if users_own and not issubclass(WAVEFORMS[waveform], fbmc.Estimated):
        raise ValueError(
            f"estimator is {users_own.name}; your own needs the waveform oqam, idealised or cp_ofdm"
        )
    yaml_file.settings(own, [*known, *arguments], f"the waveform {waveform}")
    settings = {key: value for key, value in merged.items() if key in known[1:]}
    if users_own:
        settings = {key: value for key, value in settings.items() if key not in users_own.keys}
        settings.setdefault("pilot_span", 1)
        settings["own"] = users_own.with_settings(merged)
    if "profile" in known:
        settings["profile"] = _profile(settings, folder)
    return WAVEFORMS[waveform](**settings)


def captions(
    models: Mapping[str, Model], given: Mapping[str, Mapping[str, Any]]
) -> dict[str, Caption]:
    """A baseline's legend says what it is given, unless the user has written one. Those that are
    given the channel are drawn behind the rest, if there is a rest."""
    found, has_receivers = {}, any(each.known() != "channel" for each in models.values())
    for label, first in models.items():
        is_name, known = label == getattr(first, "estimator", None), first.known()
        legend = ESTIMATORS_IN_WORDS.get(label, label) if is_name else label
        if known and not re.search("known|true|given|perfect|correct", legend, re.IGNORECASE):
            legend += f", known {known}"
        role = (
            "theory"
            if first.exact() is not None
            else "truth" * (known == "channel" and has_receivers)
        )
        looks = {"legend": legend, "panel": "", **given[label]}
        found[label] = Caption(str(looks["legend"]), str(looks["panel"]), role)
    return found
