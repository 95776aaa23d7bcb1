"""Which sources feed which outputs: they join, change rank, end or time out, and outlast a new configuration."""

import math
from collections.abc import Iterable, Iterator, Sequence

from pixelbridge.config.schema import Inputs
from pixelbridge.engine.canvas import Canvas
from pixelbridge.engine.fallback import bench_stale_heirs
from pixelbridge.engine.rhythm import QUIET_S
from pixelbridge.engine.source import Sender, Source
from pixelbridge.engine.sync import SyncGroups
from pixelbridge.engine.universe import Universe
from pixelbridge.pixels.patch import Patch

SAMPLING_S = 0.15
"""At start-up nothing is shown for this long, so that every running sender is heard before one wins."""
_SWEEP_SLACK_S = 0.05
"""Lets all the universes of a sender that stopped time out together."""


class Roster:
    def __init__(self) -> None:
        self.inputs = Inputs()
        self.canvases: list[Canvas] = []
        self.universes: dict[int, Universe] = {}
        self.ddp = Universe(None, range(0))
        self.syncs = SyncGroups()
        self.changed: list[Canvas] = []
        self.by_header: dict[object, Source] = {}
        self._readers: dict[int, list[Canvas]] = {}
        self._timeouts: dict[str, float] = {}
        self._sampling_until = 0.0
        self._sweep_at = math.inf

    def sources(self) -> Iterator[Source]:
        for universe in (*self.universes.values(), self.ddp):
            yield from list(universe.sources.values())

    def configure(self, inputs: Inputs, patches: Sequence[Patch], now: float) -> None:
        """Sources, and the canvas of any patch that is in use already, carry on."""
        self.inputs = inputs
        if not self.canvases:
            self._sampling_until = now + SAMPLING_S
        self._timeouts = {name: settings.timeout for name, settings in inputs.enabled.items()}
        numbers = sorted({number for patch in patches for number in patch.universes})
        for source in self.sources():
            if source.sender.protocol not in self._timeouts or source.universe.number not in (None, *numbers):
                self.remove(source, now)
        self.universes = {number: self.universes.get(number) or Universe(number) for number in numbers}
        ends = [end for patch in patches for end in (patch.ddp_range.start, patch.ddp_range.stop)]
        self.ddp.move(range(min(ends, default=0), max(ends, default=0)))
        old = {canvas.patch: canvas for canvas in self.canvases}
        self.canvases = [old.get(patch) or Canvas(patch, self.universes, self.ddp) for patch in patches]
        self._readers = {number: [] for number in numbers}
        for canvas in self.canvases:
            canvas.ltp = {name for name, settings in inputs.enabled.items() if settings.merge == "ltp"}
            for number in canvas.patch.universes:
                self._readers[number].append(canvas)
            if canvas.patch not in old:
                self._take_over(canvas, old.values(), now)
        for canvas in set(old.values()) - set(self.canvases):
            for source in canvas.sources:
                canvas.detach(source)
        self.changed = [canvas for canvas in self.changed if canvas in self.canvases]
        self._sweep_at = now

    def _take_over(self, canvas: Canvas, predecessors: Iterable[Canvas], now: float) -> None:
        patch = canvas.patch
        for old in predecessors:
            canvas.inherit(old)
        for source in self.sources():
            if source.universe.number in patch.universes:
                canvas.attach(source, now)
            elif overlap(source.extent, patch.ddp_range):
                canvas.attach_ddp(source, source.extent.start, len(source.payload) or 1)
                source.fed_at[canvas] = source.heard_at
            else:
                continue
            canvas.invalidate(source.universe, now)
        if canvas.sources or canvas.lost:
            canvas.compose()
            self.changed.append(canvas)

    def add(self, universe: Universe, sender: Sender, now: float) -> Source:
        source = universe.add(sender, now)
        if universe.number is not None:
            for canvas in self._readers[universe.number]:
                canvas.attach(source, now)
        self._sweep_by(now + self._timeouts[sender.protocol])
        return source

    def remember(self, source: Source, header: object) -> None:
        """Lists the source in `by_header` under this header alone, or with None under none."""
        self.by_header.pop(source.header, None)
        source.header = header
        if header:
            self.by_header[header] = source

    def remove(self, source: Source, now: float, timed_out: bool = False) -> None:
        universe, canvases = source.universe, list(source.latches)
        self.remember(source, None)
        self.syncs.leave(source)
        for canvas in canvases:
            # Its last levels may still be waiting for the rest of their frame.
            if universe is not self.ddp and (piece := source.latches[canvas].open.get(source.part)):
                canvas.commit([piece], now)
        heirs = bench_stale_heirs(source, now, timed_out) if source.winning else []
        universe.remove(source)
        universe.rank()
        for canvas in canvases:
            canvas.detach(source)
            if not canvas.sources or heirs or (source.winning and not timed_out):
                # A sender ends its universes one packet at a time: wait for the rest, and change once.
                canvas.invalidate(universe, now if timed_out else now + QUIET_S)

    def rerank(self, source: Source, now: float) -> None:
        """The source's per-address priorities have changed."""
        if source.levels:
            was_winning = source.winning
            source.universe.rank()
            if was_winning or source.winning:
                for canvas in source.latches:
                    canvas.invalidate(source.universe, now + QUIET_S)

    def _sweep_by(self, due_at: float) -> None:
        self._sweep_at = min(self._sweep_at, due_at + _SWEEP_SLACK_S)

    def _sweep_sources(self, now: float) -> None:
        for source in self.sources():
            timeout_s = self._timeouts[source.sender.protocol]
            if now >= source.heard_at + timeout_s:
                self.remove(source, now, timed_out=True)
                continue
            self._sweep_by(source.heard_at + timeout_s)
            if source.address_priorities and now >= source.address_priorities_at + timeout_s:
                source.address_priorities = b""
                self.rerank(source, now)
            elif source.address_priorities:
                self._sweep_by(source.address_priorities_at + timeout_s)
            if source.universe is self.ddp:
                self._sweep_ddp(source, timeout_s, now)

    def _sweep_ddp(self, source: Source, timeout_s: float, now: float) -> None:
        """A DDP sender can stop sending some of its channels, and go on with the rest."""
        if source.shrink_extent(timeout_s, now):
            self.ddp.rank()
        for canvas, latch in list(source.latches.items()):
            if now >= source.fed_at[canvas] + timeout_s:
                canvas.detach(source)
                canvas.invalidate(self.ddp, now)
                continue
            self._sweep_by(source.fed_at[canvas] + timeout_s)
            for offset in [offset for offset, at in latch.live.items() if now >= at + timeout_s]:
                latch.forget(offset)


def overlap(one: range, other: range) -> bool:
    return one.start < other.stop and other.start < one.stop and bool(one)
