"""A stretch of a show with the control beside it, and the rows that say whose fault each lost frame was."""

import sys
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

from benchmarks import blame, trial
from benchmarks.blame import Span, Timeline
from benchmarks.board import BenchError, Board
from benchmarks.chores import Chores, Done
from benchmarks.control import Control
from benchmarks.recording import Write
from benchmarks.report import Figure
from benchmarks.show import FPS, Desk, Frame
from benchmarks.trial import Trial

LEAST_STALL_NS = 1_000_000
"""The control's usual delay is no stall."""
MOST_STALLED_PERCENT = 10
"""Beyond this the machine would excuse too much, and the case shows nothing."""
_MOST_NOTES = 8


@dataclass(frozen=True)
class Case:
    trials: list[Trial]
    """One for each board."""
    ours: list[Timeline]
    """One for each bus of each board."""
    controls: list[Timeline]
    stalls: list[Span]
    done: Sequence[Done]
    core_wait_ns: int
    """Of the bridge that waited longest. The control needs too little of a core to feel a shortage."""

    @property
    def trial(self) -> Trial:
        return self.trials[0]

    @property
    def lost(self) -> int:
        return sum(one.lost for one in self.ours)

    @property
    def lost_alone(self) -> int:
        return sum(len(blame.lost_alone(one, self.stalls)) for one in self.ours)

    @property
    def summary(self) -> str:
        ours, controls = (sum(len(one.sent) for one in side) for side in (self.ours, self.controls))
        by_control = sum(one.lost for one in self.controls)
        return f"we lost {self.lost} of {ours:,} frames, the control {by_control} of {controls:,}"

    def figures(self, title: str) -> Iterator[Figure]:
        """Also says, on standard error, what was going on when frames were lost that are ours alone."""
        for note in islice(self._notes(), _MOST_NOTES):
            print(f"{title}: {note}", file=sys.stderr)
        yield Figure(f"{title}: {self.summary}; ours alone", self.lost_alone, "", ("≤", 0))
        longest_ns = max(blame.own_ns(span, self.stalls) for one in self.ours for _, span in one.hold_ups())
        yield Figure(f"{title}: our longest hold-up", longest_ns / 1e6, " ms", decimals=1)
        whole = self.trial.span
        stalled = 100 - 100 * blame.own_ns(whole, self.stalls) / whole.length_ns
        yield Figure(f"{title}: time in the machine's stalls", stalled, "%", ("≤", MOST_STALLED_PERCENT), 1)
        if self.done:
            within = sum(whole.start_ns <= one.span.start_ns and one.span.end_ns <= whole.end_ns for one in self.done)
            kinds = len({one.name for one in self.done})
            yield Figure(f"{title}: steps begun and ended during the show", within, "", ("≥", kinds))

    def _notes(self) -> Iterator[str]:
        """One for each kind of step, or for each hold-up if there is none; the costliest first."""
        causes: dict[object, list[tuple[int, str]]] = defaultdict(list)
        buses = (writes for one in self.trials for writes in one.buses)
        for timeline, writes in zip(self.ours, buses, strict=True):
            for number in blame.lost_alone(timeline, self.stalls):
                # A backlog takes most of a second to clear, so the cause may be that long ago.
                near = (span for lost, span in timeline.hold_ups() if lost.start <= number < lost.stop + FPS)
                own_ns, worst = max((blame.own_ns(span, self.stalls), span) for span in near)
                step = next((one for one in self.done if one.span.overlaps(worst)), None)
                causes[step.name if step else worst].append((own_ns, self._describe(worst, step, writes)))
        if causes:
            yield f"the main thread waited {self.core_wait_ns / 1e9:.2f} s in all for a core."
        for losses in sorted(causes.values(), key=len, reverse=True):
            own_ns, circumstances = max(losses)
            yield f"{len(losses)} lost after hold-ups of up to {own_ns / 1e6:.1f} ms, the longest {circumstances}."

    def _describe(self, hold_up: Span, step: Done | None, writes: Sequence[Write]) -> str:
        parts = [f"at {(hold_up.start_ns - self.trial.span.start_ns) / 1e9:.2f} s"]
        if step:
            into_ms = (hold_up.start_ns - step.span.start_ns) / 1e6
            parts.append(f"{into_ms:.0f} ms into the {step.span.length_ns / 1e6:.0f} ms of '{step.name}'")
        others = (one for one in writes if hold_up.overlaps(Span(one.start_ns, one.start_ns + one.wire_ns)))
        if kinds := {"something else" if one.number is None else "an old frame" for one in others}:
            parts.append(f"with {' and '.join(sorted(kinds))} on the wire")
        return ", ".join(parts)


def run(
    desk: Desk,
    boards: Sequence[Board],
    frame: Frame,
    count: int,
    control: Control | None = None,
    chores: Chores | None = None,
    **how: Any,
) -> Case:
    """`chores` are done meanwhile. `how` is as for `Desk.play`."""
    control = control or Control(desk, boards[0], frame)
    waits_ns = {board: board.core_wait_ns() for board in boards}
    with control.watching_cores() as stalls:
        *ours, theirs = trial.run_on_all(
            desk, [*boards, control.board], frame, count, begin=chores and chores.begin, copy_to=control.address, **how
        )
    wait_ns = max(board.core_wait_ns() - before for board, before in waits_ns.items())
    done = chores.finish() if chores else []
    if theirs.whole_percent < 50:
        raise BenchError(f"The control showed only {theirs.whole_percent:.0f}% of the frames, so it tells nothing.")

    def timelines(one: Trial) -> list[Timeline]:
        buses = range(len(one.buses))
        return [Timeline(one.sent, one.shown(bus), control.wire_ns, 10**9 // FPS, one.span.end_ns) for bus in buses]

    controls = timelines(theirs)
    stalls += (span for one in controls for _, span in one.hold_ups() if span.length_ns >= LEAST_STALL_NS)
    stalls += _broken_by_the_sender(desk, ours)
    return Case(ours, [line for one in ours for line in timelines(one)], controls, blame.merged(stalls), done, wait_ns)


def _broken_by_the_sender(desk: Desk, trials: Sequence[Trial]) -> Iterator[Span]:
    """A bridge must give up on a frame whose sender stalls half-way. The part that it then writes takes the wire."""
    for number, sent_ns in trials[0].sent.items():
        if (overdue_ns := desk.overdue_ns[number]) >= 5 * LEAST_STALL_NS:
            for start_ns, wire_ns, shown in (write for one in trials for bus in one.buses for write in bus):
                if shown is None and sent_ns - overdue_ns <= start_ns <= sent_ns:
                    yield Span(start_ns, start_ns + wire_ns)
