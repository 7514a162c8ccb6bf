# SPDX-License-Identifier: GPL-3.0-or-later
"""Checks of users' values. Each error names the value, the rule and, if it can, the way out."""

import contextlib
import difflib
import math
import numbers
import reprlib
import sys
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .. import _native

_INT32 = 2**31 - 1

Reals: TypeAlias = Sequence[float] | NDArray[np.floating[Any] | np.integer[Any]]
"""A list of numbers, as a user may give it."""


def shown(value: object) -> str:
    """The value as an error message quotes it: short, however large it is."""
    return reprlib.repr(value.item() if isinstance(value, np.generic) else value)


@contextlib.contextmanager
def within(place: object) -> Iterator[None]:
    """Puts the place, such as a file's name, before the message of a ValueError."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{place}: {error}") from None


def _is_finite(value: Any) -> bool:
    value = value.item() if isinstance(value, np.generic) else value
    is_real = isinstance(value, numbers.Real) and not isinstance(value, bool)
    return is_real and abs(value) <= sys.float_info.max


def _bounds(low: float, high: float) -> str:
    return f"{low:.12g} or more" if high == math.inf else f"between {low:.12g} and {high:.12g}"


def _if_quoted(value: Any) -> str:
    with contextlib.suppress(ValueError):
        if isinstance(value, str) and math.isfinite(float(value)):
            return ", without quotes"
    return ""


def number(name: str, value: Any, low: float = -math.inf, high: float = math.inf) -> float:
    """A finite real number from ``low`` to ``high``."""
    if not _is_finite(value):
        raise ValueError(f"{name} is {shown(value)}; it must be a finite number{_if_quoted(value)}")
    if not low <= float(value) <= high:
        raise ValueError(f"{name} is {shown(value)}; it must be {_bounds(low, high)}")
    return float(value)


def integer(name: str, value: Any, low: int = -_INT32, high: int = _INT32, why: str = "") -> int:
    """A whole number from ``low`` to ``high``. 256.0 is one."""
    if not _is_finite(value) or value != int(value):
        raise ValueError(f"{name} is {shown(value)}; it must be a whole number{_if_quoted(value)}")
    if not low <= value <= high:
        raise ValueError(f"{name} is {shown(value)}; it must be between {low} and {high}{why}")
    return int(value)


def subcarriers(value: Any) -> int:
    """A number of subcarriers that the filter banks can take."""
    return int(_native.checked_subcarriers(integer("M", value)))


def seed(value: Any) -> int:
    return integer("seed", value, 0, 2**63 - 1)


def boolean(name: str, value: Any) -> bool:
    if isinstance(value, (bool, np.bool_)):
        return bool(value)
    return choice(name, value, ("true", "false", "yes", "no")) in ("true", "yes")


def spelling(name: str) -> str:
    return name.strip().lower().replace("-", "_").replace(" ", "_")


def suggestion(word: object, known: Iterable[str]) -> str:
    """' (did you mean ...?)' if one of the known words is close, else nothing."""
    close = difflib.get_close_matches(spelling(str(word)[:100]), list(known), n=1)
    return f" (did you mean {close[0]}?)" if close else ""


def choice(name: str, value: Any, options: Iterable[str]) -> str:
    """The option that the value spells, in any letter case, with hyphens or underscores."""
    options = list(options)
    for option in options:
        if isinstance(value, str) and spelling(value) == spelling(option):
            return option
    raise ValueError(
        f"{name} is {shown(value)}; it must be one of {', '.join(options)}"
        + suggestion(value, options)
    )


def real_list(name: str, values: Any) -> NDArray[np.float64]:
    """A flat list of at least one finite real number."""
    flat = isinstance(values, np.ndarray) or (
        isinstance(values, (list, tuple, range))
        and all(isinstance(value, numbers.Real) for value in values)
    )
    array = np.asarray(values if flat else [])
    if array.ndim != 1 or array.size == 0 or array.dtype.kind not in "iuf":
        raise ValueError(f"{name} is {shown(values)}; it must be a list of real numbers")
    if not np.isfinite(array).all():
        index = int(np.argmin(np.isfinite(array)))
        raise ValueError(f"{name}[{index}] is {array[index]}; it must be finite")
    return array.astype(np.float64)
