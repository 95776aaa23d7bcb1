"""Finds pixels that share channels by what looks like a slip.

A mirror is deliberate: each of its segments shares all of its channels, however the two sides are divided. A segment
that shares some and not others most often starts in a universe that the one before has already run into.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pixelbridge.common.text import universes
from pixelbridge.config.schema import Inputs
from pixelbridge.pixels.layout import OutputLayout, SegmentLayout
from pixelbridge.protocols.events import SLOTS

_Runs = tuple[range, ...]
"""Channels from 0, with all universes laid end to end."""


class _Part(NamedTuple):
    output: int
    label: str
    runs: _Runs


def overlaps(layouts: Sequence[OutputLayout], inputs: Inputs) -> Iterator[tuple[int, str]]:
    """Warnings, each with the position of the later output: for each, the first by universe and the first by DDP."""
    if layouts and (inputs.sacn or inputs.artnet):
        for earlier, later, shared, end in _slips(_parts(layouts, _slots)):
            fix = f"universe: {-(-end // SLOTS)}"
            yield later.output, _warning(_name_slots(shared), earlier, later, fix)
    if layouts and inputs.ddp:
        for earlier, later, shared, end in _slips(_parts(layouts, _ddp_channels)):
            place = f"DDP {_name_channels(shared[0].start, shared[0].stop)}"
            yield later.output, _warning(place, earlier, later, f"ddp_channel: {end + 1}")


def _warning(place: str, earlier: _Part, later: _Part, fix: str) -> str:
    return (
        f"{place}: {earlier.label} and {later.label} overlap in part, so some of their pixels show the same data. "
        f"To part them, set {fix} on {later.label}. For a mirror, make the shared pixels a segment of their own."
    )


def _slots(segment: SegmentLayout) -> _Runs:
    starts = ((span.universe * SLOTS + span.first - 1, span.count) for span in segment.spans)
    return tuple(range(start, start + count) for start, count in starts)


def _ddp_channels(segment: SegmentLayout) -> _Runs:
    return (range(segment.ddp_channel - 1, segment.ddp_channel - 1 + segment.channels),)


def _name_slots(shared: _Runs) -> str:
    name = universes(run.start // SLOTS for run in shared).capitalize()
    first = shared[0].start % SLOTS
    return f"{name}, {_name_channels(first, first + len(shared[0]))}" if len(shared) == 1 else name


def _name_channels(start: int, stop: int) -> str:
    return f"channels {start + 1}-{stop}" if stop - start > 1 else f"channel {stop}"


def _parts(layouts: Sequence[OutputLayout], runs_of: Callable[[SegmentLayout], _Runs]) -> list[_Part]:
    """Of equal segments only the first, or each would hide that the other overlaps a third."""
    parts: dict[_Runs, _Part] = {}
    for index, layout in enumerate(layouts):
        for segment in layout.segments:
            label = layout.name if len(layout.segments) == 1 else segment.name
            if len(layouts) > 1 and len(layout.segments) > 1:
                label += f" of {layout.name}"
            runs = runs_of(segment)
            parts.setdefault(runs, _Part(index, label, runs))
    return list(parts.values())


def _slips(parts: list[_Part]) -> Iterator[tuple[_Part, _Part, _Runs, int]]:
    """Two parts, what they share, and the end of all that comes before the later one."""
    owner, start, stop = np.array([(n, run.start, run.stop) for n, part in enumerate(parts) for run in part.runs]).T
    edges = np.array(sorted({*start.tolist(), *stop.tolist()}))  # np.unique would load numpy.ma, which is slow.
    first, last = edges.searchsorted(np.stack([start, stop]))
    depth = np.cumsum(np.bincount(first, minlength=len(edges)) - np.bincount(last, minlength=len(edges)))
    shared_before = np.concatenate([[0], np.cumsum(np.diff(edges) * (depth[:-1] > 1))])
    shared = np.bincount(owner, shared_before[last] - shared_before[first])
    partly = np.flatnonzero((shared > 0) & (shared < np.bincount(owner, stop - start))).tolist()

    found: dict[int, tuple[int, int]] = {}
    for one in {parts[number].output: number for number in reversed(partly)}.values():
        own = np.zeros(len(edges), np.intp)
        for run in np.flatnonzero(owner == one):
            own[first[run] + 1 : last[run] + 1] = 1
        own_before = np.cumsum(own)
        other = int(owner[(own_before[last] > own_before[first]) & (owner != one)][0])
        found[parts[max(one, other)].output] = min(one, other), max(one, other)
    for _, (earlier, later) in sorted(found.items()):
        runs = _common(parts[earlier].runs, parts[later].runs)
        yield parts[earlier], parts[later], runs, int(stop[owner < later].max())


def _common(one: _Runs, other: _Runs) -> _Runs:
    """A part has at most one run in each universe, and only one in DDP's channels."""
    if len(one) == len(other) == 1:
        pairs = [(one[0], other[0])]
    else:
        by_universe = {run.start // SLOTS: run for run in one}
        pairs = [(by_universe.get(run.start // SLOTS, range(0)), run) for run in other]
    return tuple(filter(None, (range(max(a.start, b.start), min(a.stop, b.stop)) for a, b in pairs)))
