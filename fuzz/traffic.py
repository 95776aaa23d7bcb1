"""Plays a series of steps to a new engine, as the listener would.

A step's first byte is its sender or one of the actions below, and its second is the pause that follows. Datagrams
with no pause between them are one burst.
"""

import json
import math
import random
from collections.abc import Callable, Sequence
from contextlib import suppress

from fuzz import SEPARATOR
from fuzz.series import Mutator, steps_of
from pixelbridge.config.layout import lay_out
from pixelbridge.config.load import parse
from pixelbridge.engine.engine import Engine
from pixelbridge.engine.report import universe_statuses
from pixelbridge.engine.values import Origin
from pixelbridge.hints.rules import find_hints
from pixelbridge.pixels.patch import Bytes, Patch, compile_patch
from pixelbridge.protocols.adapter import Adapter, Node, Port
from pixelbridge.protocols.events import HIGHEST_PRIORITY, SLOTS, BadPacket, Query, Sync, universe

AGAIN, REPORT, RELOAD = 0xFA, 0xFB, 0xFC
"""Sends the last burst as some more frames; reads the status and the hints; from here up, each loads a setup."""
PAUSES_S = (0.0001, 0, 0.001, 0.004, 0.03, 0.5, 3, 11)
FRAME_S, FRAMES_AGAIN = 0.025, 6
MOST_TICKS = 1000
SERIES_SHARE = 0.035

_STRIP = "device: virtual, chip: ws2812b-v4"
_FILES = (
    f"outputs: [{{{_STRIP}, pixels: 3, channels_per_universe: 3}}]",
    f"""
    outputs:
      - {{{_STRIP}, name: a, pixels: 4, channels_per_universe: 5, on_loss: blackout}}
      - {{{_STRIP}, name: b, pixels: 200, universe: 2, ddp_channel: 7, color_order: GRBW}}
    inputs:
      sacn: {{merge: ltp, on_sync_loss: freeze, address_priority_wait: 1}}
      artnet: {{universe_offset: -1}}
      ddp: {{merge: ltp}}
    """,
    f"outputs: [{{{_STRIP}, pixels: 1}}]",
    f"outputs: [{{{_STRIP}, pixels: 200}}]",
)
_CONFIGS = [parse(text.encode()).config for text in _FILES]
_SETUPS = [(config.inputs.protocols, [compile_patch(one) for one in lay_out(config)]) for config in _CONFIGS]
_NODE = Node("porch", "1.2.3", "10.0.0.99", bytes(6), True, 1)
_PORTS = [Port(0, 0, "hold"), Port(1, 1, "fade"), Port(300, 2, "play")]


def scripts(*frames: list[bytes]) -> list[bytes]:
    """Each frame from one sender, from two with a reload between them, and over and over as one burst."""
    found = []
    for frame in frames:
        first, second, burst = ([lead + datagram for datagram in frame] for lead in (b"\0\0", b"\1\4", b"\0\1"))
        found += [
            [*first, bytes([REPORT, 7]), bytes([REPORT, 0])],
            [*first, bytes([RELOAD + 1, 0]), *second, bytes([REPORT, 6]), *first, bytes([REPORT, 0])],
            [bytes([RELOAD + 2, 5]), *burst, bytes([AGAIN, 0]), bytes([REPORT, 0])],
        ]
    return [SEPARATOR.join(steps) for steps in found]


def mutator(seeds: Sequence[bytes], invent_datagram: Callable[[random.Random], bytes]) -> Mutator:
    def invent(chance: random.Random) -> bytes:
        if chance.random() < 0.25:
            return bytes([chance.randint(AGAIN, 255)]) + chance.randbytes(1)
        who = chance.choice((0, 0, 0, 1, chance.randrange(AGAIN)))
        return bytes([who]) + chance.randbytes(1) + invent_datagram(chance)

    return Mutator(seeds, invent, SERIES_SHARE)


def levels(chance: random.Random) -> bytes:
    return chance.choice((b"\0", b"\xff", chance.randbytes(1))) * chance.choice((0, 1, 3, 3, 3, 5, 6, 90, 510, 512))


def play(name: str, data: bytes) -> None:
    steps = steps_of(data)
    if len(steps) == 1:
        # The engine does nothing with a datagram before the parser has accepted it, so a refused one needs none.
        with suppress(BadPacket):
            _check_reading(_SETUPS[0][0][name], steps[0][2:])
            _Stage(name).receive(steps[0][2:], _origin(steps[0][0]))
        return
    stage = _Stage(name)
    for step in steps:
        stage.take(step[0], step[2:], PAUSES_S[step[1] % len(PAUSES_S)])
    stage.finish()


