"""Notices an SPI clock that runs slower than was asked for, which Linux cannot report.

Scheduling only ever makes a write seem longer, and by a different time each write. A slow clock makes all
of them longer alike. So it counts as slow when even the shortest recent write is, and most are close to it.
"""

from statistics import median

_WINDOW_S = 2.5
_FEWEST_WRITES = 4
_SLOW_FACTOR = 1.25
"""Above the 9/8 of a bus without DMA; below the 1.6 of an idle Pi 3."""
_OVERHEAD_S = 0.0007
_SPREAD = 1.1


class ClockWatch:
    def __init__(self, expected_s: float) -> None:
        self.stretch: float | None = None
        """How many times too long the writes take; None while they are on time."""
        self._expected_s = expected_s
        self._slow_s = expected_s * _SLOW_FACTOR + _OVERHEAD_S
        self._slow_writes: list[float] = []
        self._slow_since = 0.0

    def record(self, duration_s: float, now: float) -> None:
        writes = self._slow_writes
        if duration_s < self._slow_s:
            self.stretch = None
            writes.clear()
            return
        if not writes:
            self._slow_since = now
        writes.append(duration_s)
        if len(writes) >= _FEWEST_WRITES and now - self._slow_since >= _WINDOW_S:
            if median(writes) <= min(writes) * _SPREAD + _OVERHEAD_S / 4:
                self.stretch = min(writes) / self._expected_s
                writes.clear()
            else:
                del writes[: max(1, len(writes) // 4)]
