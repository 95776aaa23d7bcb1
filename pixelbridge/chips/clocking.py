"""The clock and the frame of a strip with a clock wire. There is nothing to solve: a slower clock only takes longer."""

from bisect import bisect_right

from pixelbridge.chips.boards import Board
from pixelbridge.chips.table import ClockedChip
from pixelbridge.chips.timing import divided_hz
from pixelbridge.common.frozen import frozen

SLOWEST_HZ, FASTEST_HZ = 100_000, 40_000_000
COLORS = 3

_OF_THE_REACH = 0.8
"""A clock that we choose or advise keeps this far under the one that is known to fail."""
_PAUSE_ALLOWANCE = 2
_AUXILIARY_PAUSE_BITS = 2 / 3


@frozen
class Clocking:
    """It answers what an `Encoding` does. `data_bytes` are three a pixel, whatever the format adds."""

    chip: ClockedChip
    request_hz: int
    clock_hz: float
    """What the divider makes of it."""
    pause_bits: float = 0
    """The clocks for which the controller rests after each byte, on average."""

    timed = None

    @property
    def byte_s(self) -> float:
        return (8 + self.pause_bits) / self.clock_hz

    @property
    def rest_s(self) -> float:
        return self.chip.format.latch_us * _PAUSE_ALLOWANCE / 1e6

    def parts(self, data_bytes: int) -> tuple[int, int, int]:
        """The bytes before the pixels, of the pixels, and after them."""
        form, pixels = self.chip.format, data_bytes // COLORS
        return form.start_bytes(pixels), form.pixel_bytes * pixels, form.end_bytes(pixels)

    def frame_bytes(self, data_bytes: int) -> int:
        return sum(self.parts(data_bytes))

    def frame_s(self, data_bytes: int) -> float:
        return self.frame_bytes(data_bytes) * self.byte_s + self.rest_s

    def data_bytes_within(self, frame_bytes: float) -> int:
        return COLORS * bisect_right(range(COLORS, int(frame_bytes) + 1, COLORS), frame_bytes, key=self.frame_bytes)


def clocking(chip: ClockedChip, board: Board, pixels: int, asked_hz: int | None = None) -> Clocking:
    request_hz = asked_hz or min(chip.default_hz, safe_hz(chip, pixels))
    clock_hz = divided_hz(board.source_hz, request_hz) if board.source_hz else request_hz
    pause_bits = _AUXILIARY_PAUSE_BITS if board.auxiliary else 0 if board.dma else board.pause_bits
    return Clocking(chip, request_hz, clock_hz, pause_bits)


def safe_hz(chip: ClockedChip, pixels: int) -> int:
    """The fastest round clock that nothing speaks against at this length."""
    if chip.reach_mhz_pixels is None:
        return chip.rated_hz
    reach_hz = int(_OF_THE_REACH * chip.reach_mhz_pixels * 1e6 / pixels) // SLOWEST_HZ * SLOWEST_HZ
    return min(chip.rated_hz, max(reach_hz, chip.usual_hz))


def is_known_to_fail(clock: Clocking, pixels: int) -> bool:
    chip = clock.chip
    return clock.clock_hz > chip.usual_hz and clock.clock_hz / 1e6 * pixels > (chip.reach_mhz_pixels or float("inf"))
