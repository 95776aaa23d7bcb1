"""Keeps this machine in the multicast groups of the universes that we need, on every interface.

Groups are joined by interface index, which needs neither an address nor a route. Linux allows a socket only
20, so unbound sockets hold the memberships, and the one listening socket receives them all, in order.
"""

import errno
import socket
import struct
from collections.abc import Collection, Iterable
from contextlib import suppress
from itertools import islice

from pixelbridge.protocols.adapter import Adapter

MAX_INTERFACES = 8
RENEW_S = 15.0
"""A switch that boots after us has not heard us join, and without a querier never asks."""
_MOST_RENEWED = 64
"""In one call, to keep it short."""


def groups_of(protocol: Adapter, universes: Iterable[int]) -> list[str]:
    return [group for number in dict.fromkeys(universes) if (group := protocol.multicast_group(number))]


class Memberships:
    def __init__(self) -> None:
        self.error: str | None = None
        self._interfaces: dict[int, _Interface] = {}
        self._renewed_at: dict[str, float] = {}

    def update(self, groups: Collection[str], interfaces: dict[int, str], now: float) -> None:
        """Joins and leaves to match. A join that fails is tried again by the next call."""
        self.error = None
        wanted = dict(islice(interfaces.items(), MAX_INTERFACES))
        self.forget(self._interfaces.keys() - wanted.keys())
        self._renewed_at = {group: self._renewed_at.get(group, now) for group in groups}
        for index, name in wanted.items():
            interface = self._interfaces.setdefault(index, _Interface(index))
            for group in interface.holders.keys() - self._renewed_at.keys():
                interface.leave(group)
            try:
                for group in self._renewed_at.keys() - interface.holders.keys():
                    interface.join(group)
            except OSError as error:
                if error.errno != errno.ENODEV:
                    self.error = (
                        f"Cannot join multicast groups on {name}: {error.strerror}. "
                        "Send by unicast, or name the show's interface in inputs.interface."
                    )
        if len(interfaces) > MAX_INTERFACES:
            self.error = (
                f"Multicast is joined on only {MAX_INTERFACES} of {len(interfaces)} interfaces. "
                "Name the show's in inputs.interface."
            )

    def renew(self, silent: Iterable[str], now: float) -> None:
        due = (group for group in silent if now - self._renewed_at.get(group, now) >= RENEW_S)
        for group in list(islice(due, _MOST_RENEWED)):
            self._renewed_at[group] = now
            for interface in self._interfaces.values():
                # Joining again sends nothing unless we leave first.
                interface.leave(group)
                with suppress(OSError):
                    interface.join(group)

    def forget(self, indexes: Iterable[int]) -> None:
        for index in list(indexes):
            if interface := self._interfaces.pop(index, None):
                interface.close()

    def close(self) -> None:
        self.forget(self._interfaces)


class _Interface:
    def __init__(self, index: int) -> None:
        self._index = index
        self._sockets: list[socket.socket] = []
        self._full: set[socket.socket] = set()
        self.holders: dict[str, socket.socket] = {}

    def join(self, group: str) -> None:
        for sock in self._sockets:
            if sock not in self._full:
                try:
                    self._join_on(sock, group)
                    return
                except OSError as error:
                    if error.errno not in (errno.ENOBUFS, errno.ENOMEM):
                        raise
                    self._full.add(sock)
        sock = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        try:
            self._join_on(sock, group)
        except OSError:
            sock.close()
            raise
        self._sockets.append(sock)

    def _join_on(self, sock: socket.socket, group: str) -> None:
        sock.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, self._request(group))
        self.holders[group] = sock

    def leave(self, group: str) -> None:
        if sock := self.holders.pop(group, None):
            self._full.discard(sock)
            with suppress(OSError):
                sock.setsockopt(socket.IPPROTO_IP, socket.IP_DROP_MEMBERSHIP, self._request(group))

    def _request(self, group: str) -> bytes:
        """A struct ip_mreqn."""
        return struct.pack("4s4xi", socket.inet_aton(group), self._index)

    def close(self) -> None:
        for sock in self._sockets:
            sock.close()
