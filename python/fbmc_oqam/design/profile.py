# SPDX-License-Identifier: GPL-3.0-or-later
"""The link profile: everything that a transmitter and a receiver must agree on."""

import dataclasses
import functools
import numbers
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from . import checks, patterns, prototypes, yaml_file

FORMAT_VERSION = 1

Bands = tuple[tuple[int, int], ...]

_NAMED: dict[str, dict[str, Any]] = {
    "default": {},
    "narrow": {"subcarriers": 64, "occupied": 48, "sample_rate": 1e6, "pilot_spacing": 4},
    "wide": {"subcarriers": 2048, "occupied": 1200, "sample_rate": 30.72e6},
    "paper": {"subcarriers": 2048, "occupied": 2048, "sample_rate": 30.72e6, "pilot_spacing": 2},
}
NAMES = tuple(_NAMED)


@dataclasses.dataclass(frozen=True)
class Profile:
    """A link's waveform. The defaults are those of the profile named ``default``.

    Subcarriers are numbered from -M/2 to M/2 - 1, with 0 at DC.

    Attributes:
        subcarriers: M, even and from 4 to 32768.
        occupied: How many subcarriers to use, around DC and without it; or a list of
            subcarriers and ``(first, last)`` ranges. By default, three quarters of them.
            It reads back as ranges.
        sample_rate: Samples a second.
        pilot_spacing: Subcarriers from one pilot to the next.
        prototype: ``phydyas``, ``hermite``, ``iota``, ``root_raised_cosine``, or a list of taps.
        overlap: K, the length of a named prototype in symbols.
        pilot_pattern: ``comb``; ``block``, ``rectangular`` or ``scattered``; or a preamble that
            repeats: ``pop``, ``iam_r``, ``iam_c`` or ``e_iam_c``. Packets need the comb.
        pilot_period: For all but the comb, symbols from one set of pilots to the next; 4 to 32.
        cancellation: How block, rectangular and scattered pilots are freed of interference:
            ``one_auxiliary``, ``two_auxiliary`` or ``spreading``.
    """

    subcarriers: int = 256
    occupied: int | Sequence[int | Sequence[int]] | NDArray[np.integer[Any]] | None = None
    sample_rate: float = 3.84e6
    pilot_spacing: int = 8
    prototype: str | checks.Reals = "phydyas"
    overlap: int = 4
    pilot_pattern: str = "comb"
    pilot_period: int = 4
    cancellation: str = "two_auxiliary"

    def __post_init__(self) -> None:
        keep = functools.partial(object.__setattr__, self)
        size = checks.integer("subcarriers", self.subcarriers, 4, 32768)
        if size % 2:
            raise ValueError(f"subcarriers is {size}; it must be even")
        keep("subcarriers", size)
        carriers = _occupied_set(self.occupied, size)
        keep("occupied", _as_bands(carriers))
        keep("sample_rate", checks.number("sample_rate", self.sample_rate, 1, 1e12))
        widest, why = carriers.size // 2, " (half of the occupied subcarriers)"
        keep("pilot_spacing", checks.integer("pilot_spacing", self.pilot_spacing, 2, widest, why))
        if isinstance(self.prototype, str):
            keep("prototype", checks.choice("prototype", self.prototype, prototypes.BY_NAME))
        else:
            keep("prototype", tuple(checks.real_list("prototype", self.prototype).tolist()))
        longest = 8 if self.prototype == "phydyas" else 32
        keep("overlap", checks.integer("overlap", self.overlap, 2, longest))
        if not isinstance(self.prototype, str):
            _native.check_prototype(size, self.prototype)
        keep("pilot_pattern", checks.choice("pilot_pattern", self.pilot_pattern, patterns.PATTERNS))
        keep("pilot_period", checks.integer("pilot_period", self.pilot_period, 4, 32))
        keep(
            "cancellation", checks.choice("cancellation", self.cancellation, patterns.CANCELLATIONS)
        )
        patterns.check(self)
        if self.data_carriers.size == 0:
            raise ValueError(
                f"occupied is {checks.shown(self.occupied)}; that leaves only pilots, "
                "so occupy wider bands"
            )

    @classmethod
    def named(cls, name: str) -> "Profile":
        """The profile ``default``, ``narrow``, ``wide`` or ``paper``."""
        return cls(**_NAMED[checks.choice("profile", name, NAMES)])

    @classmethod
    def load(cls, name_or_path: str | os.PathLike[str]) -> "Profile":
        """A named profile, or the one in a YAML file."""
        if isinstance(name_or_path, str) and checks.spelling(name_or_path) in NAMES:
            return cls.named(name_or_path)
        path = Path(name_or_path).expanduser()
        if not path.exists():
            raise ValueError(
                f"profile is {str(name_or_path)!r}; it must be a YAML file or one of "
                f"{', '.join(NAMES)}{checks.suggestion(name_or_path, NAMES)}"
            )
        with checks.within(path):
            return cls.from_dict(yaml_file.read_mapping(path))

    @classmethod
    def from_dict(cls, mapping: Mapping[str, Any]) -> "Profile":
        """From the keys of a profile file: the attributes, ``version``, and ``base``, which names
        the profile that gives the rest."""
        fields = [field.name for field in dataclasses.fields(cls)]
        given = yaml_file.settings(mapping, ["version", "base", *fields], "a profile")
        yaml_file.check_version(given, FORMAT_VERSION)
        base = _NAMED[checks.choice("base", given.pop("base", "default"), NAMES)]
        return cls(**base | given)

    def to_dict(self) -> dict[str, Any]:
        """Plain values for YAML or JSON, from which ``from_dict`` makes an equal profile."""

        def plain(value: Any) -> Any:
            return [plain(item) for item in value] if isinstance(value, tuple) else value

        values = {
            field.name: plain(getattr(self, field.name)) for field in dataclasses.fields(self)
        }
        return {"version": FORMAT_VERSION, **values}

    @functools.cached_property
    def taps(self) -> NDArray[np.float64]:
        """The prototype filter, with unit energy."""
        if isinstance(self.prototype, str):
            return prototypes.BY_NAME[self.prototype](self.subcarriers, self.overlap)
        return np.array(self.prototype) / np.linalg.norm(self.prototype)

    @functools.cached_property
    def occupied_carriers(self) -> NDArray[np.int64]:
        """Pilots and data together, in rising order. As indices they suit FFT-order vectors."""
        return _occupied_set(self.occupied, self.subcarriers)

    @functools.cached_property
    def pilot_carriers(self) -> NDArray[np.int64]:
        """A comb that straddles DC, and one more pilot for any band out of the comb's reach.

        For other patterns, the subcarriers that have a pilot at some time.
        """
        return np.array(_native.pilots_among(self.occupied_carriers, patterns.spacing(self)))

    @functools.cached_property
    def data_carriers(self) -> NDArray[np.int64]:
        """The subcarriers that carry data, in the order that it fills them."""
        if self.pilot_pattern != "comb":
            return self.occupied_carriers
        return np.setdiff1d(self.occupied_carriers, self.pilot_carriers)


