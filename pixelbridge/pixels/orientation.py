"""The test pattern that shows which way each segment lies.

It is drawn in the sender's picture, so it looks as described only where the configuration matches the wiring. The
edges are red and blue because the commonest wrong colour order swaps red with green, which would pass for a turn.
"""

from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from pixelbridge.common.frozen import frozen
from pixelbridge.pixels.layout import SegmentLayout
from pixelbridge.pixels.patch import Bytes, Indexes, Patch

SWEEP_S = 3

_CORNER, _TOP, _LEFT = (255, 255, 255, 0), (128, 0, 0, 0), (0, 0, 128, 0)
_LINE, _DOT = (0, 128, 0, 0), (128, 128, 0, 0)
_RED_ON_A_STRIP = 4
_DOT_SPACING = 50
"""One dot could not cross a long strip in a sweep and still be followed."""


@frozen
class _Marks:
    """Each array has one entry for each LED."""

    still: Bytes
    is_corner: NDArray[np.bool_]
    sweeps: tuple[tuple[Indexes, Indexes], ...]
    """To the right, then down: the step at which the line is on the LED, and the number of steps."""


_MARKS: WeakKeyDictionary[Patch, _Marks] = WeakKeyDictionary()


def draw_orientation(patch: Patch, elapsed_s: float) -> Bytes:
    if (marks := _MARKS.get(patch)) is None:
        marks = _MARKS[patch] = _marks(patch)
    sweep, part = divmod(elapsed_s / SWEEP_S, 1)
    step, steps = marks.sweeps[int(sweep) % 2]
    rows = marks.still.copy()
    rows[(step == (part * steps).astype(np.intp)) & ~marks.is_corner] = _LINE
    return rows


def _marks(patch: Patch) -> _Marks:
    layout = patch.layout
    shapes = np.array([_shape(segment, layout.slots_per_pixel) for segment in layout.segments], np.intp)
    first, width, height, group, panel_width, panel_height, panels_across = shapes[patch.segment[:: layout.colors]].T
    y, x = np.divmod((patch.show_index.reshape(layout.pixels, -1).max(axis=1) - first) // layout.slots_per_pixel, width)
    is_strip, is_corner = height == 1, (x == 0) & (y == 0)

    (column, inner_x), (row, inner_y) = np.divmod(x * group, panel_width), np.divmod(y * group, panel_height)
    inner_x, inner_y = inner_x // group - 1, inner_y // group - 1
    dot = inner_y * (-(-panel_width // group) - 1) + inner_x
    still = np.zeros((layout.pixels, 4), np.uint8)
    still[(panels_across > 0) & (inner_x >= 0) & (inner_y >= 0) & (dot <= row * panels_across + column)] = _DOT
    still[(y == 0) & ~(is_strip & (x > _RED_ON_A_STRIP))] = _TOP
    still[x == 0] = _LEFT
    still[is_corner] = _CORNER

    steps = np.where(is_strip, np.minimum(width, _DOT_SPACING), width)
    downwards = np.where(is_strip, x % steps, y), np.where(is_strip, steps, height)
    return _Marks(still, is_corner, ((x % steps, steps), downwards))


def _shape(segment: SegmentLayout, slots: int) -> tuple[int, ...]:
    """Its first channel, its picture's size, its group, a panel's size, and the panels across (0 for a lone one)."""
    first, pixels = segment.show_channel - 1, segment.channels // slots
    if matrix := segment.matrix:
        across = matrix.tiles.across if matrix.tiles.cells > 1 else 0
        return first, *matrix.picture_size(segment.group), segment.group, matrix.panel.across, matrix.panel.down, across
    # Groups that run round the end of a row leave the sender no rows.
    width = segment.zigzag // segment.group if segment.zigzag and segment.zigzag % segment.group == 0 else pixels
    return first, min(width, pixels), -(-pixels // width), 1, 1, 1, 0
