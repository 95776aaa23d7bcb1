"""Tells the frames that a bridge lost by itself from those that the machine cost it. It reads no clock and no file.

A *hold-up* is a time in which a frame had been sent, the frame before it had left the wire, and yet no write of a new
frame began. The part of it in which the machine was not stalled is the bridge's own. A lost frame is the bridge's
alone if either holds:

1. It is also lost when the show is replayed with a punctual sender and only the bridge's own hold-ups. The replay
   carries the backlog from frame to frame, since a wire that is nearly full loses a frame long after the cause.
   If the replay loses a later frame of that backlog instead, the stall only brought the loss forward.
2. The bridge had `FAIR_CHANCE_NS` to write it: it was the newest, the wire was free and the machine ran.

So a stall excuses only as much delay as it lasted, and never a frame that was dropped or torn for another reason.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

FAIR_CHANCE_NS = 10_000_000


class Span(NamedTuple):
    start_ns: int
    end_ns: int

    @property
    def length_ns(self) -> int:
        return max(self.end_ns - self.start_ns, 0)

    def overlaps(self, other: "Span") -> bool:
        return self.start_ns < other.end_ns and other.start_ns < self.end_ns


@dataclass(frozen=True)
class Timeline:
    """What became of a show on one bus."""

    sent: Mapping[int, int]
    """When each frame's last packet was sent, by its number. The numbers have no gaps."""
    shown: Mapping[int, int]
    """When the write of each whole frame began."""
    wire_ns: int
    period_ns: int
    end_ns: int

    @property
    def lost(self) -> int:
        return len(self.sent.keys() - self.shown.keys())

    def hold_ups(self) -> Iterator[tuple[range, Span]]:
        """Each with the frames that were lost in it. The range stops at the frame whose write ended it."""
        first, free_ns = min(self.sent), 0
        for number in sorted(self.sent.keys() & self.shown.keys()):
            yield range(first, number), Span(max(free_ns, self.sent[first]), self.shown[number])
            first, free_ns = number + 1, self.shown[number] + self.wire_ns
        if first in self.sent:
            yield range(first, max(self.sent) + 1), Span(max(free_ns, self.sent[first]), self.end_ns)


def merged(spans: Iterable[Span]) -> list[Span]:
    """In order, and with no time counted twice."""
    result: list[Span] = []
    for span in sorted(spans):
        if result and span.start_ns <= result[-1].end_ns:
            result[-1] = Span(result[-1].start_ns, max(result[-1].end_ns, span.end_ns))
        else:
            result.append(span)
    return result


def own_ns(span: Span, stalls: Sequence[Span]) -> int:
    """How much of it lies outside the `stalls`, which must be `merged`."""
    shared = (Span(max(span.start_ns, start), min(span.end_ns, end)) for start, end in stalls)
    return span.length_ns - sum(one.length_ns for one in shared)


def lost_alone(timeline: Timeline, stalls: Sequence[Span]) -> list[int]:
    """The numbers of the frames that the `stalls`, which must be `merged`, do not account for."""
    sent = {**timeline.sent, max(timeline.sent) + 1: timeline.end_ns}
    # A late sender puts two frames close together, which no bridge can help.
    punctual = {number: number * timeline.period_ns for number in sent}
    alone: list[int] = []
    excused: list[int] = []
    free_ns = 0
    for lost, hold_up in timeline.hold_ups():
        due_ns, delay_ns = punctual[lost.start], own_ns(hold_up, stalls)
        if free_ns <= due_ns:
            excused.clear()
        # A delay that began with the frame's arrival would have passed while the frame waited for the wire.
        had_waited = hold_up.start_ns > sent[lost.start]
        start_ns = max(free_ns + delay_ns * had_waited, due_ns + delay_ns)
        for number in lost:
            chance = Span(max(hold_up.start_ns, sent[number]), sent[number + 1])
            if start_ns >= punctual[number + 1] or own_ns(chance, stalls) >= FAIR_CHANCE_NS:
                alone.append(number)
            else:
                excused.append(number)
                start_ns = max(start_ns, punctual[number]) + timeline.wire_ns
        if excused and start_ns >= punctual[lost.stop] + timeline.period_ns:
            alone.append(excused.pop())
            free_ns = start_ns
        else:
            free_ns = max(start_ns, punctual[lost.stop]) + timeline.wire_ns
    return sorted(alone)
