"""Turns closed frames into a picture for each output."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from pixelbridge.engine.merging.canvas import TOGETHER_S, Canvas
from pixelbridge.engine.merging.layer import Layer
from pixelbridge.engine.merging.pool import Pool
from pixelbridge.engine.snapshot import Output, State
from pixelbridge.engine.values import QUIET_S, Ended, Frame, Picture, Piece, Priorities
from pixelbridge.pixels.patch import Indexes, Patch
from pixelbridge.protocols.adapter import Rules
from pixelbridge.protocols.events import Space

_BEST_FIRST = ("merging", "winning", "outranked", "waiting")


class Standing(NamedTuple):
    """As in `Stream`."""

    state: State
    equals: frozenset[int] = frozenset()
    betters: frozenset[int] = frozenset()


class Merger:
    def __init__(self, heard_since: float | None = None) -> None:
        self._canvases: dict[Patch, Canvas] = {}
        self._priorities: dict[int, bytes] = {}
        self._sampling_until = 0.0
        """At start-up nothing is shown for a moment, so that every running sender is heard before one wins."""
        self._heard_since = heard_since
        """If that moment began before the first configuration, it lasts until the backlog has been read."""

    def configure(self, rules: Mapping[str, Rules], patches: Sequence[Patch], now: float) -> list[Picture]:
        """The canvas of a patch that is in use already carries on. Returns the first picture of the others."""
        old, pictures = self._canvases, []
        if not old:
            self._sampling_until = (now if self._heard_since is None else self._heard_since) + TOGETHER_S
        self._canvases = {patch: old.get(patch) or Canvas(patch, rules) for patch in patches}
        for patch, canvas in self._canvases.items():
            canvas.set_rules(rules, now)
            if patch not in old:
                for predecessor in old.values():
                    canvas.inherit(predecessor, now)
                if canvas.has_sources() or canvas.lost:
                    canvas.compose()
                    pictures.append((patch, canvas.picture, canvas.lost))
        return pictures

    def commit(self, frames: Iterable[Frame], now: float) -> list[Picture]:
        pictures: list[Picture] = []
        for patch, pieces in frames:
            canvas = self._canvases[patch]
            if not canvas.commit(pieces, self._priorities, now):
                continue
            if now < self._sampling_until or self._heard_since is not None:
                canvas.put_off(self._sampling_until)
            else:
                pictures.append((patch, canvas.picture, False))
        return pictures

    def trace(self, patch: Patch, pieces: Iterable[tuple[Piece, slice]]) -> Indexes | None:
        """As `Canvas.trace`."""
        return self._canvases[patch].trace(pieces)

    def set_priorities(self, change: Priorities, now: float) -> None:
        self._priorities[change.id] = change.values
        for canvas in self._canvases.values():
            canvas.set_priorities(change, now)

    def remove(self, ended: Ended, last_frames: Iterable[Frame], now: float) -> None:
        """Its `last_frames` are shown with the change, and not before: the rest of their frame may be on its way."""
        for patch, pieces in last_frames:
            if (canvas := self._canvases[patch]).commit(pieces, self._priorities, now):
                canvas.put_off(now + QUIET_S)
        self._priorities.pop(ended.id, None)
        for canvas in self._canvases.values():
            canvas.remove(ended, now)

    def deadline(self) -> float:
        """When `tick` is next needed."""
        earliest = math.inf if self._heard_since is None else self._sampling_until
        for canvas in self._canvases.values():
            if canvas.sweep_at < earliest:
                earliest = canvas.sweep_at
            if canvas.due_at < earliest:
                earliest = min(max(canvas.due_at, self._sampling_until), earliest)
        return earliest

    def tick(self, now: float) -> list[Picture]:
        pictures, self._heard_since = [], None
        for patch, canvas in self._canvases.items():
            if now >= canvas.sweep_at:
                canvas.sweep(now)
            if now >= canvas.due_at and now >= self._sampling_until and canvas.settle():
                pictures.append((patch, canvas.picture, canvas.lost))
        return pictures

    def look_of(self, space: Space) -> bytes | None:
        """None if it is not patched."""
        return next((one.pools[space].look.tobytes() for one in self._canvases.values() if space in one.pools), None)

    def count_winners(self, space: Space) -> int:
        return max((len(one.pools[space].wins) for one in self._canvases.values() if space in one.pools), default=0)

    def outputs(self) -> list[tuple[Output, set[int]]]:
        """Each with the sources that it shows."""
        found = []
        for patch, canvas in self._canvases.items():
            layers = [layer for side in canvas.sides for layer in side.layers()]
            output = Output(patch, canvas.lost, not canvas.picture.any(), frozenset(_ids(layers)), 0)
            found.append((output, set(_ids(filter(canvas.is_shown, layers)))))
        return found

    def standings(self) -> dict[int, Standing]:
        """A source that feeds several outputs has its best one."""
        found: dict[int, Standing] = {}
        for canvas in self._canvases.values():
            for pool in canvas.pools.values():
                for number, layer in pool.layers.items():
                    both = (_standing(canvas, pool, layer), found.get(number, Standing("waiting")))
                    found[number] = min(both, key=lambda standing: _BEST_FIRST.index(standing.state))
        return found


def _standing(canvas: Canvas, pool: Pool, layer: Layer) -> Standing:
    if layer not in pool.ready:
        return Standing("waiting")
    elsewhere = canvas.winners_elsewhere(pool)
    if not canvas.is_shown(layer):
        return Standing("outranked", betters=_ids([*filter(canvas.is_shown, pool.wins), *elsewhere]))
    equals = pool.equals_of(layer) + (elsewhere if canvas.contest and canvas.contest.has_ties else [])
    return Standing("merging" if elsewhere or len(pool.wins) > 1 else "winning", _ids(equals))


def _ids(layers: Iterable[Layer]) -> frozenset[int]:
    return frozenset(layer.source.id for layer in layers)