def _check_reading(protocol: Adapter, datagram: bytes) -> None:
    if isinstance(event := protocol.read(datagram), tuple):
        header, _, payload = event
        assert len(payload) == header.length, "a packet that is cut short is accepted"
        assert header.space.kind != "universe" or header.length <= SLOTS, header
        assert header.priority <= HIGHEST_PRIORITY, header
        if place := protocol.places(datagram):
            assert datagram[place[1] :].startswith(payload), "a steady burst would be read differently"


def _origin(who: int) -> Origin:
    return Origin(f"10.0.0.{who & 15}", who >> 4 & 3, who >> 6)


def _show(patch: Patch, picture: Bytes, _lost: bool, _now: float) -> None:
    assert picture.shape == patch.color.shape, "a picture does not fit its strip"


class _Stage:
    def __init__(self, name: str) -> None:
        self._name, self._now, self._engine = name, 100.0, Engine(_show)
        self._burst: list[tuple[bytes, Origin]] = []
        self._last_burst: list[tuple[bytes, Origin]] = []
        self._engine.configure(*_SETUPS[0], self._now)

    @property
    def _protocol(self) -> Adapter:
        return self._engine.protocols[self._name]

    def take(self, who: int, datagram: bytes, pause_s: float) -> None:
        if who < AGAIN:
            self._burst.append((datagram, _origin(who)))
            if not pause_s:
                return
        self._send()
        if who >= RELOAD:
            self._engine.configure(*_SETUPS[who - RELOAD], self._now)
        elif who == REPORT:
            self._report()
        elif who == AGAIN:
            for _ in range(FRAMES_AGAIN):
                self._wait(FRAME_S)
                self._burst = [(self._counted_on(one), origin) for one, origin in self._last_burst]
                self._send()
        self._wait(pause_s)

    def finish(self) -> None:
        self._send()
        self._wait(60)
        self._engine.housekeep(self._now)
        seen = self._engine.snapshot(self._now)
        assert not seen.sources and not any(one.sources for one in seen.outputs), "a source outlives its timeout"
        assert not seen.strays and not seen.announcers, "a stream that is only heard is never forgotten"
        assert self._engine.deadline() == math.inf, "a timer outlives its sources"

    def receive(self, datagram: bytes, origin: Origin) -> None:
        """Raises `BadPacket`."""
        protocol = self._protocol
        if isinstance(query := self._engine.receive(protocol, datagram, origin, self._now), Query):
            replies = protocol.answer(query, _NODE, _PORTS)
            assert len(replies) <= len(_PORTS), replies
            assert all(protocol.read(reply) is None for reply in replies), "two boards would answer each other"

    def _send(self) -> None:
        if not self._burst:
            return
        self._last_burst, self._burst = self._burst, []
        datagrams, origins = zip(*self._last_burst, strict=True)
        if self._engine.repeat(self._protocol, datagrams, origins, self._now):
            return
        is_clean = True
        for datagram, origin in self._last_burst:
            try:
                self.receive(datagram, origin)
            except BadPacket:
                is_clean = False
        if is_clean:
            self._engine.learn(self._protocol, datagrams, origins, self._now)

    def _counted_on(self, datagram: bytes) -> bytes:
        """A 0 stays, as from a sender that does not count."""
        with suppress(BadPacket):
            if isinstance(self._protocol.read(datagram), tuple | Sync) and (place := self._protocol.places(datagram)):
                at = place[0]
                return datagram[:at] + bytes([(datagram[at] + bool(datagram[at])) % 256]) + datagram[at + 1 :]
        return datagram

    def _wait(self, seconds: float) -> None:
        end = self._now + seconds
        for _ in range(MOST_TICKS):
            if (due := self._engine.deadline()) > end:
                self._now = end
                return
            self._now = max(self._now, due)
            self._engine.tick(self._now)
        raise AssertionError("the engine's timer spins")

    def _report(self) -> None:
        self._engine.housekeep(self._now)
        seen = self._engine.snapshot(self._now)
        for hint in find_hints(seen):
            assert hint.message.isprintable(), hint
        statuses = universe_statuses(seen)
        json.dumps(statuses, default=vars, allow_nan=False)
        for status in statuses:
            assert all(source.name.isprintable() for source in status.sources), status
            if status.universe is not None:
                self._engine.levels_of(universe(status.universe), self._now)
