# SPDX-License-Identifier: GPL-3.0-or-later
"""Reading YAML files as people type them and as editors save them."""

import codecs
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import yaml

from . import checks

MAX_BYTES = 1 << 20

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
# What word processors and web pages put in place of plain characters, and DOS's end of file.
_PLAIN = str.maketrans(
    "\u00a0\u202f\u2212\u2018\u2019\u201c\u201d", "  -''\"\"", "\u200b\ufeff\x1a"
)
_INTEGER = re.compile(r"[-+]?\d{1,30}")
_DECIMAL = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.IGNORECASE)


def _decode(data: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and 0 in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    # A legacy code page does no harm in a comment; _value() refuses it anywhere else.
    text = data.decode(encoding, errors="replace").translate(_PLAIN)
    return re.sub(r"(?<=\S)[ \t]+", lambda gap: gap[0].replace("\t", " "), text)


def _scalar(text: str) -> Any:
    """Unlike YAML 1.1, this takes 3.84e6 for a number, and 010 for ten."""
    digits = re.sub(r"(?<=\d)_(?=\d)", "", text)
    if _INTEGER.fullmatch(digits):
        return int(digits)
    if _DECIMAL.fullmatch(digits):
        return float(digits)
    return None if text.lower() in ("", "~", "null") else text


def _value(node: Any, seen: set[int]) -> Any:
    line = f"line {node.start_mark.line + 1}"
    if isinstance(node, yaml.ScalarNode):
        if "\ufffd" in node.value:
            raise ValueError(f"{line} is not UTF-8 text; save the file as UTF-8")
        return _scalar(node.value) if node.style is None else node.value
    if id(node) in seen:
        raise ValueError(f"{line} is repeated by an alias; write the values out")
    seen.add(id(node))
    if isinstance(node, yaml.SequenceNode):
        return [_value(item, seen) for item in node.value]
    mapping, names = {}, set()
    for key, item in node.value:
        name = str(key.value if isinstance(key, yaml.ScalarNode) else _value(key, seen))
        if checks.spelling(name) in names:
            raise ValueError(f"line {key.start_mark.line + 1}: {name} is given twice; keep one")
        names.add(checks.spelling(name))
        mapping[name] = _value(item, seen)
    return mapping


def read_mapping(path: Path) -> dict[str, Any]:
    """The file's keys and values.

    Raises:
        ValueError: With a message that the caller should put the file's name before.
    """
    with path.open("rb") as file:
        data = file.read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise ValueError("the file is larger than the limit of 1 MiB")
    try:
        node = yaml.compose(_decode(data), Loader=yaml.BaseLoader)
        if not isinstance(node, yaml.MappingNode):
            raise ValueError("the file has no settings; it must have lines of 'key: value'")
        return dict(_value(node, set()))
    except yaml.MarkedYAMLError as error:
        raise ValueError(f"line {error.problem_mark.line + 1}: {error.problem}") from None
    except yaml.YAMLError:
        raise ValueError("the file is not text; it must be YAML") from None
    except RecursionError:
        raise ValueError("lists are nested too deeply") from None


def settings(mapping: Any, known: Iterable[str], what: str) -> dict[str, Any]:
    """The mapping with its keys in lower case and underscores, if all are known and have values."""
    known = list(known)
    if not isinstance(mapping, Mapping):
        raise ValueError(f"{what} is {checks.shown(mapping)}; it must have 'key: value' entries")
    mapping = {checks.spelling(str(key)): value for key, value in mapping.items()}
    for key, value in mapping.items():
        if key not in known:
            raise ValueError(
                f"unknown key {checks.shown(key)}{checks.suggestion(key, known)}; "
                f"{what} may have {', '.join(known)}"
            )
        if value is None:
            raise ValueError(f"{key} has no value; give one or remove the key")
    return mapping


def check_version(given: dict[str, Any], newest: int) -> None:
    """Takes the format's version out of the settings. Files without one are version 1."""
    why = ", the newest that this release reads"
    version = given.pop("version", 1)
    version = _scalar(version.strip()) if isinstance(version, str) else version
    checks.integer("version", version, 1, newest, why)
