"""One protocol's UDP socket: opens it, drains it at each wake-up, and counts what is dropped."""

import asyncio
import errno
import logging
import select
import socket
from collections import Counter
from collections.abc import Callable
from typing import Protocol

from pixelbridge.protocols.packet import TITLES, BadPacket
from pixelbridge.status import InputStatus, ProtocolName

ANY_ADDRESS = "0.0.0.0"
RECEIVE_BUFFER_BYTES = 2 * 1024 * 1024
_BATCH = 256
"""Packets read before the loop gets a turn, so that a flood on one port cannot starve the rest."""
_LINGER_S, _MOST_LINGERS = 0.0003, 8
"""At 100 Mbit/s, the packets of a burst are 56 us apart."""
_LONGEST_PACKET = {"sacn": 1500, "artnet": 1500, "ddp": 65_535}

Address = tuple[str, int]

_log = logging.getLogger(__name__)


class Reader(Protocol):
    def in_burst(self) -> bool:
        """The rest of a frame is expected within moments."""

    def drained(self) -> None: ...


class Listener:
    def __init__(
        self, protocol: ProtocolName, port: int, handle: Callable[[bytes, Address], None], reader: Reader
    ) -> None:
        self.protocol, self.port = protocol, port
        self.socket: socket.socket | None = None
        self.error: str | None = None
        self.packets = 0
        self.dropped: Counter[str] = Counter()
        self._handle, self._reader = handle, reader
        self._longest = _LONGEST_PACKET[protocol]

    def open(self, address: str, interface: str | None) -> None:
        """A failure is left in `error`, to be tried again: the other protocols carry on."""
        sock = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        try:
            sock.setblocking(False)
            # Lets a console on this machine open the port too. SO_REUSEPORT would split senders between us by chance.
            sock.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            sock.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, RECEIVE_BUFFER_BYTES)
            if interface:
                # Binding the interface's address instead would lose multicast and broadcast.
                sock.setsockopt(socket.SOL_SOCKET, getattr(socket, "SO_BINDTODEVICE", 25), interface.encode())
            sock.bind((address, self.port))
        except OSError as error:
            sock.close()
            self.error = self._explain(error, interface)
            return
        self.socket, self.error = sock, None
        asyncio.get_running_loop().add_reader(sock.fileno(), self.drain)

    def close(self) -> None:
        if self.socket:
            asyncio.get_running_loop().remove_reader(self.socket.fileno())
            self.socket.close()
            self.socket = None

    def drain(self) -> None:
        if self.socket is None:
            return
        receive, handle, longest = self.socket.recvfrom, self._handle, self._longest
        lingers = _MOST_LINGERS
        for _ in range(_BATCH):
            try:
                packet, sender = receive(longest)
            except OSError:
                # Waiting here costs much less than a turn of the loop and a timer between each two packets.
                if lingers and self._reader.in_burst() and _becomes_readable(self.socket):
                    lingers -= 1
                    continue
                break
            self.packets += 1
            try:
                handle(packet, sender)
            except BadPacket as bad:
                self.dropped[bad.reason] += 1
            except Exception:
                # No packet stops the show, even one that finds a bug.
                self.dropped["internal-error"] += 1
                if self.dropped["internal-error"] == 1:
                    _log.exception("A packet from %s found a bug, and was dropped. Please report this.", sender[0])
        self._reader.drained()

    def status(self) -> InputStatus:
        return InputStatus(self.protocol, self.port, self.socket is not None, self.packets, dict(self.dropped))

    def _explain(self, error: OSError, interface: str | None) -> str:
        key = f"inputs.{self.protocol}.port"
        fixes = {
            errno.EADDRINUSE: f"another program holds it and does not share. Stop that program, or change {key}",
            errno.EACCES: f"this user may not use it. Set {key} above 1023",
            errno.ENODEV: f"there is no interface {interface} yet. Plug it in, or correct inputs.interface",
        }
        reason = fixes.get(error.errno or 0, error.strerror)
        return f"Cannot listen for {TITLES[self.protocol]} on UDP port {self.port}: {reason}."


def _becomes_readable(sock: socket.socket) -> bool:
    try:
        return bool(select.select((sock,), (), (), _LINGER_S)[0])
    except ValueError:  # Its descriptor is too high for select, and poll cannot wait this briefly.
        return False
