# SPDX-License-Identifier: GPL-3.0-or-later
"""Network namespaces with no name, which nothing can leave behind."""

import contextlib
import os
import shutil
import subprocess
from collections.abc import Iterator
from typing import Any

_PROGRAMS = {"ip": "iproute2", "ping": "iputils-ping", "iperf3": "iperf3", "nsenter": "util-linux"}


def obstacle() -> str | None:
    """Why this process cannot run a link between namespaces, if it cannot."""
    if (
        not shutil.which("unshare")
        or subprocess.run(["unshare", "--net", "true"], capture_output=True).returncode
    ):
        return "Making network namespaces needs root"
    if not os.access("/dev/net/tun", os.R_OK | os.W_OK):
        return "There is no access to /dev/net/tun"
    missing = [package for name, package in _PROGRAMS.items() if not shutil.which(name)]
    return f"This needs the packages {', '.join(missing)}" if missing else None


class Namespace:
    def __init__(self, descriptor: int, stack: contextlib.ExitStack) -> None:
        self._path, self._stack = f"/proc/{os.getpid()}/fd/{descriptor}", stack

    def start(self, *words: object, **options: Any) -> subprocess.Popen[str]:
        """The program ends with the namespace, or with the thread that starts it. It does not see
        the terminal's Ctrl-C."""
        line = [
            "setpriv",
            "--pdeathsig",
            "KILL",
            "nsenter",
            f"--net={self._path}",
            *map(str, words),
        ]
        options = {"stdin": subprocess.DEVNULL, "start_new_session": True, "text": True} | options
        process = self._stack.enter_context(subprocess.Popen(line, **options))
        self._stack.callback(process.kill)
        return process


@contextlib.contextmanager
def namespace() -> Iterator[Namespace]:
    """It has no interface that leads anywhere, and lasts while a descriptor of it is open."""
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with contextlib.ExitStack() as stack:
        with subprocess.Popen(["unshare", "--net", "sh", "-c", "echo; cat"], **pipes) as maker:
            if not (maker.stdout and maker.stdout.readline()):
                raise ValueError("a network namespace could not be made")
            descriptor = os.open(f"/proc/{maker.pid}/ns/net", os.O_RDONLY)
            stack.callback(os.close, descriptor)
        yield Namespace(descriptor, stack)
