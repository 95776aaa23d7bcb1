"""Compiles an output's segments into index arrays, so that any patch costs one look-up a frame.

A *picture* holds one input value for each byte on the wire, in wire order. `np.take` with one of these
arrays makes a picture from universes, from DDP channels or from a sequence.
"""

from functools import cached_property
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from pixelbridge.common.frozen import frozen_unique
from pixelbridge.pixels.layout import OutputLayout, SegmentLayout
from pixelbridge.protocols.events import CHANNELS, SLOTS, Space, universe

Bytes = NDArray[np.uint8]
Light = NDArray[np.float64]
"""Values from 0 to 255, with their fractions."""
Indexes = NDArray[np.intp]
_Value = TypeVar("_Value", np.uint8, np.float64)

DARK = -1
"""The index of a byte that no channel feeds. Callers keep a zero as the last of their channels."""
COLORS = "RGBW"


@frozen_unique
class Feed:
    """One way to address an output's pixels: by the same `channels` of each of some spaces."""

    spaces: tuple[Space, ...]
    channels: range
    index: Indexes
    """For each byte on the wire, into those channels laid end to end."""


@frozen_unique
class Patch:
    """Each array has one entry for each byte on the wire."""

    layout: OutputLayout
    universes: tuple[int, ...]
    dmx_index: Indexes
    """Into `universes` laid end to end, 512 slots each."""
    ddp_index: Indexes
    """Into the channels of `ddp_range`."""
    ddp_range: range
    """DDP offsets, from 0."""
    show_index: Indexes
    """Into the show's channels, from 0."""
    color: Indexes
    """Position in `COLORS`."""
    segment: Indexes
    """Position in `layout.segments`, or `DARK` for a skipped pixel."""

    @cached_property
    def feeds(self) -> tuple[Feed, ...]:
        by_universe = Feed(tuple(map(universe, self.universes)), range(SLOTS), self.dmx_index)
        return by_universe, Feed((CHANNELS,), self.ddp_range, self.ddp_index)

    def in_wire_order(self, colors: NDArray[_Value]) -> NDArray[_Value]:
        """The picture for one row of R, G, B, W a pixel. Skipped pixels stay dark."""
        pixel = np.arange(len(self.color)) // self.layout.colors
        return np.where(self.dmx_index == DARK, 0, colors[pixel, self.color]).astype(colors.dtype)

    def in_color_order(self, wire: Bytes) -> Bytes:
        """One row of R, G, B(, W) a pixel, from bytes in wire order."""
        rows = np.empty((self.layout.pixels, self.layout.colors), np.uint8)
        np.put_along_axis(rows, self.color.reshape(rows.shape), wire.reshape(rows.shape), axis=1)
        return rows


def compile_patch(layout: OutputLayout) -> Patch:
    shape = (layout.pixels, layout.colors)
    dmx, ddp, show, segment_of = (np.full(shape, DARK, np.intp) for _ in range(4))
    color = np.tile(_colors(layout.color_order), (layout.pixels, 1))
    universes = layout.universes
    base = {number: position * SLOTS - 1 for position, number in enumerate(universes)}
    first_ddp = min(segment.ddp_channel for segment in layout.segments)
    end_ddp = max(segment.ddp_channel + segment.channels for segment in layout.segments)
    for number, segment in enumerate(layout.segments):
        rows = slice(segment.first_pixel, segment.first_pixel + segment.pixels)
        color[rows] = order = _colors(segment.color_order)
        segment_of[rows] = number
        fed = order < layout.slots_per_pixel  # An extracted white has no slot.
        channel = _input_pixels(segment)[:, None] * layout.slots_per_pixel + order[fed]
        slots = np.concatenate([base[span.universe] + span.first + np.arange(span.count) for span in segment.spans])
        dmx[rows, fed] = slots[channel]
        ddp[rows, fed] = segment.ddp_channel - first_ddp + channel
        show[rows, fed] = segment.show_channel - 1 + channel
    ddp_range = range(first_ddp - 1, end_ddp - 1)
    return Patch(
        layout, universes, dmx.ravel(), ddp.ravel(), ddp_range, show.ravel(), color.ravel(), segment_of.ravel()
    )


def _colors(order: str) -> Indexes:
    return np.array([COLORS.index(letter) for letter in order], np.intp)


def _input_pixels(segment: SegmentLayout) -> Indexes:
    """For each LED in wiring order, the input pixel that it shows: rows are straightened, reversed, then grouped."""
    if segment.matrix:
        return segment.matrix.input_pixels(segment.group)
    position = np.arange(segment.pixels, dtype=np.intp)
    if width := segment.zigzag:
        row, column = np.divmod(position, width)
        row_end = np.minimum((row + 1) * width, segment.pixels) - 1
        position = np.where(row % 2, row_end - column, position)
    if segment.reverse:
        position = segment.pixels - 1 - position
    return position // segment.group
