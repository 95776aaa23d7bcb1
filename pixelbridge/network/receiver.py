"""Feeds the engine: packets from the sockets, and ticks from one timer. Hands on each canvas that changes."""

import asyncio
import math
from collections.abc import Callable, Sequence
from time import monotonic

from pixelbridge.config.schema import Config
from pixelbridge.engine.canvas import Canvas
from pixelbridge.engine.engine import Engine
from pixelbridge.network.discovery import Responder
from pixelbridge.network.listener import Address
from pixelbridge.network.sockets import Sockets
from pixelbridge.pixels.patch import Patch

_NEEDLESS_WAKE_S = 0.1


class Receiver:
    def __init__(self, config: Config, bind_address: str, show: Callable[[Canvas, float], None]) -> None:
        """Nothing is opened until `configure`."""
        self.engine = Engine(config.inputs, (), monotonic())
        handlers = {"sacn": self._on_sacn, "artnet": self._on_artnet, "ddp": self._on_ddp}
        self.sockets = Sockets(self.engine, bind_address, handlers, self)
        self._frames = self.engine.frames
        self._show = show
        self._responder: Responder | None = None
        self._loop = asyncio.get_running_loop()
        self._timer: asyncio.TimerHandle | None = None
        self._timer_at = math.inf

    def configure(self, config: Config, patches: Sequence[Patch], answers: bool = True) -> None:
        """`answers`: whether to reply to consoles that look for nodes."""
        now = monotonic()
        self.engine.configure(config.inputs, patches, now)
        page_is_public = config.web is not None and not config.web.listen.startswith(("127.", "[::1]"))
        self._responder = Responder(self.engine, config.name, page_is_public) if answers else None
        self.sockets.configure(now)
        self._deliver(now)
        self.drained()

    def close(self) -> None:
        self.sockets.close()
        if self._timer:
            self._timer.cancel()

    def housekeep(self, now: float) -> None:
        self.engine.housekeep(now)
        self.sockets.housekeep(now)

    def _on_sacn(self, datagram: bytes, sender: Address) -> None:
        self.engine.receive_sacn(datagram, sender[0], now := monotonic())
        if self._frames.changed:
            self._deliver(now)

    def _on_artnet(self, datagram: bytes, sender: Address) -> None:
        poll = self.engine.receive_artnet(datagram, sender[0], now := monotonic())
        if self._frames.changed:
            self._deliver(now)
        elif poll is not None and self._responder and (sock := self.sockets.socket_of("artnet")):
            self._responder.answer_poll(poll, sock, sender, now)

    def _on_ddp(self, datagram: bytes, sender: Address) -> None:
        query = self.engine.receive_ddp(datagram, sender[0], now := monotonic())
        if self._frames.changed:
            self._deliver(now)
        elif query is not None and self._responder and (sock := self.sockets.socket_of("ddp")):
            self._responder.answer_status(sock, sender, now)

    def _deliver(self, now: float) -> None:
        changed, self._frames.changed = self._frames.changed, []
        for canvas in changed:
            self._show(canvas, now)

    def in_burst(self) -> bool:
        for canvas in self._frames.canvases:
            for latch in canvas.lanes.members:
                if latch.open and latch.rhythm.bursts:
                    return True
        return False

    def drained(self) -> None:
        self.sockets.follow_traffic()
        deadline = self._frames.deadline()
        # A timer that is a little early only sets itself again. One left by a frame that has closed would wake us.
        if deadline < self._timer_at or deadline > self._timer_at + _NEEDLESS_WAKE_S:
            if self._timer:
                self._timer.cancel()
            self._timer_at = deadline
            self._timer = self._loop.call_later(deadline - monotonic(), self._tick) if deadline < math.inf else None

    def _tick(self) -> None:
        # If we were held up, the rest of a frame may be waiting: that is no silence.
        now = monotonic()
        self.sockets.drain()
        if self._timer:
            self._timer.cancel()
        self._timer, self._timer_at = None, math.inf
        try:
            self._frames.tick(now)
            self._deliver(now)
        finally:
            self.drained()
