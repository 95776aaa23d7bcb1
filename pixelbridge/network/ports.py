"""Finds other programs on a UDP port. Sockets that share one each get its broadcasts, but only one gets its unicast."""

import os
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from pixelbridge.text import printable

_PROC = Path("/proc")
_PORT_COLUMN, _INODE_COLUMN = 1, 9


def bound_sockets(ports: Collection[int], proc: Path = _PROC) -> dict[int, set[int]]:
    """The inodes of the sockets bound to each of `ports`. Empty on a system with no /proc."""
    found: dict[int, set[int]] = {port: set() for port in ports}
    for table in ("udp", "udp6"):
        with suppress(OSError):
            for row in (proc / "net" / table).read_text().splitlines()[1:]:
                columns = row.split()
                port = int(columns[_PORT_COLUMN].rpartition(":")[2], 16)
                if port in found:
                    found[port].add(int(columns[_INODE_COLUMN]))
    return found


def owners(inodes: Collection[int], proc: Path = _PROC) -> dict[int, str]:
    """Program names by process id. Slow, and without root it sees only this user's processes."""
    links = {f"socket:[{inode}]" for inode in inodes}
    found = {}
    for process in proc.glob("[0-9]*"):
        with suppress(OSError), os.scandir(process / "fd") as descriptors:
            if any(_target(Path(descriptor.path)) in links for descriptor in descriptors):
                found[int(process.name)] = printable((process / "comm").read_text(errors="replace").strip())
    return found


def describe(programs: dict[int, str]) -> str:
    """As "olad (process 412)"."""
    return ", ".join(f"{name} (process {pid})" for pid, name in sorted(programs.items())) or "another program"


def _target(link: Path) -> str:
    try:
        return str(link.readlink())
    except OSError:
        return ""
