"""One measured stretch of a show on one board."""

import time
from dataclasses import dataclass
from typing import Any

from benchmarks.board import Board
from benchmarks.recording import Write, first_shown
from benchmarks.show import Desk, Frame

WARM_UP_FRAMES = 30
"""An idle bridge may be repeating its last frame when the show starts, and the wire needs this many to catch up."""
SETTLE_S = 0.1
"""For the last frame to reach the wire."""


@dataclass(frozen=True)
class Trial:
    sent: dict[int, int]
    buses: list[list[Write]]
    cpu_ns: int
    elapsed_ns: int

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
        return 100 * self.cpu_ns / self.elapsed_ns


def run(desk: Desk, board: Board, frame: Frame, count: int, **how: Any) -> Trial:
    """`how` is as for `Desk.play`. Writes are decoded afterwards, while nothing is being timed."""
    desk.play(frame, WARM_UP_FRAMES, **how)
    time.sleep(1 / 30)
    cpu_ns, began_ns = board.cpu_ns(), time.monotonic_ns()
    sent = desk.play(frame, count, **how)
    time.sleep(SETTLE_S)
    cpu_ns, ended_ns = board.cpu_ns() - cpu_ns, time.monotonic_ns()
    buses = [[write for write in bus.take() if began_ns <= write.start_ns < ended_ns] for bus in board.buses]
    return Trial(sent, buses, cpu_ns, ended_ns - began_ns)


def skews_us(shown: list[dict[int, int]]) -> list[float]:
    """From the first strip's write to the last one's, for each frame that all of them showed."""
    starts = ([one[number] for one in shown] for number in set(shown[0]).intersection(*shown))
    return [(max(times) - min(times)) / 1000 for times in starts]
