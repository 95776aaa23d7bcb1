"""Keeps two bridges off one UDP port, where the later would take the other's unicast. The first keeps it.

The port cannot be the lock, since consoles on this board must still be able to bind it. So a claim is the name of an
abstract Unix socket (Linux only): every user can see it, and it ends with its process.
"""

import os
import re
import socket
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

_PREFIX = "pixelbridge/udp/"
_THIS_PROCESS = os.urandom(4).hex()
"""Containers that share a network may have the same process ids."""


class Claim(NamedTuple):
    port: int
    pid: int
    interface: str
    """Empty for all."""


def others_on(port: int) -> list[Claim]:
    try:
        table = Path("/proc/net/unix").read_text(errors="replace")
    except OSError:
        return []
    found = re.findall(rf"@{_PREFIX}{port}/([0-9]{{1,9}})/(\w+)/(\S*)$", table, re.MULTILINE)
    return [Claim(port, int(pid), interface) for pid, process, interface in found if process != _THIS_PROCESS]


def rival_on(port: int, interface: str | None) -> Claim | None:
    """Bridges that each keep to an interface of their own take nothing from each other."""
    return next((one for one in others_on(port) if not interface or one.interface in ("", interface)), None)


def stake(port: int, interface: str | None) -> socket.socket | None:
    """The claim lasts until the socket is closed. Look for a rival afterwards, so that two who tie see each other."""
    with suppress(OSError):
        sock = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        try:
            sock.bind(f"\0{_PREFIX}{port}/{os.getpid()}/{_THIS_PROCESS}/{interface or ''}")
        except OSError:
            sock.close()
            raise
        return sock
    return None
