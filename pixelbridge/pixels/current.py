"""Estimates a frame's current, and dims a frame evenly to stay under `max_current_ma`."""

import math

import numpy as np

from pixelbridge.config.layout import OutputLayout
from pixelbridge.pixels.patch import Bytes

_LEVELS = np.arange(256, dtype=np.int64)
_MOST_WASTED = 0.05


def current_ma(layout: OutputLayout, level_sum: int) -> float:
    return layout.pixels * layout.idle_ma + level_sum * layout.channel_ma / 255


def worst_case_ma(layout: OutputLayout) -> float:
    """Every colour of every lit pixel at full, whatever the brightness and the limit."""
    return current_ma(layout, sum(segment.pixels for segment in layout.segments) * layout.colors * 255)


class CurrentLimit:
    def __init__(self, layout: OutputLayout, limit_ma: int) -> None:
        self.limiting = False
        self._colors = layout.colors
        levels_per_ma = 255 / layout.channel_ma
        self._budget = math.floor((limit_ma - layout.pixels * layout.idle_ma) * levels_per_ma - 1e-6)
        self._least = self._budget - math.floor(_MOST_WASTED * limit_ma * levels_per_ma)
        self._dimmed = np.empty(layout.pixels * layout.colors, np.uint8)

    def apply(self, levels: Bytes) -> Bytes:
        """The result is `levels` itself, or a buffer that the next call overwrites."""
        total = int(levels.sum(dtype=np.uint32))
        self.limiting = total > max(self._budget, 0)
        if not self.limiting:
            return levels
        budget = max(self._budget, 0)
        (_LEVELS * budget // total).astype(np.uint8).take(levels, None, self._dimmed, "wrap")
        if int(self._dimmed.sum(dtype=np.uint32)) < self._least:
            # Levels this low lose too much by rounding down. Each colour's remainder is carried on to the next
            # pixel instead, so that pixels differ by one step at most and the sum is the budget.
            running = levels.reshape(-1, self._colors).cumsum(axis=0, dtype=np.int64) * budget // total
            self._dimmed[:] = np.diff(running, axis=0, prepend=0).ravel()
        return self._dimmed