def checked_profile(profile: Any) -> Profile:
    if not isinstance(profile, Profile):
        raise ValueError(
            f"profile is {checks.shown(profile)}; it must be a Profile, "
            'such as Profile.named("default")'
        )
    return profile


@functools.lru_cache(maxsize=8)
def pilot_pattern(profile: Profile) -> patterns.PilotPattern | None:
    """None for the comb."""
    return None if profile.pilot_pattern == "comb" else patterns.design(profile)


def carrier_plan(profile: Profile) -> Any:
    """The profile as the C++ kernels take it."""
    return _native.CarrierPlan(
        subcarriers=checked_profile(profile).subcarriers,
        prototype=profile.taps.tolist(),
        data=profile.data_carriers.tolist(),
        pilots=profile.pilot_carriers.tolist(),
        pilot_spacing=patterns.spacing(profile),
        pattern=pilot_pattern(profile),
    )


def _occupied_set(occupied: Any, size: int) -> NDArray[np.int64]:
    lowest, highest = -size // 2, size // 2 - 1
    if occupied is None:
        occupied = max(4, size * 3 // 8 * 2)
    if isinstance(occupied, numbers.Real):
        count = checks.integer("occupied", occupied, 4, size, " (the number of subcarriers)")
        if count == size:
            return np.arange(lowest, highest + 1)
        return np.r_[-((count + 1) // 2) : 0, 1 : count // 2 + 1].astype(np.int64)
    if not isinstance(occupied, (list, tuple, range, np.ndarray)):
        raise ValueError(
            f"occupied is {checks.shown(occupied)}; it must be a count, or a list of subcarriers "
            "and [first, last] ranges"
        )
    used = np.zeros(size, dtype=bool)
    for index, entry in enumerate(occupied):
        name = f"occupied[{index}]"
        ends = list(entry) if isinstance(entry, (list, tuple, np.ndarray)) else [entry, entry]
        if len(ends) != 2:
            raise ValueError(f"{name} is {checks.shown(entry)}; a range must be [first, last]")
        first, last = (checks.integer(name, end, lowest, highest) for end in ends)
        if first > last:
            raise ValueError(f"{name} is {checks.shown(entry)}; a range must run upwards")
        used[first - lowest : last - lowest + 1] = True
    if used.sum() < 4:
        raise ValueError(
            f"occupied is {checks.shown(occupied)}; it must cover at least 4 subcarriers "
            "(a range is written [[first, last]])"
        )
    return np.flatnonzero(used) + lowest


def _as_bands(carriers: NDArray[np.int64]) -> Bands:
    runs = np.split(carriers, np.flatnonzero(np.diff(carriers) > 1) + 1)
    return tuple((int(run[0]), int(run[-1])) for run in runs)
