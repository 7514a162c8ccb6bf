# SPDX-License-Identifier: GPL-3.0-or-later
"""``fbmc-oqam tx``."""

import argparse
import contextlib
import json
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..design import modem
from ..design.profile import Profile
from ..files import atomic, recordings, transfer
from ..radios import usrp
from . import link_options

_SILENCE = np.zeros(1 << 16, np.complex64)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="- for standard input")
    parser.add_argument(
        "recording",
        type=Path,
        nargs="?",
        metavar="RECORDING",
        help="NAME.cf32, .ci16, .ci8 or .cu8 for raw samples; - for standard output; "
        "NAME.sigmf for a SigMF archive; any other name for a SigMF pair",
    )
    parser.add_argument(
        "--mcs",
        default=modem.DEFAULT_MCS,
        help="qpsk, 16qam, 64qam or 256qam: alone for no coding, or with -1/2, -2/3 or -3/4 "
        "(default: %(default)s)",
    )
    parser.add_argument(
        "--packet-size",
        type=int,
        default=transfer.DEFAULT_PACKET_SIZE,
        metavar="BYTES",
        help="of the file in each packet, 1 to 16384 (default: %(default)s)",
    )
    parser.add_argument(
        "--gap", type=int, default=0, metavar="SAMPLES", help="after each packet (default: 0)"
    )
    link_options.configure(parser)


def _record(
    arguments: argparse.Namespace, profile: Profile, packets: Iterator[bytes], mcs: str, gap: int
) -> int:
    modulator, samples = modem.modulator(profile), 0
    written = recordings.paths_written(arguments.recording, arguments.format)
    link_options.check_apart([arguments.file], written)
    with recordings.writing(arguments.recording, arguments.format, profile) as write:
        for frame in modem.frames(modulator, packets, mcs):
            write(frame)
            for done in range(0, gap, _SILENCE.size):
                write(_SILENCE[: gap - done])
            samples += frame.size + gap
    return samples


def run(arguments: argparse.Namespace) -> int:
    radio, profile = link_options.radio(arguments), Profile.load(arguments.profile or "default")
    mcs, gap = modem.checked_mcs(arguments.mcs), modem.checked_gap(arguments.gap)
    packet_size = transfer.checked_packet_size(arguments.packet_size)
    totals = {"packets": 0, "bytes": 0}

    with contextlib.ExitStack() as stack:
        is_piped = arguments.file == atomic.STANDARD_STREAM
        file = sys.stdin.buffer if is_piped else stack.enter_context(arguments.file.open("rb"))
        is_regular = not is_piped and arguments.file.is_file()
        bar = stack.enter_context(
            link_options.progress(arguments.file.stat().st_size if is_regular else None)
        )

        def packets() -> Iterator[bytes]:
            for piece in transfer.pieces(file, packet_size, is_regular):
                totals["packets"] += 1
                totals["bytes"] += len(piece.data)
                bar.update(len(piece.data))
                yield piece.pack()

        if radio:
            samples = usrp.transmit(radio, profile, packets(), mcs, gap)
        else:
            samples = _record(arguments, profile, packets(), mcs, gap)

    seconds = samples / profile.sample_rate
    report = (
        json.dumps({**totals, "samples": samples, "seconds": seconds, "mcs": mcs})
        if arguments.json
        else f"Sent {totals['bytes']} bytes in {totals['packets']} packets of {mcs}: "
        f"{samples} samples, {seconds:.3g} s at {profile.sample_rate / 1e6:g} MS/s."
    )
    print(report, file=sys.stderr if arguments.recording == atomic.STANDARD_STREAM else sys.stdout)
    return 0
