"""An output and its segments, as plain values with every default filled in.

Every pixel has three addresses: a universe and slot, a DDP channel, and a channel in the show's FSEQ files.
"""

from typing import Literal

from pixelbridge.chips.table import Chip
from pixelbridge.chips.timing import Speed
from pixelbridge.common.frozen import frozen
from pixelbridge.pixels.matrix import MatrixLayout

OnLoss = Literal["hold", "blackout", "fade", "play"]


@frozen
class Span:
    """Consecutive slots of one universe; `first` counts from 1."""

    universe: int
    first: int
    count: int


@frozen
class SegmentLayout:
    """Skipped LEDs belong to no segment."""

    name: str
    first_pixel: int
    """Position on the wire, from 0."""
    pixels: int
    channels: int
    spans: tuple[Span, ...]
    ddp_channel: int
    show_channel: int
    color_order: str
    reverse: bool
    zigzag: int | None
    group: int
    brightness: float
    gamma: float
    matrix: MatrixLayout | None = None
    """With one, `group` is the side of a square of LEDs, and there is no `reverse` or `zigzag`."""
    identity: str = ""
    """No other segment on the board has the same."""


@frozen
class OutputLayout:
    name: str
    device: str
    bus: int | None
    """None for a virtual strip."""
    chip: Chip
    speed: Speed
    clock_hz: int | None
    """None for the chip's default."""
    spi_source_hz: int | None
    color_order: str
    slots_per_pixel: int
    """One less than `colors` where white is extracted."""
    pixels: int
    segments: tuple[SegmentLayout, ...]
    brightness: float
    white_balance: tuple[float, ...]
    max_current_ma: int | None
    channel_ma: float
    idle_ma: float
    on_loss: OnLoss
    sequence: str | None
    """The file to play, as the configuration names it."""
    fade_s: float
    on_exit: Literal["blackout", "hold"]
    write_unchanged: bool

    @property
    def colors(self) -> int:
        return len(self.color_order)

    @property
    def pixel_bytes(self) -> int:
        """Of one pixel's levels."""
        return self.colors * self.chip.level_bytes

    @property
    def show_channels(self) -> list[range]:
        """Each segment's, from 0."""
        return [range(one.show_channel - 1, one.show_channel - 1 + one.channels) for one in self.segments]

    @property
    def universes(self) -> tuple[int, ...]:
        return tuple(sorted({span.universe for segment in self.segments for span in segment.spans}))
