"""The wire formats of chips with a clock wire. A frame is zeros, a few bytes a pixel, and zeros, high bit first."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from pixelbridge.common.frozen import frozen

Rows = NDArray[np.uint8]
"""One row a pixel."""

_FIFO_BYTES, DMA_BYTES = 64, 96
"""A Pi sends a write from its FIFO alone up to the first size, and by DMA from the second."""


@frozen
class Format:
    name: str
    pixel: str
    """A pixel's bytes, in words."""
    pixel_bytes: int
    pack: Callable[[Rows, Rows], None]
    """Writes levels, in wire order, into a frame's pixels."""
    start_bytes: Callable[[int], int]
    """The zeros before so many pixels; likewise `end_bytes` after them."""
    end_bytes: Callable[[int], int]
    latch_us: int = 0
    """A pause longer than this latches; 0 if pauses mean nothing."""


def _one_for_every(count: int, pixels: int) -> int:
    return -(-pixels // count)


def _pack_apa102(pixels: Rows, levels: Rows) -> None:
    # Three ones and the full gain of 31. An APA102 makes a lower gain with a slow PWM, which flickers.
    pixels[:, 0], pixels[:, 1:] = 0xFF, levels


def _pack_ws2801(pixels: Rows, levels: Rows) -> None:
    pixels[:] = levels


def _pack_lpd8806(pixels: Rows, levels: Rows) -> None:
    np.bitwise_or(levels, 0x80, out=pixels)


def _pack_p9813(pixels: Rows, levels: Rows) -> None:
    tops = levels >> 6
    pixels[:, 0], pixels[:, 1:] = ~(tops[:, 0] << 4 | tops[:, 1] << 2 | tops[:, 2]), levels


# Each pixel delays the data by half a clock, and an SK9822 then wants 32 zeros more. The datasheet's four bytes of
# ones reach only 64 pixels, and turn a surplus one white.
APA102 = Format("apa102", "FF, then a byte a colour", 4, _pack_apa102, lambda _: 4, lambda n: 4 + _one_for_every(16, n))

# Zeros are pixels here, so none may lead. Those that follow darken surplus pixels at most, and get DMA for a frame that
# would otherwise wait half-way for an interrupt.
WS2801 = Format(
    "ws2801",
    "a byte a colour",
    3,
    _pack_ws2801,
    lambda _: 0,
    lambda n: DMA_BYTES - 3 * n if _FIFO_BYTES < 3 * n < DMA_BYTES else 0,
    latch_us=500,
)

# A zero byte makes 32 pixels ready for a new frame. Those that lead mend a frame that was cut short, and the first
# that follows shows the last colour.
LPD8806 = Format(
    "lpd8806",
    "a 1 and seven bits a colour",
    3,
    _pack_lpd8806,
    lambda n: _one_for_every(32, n),
    lambda n: _one_for_every(32, n),
)

# The datasheet's 32 zeros are found to reach only 64 pixels.
P9813 = Format(
    "p9813", "a check byte, then a byte a colour", 4, _pack_p9813, lambda _: 4, lambda n: 4 + 4 * _one_for_every(64, n)
)
