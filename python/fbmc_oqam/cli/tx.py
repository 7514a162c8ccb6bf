# SPDX-License-Identifier: GPL-3.0-or-later
"""``fbmc-oqam tx``."""

import argparse
import contextlib
import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np

from ..blocks.packets import packet_transmitter
from ..design import checks, modem, schemes
from ..design.profile import Profile
from ..files import atomic, pipes, recordings, transfer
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
    scheme = parser.add_mutually_exclusive_group()
    scheme.add_argument(
        "--snr",
        type=float,
        metavar="DB",
        help="send air format 2, in the fastest scheme that holds at this SNR in white noise",
    )
    scheme.add_argument(
        "--mcs",
        help="a scheme of format 2, such as ldpc-16qam-1/2; or of format 1: qpsk, 16qam, 64qam or "
        f"256qam, alone for no coding, or with -1/2, -2/3 or -3/4 (default: {modem.DEFAULT_MCS})",
    )
    parser.add_argument(
        "--frame-symbols",
        type=int,
        metavar="N",
        help="in format 2, the longest frame that packets share, 1 to 4096 "
        "(default: 300, or more on a narrow profile)",
    )
    parser.add_argument(
        "--pilots",
        type=str.lower,
        choices=modem.PILOTS,
        help="in format 2; comb follows very fast fading, and carries less (default: sparse)",
    )
    parser.add_argument(
        "--packet-size",
        type=int,
        default=transfer.DEFAULT_PACKET_SIZE,
        metavar="BYTES",
        help="of the file in each packet, 1 to 16384 (default: %(default)s)",
    )
    parser.add_argument(
        "--gap", type=int, default=0, metavar="SAMPLES", help="after each frame (default: 0)"
    )
    link_options.configure(parser)


def _scheme(arguments: argparse.Namespace, profile: Profile) -> tuple[str, dict[str, Any]]:
    """The scheme's name, and the transmitter's settings that are given."""
    if arguments.snr is not None:
        mcs = schemes.mcs_for_snr(checks.number("--snr", arguments.snr), profile)
    else:
        mcs = modem.checked_mcs(modem.DEFAULT_MCS if arguments.mcs is None else arguments.mcs)
    settings = {}
    for name in ("frame_symbols", "pilots"):
        if getattr(arguments, name) is None:
            continue
        if mcs not in modem.LDPC_NAMES:
            flag = name.replace("_", "-")
            raise ValueError(f"--{flag} is for air format 2; give --snr, or an ldpc --mcs")
        settings[name] = getattr(arguments, name)
    return mcs, settings


def _with_pauses(packets: Iterator[bytes], pipe: IO[bytes], size: int) -> Iterator[bytes | None]:
    """Puts None where reading the next packet would mean waiting."""
    for packet in packets:
        yield packet
        if not pipes.has_arrived(pipe, size):
            yield None


def _record(
    arguments: argparse.Namespace, profile: Profile, frames: Iterator[Any], gap: int
) -> int:
    samples = 0
    written = recordings.paths_written(arguments.recording, arguments.format)
    link_options.check_apart([arguments.file], written)
    with recordings.writing(arguments.recording, arguments.format, profile) as write:
        for frame in frames:
            write(frame)
            for done in range(0, gap, _SILENCE.size):
                write(_SILENCE[: gap - done])
            samples += frame.size + gap
    return samples


def run(arguments: argparse.Namespace) -> int:
    radio, profile = link_options.radio(arguments), Profile.load(arguments.profile or "default")
    (mcs, settings), gap = _scheme(arguments, profile), modem.checked_gap(arguments.gap)
    modulator = modem.modulator(profile, **settings)
    packet_size = transfer.checked_packet_size(arguments.packet_size)
    totals = {"packets": 0, "bytes": 0}

    with contextlib.ExitStack() as stack:
        is_piped = arguments.file == atomic.STANDARD_STREAM
        file = sys.stdin.buffer if is_piped else stack.enter_context(arguments.file.open("rb"))
        is_regular = not is_piped and arguments.file.is_file()
        if not is_regular:
            file = pipes.without_read_ahead(file)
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
            transmitter = packet_transmitter(profile, mcs, gap=gap, **settings)
            samples = usrp.transmit(radio, profile, packets(), transmitter)
        else:
            is_live = not is_regular and atomic.is_stream(arguments.recording)
            waiting = _with_pauses(packets(), file, packet_size) if is_live else packets()
            samples = _record(arguments, profile, modem.frames(modulator, waiting, mcs), gap)

    seconds = samples / profile.sample_rate
    report = (
        json.dumps({**totals, "samples": samples, "seconds": seconds, "mcs": mcs})
        if arguments.json
        else f"Sent {totals['bytes']} bytes in {totals['packets']} packets of {mcs}: "
        f"{samples} samples, {seconds:.3g} s at {profile.sample_rate / 1e6:g} MS/s."
    )
    print(report, file=sys.stderr if arguments.recording == atomic.STANDARD_STREAM else sys.stdout)
    return 0
