"""The lamp's effects. Each gives one row of R, G, B, W a pixel, from 0 to 255, for a moment in time.

They are for living with: none takes less than a second from dark to bright.
"""

from collections.abc import Callable

import numpy as np

from pixelbridge.common.frozen import frozen
from pixelbridge.pixels.patch import Light, Patch
from pixelbridge.pixels.patterns import Color

_GOLDEN, _ROOT_TWO = (5**0.5 - 1) / 2, 2**0.5
"""The multiples of each, less their whole parts, look random and are evenly spread."""


@frozen
class Effect:
    description: str
    draw: Callable[[Light, Light, float], Light]
    """From each pixel's position (a column), the colour (a row) and the seconds that have passed."""
    moves: bool = True

    def picture(self, patch: Patch, color: Color, percent: float, elapsed_s: float) -> Light:
        """Not rounded yet."""
        layout, row = patch.layout, np.array(color, float)
        if layout.slots_per_pixel == 3:
            # White must not be dark on strips that have no slot for it.
            row[:3] += row[3]
            row *= 255 / max(row[:3].max(), 255)
        light = self.draw(np.arange(layout.pixels, dtype=float)[:, None], row, elapsed_s) * percent / 100
        return patch.in_wire_order(np.broadcast_to(light, (layout.pixels, 4)))


def _wave(turns: Light | float) -> Light:
    """From 1 down to 0 and back in each turn."""
    return np.asarray(0.5 + 0.5 * np.cos(2 * np.pi * turns))


def _steady(_position: Light, color: Light, _elapsed_s: float) -> Light:
    return color


def _breathe(_position: Light, color: Light, elapsed_s: float) -> Light:
    return color * (0.25 + 0.75 * _wave(elapsed_s / 8))


def _candle(position: Light, color: Light, elapsed_s: float) -> Light:
    flame = position // 3
    slow, quick = _wave(elapsed_s / 3.1 + flame * _GOLDEN), _wave(elapsed_s / 0.83 + flame * _ROOT_TWO)
    return color * (0.6 + 0.28 * slow + 0.12 * quick)


def _twinkle(position: Light, color: Light, elapsed_s: float) -> Light:
    period_s = 6 + 6 * (position**2 * _ROOT_TWO % 1)
    return color * (0.2 + 0.8 * _wave(elapsed_s / period_s + position * _GOLDEN) ** 4)


def _rainbow(position: Light, _color: Light, elapsed_s: float) -> Light:
    hue = position / 300 - elapsed_s / 60
    light: Light = np.clip(np.abs((6 * hue + (0, 4, 2, 0)) % 6 - 3) - 1, 0, 1) * (255, 255, 255, 0)
    return light


EFFECTS = {
    "steady": Effect("One colour", _steady, moves=False),
    "breathe": Effect("Swells and sinks every eight seconds", _breathe),
    "candle": Effect("A soft flicker", _candle),
    "twinkle": Effect("Pixels brighten one by one", _twinkle),
    "rainbow": Effect("All the colours, passing once a minute", _rainbow),
}
