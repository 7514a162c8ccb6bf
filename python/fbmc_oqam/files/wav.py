# SPDX-License-Identifier: GPL-3.0-or-later
"""I and Q as the two channels of a WAV file, through libsndfile."""

import contextlib
import dataclasses
import os
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .sample_formats import FORMATS, SampleFormat
from .sigmf_metadata import Metadata

SUFFIX = ".wav"
_SUBTYPES = {"ci16": "PCM_16", "cf32": "FLOAT", "cu8": "PCM_U8"}
_MOST_BYTES = (1 << 32) - 1024


def is_wav(start: bytes) -> bool:
    """By a file's first 16 bytes. RF64 and Wave64 are WAV for files past 4 GiB."""
    return (start[:4] in (b"RIFF", b"RIFX", b"RF64") and start[8:12] == b"WAVE") or start[
        :6
    ] == b"riff.\x91"


@contextlib.contextmanager
def _opened(file: Any, mode: str, **details: Any) -> Iterator[Any]:
    import soundfile  # Slow to load, and most recordings do without it.

    try:
        with soundfile.SoundFile(os.dup(file.fileno()), mode, **details) as sound:
            yield sound
    except soundfile.SoundFileError as error:
        raise ValueError(f"WAV: {getattr(error, 'error_string', error)}") from None


class _Samples:
    """The samples as a file of cf32."""

    def __init__(self, sound: Any) -> None:
        self._sound = sound

    def read1(self, size: int) -> bytes:
        return bytes(self._sound.buffer_read(max(size // (4 * self._sound.channels), 1), "float32"))


@contextlib.contextmanager
def reading(file: Any) -> Iterator[tuple[Any, int, Metadata]]:
    """Gives a file of samples, its size, and what they are."""
    os.lseek(file.fileno(), 0, os.SEEK_SET)
    with _opened(file, "r") as sound:
        if sound.channels not in (2, 4):
            raise ValueError(
                f"the WAV file has {sound.channels} channel(s), so it is not I and Q; "
                "it must have 2, or 4 for two antennas"
            )
        header = Metadata(
            FORMATS["cf32"], sample_rate=sound.samplerate, channels=sound.channels // 2
        )
        unfinished = [name for name, each in _SUBTYPES.items() if each == sound.subtype]
        if sound.frames or not unfinished:
            yield _Samples(sound), sound.frames * header.instant_size, header
            return
        # A recorder that is killed leaves a length of zero, and its samples up to the file's end.
        left = os.fstat(file.fileno()).st_size - os.lseek(file.fileno(), 0, os.SEEK_CUR)
        with open(file.fileno(), "rb", closefd=False) as rest:
            yield rest, left, dataclasses.replace(header, sample_format=FORMATS[unfinished[0]])


@contextlib.contextmanager
def writing(
    file: Any, sample_format: SampleFormat, sample_rate: float
) -> Iterator[Callable[[NDArray[np.complex64]], None]]:
    if sample_format.name not in _SUBTYPES:
        raise ValueError(f"--format is {sample_format.name}; WAV has {', '.join(_SUBTYPES)}")
    if sample_rate != int(sample_rate) or sample_rate * sample_format.size >= 1 << 32:
        raise ValueError(
            f"the sample rate is {sample_rate:.12g}; WAV needs a whole number below "
            f"{(1 << 32) // sample_format.size}, so give one as --sample-rate"
        )
    details = {"samplerate": int(sample_rate), "channels": 2, "format": "WAV"}
    with _opened(file, "w", subtype=_SUBTYPES[sample_format.name], **details) as sound:

        def write(samples: NDArray[np.complex64]) -> None:
            if (sound.frames + samples.size) * sample_format.size > _MOST_BYTES:
                raise ValueError("the recording passes WAV's limit of 4 GiB; write SigMF instead")
            sound.write(np.clip(samples.view(np.float32).reshape(-1, 2), -1, 1))

        yield write
