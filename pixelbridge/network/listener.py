"""One protocol's UDP port: opens it, drains it at each wake-up, and counts what is dropped.

Programs that share a port all get its broadcasts, but only one gets its unicast: a socket bound to the address
itself, or else the latest. A sender on this board often binds the port as it starts, and would take every unicast
packet, its own too. So loopback has a second socket, bound to its address, and the first can be bound afresh.
A port that another bridge has is left to it.
"""

import asyncio
import errno
import logging
import os
import socket
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from time import monotonic
from typing import Any, Protocol

from pixelbridge.common.status import InputStatus
from pixelbridge.engine.steady.routine import Routine
from pixelbridge.engine.values import Origin
from pixelbridge.network import claims
from pixelbridge.network.bursts import LONGEST_BURST_S, BurstReader, Read, becomes_readable
from pixelbridge.network.early import EarlyPorts
from pixelbridge.network.loan import Carry, Loan
from pixelbridge.network.udp import listen_on
from pixelbridge.protocols.adapter import Endpoint
from pixelbridge.protocols.events import BadPacket, Question

_BATCH = 256
"""Packets read before the loop gets a turn, so that a flood on one port cannot starve the rest."""

_log = logging.getLogger(__name__)


class Reader(Protocol):
    def usual_burst(self, protocol: Any, /) -> int:
        """How many packets `repeat` would take; 0 if none."""
        return 0

    def repeat(self, protocol: Any, datagrams: Sequence[bytes], origins: Sequence[Origin], now: float, /) -> bool:
        """True if it has taken the burst as a whole. If not, `receive` gets each packet."""
        return False

    def repeated(self, listener: "Listener", sock: socket.socket, /) -> None:
        """After `repeat` has taken all that was there: the moment for `Listener.lend`."""
        return

    def learn(self, protocol: Any, datagrams: Sequence[bytes], origins: Sequence[Origin], now: float, /) -> None:
        """The same burst again, once `receive` has refused none of it."""
        return

    def receive(self, protocol: Any, datagram: bytes, origin: Origin, now: float, /) -> Question | None:
        """`protocol` is the listener's. Raises `BadPacket`."""

    def answer(self, listener: "Listener", question: Question, origin: Origin, /) -> None: ...

    def in_burst(self) -> bool:
        """The rest of a frame is expected within moments."""

    def drained(self) -> None: ...


