"""The control's own check, without which a row that blames the machine would prove nothing."""

import os
import signal
import time
from collections.abc import Iterator

from benchmarks import case, show
from benchmarks.board import pixelbridge
from benchmarks.control import Control
from benchmarks.report import Figure, spread
from benchmarks.show import FPS, Desk
from benchmarks.trial import WARM_UP_FRAMES
from tests.system.lab import Lab

STOP_S = 0.1
_FRAMES_IN_A_STOP = 2
"""At the least."""


def control(lab: Lab, scale: float) -> Iterator[Figure]:
    """An undisturbed show. Then the bridge is stopped for 100 ms: alone, with the control, and a second before it."""
    desk, board = Desk(lab), pixelbridge(lab)
    frame = show.sacn(board.host.address)
    beside = Control(desk, board, frame)
    quiet = case.run(desk, [board], frame, round(450 * scale), beside)
    yield from quiet.figures("Undisturbed")
    yield from spread("Undisturbed: latency", quiet.trial.latencies_us)

    def stopped(*stops: tuple[int, ...]) -> case.Case:
        """The processes of each stop are stopped together, a second after those before."""

        def stop_in_turn() -> None:
            time.sleep(WARM_UP_FRAMES / FPS)
            for pids in stops:
                time.sleep(1)
                for number in (signal.SIGSTOP, signal.SIGCONT):
                    for pid in pids:
                        os.kill(pid, number)
                    time.sleep(STOP_S)

        show.in_background(lab, stop_in_turn)
        return case.run(desk, [board], frame, 3 * FPS, beside)

    ours, its = board.process.pid, beside.board.process.pid
    for title, stops in (("Bridge stopped alone", [(ours,)]), ("Each stopped in turn", [(ours,), (its,)])):
        result = stopped(*stops)
        yield Figure(f"{title}: {result.summary}; ours alone", result.lost_alone, "", ("≥", _FRAMES_IN_A_STOP))
    result = stopped((its, ours))
    yield Figure(f"Both stopped: {result.summary}; ours alone", result.lost_alone, "", ("≤", 0))
    yield Figure("Both stopped: the machine's", result.lost - result.lost_alone, "", ("≥", _FRAMES_IN_A_STOP))
