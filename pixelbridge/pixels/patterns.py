"""Test patterns. Each draws one row of R, G, B, W a pixel, in wiring order, for a moment in time."""

from collections.abc import Callable

import numpy as np

from pixelbridge.common.frozen import frozen
from pixelbridge.pixels.orientation import draw_orientation
from pixelbridge.pixels.patch import DARK, Bytes, Indexes, Patch
from pixelbridge.protocols.events import SLOTS

Color = tuple[int, int, int, int]

NAMED_COLORS: dict[str, Color] = {
    "red": (255, 0, 0, 0),
    "green": (0, 255, 0, 0),
    "blue": (0, 0, 255, 0),
    "yellow": (255, 255, 0, 0),
    "magenta": (255, 0, 255, 0),
    "cyan": (0, 255, 255, 0),
    "white": (255, 255, 255, 0),
    "black": (0, 0, 0, 0),
}
_PALETTE = np.array(list(NAMED_COLORS.values())[:7], np.uint8)
_CHASE_PIXELS_A_SECOND = 30
_CHASE_SPACING = 50


@frozen
class Pattern:
    description: str
    draw: Callable[[Patch, Color, float], Bytes]
    moves: bool = False

    def picture(self, patch: Patch, color: Color, elapsed_s: float) -> Bytes:
        return patch.in_wire_order(self.draw(patch, color, elapsed_s))


def _solid(patch: Patch, color: Color, _elapsed_s: float) -> Bytes:
    return np.tile(np.array(color, np.uint8), (patch.layout.pixels, 1))


def _order(patch: Patch, _color: Color, elapsed_s: float) -> Bytes:
    # A dark second ends each round, so that there is no doubt which colour comes first.
    slots = patch.layout.slots_per_pixel
    rows = np.zeros((patch.layout.pixels, 4), np.uint8)
    if (step := int(elapsed_s) % (slots + 1)) < slots:
        rows[:, step] = 255
    return rows


def _count(patch: Patch, _color: Color, _elapsed_s: float) -> Bytes:
    rows = _solid(patch, (24, 24, 24, 0), 0)
    rows[9::10], rows[49::50], rows[0] = NAMED_COLORS["red"], NAMED_COLORS["blue"], NAMED_COLORS["green"]
    return rows


def _orientation(patch: Patch, _color: Color, elapsed_s: float) -> Bytes:
    return draw_orientation(patch, elapsed_s)


def _chase(patch: Patch, color: Color, elapsed_s: float) -> Bytes:
    pixels = patch.layout.pixels
    spacing = min(_CHASE_SPACING, max(pixels, 2))
    behind = (int(elapsed_s * _CHASE_PIXELS_A_SECOND) - np.arange(pixels)) % spacing
    rows: Bytes = (np.array(color) >> np.minimum(2 * behind, 8)[:, None]).astype(np.uint8)
    return rows


def _one_color_each(patch: Patch, groups: Indexes) -> Bytes:
    """`groups` has an entry for each byte on the wire. A pixel that straddles two takes the later."""
    rows: Bytes = _PALETTE[groups.reshape(patch.layout.pixels, -1).max(axis=1) % len(_PALETTE)]
    return rows


def _universes(patch: Patch, _color: Color, _elapsed_s: float) -> Bytes:
    return _one_color_each(patch, np.where(patch.dmx_index == DARK, 0, patch.dmx_index // SLOTS))


def _segments(patch: Patch, _color: Color, _elapsed_s: float) -> Bytes:
    return _one_color_each(patch, patch.segment)


def _white(patch: Patch, _color: Color, _elapsed_s: float) -> Bytes:
    return _solid(patch, (255, 255, 255, 255), 0)


def _rainbow(patch: Patch, _color: Color, elapsed_s: float) -> Bytes:
    pixels = patch.layout.pixels
    hue = np.arange(pixels) / min(pixels, 256) - elapsed_s / 4
    rows = np.zeros((pixels, 4), np.uint8)
    rows[:, :3] = 255 * np.clip(np.abs((6 * hue[:, None] + (0, 4, 2)) % 6 - 3) - 1, 0, 1)
    return rows


PATTERNS = {
    "order": Pattern(
        "Red, green, blue (and white) in turn, then dark, if color_order is right. If not, what you see is not the "
        "order to enter: the page's set-up guide works that out, as does pixelbridge test order at a terminal",
        _order,
        True,
    ),
    "count": Pattern("First pixel green, every tenth red, every fiftieth blue", _count),
    "orientation": Pattern(
        "A matrix has a white corner at the top left, a red top edge and a blue left edge, and a straight green line "
        "sweeps right, then down. Its panels show 1, 2, 3... yellow dots in reading order. A strip starts white, then "
        "red, and green dots run away from there",
        _orientation,
        True,
    ),
    "chase": Pattern("Dots that run away from the data input", _chase, True),
    "universes": Pattern("One colour a universe: red, green, blue, yellow and so on", _universes),
    "segments": Pattern("One colour a segment, in the same order", _segments),
    "white": Pattern("Full white, within max_current_ma if that is set", _white),
    "solid": Pattern("One colour", _solid),
    "rainbow": Pattern("A moving rainbow", _rainbow, True),
}
