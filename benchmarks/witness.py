"""The control's own check, without which a row that blames the machine would prove nothing."""

import signal
import time
from collections.abc import Iterator
from itertools import count

from benchmarks import case, show
from benchmarks.board import pixelbridge
from benchmarks.control import Control
from benchmarks.report import Figure, spread
from benchmarks.show import FPS, Desk
from benchmarks.trial import WARM_UP_FRAMES
from tests.system.lab import Lab

FRAMES_A_STOP = 4
"""It begins half-way between two frames, so it holds up the next one for 117 ms."""
_LEAST_LOST = 2


def control(lab: Lab, scale: float) -> Iterator[Figure]:
    """An undisturbed show. Then the bridge is stopped for a moment: alone, and with each of its witnesses."""
    desk, board = Desk(lab), pixelbridge(lab)
    frame = show.sacn(board.host.address)
    beside = Control(desk, board, frame)
    quiet = case.run(desk, [board], frame, round(450 * scale), beside)
    yield from quiet.figures("Undisturbed")
    yield from spread("Undisturbed: latency", quiet.trial.latencies_us)

    def stopped(*stops: tuple[str, ...]) -> case.Case:
        """The processes of each stop are stopped together, a second after those before."""
        frames = count(-WARM_UP_FRAMES - FPS)

        def between() -> None:
            processes = {"bridge": board.process, "control": beside.board.process, "watch": beside.watch}
            second, place = divmod(next(frames), FPS)
            if 0 <= second < len(stops) and place in (0, FRAMES_A_STOP):
                # A stop between the control's write and the bridge's would hold up only one of them.
                time.sleep(0.5 / FPS)
                for name in stops[second]:
                    processes[name].send_signal(signal.SIGCONT if place else signal.SIGSTOP)

        return case.run(desk, [board], frame, 3 * FPS, beside, between=between)

    for title, stops in (("Stopped alone", [("bridge",)]), ("Stopped before the control", [("bridge",), ("control",)])):
        result = stopped(*stops)
        yield Figure(f"{title}: {result.summary}; ours alone", result.lost_alone, "", ("≥", _LEAST_LOST))
    for title, witness in (("Stopped with the control", "control"), ("Stopped with the watch on the cores", "watch")):
        result = stopped((witness, "bridge"))
        yield Figure(f"{title}: {result.summary}; ours alone", result.lost_alone, "", ("≤", 0))
        yield Figure(f"{title}: the machine's", result.lost - result.lost_alone, "", ("≥", _LEAST_LOST))
