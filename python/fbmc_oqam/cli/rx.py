# SPDX-License-Identifier: GPL-3.0-or-later
"""``fbmc-oqam rx``."""

import argparse
import contextlib
import dataclasses
import json
import sys
from pathlib import Path
from typing import Any

from ..design import checks, modem
from ..design.profile import NAMES, Profile
from ..files import atomic, diagnosis, recordings, transfer
from ..radios import usrp
from . import describe, link_options

_RANGES_SHOWN = 10
_YEAR = 3.2e7


@dataclasses.dataclass
class _Report:
    packets_ok: int = 0
    packets_failed: int = 0
    complete: bool = False
    packets_ignored: int = 0
    bytes_received: int = 0
    size: int | None = None
    missing: list[tuple[int, int | None]] = dataclasses.field(default_factory=list)
    samples: int = 0
    output: str | None = None
    problem: str | None = None


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "recording",
        type=Path,
        nargs="?",
        metavar="RECORDING",
        help="raw samples, a SigMF recording, or - for standard input",
    )
    parser.add_argument("file", type=Path, metavar="FILE", help="- for standard output")
    link_options.configure(parser).add_argument(
        "--timeout", type=float, metavar="SECONDS", help="give up after this long without a packet"
    )


def _profile_for(option: str | None, metadata: Any) -> Profile:
    """The one asked for, else the recording's own, else the named one with its sample rate."""
    if option:
        return Profile.load(option)
    same_rate = (
        each for each in map(Profile.named, NAMES) if each.sample_rate == metadata.sample_rate
    )
    return metadata.profile or next(same_rate, Profile())


def _from_recording(
    arguments: argparse.Namespace, file: transfer.Reassembly, report: _Report
) -> dict[str, int]:
    evidence = diagnosis.Evidence()
    with recordings.reading(arguments.recording, arguments.format) as recording:
        link_options.check_apart(recording.paths, [arguments.file])
        profile = _profile_for(arguments.profile, recording.metadata)
        demodulator = modem.demodulator(profile, antennas=recording.metadata.channels)
        # An interrupt ends the recording early; what has arrived is still worth keeping.
        with link_options.progress(recording.size) as bar, contextlib.suppress(KeyboardInterrupt):
            for block in recording.blocks():
                samples = recording.metadata.decode(block)
                evidence.add(block, samples.shape[1])
                for frame in demodulator.push(samples):
                    file.add(frame["payload"], evidence.samples)
                bar.update(len(block))
    for frame in demodulator.finish():
        file.add(frame["payload"], evidence.samples)
    report.samples = evidence.samples
    counters = dict(demodulator.counters())
    if not file.has_begun:
        report.problem = diagnosis.explain(evidence, counters, recording.metadata, profile)
    return counters


def _from_radio(
    radio: usrp.Radio, arguments: argparse.Namespace, file: transfer.Reassembly, report: _Report
) -> dict[str, int]:
    profile = Profile.load(arguments.profile or "default")
    timeout = _YEAR if arguments.timeout is None else arguments.timeout
    patience = checks.number("--timeout", timeout, 0, _YEAR)
    with link_options.progress(None) as bar:

        def take(packet: bytes, sample_index: int) -> bool:
            file.add(packet, sample_index)
            bar.total = file.size
            bar.update(max(len(packet) - transfer.HEADER_BYTES, 0))
            return file.has_everything

        counters, report.samples = usrp.receive(radio, profile, take, patience)
    if not file.has_begun:
        report.problem = diagnosis.from_counters(counters) or (
            f"There was no frame in {report.samples} samples: check --freq, --gain, the antenna, "
            "and that both ends have the same profile."
        )
    return counters


def _what_is_wrong(missing: list[tuple[int, int | None]]) -> str:
    if not missing:
        return "Every packet arrived, but the checksum differs: did the file change as it was sent?"
    ranges = [f"{start}-{'end' if end is None else end - 1}" for start, end in missing]
    more = len(ranges) - _RANGES_SHOWN
    rest = f" and {more} more ranges, which --json lists" if more > 0 else ""
    return f"Missing bytes: {', '.join(ranges[:_RANGES_SHOWN])}{rest}. Holes are filled with zeros."


def _unused_name(path: Path) -> Path:
    """Part of a file must never replace a whole one."""
    while path.is_file():
        path = path.with_name(f"{path.name}.partial")
    return path


def _receive(arguments: argparse.Namespace, report: _Report) -> None:
    radio, target = link_options.radio(arguments), arguments.file
    with atomic.Draft(target) as draft:
        file = transfer.Reassembly(draft.file)
        if radio:
            counters = _from_radio(radio, arguments, file, report)
        else:
            counters = _from_recording(arguments, file, report)
        report.packets_ok, report.packets_failed = (
            counters["packets_ok"],
            counters["packets_failed"],
        )
        report.packets_ignored, report.bytes_received = file.ignored, file.bytes_received
        report.size, report.missing = file.size, file.missing()
        if not file.has_begun:
            return
        is_whole = file.is_whole()
        if not is_whole:
            report.problem, target = _what_is_wrong(report.missing), _unused_name(target)
        draft.publish(target)
        report.output, report.complete = str(target), is_whole


def _summary(report: _Report) -> str:
    if report.output is None:
        return "No packet of a file was found."
    share = "" if report.complete else f" of {report.size or 'an unknown number of'}"
    ignored = f", {report.packets_ignored} not of this file" if report.packets_ignored else ""
    return (
        f"Received {report.bytes_received}{share} bytes into {report.output}: "
        f"{report.packets_ok} packets intact, {report.packets_failed} damaged{ignored}."
    )


def run(arguments: argparse.Namespace) -> int:
    report = _Report()
    results = sys.stderr if arguments.file == atomic.STANDARD_STREAM else sys.stdout
    try:
        _receive(arguments, report)
    except (ValueError, OSError) as error:
        report.problem = describe(error)
        raise
    finally:
        if arguments.json:
            print(json.dumps(dataclasses.asdict(report)), file=results)
    if not arguments.json:
        print(_summary(report), file=results)
    if report.problem:
        print(f"fbmc-oqam rx: {report.problem}", file=sys.stderr)
    return 0 if report.complete else 1
