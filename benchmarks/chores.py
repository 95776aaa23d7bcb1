"""Work that someone gives the bridge during a show, from another process."""

import multiprocessing
import random
import time
from collections.abc import Callable, Mapping
from itertools import cycle
from typing import NamedTuple

from benchmarks.blame import Span
from benchmarks.board import BenchError
from benchmarks.show import FPS, in_background
from tests.system.lab import Lab


class Done(NamedTuple):
    name: str
    span: Span


class Chores:
    """From `begin` to `finish`, it does the `steps` in turn, round after round. A step that fails must raise."""

    def __init__(self, lab: Lab, steps: Mapping[str, Callable[[], object]], rest_s: float = 1) -> None:
        """The usual rest lets the wire catch up between steps."""
        context = multiprocessing.get_context("fork")
        self._begun, self._ended = context.Event(), context.Event()
        self._answer, self._answering = context.Pipe(duplex=False)
        self._process = in_background(lab, lambda: self._work(steps, rest_s))
        self._answering.close()

    def begin(self) -> None:
        self._begun.set()

    def finish(self) -> list[Done]:
        """Waits for the end of the round."""
        self._ended.set()
        try:
            done = self._answer.recv()
        except EOFError:
            raise BenchError("A step beside the show has failed. Its error is above.") from None
        self._process.join()
        return done

    def _work(self, steps: Mapping[str, Callable[[], object]], rest_s: float) -> None:
        self._begun.wait()
        done: list[Done] = []
        chance = random.Random(1)
        for name, step in cycle(steps.items()):
            # Unevenly, so that the steps meet every moment of a frame.
            if self._ended.wait(rest_s + chance.random() / FPS) and done and len(done) % len(steps) == 0:
                break
            began_ns = time.monotonic_ns()
            step()
            done.append(Done(name, Span(began_ns, time.monotonic_ns())))
        self._answering.send(done)
