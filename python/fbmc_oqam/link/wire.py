# SPDX-License-Identifier: GPL-3.0-or-later
"""The link's packets as bytes. docs/link-protocol.md specifies them."""

import struct
from typing import NamedTuple

from ..design import modem

VERSION = 1
WINDOW = 2048
"""The most sequence numbers from the oldest that may still be sent to the newest."""
NOBODY = 0
"""No session has this number."""

_MAGIC = 0xFC
_HELLO, _DATA, _REPORT, _POLL = range(4)
_HEADER, _NUMBER, _FIELDS = struct.Struct(">BBBIIII"), struct.Struct(">I"), struct.Struct(">IIIh")
_WRAP, _NO_SNR = 1 << 32, -(1 << 15)

DATA_OVERHEAD = _HEADER.size + _NUMBER.size
MAX_PACKET = modem.MAX_PAYLOAD - DATA_OVERHEAD


class Data(NamedTuple):
    sequence: int
    packet: bytes


class Report(NamedTuple):
    """Where a station stands, as a sender and as a receiver."""

    floor: int
    """It will send no lower sequence number again."""
    expected: int
    """It needs no lower one."""
    held: int
    """Bit i is set if it has the sequence number `expected` + i."""
    echo: int
    """The highest serial number that it has heard."""
    snr_db: float | None
    wants_answer: bool


class Message(NamedTuple):
    link_id: int
    source: int
    destination: int
    serial: int
    body: Data | Report | None
    """A hello has none."""


def unwrapped(value: int, near: int) -> int:
    """The count that is nearest to `near`, of those that are sent as this value."""
    return near + (value - near + _WRAP // 2) % _WRAP - _WRAP // 2


def pack(message: Message) -> bytes:
    kind, rest, body = _HELLO, b"", message.body
    if isinstance(body, Data):
        kind, rest = _DATA, _NUMBER.pack(body.sequence % _WRAP) + body.packet
    elif isinstance(body, Report):
        snr = _NO_SNR if body.snr_db is None else round(100 * body.snr_db)
        kind = _POLL if body.wants_answer else _REPORT
        rest = _FIELDS.pack(body.floor % _WRAP, body.expected % _WRAP, body.echo % _WRAP, snr)
        rest += body.held.to_bytes(-(-body.held.bit_length() // 8), "little")
    return _HEADER.pack(_MAGIC, VERSION, kind, *message[:3], message.serial % _WRAP) + rest


def version_of(packet: bytes) -> int | None:
    """None if it is no packet of any version of this protocol."""
    return packet[1] if len(packet) > 1 and packet[0] == _MAGIC else None


def unpack(packet: bytes) -> Message | None:
    if version_of(packet) != VERSION or len(packet) < _HEADER.size:
        return None
    _, _, kind, link_id, source, destination, serial = _HEADER.unpack_from(packet)
    size = len(packet) - _HEADER.size
    body: Data | Report | None = None
    if kind == _DATA and size > _NUMBER.size:
        body = Data(_NUMBER.unpack_from(packet, _HEADER.size)[0], packet[DATA_OVERHEAD:])
    elif kind in (_REPORT, _POLL) and 0 <= size - _FIELDS.size <= WINDOW // 8:
        floor, expected, echo, snr = _FIELDS.unpack_from(packet, _HEADER.size)
        held = int.from_bytes(packet[_HEADER.size + _FIELDS.size :], "little")
        snr_db = None if snr == _NO_SNR else snr / 100
        body = Report(floor, expected, held, echo, snr_db, kind == _POLL)
    elif kind != _HELLO or size:
        return None
    return None if source == NOBODY else Message(link_id, source, destination, serial, body)
