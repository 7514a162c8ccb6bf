# SPDX-License-Identifier: GPL-3.0-or-later
"""A file as packets, and packets as a file. docs/air-format.md specifies the packets."""

import bisect
import dataclasses
import io
import secrets
import zlib
from collections.abc import Iterator
from typing import IO

from ..design import checks, modem

FORMAT_VERSION = 1
HEADER_BYTES = 19
DEFAULT_PACKET_SIZE = 1500
LATE_START_BYTES = 64 << 20
"""How much of a file may have been sent before a recording starts. A packet that claims a place
further on than that, and than the recording itself could have carried, is not believed."""

_MAGIC = 0xFB
_ID_IS_CRC = 0x01
_UNKNOWN_SIZE = (1 << 48) - 1


@dataclasses.dataclass(frozen=True)
class Piece:
    """One packet of a transfer."""

    flags: int
    transfer_id: int
    offset: int
    size: int
    """Of the whole file. Of a stream, only the last piece knows it."""
    data: bytes

    def pack(self) -> bytes:
        fields = [(self.transfer_id, 4), (self.offset, 6), (self.size, 6)]
        numbers = b"".join(value.to_bytes(length, "big") for value, length in fields)
        return bytes([_MAGIC, FORMAT_VERSION, self.flags]) + numbers + self.data

    @classmethod
    def unpack(cls, packet: bytes) -> "Piece | None":
        if len(packet) < HEADER_BYTES or packet[:2] != bytes([_MAGIC, FORMAT_VERSION]):
            return None
        transfer_id, offset, size = (
            int.from_bytes(packet[first:end], "big") for first, end in [(3, 7), (7, 13), (13, 19)]
        )
        return cls(packet[2], transfer_id, offset, size, packet[HEADER_BYTES:])


def _checksum(file: IO[bytes]) -> int:
    """The CRC-32 of the rest of the file."""
    crc = 0
    while block := file.read(1 << 20):
        crc = zlib.crc32(block, crc)
    return crc


def checked_packet_size(packet_size: int) -> int:
    """Bytes of the file in a packet. At the top of the range they make room for the header."""
    size = checks.integer("--packet-size", packet_size, 1, modem.MAX_PAYLOAD)
    return min(size, modem.MAX_PAYLOAD - HEADER_BYTES)


def pieces(file: IO[bytes], packet_size: int, is_regular: bool) -> Iterator[Piece]:
    """The file, a piece at a time. Even an empty one has a piece."""
    flags, transfer_id, size = 0, secrets.randbits(32), _UNKNOWN_SIZE
    if is_regular:
        flags, transfer_id, size = _ID_IS_CRC, _checksum(file), file.tell()
        file.seek(0)
    offset, data = 0, file.read(packet_size)
    while following := file.read(packet_size):
        yield Piece(flags, transfer_id, offset, size, data)
        offset, data = offset + len(data), following
    yield Piece(flags, transfer_id, offset, offset + len(data), data)


class Reassembly:
    """Puts the packets of one transfer, the first it meets, in their places in a draft file."""

    def __init__(self, draft: IO[bytes]) -> None:
        self._draft = draft
        self._first: Piece | None = None
        self._edges: list[int] = []
        """Starts and ends, by turns, of the ranges that have arrived."""
        self.size: int | None = None
        self.ignored = 0
        """Intact packets that are of another transfer, of none, or impossible."""

    @property
    def has_begun(self) -> bool:
        return self._first is not None

    @property
    def bytes_received(self) -> int:
        return sum(self._edges[1::2]) - sum(self._edges[::2])

    @property
    def has_everything(self) -> bool:
        return self.size == 0 or self._edges == [0, self.size]

    def add(self, packet: bytes, samples_so_far: int) -> None:
        piece = Piece.unpack(packet)
        # No modulation carries more than a byte a sample.
        if piece is None or not self._fits(piece, LATE_START_BYTES + samples_so_far):
            self.ignored += 1
            return
        self._first = self._first or piece
        if piece.size != _UNKNOWN_SIZE:
            self.size = piece.size
        if not piece.data:
            return
        start, end = piece.offset, piece.offset + len(piece.data)
        self._draft.seek(start)
        self._draft.write(piece.data)
        low, high = bisect.bisect_left(self._edges, start), bisect.bisect_right(self._edges, end)
        self._edges[low:high] = [start] * (low % 2 == 0) + [end] * (high % 2 == 0)

    def _fits(self, piece: Piece, furthest: int) -> bool:
        end = piece.offset + len(piece.data)
        if self._first and piece.transfer_id != self._first.transfer_id:
            return False
        if self.size is not None and (
            piece.size not in (self.size, _UNKNOWN_SIZE) or end > self.size
        ):
            return False
        return piece.offset <= furthest and max([end, *self._edges[-1:]]) <= piece.size

    def missing(self) -> list[tuple[int, int | None]]:
        """Ranges as (first, end). The end is None if the file's size never arrived."""
        starts, ends = [0, *self._edges[1::2]], [*self._edges[::2], self.size]
        return [(start, end) for start, end in zip(starts, ends, strict=True) if start != end]

    def is_whole(self) -> bool:
        """Whether everything has arrived, and matches the file's checksum if it has one."""
        if self._first is None or not self.has_everything:
            return False
        self._draft.seek(0, io.SEEK_SET)
        return (
            not self._first.flags & _ID_IS_CRC or _checksum(self._draft) == self._first.transfer_id
        )
