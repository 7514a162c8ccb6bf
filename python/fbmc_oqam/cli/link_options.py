# SPDX-License-Identifier: GPL-3.0-or-later
"""The options that ``tx`` and ``rx`` share."""

import argparse
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from tqdm import tqdm

from ..design import checks
from ..design.profile import NAMES
from ..files.sample_formats import FORMATS
from ..radios.usrp import Radio


def configure(parser: argparse.ArgumentParser) -> Any:
    """Returns the group of radio options."""
    parser.add_argument("--profile", metavar="P", help=f"{', '.join(NAMES)}, or a YAML file")
    parser.add_argument(
        "--format", type=str.lower, choices=FORMATS, help="of the samples, whatever the name says"
    )
    parser.add_argument("--json", action="store_true", help="print the results as JSON")
    radio = parser.add_argument_group("a USRP in place of RECORDING")
    radio.add_argument("--uhd", metavar="ARGS", help="the device address, such as type=b200")
    radio.add_argument("--freq", type=float, metavar="HZ", help="the carrier frequency")
    radio.add_argument("--gain", type=float, metavar="DB", help="the gain (default: 0)")
    radio.add_argument("--antenna", metavar="NAME", help="the antenna port, such as TX/RX")
    return radio


def radio(arguments: argparse.Namespace) -> Radio | None:
    """The radio, if the options name one in place of a recording."""
    if arguments.uhd is None:
        if arguments.recording is None:
            raise ValueError("give both a file and a recording, or a file and --uhd")
        for name in ("freq", "gain", "antenna", "timeout"):
            if getattr(arguments, name, None) is not None:
                raise ValueError(f"--{name} is for a radio; it needs --uhd")
        return None
    if arguments.recording is not None or arguments.format:
        raise ValueError("--uhd takes the place of the recording and its --format; give only one")
    if arguments.freq is None:
        raise ValueError("--uhd needs --freq, the carrier frequency in hertz")
    frequency = checks.number("--freq", arguments.freq, 0, 1e12)
    gain = checks.number("--gain", arguments.gain or 0)
    return Radio(arguments.uhd, frequency, gain, arguments.antenna)


def check_apart(inputs: Iterable[Path], outputs: Iterable[Path]) -> None:
    existing = [path for path in outputs if path.is_file()]
    for source in inputs:
        if source.exists() and any(source.samefile(path) for path in existing):
            raise ValueError(f"the output would replace the input {source}; give another name")


def progress(total: int | None) -> Any:
    """A bar that counts bytes, if standard error is a terminal."""
    return tqdm(total=total, unit="B", unit_scale=True, leave=False, disable=None)
