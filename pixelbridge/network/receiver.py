"""Feeds the engine: packets from the sockets, and ticks from one timer."""

import asyncio
import math
import socket
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import replace
from functools import partial
from time import monotonic
from typing import TYPE_CHECKING, Protocol

from pixelbridge.common.status import Hint, InputStatus
from pixelbridge.config.schema import Config
from pixelbridge.engine.engine import Engine, Show
from pixelbridge.engine.snapshot import Snapshot
from pixelbridge.hints.rules import find_hints
from pixelbridge.network.discovery import Responder
from pixelbridge.network.early import EarlyPorts
from pixelbridge.network.listener import Listener, Reader
from pixelbridge.network.loan import IS_POSSIBLE, Loan
from pixelbridge.network.sockets import Sockets
from pixelbridge.network.udp import ANY_ADDRESS
from pixelbridge.pixels.patch import Bytes, Patch
from pixelbridge.protocols.adapter import Endpoint
from pixelbridge.protocols.events import universe

if TYPE_CHECKING:
    from pixelbridge.network.remote import Hear, Remote

_NEEDLESS_WAKE_S = 0.1
_STEADY_HOUSEKEEPING_S = 1.5


class Borrower(Protocol):
    """An output whose thread can read a steady sender's frames for itself."""

    def carry(self, picture: Bytes, now: float, /) -> None:
        """Called on that thread."""

    def borrow(self, loan: Loan, /) -> None: ...


class Receiver:
    def __init__(
        self,
        bind_address: str,
        show: Show,
        hear: "Hear | None" = None,
        find_borrower: Callable[[], Borrower | None] | None = None,
        early: EarlyPorts | None = None,
    ) -> None:
        """Nothing is opened until `configure`. `hear` takes a MultiSync player's cues; without it none is heard."""
        early = early or EarlyPorts()
        self._engine = Engine(show, self.end_loan, early.since)
        self._find_borrower = find_borrower if IS_POSSIBLE else None
        self._lender: Listener | None = None
        self.receive, self.in_burst = self._engine.receive, self._engine.in_burst
        self.repeat, self.learn = self._engine.repeat, self._engine.learn
        self.usual_burst, self.is_steady = self._engine.usual_burst, self._engine.is_steady
        self.responder = Responder(self._engine.count_winners)
        self.answer = self.responder.answer
        self._sockets = Sockets(self._engine, bind_address, self, early)
        self._hear, self._announces = hear, bind_address == ANY_ADDRESS
        self._remote: Remote | None = None
        self._announce: Callable[[float], None] | None = None
        self._loop = asyncio.get_running_loop()
        self._timer: asyncio.TimerHandle | None = None
        self._timer_at = math.inf
        self._housekept_at = -math.inf

    def check(self, config: Config) -> None:
        """Raises `RunError` if `configure` would give up a port that works for one that does not."""
        self._sockets.check_new_ports(config.inputs.endpoints)

    def configure(self, config: Config, patches: Sequence[Patch], answers: bool = True) -> None:
        """`answers`: whether it is the node, which replies to consoles and keeps other bridges off its ports."""
        now, inputs = monotonic(), config.inputs
        self._engine.configure(inputs.protocols, patches, now)
        if answers:
            self.responder.configure(config, [patch.layout for patch in patches])
        universes = sorted({number for patch in patches for number in patch.universes})
        self._sockets.configure(inputs.interface, universes, now, answers, self._as_remote(config, patches))
        self.drained()

    def _as_remote(self, config: Config, patches: Sequence[Patch]) -> list[tuple[Endpoint, Reader]]:
        if not (self._hear and (settings := config.inputs.remote)):
            self._remote = self._announce = None
            return []
        from pixelbridge.network.remote import Remote

        settings = replace(settings, channels=tuple(run for one in patches for run in one.layout.show_channels))
        self._remote = self._remote or Remote(self._hear, self.answer)
        if self._announces:
            self._announce = partial(self._remote.announce, settings, config.name, config.inputs.interface)
        return [(settings, self._remote)]

    def follow(self, universes: Sequence[int]) -> None:
        """Hears these by multicast too, though they are not patched."""
        self._sockets.follow(universes)

    def close(self) -> None:
        self._sockets.close()
        if self._timer:
            self._timer.cancel()

    def housekeep(self, now: float) -> None:
        """About once a second."""
        with self._engine_to_ourselves():
            is_steady = self._engine.is_steady(now)
            # Each call makes the stages catch up with the routine, which costs as much as two frames.
            if not is_steady or now - self._housekept_at > _STEADY_HOUSEKEEPING_S:
                self._housekept_at = now
                self._engine.housekeep(now)
                if is_steady:
                    self._engine.tick(now, is_early=True)
                    self.drained()
            self._sockets.housekeep(now)
        if self._announce:
            self._announce(now)

    def snapshot(self, now: float) -> Snapshot:
        with self._engine_to_ourselves():
            return self._engine.snapshot(now)

    def hints(self, seen: Snapshot) -> list[Hint]:
        asked = self.responder.hints(seen.now)
        # Senders make a player needless, and it may be that player which sends.
        asked += self._remote.hints(seen.now) if self._remote and not seen.sources else ()
        return self._sockets.hints + asked + (find_hints(seen) if seen.protocols else [])

    def inputs(self) -> list[InputStatus]:
        return self._sockets.statuses()

    def levels_of(self, number: int) -> bytes | None:
        with self._engine_to_ourselves():
            return self._engine.levels_of(universe(number), monotonic())

    def repeated(self, listener: Listener, sock: socket.socket) -> None:
        if self._find_borrower and (borrower := self._find_borrower()) and (routine := self._engine.routine):
            with suppress(OSError):  # Out of descriptors. The loop carries on by itself.
                self._lender = listener
                borrower.borrow(listener.lend(sock, routine, borrower.carry))

    def end_loan(self) -> None:
        if self._lender:
            self._lender.take_back()

    def _engine_to_ourselves(self) -> AbstractContextManager[object]:
        if not (loan := self._lender and self._lender.loan):
            return nullcontext()
        if loan.routine.is_overdue(monotonic()):
            self.end_loan()  # The sender has stopped, or the write hangs.
        return loan.lock

    def drained(self) -> None:
        self._sockets.follow_traffic()
        deadline = self._engine.deadline()
        # A timer that is a little early only sets itself again. One left by a frame that has closed would wake us.
        if deadline < self._timer_at or deadline > self._timer_at + _NEEDLESS_WAKE_S:
            if self._timer:
                self._timer.cancel()
            self._timer_at = deadline
            self._timer = self._loop.call_later(deadline - monotonic(), self._tick) if deadline < math.inf else None

    def _tick(self) -> None:
        # If we were held up, the rest of a frame may be waiting: that is no silence.
        now = monotonic()
        with self._engine_to_ourselves():
            self._sockets.drain()
        if self._timer:
            self._timer.cancel()
        self._timer, self._timer_at = None, math.inf
        # The drain may have made a new loan.
        with self._engine_to_ourselves():
            try:
                self._engine.tick(now)
            finally:
                self.drained()
