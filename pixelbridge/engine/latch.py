"""Gathers packets into frames, for senders that send no sync. A frame is closed by the first of these:

- every live part (a universe, or a DDP offset) has arrived, in any order;
- a part arrives a second time, or `Rhythm` sees a new frame begin: that packet belongs to the next frame;
- a short silence: a packet was lost, or the sender skips unchanged universes.

Until a stream has gone round once, a part not yet heard may still be on its way, so it counts as live.
"""

import math
from typing import Generic, TypeVar

from pixelbridge.engine.rhythm import Rhythm

T = TypeVar("T")


class Latch(Generic[T]):
    def __init__(self, patched_parts: int) -> None:
        self.live: dict[int, float] = {}
        """When each part last arrived."""
        self.open: dict[int, T] = {}
        self.deadline = math.inf
        """When silence closes the open frame."""
        self._patched_parts = self._needed = patched_parts
        self._gone_round = self._settled = False
        self.rhythm = Rhythm()

    def add(self, part: int, piece: T, sequence: int, now: float) -> list[T] | None:
        """Returns the frame that this packet closes, if any."""
        rhythm, closed = self.rhythm, None
        if (rhythm.cue and rhythm.starts_frame(part, sequence, now) and self.open) or part in self.open:
            closed = self.close()
        is_new, self.live[part] = part not in self.live, now
        if is_new:
            self._recount()
        else:
            self._gone_round = True
        self.open[part] = piece
        rhythm.arrivals.append((part, sequence, now))
        if len(self.open) >= self._needed:
            return (closed or []) + self.close()
        self.deadline = now + rhythm.silence_s
        return closed

    def close(self) -> list[T]:
        frame = list(self.open.values())
        self.open.clear()
        self.deadline = math.inf
        if self._gone_round and not self._settled:
            self._settled = True
            self._recount()
        self.rhythm.learn(len(self.live), len(frame) == len(self.live))
        return frame

    def forget(self, part: int) -> T | None:
        """The part is no longer live. Returns its piece of the open frame."""
        self.live.pop(part, None)
        self._recount()
        return self.open.pop(part, None)

    def _recount(self) -> None:
        self._needed = len(self.live) if self._settled else max(len(self.live), self._patched_parts)
        self.rhythm.resize(max(len(self.live), 1))
