# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings: raw samples in a file or on a standard stream, a SigMF pair, or a SigMF archive."""

import contextlib
import dataclasses
import io
import sys
import tarfile
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from ..design.profile import Profile
from . import sigmf_metadata
from .atomic import STANDARD_STREAM, is_stream, replacing
from .sample_formats import BY_SUFFIX, FORMATS, SampleFormat
from .sigmf_metadata import Metadata

_META, _DATA, _ARCHIVE = ".sigmf-meta", ".sigmf-data", ".sigmf"
_BLOCK_BYTES = 1 << 19


@dataclasses.dataclass(frozen=True)
class Recording:
    """A recording that is open for reading."""

    file: Any
    metadata: Metadata
    size: int | None
    """In bytes, if it is known."""
    paths: tuple[Path, ...]

    def blocks(self) -> Iterator[bytes]:
        """Whole samples, as soon as they come. Part of one at the very end is dropped."""
        rest = b""
        while data := self.file.read1(_BLOCK_BYTES):
            data = rest + data
            whole = len(data) - len(data) % self.metadata.instant_size
            rest = data[whole:]
            yield data[:whole]


def _pair(path: Path) -> tuple[Path, Path]:
    base = path.with_suffix("") if path.suffix.lower() in (_META, _DATA, _ARCHIVE) else path
    return Path(f"{base}{_META}"), Path(f"{base}{_DATA}")


def _raw_format(path: Path, format_name: str | None) -> SampleFormat:
    return (
        FORMATS[format_name] if format_name else BY_SUFFIX.get(path.suffix.lower(), FORMATS["cf32"])
    )


def paths_written(path: Path, format_name: str | None) -> tuple[Path, ...]:
    """The file that ``writing`` makes, or the metadata and the data of a SigMF pair."""
    suffix = path.suffix.lower()
    is_single = format_name or suffix in (*BY_SUFFIX, _ARCHIVE) or is_stream(path) or path.is_dir()
    return _pair(path) if suffix in (_META, _DATA) or not is_single else (path,)


@contextlib.contextmanager
def writing(
    path: Path, format_name: str | None, profile: Profile
) -> Iterator[Callable[[Any], Any]]:
    """Gives a function that appends samples. Nothing is replaced until the block has ended."""
    sample_format, paths = _raw_format(path, format_name), paths_written(path, format_name)
    metadata = sigmf_metadata.dumps(sample_format, profile)
    with contextlib.ExitStack() as stack:
        data: Any
        if path == STANDARD_STREAM and sys.stdout.isatty():
            raise ValueError("standard output is a terminal; send the samples to a pipe")
        if len(paths) == 2:
            stack.enter_context(replacing(paths[0])).write(metadata)
            data = stack.enter_context(replacing(paths[1]))
        elif path.suffix.lower() == _ARCHIVE:
            data = stack.enter_context(_archiving(path, metadata))
        else:
            data = stack.enter_context(replacing(path))
        is_live = is_stream(path)

        def write(samples: Any) -> None:
            data.write(sample_format.encode(samples))
            if is_live:
                data.flush()

        yield write


@contextlib.contextmanager
def _archiving(path: Path, metadata: bytes) -> Iterator[Any]:
    """A tar member's size comes before its data, so the samples wait in a file of their own."""
    with replacing(path) as file, tempfile.TemporaryFile(dir=path.resolve().parent) as data:
        yield data
        members: list[tuple[str, Any]] = [(_META, io.BytesIO(metadata)), (_DATA, data)]
        with tarfile.open(fileobj=file, mode="w|", format=tarfile.PAX_FORMAT) as archive:
            for suffix, content in members:
                member = tarfile.TarInfo(f"{path.stem}/{path.stem}{suffix}")
                member.size = content.seek(0, io.SEEK_END)
                content.seek(0)
                archive.addfile(member, content)


@contextlib.contextmanager
def reading(path: Path, format_name: str | None) -> Iterator[Recording]:
    """Opens a recording. A format that is given overrides its name and its metadata."""
    meta, data = _pair(path)
    suffix = path.suffix.lower()
    metadata = Metadata(_raw_format(path, format_name))
    with contextlib.ExitStack() as stack:
        paths: tuple[Path, ...] = (path,)
        if path == STANDARD_STREAM:
            file, size, paths = sys.stdin.buffer, None, ()
        elif suffix == _ARCHIVE and path.exists():
            file, size, metadata = stack.enter_context(_unarchiving(path))
        else:
            is_bare_data = suffix == _DATA and format_name and not meta.exists()
            if (suffix in (_META, _DATA) and not is_bare_data) or (
                meta.exists() and not path.exists()
            ):
                with meta.open("rb") as described:
                    metadata = sigmf_metadata.load(described, str(meta))
                paths = (meta, meta.parent / metadata.dataset if metadata.dataset else data)
                if paths[1].exists() and not paths[1].is_file():
                    raise ValueError(f"{paths[1]} is not a regular file; a dataset must be one")
            file = stack.enter_context(paths[-1].open("rb"))
            size = None if is_stream(paths[-1]) else paths[-1].stat().st_size
        if format_name:
            metadata = dataclasses.replace(metadata, sample_format=FORMATS[format_name])
        file.read(metadata.header_bytes)
        yield Recording(file, metadata, size, paths)


@contextlib.contextmanager
def _unarchiving(path: Path) -> Iterator[tuple[Any, int, Metadata]]:
    """Reads the members where they are: nothing is ever extracted."""
    try:
        with tarfile.open(path, "r:") as archive:
            members = {each.name: each for each in archive if each.isfile() and not each.issparse()}
            names = [name for name in members if name.endswith(_META)]
            data = members.get(names[0].removesuffix(_META) + _DATA) if len(names) == 1 else None
            if data is None:
                raise ValueError(f"{path} must hold exactly one {_META} file and its {_DATA} file")
            described: Any = archive.extractfile(members[names[0]])
            yield archive.extractfile(data), data.size, sigmf_metadata.load(described, str(path))
    except tarfile.TarError as error:
        raise ValueError(f"{path} is not a whole, uncompressed SigMF archive: {error}") from None
