"""One measured stretch of a show on a board."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from benchmarks.blame import Span
from benchmarks.board import Board
from benchmarks.recording import Write, first_shown
from benchmarks.report import Figure
from benchmarks.show import Desk, Frame

WARM_UP_FRAMES = 30
"""An idle bridge may be repeating its last frame when the show starts, and the wire needs this many to catch up."""
PAUSE_S = 0.07
"""After the warm-up, so that the first frame finds the wire free."""
LEAST_WHOLE_PERCENT = 95
"""A bridge that wrote fewer frames would seem cheaper than it is. Losses are judged beside the control."""
SETTLE_S = 0.1
"""For the last frame to reach the wire."""


@dataclass(frozen=True)
class Trial:
    sent: dict[int, int]
    buses: list[list[Write]]
    cpu_ns: int
    span: Span

    def shown(self, bus: int = 0) -> dict[int, int]:
        return {number: at for number, at in first_shown(self.buses[bus]).items() if number in self.sent}

    @property
    def lost(self) -> int:
        """Frames that did not appear whole, over all buses."""
        return sum(len(self.sent) - len(self.shown(bus)) for bus in range(len(self.buses)))

    @property
    def whole_percent(self) -> float:
        return 100 - 100 * self.lost / len(self.sent) / len(self.buses)

    @property
    def latencies_us(self) -> list[float]:
        return [(at - self.sent[number]) / 1000 for number, at in self.shown().items()]

    @property
    def last_bus_latencies_us(self) -> list[float]:
        """Of the frames that every bus showed."""
        shown = [self.shown(bus) for bus in range(len(self.buses))]
        return [(max(one[n] for one in shown) - self.sent[n]) / 1000 for n in set(self.sent).intersection(*shown)]

    @property
    def queued(self) -> int:
        """Frames that were complete while the wire still carried an earlier write."""
        busy = [range(write.start_ns, write.start_ns + write.wire_ns) for write in self.buses[0]]
        return sum(any(at in span for span in busy) for at in self.sent.values())

    @property
    def shown_fps(self) -> float:
        """A strip that freezes before the show ends is not excused the rest."""
        if not (starts := list(self.shown().values())):
            return 0
        return (len(starts) - 1) * 1e9 / (max(*starts, *self.sent.values()) - min(starts))

    @property
    def cpu_us_a_frame(self) -> float:
        return self.cpu_ns / 1000 / len(self.sent)

    @property
    def cpu_percent(self) -> float:
        return 100 * self.cpu_ns / self.span.length_ns


def run(desk: Desk, board: Board, frame: Frame, count: int, **how: Any) -> Trial:
    return run_on_all(desk, [board], frame, count, **how)[0]


def run_on_all(
    desk: Desk,
    boards: Sequence[Board],
    frame: Frame,
    count: int,
    warm_up: int = WARM_UP_FRAMES,
    begin: Callable[[], object] | None = None,
    **how: Any,
) -> list[Trial]:
    """`begin` is called after the warm-up, and `how` is as for `Desk.play`. Writes are decoded afterwards."""
    desk.play(frame, warm_up, **how)
    time.sleep(PAUSE_S)
    cpus_ns, began_ns = [board.cpu_ns() for board in boards], time.monotonic_ns()
    if begin:
        begin()
    sent = desk.play(frame, count, **how)
    time.sleep(SETTLE_S)
    cpus_ns = [board.cpu_ns() - before for board, before in zip(boards, cpus_ns, strict=True)]
    span = Span(began_ns, time.monotonic_ns())
    return [
        Trial(sent, [[one for one in bus.take() if one.start_ns in range(*span)] for bus in board.buses], cpu_ns, span)
        for board, cpu_ns in zip(boards, cpus_ns, strict=True)
    ]


def written(name: str, trials: Sequence[Trial], judged: bool = True) -> Figure:
    percent = sum(one.whole_percent for one in trials) / len(trials)
    return Figure(f"{name}: frames written whole", percent, "%", ("≥", LEAST_WHOLE_PERCENT) if judged else None, 1)


def skews_us(shown: list[dict[int, int]]) -> list[float]:
    """From the first strip's write to the last one's, for each frame that all of them showed."""
    starts = ([one[number] for one in shown] for number in set(shown[0]).intersection(*shown))
    return [(max(times) - min(times)) / 1000 for times in starts]
