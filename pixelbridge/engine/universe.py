"""The sources of one universe, and the look that they add up to.

The highest priority wins, slot by slot where a source sends per-address priorities. Equals merge: the
highest value of each slot (HTP), or the latest frame (LTP) if all their protocols are set so. Ranking is
redone only when sources or priorities change, and a lone winner's levels pass through untouched.
"""

from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray

from pixelbridge.engine.source import Sender, Source
from pixelbridge.protocols.packet import SLOTS, BadPacket
from pixelbridge.protocols.sacn import HIGHEST_PRIORITY

MAX_SOURCES = {"sacn": 8, "artnet": 2, "ddp": 4}
"""On one universe. A further one is ignored until a place is free."""
NOT_DRIVEN = -1

Priorities = NDArray[np.int16]


class Universe:
    def __init__(self, number: int | None, channels: range = range(SLOTS)) -> None:
        self.number = number
        """None for the DDP channels, which are one long universe."""
        self.channels = channels
        self.sources: dict[Sender, Source] = {}
        self.winners: list[Source] = []
        self.sole: Source | None = None
        """The source whose levels are the whole look, if there is one."""
        self.merges_artnet = False
        self.ever_heard = False
        self._masks: dict[Source, NDArray[np.bool_]] = {}
        self._priorities: Priorities | int = NOT_DRIVEN

    def add(self, sender: Sender, now: float) -> Source:
        if self._count(sender.protocol) >= MAX_SOURCES[sender.protocol]:
            raise BadPacket("too-many-sources")
        source = self.sources[sender] = Source(sender, self, now)
        self.merges_artnet, self.ever_heard = self._count("artnet") > 1, True
        return source

    def remove(self, source: Source) -> None:
        del self.sources[source.sender]
        self.merges_artnet = self._count("artnet") > 1

    def _count(self, protocol: str) -> int:
        return sum(sender.protocol == protocol for sender in self.sources)

    def rank(self) -> None:
        ready = [source for source in self.sources.values() if source.levels]
        if ready and (self.number is None or any(source.address_priorities for source in ready)):
            claims = [self._claim(source) for source in ready]
            self._priorities = top = np.maximum.reduce(claims)
            masks = ((claim == top) & (claim != NOT_DRIVEN) for claim in claims)
            self._masks = {source: mask for source, mask in zip(ready, masks, strict=True) if mask.any()}
            self.winners = list(self._masks)
            # The canvas takes only the DDP channels that are driven, so a lone DDP source needs no mask.
            whole = len(self.winners) == 1 and (self.number is None or bool(self._masks[self.winners[0]].all()))
            if not self.winners:
                self._masks = {ready[0]: top != NOT_DRIVEN}  # Present, but driving no slot: the look is black.
                self.winners = ready[:1]
        else:
            self._priorities = max((source.priority for source in ready), default=NOT_DRIVEN)
            self._masks, self.winners = {}, [source for source in ready if source.priority == self._priorities]
            whole = len(self.winners) == 1
        self.sole = self.winners[0] if whole else None
        for source in self.sources.values():
            source.winning = source in self.winners

    def _claim(self, source: Source) -> Priorities:
        claim = np.full(len(self.channels), NOT_DRIVEN, np.int16)
        if source.address_priorities:
            given = np.minimum(np.frombuffer(source.address_priorities, np.uint8), HIGHEST_PRIORITY).astype(np.int16)
            claim[: len(given)] = np.where(given == 0, NOT_DRIVEN, given)
        elif self.number is None:
            claim[self.window(source.extent)] = source.priority
        else:
            claim[:] = source.priority
        return claim

    def window(self, channels: range) -> slice:
        """Where `channels` lie in this universe's levels."""
        return slice(max(channels.start - self.channels.start, 0), max(channels.stop - self.channels.start, 0))

    @property
    def priorities(self) -> Priorities:
        """The winning priority of each slot."""
        return np.broadcast_to(np.asarray(self._priorities, np.int16), len(self.channels))

    def look(self, ltp: Collection[str]) -> bytes | bytearray:
        """Empty with no source. `ltp` names the protocols that merge by LTP."""
        if self.sole or not self.winners:
            return self.sole.levels if self.sole else b""
        look = np.zeros(len(self.channels), np.uint8)
        latest_wins = all(source.sender.protocol in ltp for source in self.winners)
        for source in sorted(self.winners, key=lambda source: source.closed_at):
            levels, mask = np.frombuffer(source.levels, np.uint8), self._masks.get(source, True)
            if latest_wins:
                np.copyto(look, levels, where=mask)
            else:
                np.maximum(look, levels, out=look, where=mask)
        return look.tobytes()

    def write(self, source: Source, offset: int, data: bytes) -> None:
        """DDP: puts the patched part of a packet into its source's levels."""
        if not isinstance(source.levels, bytearray):
            source.levels = bytearray(len(self.channels))
        first, end = max(offset, self.channels.start), min(offset + len(data), self.channels.stop)
        if first < end:
            source.levels[self.window(range(first, end))] = data[first - offset : end - offset]

    def move(self, channels: range) -> None:
        """DDP: covers other channels from now on, keeping the levels that are in both."""
        old, self.channels = self.channels, channels
        for source in self.sources.values():
            if levels := bytes(source.levels):
                source.levels = b""
                self.write(source, old.start, levels)
        self.rank()