class Listener:
    def __init__(self, protocol: Endpoint, reader: Reader) -> None:
        self.protocol = protocol
        self.socket: socket.socket | None = None
        self.error: str | None = None
        self.loan: Loan | None = None
        self._left: Read | None = None
        self._packets = 0
        self.dropped: Counter[str] = Counter()
        self._reader, self._bursts = reader, BurstReader(protocol.longest_packet)
        self._loopback: socket.socket | None = None
        self._loopback_is_used = False
        self._interface: str | None = None
        self._claim: socket.socket | None = None

    @property
    def sockets(self) -> "list[socket.socket]":
        return [sock for sock in (self._loopback, self.socket) if sock]

    @property
    def packets(self) -> int:
        return self._packets + (self.loan.packets if self.loan else 0)

    def inodes(self) -> set[int]:
        return {os.fstat(sock.fileno()).st_ino for sock in self.sockets}

    def open(
        self, address: str, interface: str | None, claims_port: bool = False, early: EarlyPorts | None = None
    ) -> None:
        """A failure is left in `error`, to be tried again: the other protocols carry on."""
        self._interface = interface
        self._claim = claims.stake(self.protocol.port, interface) if claims_port else None
        try:
            self.error = self.rivalry(interface)
            if not self.error:
                self.socket = self._bind(address, early.take(self.protocol.port) if early else None)
        except OSError as error:
            self.error = self._explain(error)
        if self.error:
            self.close()

    def rivalry(self, interface: str | None) -> str | None:
        """The error, if another bridge has the port."""
        if not (rival := claims.rival_on(self.protocol.port, interface)):
            return None
        return self._cannot_listen(
            f"another pixelbridge (process {rival.pid}) has it, and would lose its packets. Stop that one, or change "
            f"inputs.{self.protocol.name}.port"
        )

    def claim_loopback(self) -> None:
        if self.socket and not self._loopback:
            with suppress(OSError):
                self._loopback = self._bind("127.0.0.1")

    def bind_afresh(self) -> None:
        """Makes ours the latest socket on the port. One for each address would put data and its sync out of order."""
        if old := self.socket:
            with suppress(OSError):
                self.socket = self._bind(old.getsockname()[0])
                self._drain(old)
                self.take_back()
                _close(old)

    def close(self) -> None:
        self.take_back()
        self._left = None
        for sock in self.sockets:
            _close(sock)
        if self._claim:
            self._claim.close()
        self.socket = self._loopback = self._claim = None

    def _bind(self, address: str, bound: "socket.socket | None" = None) -> "socket.socket":
        sock = bound or listen_on(address, self.protocol.port, self._interface)
        asyncio.get_running_loop().add_reader(sock.fileno(), self._wake, sock)
        return sock

    def drain(self) -> None:
        """A loan needs none: its frames are read as they come."""
        for sock in () if self.loan else self.sockets:
            self._drain(sock)

    def lend(self, sock: "socket.socket", routine: Routine, carry: Carry) -> Loan:
        """Raises `OSError`."""
        self.loan = Loan(sock, routine, carry, self.take_back)
        asyncio.get_running_loop().remove_reader(sock.fileno())
        return self.loan

    def take_back(self) -> None:
        if loan := self.loan:
            loop, left = asyncio.get_running_loop(), loan.end()
            self.loan, self._packets = None, self.packets
            loop.add_reader(loan.socket.fileno(), self._wake, loan.socket)
            if left:
                self._left = left  # Not at once: the engine may be in the middle of something.
                loop.call_soon(self._drain, loan.socket)

    def _wake(self, sock: "socket.socket") -> None:
        if sock is self._loopback:
            self._loopback_is_used = True
        elif self._loopback_is_used and self._loopback:
            self._drain(self._loopback)  # A broadcast sync must not overtake its data.
        self._drain(sock)

    def _drain(self, sock: "socket.socket") -> None:
        if self.loan:
            self.take_back()
        read, self._left = self._left or self._bursts.read(sock, self._reader.usual_burst(self.protocol)), None
        datagrams, origins, may_be_more = read
        if not datagrams:
            return
        self._packets += len(datagrams)
        if not self._repeat(datagrams, origins):
            self._take_apart(sock, read)
        elif not may_be_more:
            self._reader.repeated(self, sock)

    def _repeat(self, datagrams: Sequence[bytes], origins: Sequence[Origin]) -> bool:
        try:
            return self._reader.repeat(self.protocol, datagrams, origins, monotonic())
        except Exception:
            self._note_bug(origins[0])
            return False

    def _take_apart(self, sock: "socket.socket", read: Read) -> None:
        """Passes on each packet of a burst, and of its rest as that comes."""
        reader, is_clean, until = self._reader, True, monotonic() + LONGEST_BURST_S
        datagrams: list[bytes] = []
        origins: list[Origin] = []
        while True:
            now, (more, whose, may_be_more) = monotonic(), read
            is_clean &= self._pass_on(more, whose, now)
            datagrams += more
            origins += whose
            goes_on = may_be_more or (now < until and reader.in_burst() and becomes_readable(sock))
            if not goes_on or len(datagrams) >= _BATCH:
                break
            read = self._bursts.read(sock)
            self._packets += len(read[0])
        try:
            if is_clean:
                reader.learn(self.protocol, datagrams, origins, now)
        except Exception:
            self._note_bug(origins[0])
        reader.drained()

    def _pass_on(self, datagrams: Sequence[bytes], origins: Sequence[Origin], now: float) -> bool:
        """False if any was refused."""
        reader, protocol, is_clean = self._reader, self.protocol, True
        for datagram, origin in zip(datagrams, origins, strict=True):
            try:
                if question := reader.receive(protocol, datagram, origin, now):
                    reader.answer(self, question, origin)
            except BadPacket as bad:
                self.dropped[bad.reason] += 1
                is_clean = False
            except Exception:
                self._note_bug(origin)
                is_clean = False
        return is_clean

    def _note_bug(self, origin: Origin) -> None:
        """No packet stops the show, even one that finds a bug."""
        self.dropped["internal-error"] += 1
        if self.dropped["internal-error"] == 1:
            _log.exception("A packet from %s found a bug, and was dropped. Please report this.", origin.address)

    def status(self) -> InputStatus:
        protocol = self.protocol
        return InputStatus(protocol.name, protocol.port, self.socket is not None, self.packets, dict(self.dropped))

    def _explain(self, error: OSError) -> str:
        key = f"inputs.{self.protocol.name}.port"
        fixes = {
            errno.EADDRINUSE: f"another program holds it and does not share. Stop that program, or change {key}",
            errno.EACCES: f"this user may not use it. Set {key} above 1023",
            errno.ENODEV: f"there is no interface {self._interface} yet. Plug it in, or correct inputs.interface",
        }
        return self._cannot_listen(fixes.get(error.errno or 0) or str(error.strerror))

    def _cannot_listen(self, reason: str) -> str:
        return f"Cannot listen for {self.protocol.title} on UDP port {self.protocol.port}: {reason}."


def _close(sock: socket.socket) -> None:
    asyncio.get_running_loop().remove_reader(sock.fileno())
    sock.close()
