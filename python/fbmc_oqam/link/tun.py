# SPDX-License-Identifier: GPL-3.0-or-later
"""A TUN interface, which lasts as long as its file is open."""

import contextlib
import errno
import fcntl
import ipaddress
import os
import re
import select
import shutil
import struct
import subprocess
from collections.abc import Iterator, Sequence

from ..design import checks

_DEVICE = "/dev/net/tun"
_TUNSETIFF = 0x400454CA
_FLAGS = 0x0001 | 0x1000 | 0x8000
"""IFF_TUN, IFF_NO_PI and IFF_TUN_EXCL: bare IP packets, and never an interface that exists."""


def checked_name(name: str) -> str:
    if not re.fullmatch(r"\w[\w.-]{0,14}", name, re.ASCII):
        raise ValueError(
            f"--tun is {checks.shown(name)}; it must be up to 15 letters, digits, _, . and -, "
            "and start with neither of the last two"
        )
    return name


def checked_address(text: str) -> str:
    with contextlib.suppress(ValueError):
        if "/" in text and "%" not in text:
            return str(ipaddress.ip_interface(text))
    raise ValueError(
        f"--address is {checks.shown(text)}; it must have a prefix length, as in 10.9.0.1/24 or "
        "fd00:9::1/64"
    )


def _ip(*words: str) -> None:
    program = shutil.which("ip", path=os.environ.get("PATH", "") + ":/usr/sbin:/sbin")
    if program is None:
        raise ValueError("the command ip is missing; install iproute2")
    done = subprocess.run([program, *words], capture_output=True, text=True)
    if done.returncode:
        raise ValueError(f"'ip {' '.join(words)}' failed: {done.stderr.strip()}")


def _explained(error: OSError, name: str) -> ValueError:
    if error.errno in (errno.EPERM, errno.EACCES):
        return ValueError(
            f"there is no right to make the interface {name}; run this as root, with sudo, or "
            f"with CAP_NET_ADMIN and access to {_DEVICE}"
        )
    if error.errno == errno.EBUSY:
        return ValueError(f"--tun is {name!r}; an interface has that name already")
    return ValueError(f"{_DEVICE}: {error.strerror}; the link needs the kernel's tun module")


class Tun:
    def __init__(self, name: str, descriptor: int) -> None:
        self._name, self._descriptor = name, descriptor
        self._room = memoryview(bytearray(1 << 16))  # See fifos.Reader.

    def read(self, within: float) -> bytes | None:
        """The next packet that the machine sends, if one comes in time."""
        try:
            if not select.select([self._descriptor], [], [], within)[0]:
                return None
            return bytes(self._room[: os.readv(self._descriptor, [self._room])])
        except OSError as error:
            raise ValueError(f"the interface {self._name} has gone: {error.strerror}") from None

    def write(self, packet: bytes) -> None:
        with contextlib.suppress(OSError):  # The interface is down, or the packet is not IP.
            os.write(self._descriptor, packet)


@contextlib.contextmanager
def interface(name: str, addresses: Sequence[str]) -> Iterator[Tun]:
    """Makes it, and brings it up. The kernel removes it however the program ends."""
    with contextlib.ExitStack() as stack:
        try:
            descriptor = os.open(_DEVICE, os.O_RDWR)
            stack.callback(os.close, descriptor)
            fcntl.ioctl(descriptor, _TUNSETIFF, struct.pack("16sH22x", name.encode(), _FLAGS))
        except OSError as error:
            raise _explained(error, name) from None
        for address in dict.fromkeys(addresses):
            _ip("address", "add", address, "dev", name)
        _ip("link", "set", "dev", name, "up")
        yield Tun(name, descriptor)
