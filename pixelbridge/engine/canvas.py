"""One output's view of the network: the closed frames of its universes and DDP channels, and their picture."""

import math
from collections.abc import Collection, Iterable, Mapping
from operator import attrgetter

import numpy as np

from pixelbridge.engine.lanes import Lanes
from pixelbridge.engine.source import Piece, Source
from pixelbridge.engine.universe import NOT_DRIVEN, Priorities, Universe
from pixelbridge.pixels.patch import Patch
from pixelbridge.protocols.packet import SLOTS

_LEVELS = attrgetter("levels")


class Canvas:
    def __init__(self, patch: Patch, universes: Mapping[int, Universe], ddp: Universe) -> None:
        self.patch = patch
        self.picture = np.zeros(len(patch.dmx_index), np.uint8)
        self.lanes = Lanes(len(patch.universes))
        self.ltp: Collection[str] = ()
        self.due_at = math.inf
        """When a change that no frame brought, such as a source leaving, is to be shown."""
        self.lost = False
        """The last source has gone. False before the first one came."""
        self.dmx_sources: set[Source] = set()
        self.ddp_sources: set[Source] = set()
        self.dmx_shows = self.ddp_shows = True
        """Whether each side wins any pixel."""
        self._pages = {universes[n]: slice(i * SLOTS, (i + 1) * SLOTS) for i, n in enumerate(patch.universes)}
        self._ddp = ddp
        self._stale: set[Universe] = set()
        # Each ends with the zero that `DARK` points at.
        self._dmx_slots = bytearray(len(patch.universes) * SLOTS + 1)
        self._ddp_slots = bytearray(len(patch.ddp_range) + 1)
        self._dmx_array = np.frombuffer(self._dmx_slots, np.uint8)
        self._ddp_array = np.frombuffer(self._ddp_slots, np.uint8)
        self._from_ddp = False

    @property
    def sources(self) -> set[Source]:
        return self.dmx_sources | self.ddp_sources

    def attach(self, source: Source, now: float) -> None:
        self.dmx_sources.add(source)
        for seated, latch in self.lanes.add(source, now).items():
            seated.latches[self] = latch

    def attach_ddp(self, source: Source, offset: int, length: int) -> None:
        """The packet that the source first writes here tells how many like it cover the output."""
        span = self.patch.ddp_range
        self.ddp_sources.add(source)
        parts = math.ceil((span.stop - offset) / length) + math.ceil((offset - span.start) / length)
        source.latches[self] = self.lanes.add_ddp(source, parts)

    def detach(self, source: Source) -> None:
        self.lanes.remove(source, source.latches.pop(self))
        source.fed_at.pop(self, None)
        self.dmx_sources.discard(source)
        self.ddp_sources.discard(source)

    def inherit(self, old: "Canvas") -> None:
        """Starts from the looks that `old` holds, so that a reload darkens nothing."""
        for universe in self._pages.keys() & old._pages.keys():
            self._dmx_slots[self._pages[universe]] = old._dmx_slots[old._pages[universe]]
        ours, theirs = self.patch.ddp_range, old.patch.ddp_range
        first, end = max(ours.start, theirs.start), min(ours.stop, theirs.stop)
        if first < end:
            self._ddp_slots[first - ours.start : end - ours.start] = old._ddp_slots[
                first - theirs.start : end - theirs.start
            ]
            self._from_ddp |= old._from_ddp
        self.lost |= old.lost and (self._from_ddp or not self._pages.keys().isdisjoint(old._pages))

    def slots_of(self, universe: Universe) -> bytes | None:
        return bytes(self._dmx_slots[self._pages[universe]]) if universe in self._pages else None

    def invalidate(self, universe: Universe, due_at: float) -> None:
        self._stale.add(universe)
        self.due_at = min(self.due_at, due_at)

    def commit(self, frame: Iterable[Piece], now: float) -> bool:
        """Takes in a closed frame. True if there is a new picture to show."""
        dmx_changed = ddp_changed = False
        for source, part, data in frame:
            universe = source.universe
            source.closed_at = now
            if universe.sole is source and universe is not self._ddp:
                source.levels = self._dmx_slots[self._pages[universe]] = data.ljust(SLOTS, b"\0")
                dmx_changed = True
            elif self._merge(source, part, data, now):
                ddp_changed |= universe is self._ddp
                dmx_changed |= universe is not self._ddp
        if not (dmx_changed or ddp_changed):
            return False
        was_due = self.due_at != math.inf
        self.compose()
        return was_due or (dmx_changed and self.dmx_shows) or (ddp_changed and self.ddp_shows)

    def _merge(self, source: Source, part: int, data: bytes, now: float) -> bool:
        universe, is_new = source.universe, not source.levels
        if universe is self._ddp:
            universe.write(source, part, data)
        elif is_new and now < source.waits_until and not source.address_priorities:
            return False
        else:
            source.levels = data.ljust(SLOTS, b"\0")
        was_winning = source.winning
        if is_new or source.reranks:
            source.reranks = False
            universe.rank()
        if was_winning or source.winning:
            self._stale.add(universe)
        return was_winning or source.winning

    def compose(self) -> None:
        """Brings `picture` up to date."""
        self.due_at = math.inf
        while self._stale:
            universe = self._stale.pop()
            if not (look := universe.look(self.ltp)):
                continue  # A universe with no source keeps its last look.
            if universe is self._ddp:
                # Likewise channels that no sender covers.
                window = universe.window(self.patch.ddp_range)
                driven = universe.priorities[window] != NOT_DRIVEN
                np.copyto(self._ddp_array[:-1], np.frombuffer(look, np.uint8)[window], where=driven)
            else:
                self._dmx_slots[self._pages[universe]] = look
        has_dmx, has_ddp = any(map(_LEVELS, self.dmx_sources)), any(map(_LEVELS, self.ddp_sources))
        if has_dmx or has_ddp:
            self.lost, self._from_ddp = False, not has_dmx
        if has_dmx and has_ddp:
            self._arbitrate()
            return
        self.dmx_shows = self.ddp_shows = True
        if self._from_ddp:
            self._ddp_array.take(self.patch.ddp_index, None, self.picture, "wrap")
        else:
            self._dmx_array.take(self.patch.dmx_index, None, self.picture, "wrap")

    def lose(self) -> None:
        """The last source has gone. Unless the output holds, no old look may return with the next partial frame."""
        self.lost, self.due_at = True, math.inf
        self._stale.clear()
        if self.patch.layout.config.on_loss != "hold":
            self._dmx_array[:] = self._ddp_array[:] = 0

    def _arbitrate(self) -> None:
        """Universes against DDP. The two address a pixel differently, so they meet here, at the pixel."""
        patch = self.patch
        dmx, ddp = self._dmx_array[patch.dmx_index], self._ddp_array[patch.ddp_index]
        dmx_rank = _with_dark(universe.priorities for universe in self._pages)[patch.dmx_index]
        ddp_rank = _with_dark([self._ddp.priorities[self._ddp.window(patch.ddp_range)]])[patch.ddp_index]
        winners = [source for source in self.sources if source.winning]
        if winners and all(source.sender.protocol in self.ltp for source in winners):
            tied = ddp if max(winners, key=lambda source: source.closed_at) in self.ddp_sources else dmx
        else:
            tied = np.maximum(dmx, ddp)
        self.picture[:] = np.where(dmx_rank == ddp_rank, tied, np.where(dmx_rank > ddp_rank, dmx, ddp))
        self.dmx_shows = bool(((dmx_rank >= ddp_rank) & (dmx_rank != NOT_DRIVEN)).any())
        self.ddp_shows = bool(((ddp_rank >= dmx_rank) & (ddp_rank != NOT_DRIVEN)).any())


def _with_dark(priorities: Iterable[Priorities]) -> Priorities:
    return np.concatenate([*priorities, np.array([NOT_DRIVEN], np.int16)])
