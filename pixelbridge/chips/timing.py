"""Solves a chip's timing windows for an SPI clock that the board's divider really gives.

Each data bit becomes a symbol of `symbol_bits` SPI bits: some high, the rest low. Every candidate has
T0H, T0L, T1H, T1L and the period inside their windows; `_preference` chooses among them.

A bus without DMA pauses after each byte. There, symbols have 4 or 8 bits, so that the pause falls in a low, and
that low is held against its window too. If that leaves no candidate at the rated speed, the low may run over by
a little, which cannot turn one bit into the other: the margin is then negative.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from typing import Literal

from pixelbridge.chips.boards import Board
from pixelbridge.chips.formats import DMA_BYTES
from pixelbridge.chips.table import OneWireChip, Window
from pixelbridge.common.errors import InputError
from pixelbridge.common.frozen import frozen

Speed = Literal["rated", "fast"]

TARGET_FPS: dict[Speed, int] = {"rated": 30, "fast": 40}
TARGET_BYTES = 1024 * 3
"""Half as many pixels where a colour has 16 bits."""
PORTABLE_FRAME_BYTES = 65_532

_SYMBOL_BITS = range(3, 17)
_WHOLE_BYTE_SYMBOL_BITS = (4, 8)
_OVERRUNS_NS = (25, 50, 100, 200, 400)
_SHORTEST_TICK_NS = 80
_UNKNOWN_BOARD_STEP_NS = 1.25
_RESET_ALLOWANCE = 1.02
_WRITE_ALLOWANCE = 1.02
"""Leaves the wire some idle time in each frame, for the system call and for catching up."""
_THIN_MARGIN_NS, _AMPLE_MARGIN_NS = 10, 40


@frozen
class Encoding:
    chip: OneWireChip
    request_hz: int
    """What to ask the driver for."""
    clock_hz: float
    """What the divider makes of it."""
    symbol_bits: int
    zero_high_bits: int
    one_high_bits: int
    pause_bits: int = 0
    """The clocks for which the line stays low after each byte."""

    rest_s = 0.0
    """How long the bus must stand still after a write. Here RES is part of the frame."""

    @property
    def timed(self) -> "Encoding":
        """None in an encoding that a slow clock cannot spoil."""
        return self

    @property
    def pulses_ns(self) -> dict[str, float]:
        """Keyed like `OneWireChip.windows`. A symbol that fills a byte is always followed by the pause."""
        return self._widths_ns(self.pause_bits if self.symbol_bits == 8 else 0)

    @property
    def paused_ns(self) -> dict[str, float]:
        """The same for the symbol that ends a byte."""
        return self._widths_ns(self.pause_bits)

    def _widths_ns(self, pause_bits: int) -> dict[str, float]:
        period = self.symbol_bits + pause_bits
        ticks = {
            "T0H": self.zero_high_bits,
            "T0L": period - self.zero_high_bits,
            "T1H": self.one_high_bits,
            "T1L": period - self.one_high_bits,
            "period": period,
        }
        return {name: round(count * 1e9 / self.clock_hz, 6) for name, count in ticks.items()}

    @property
    def margins_ns(self) -> dict[str, float]:
        """Each pulse's distance from the nearer end of its window; negative outside it."""
        plain = self.pulses_ns
        paused = self.paused_ns if self.pause_bits else plain
        windows = self.chip.windows.items()
        return {name: min(_margin(plain[name], window), _margin(paused[name], window)) for name, window in windows}

    @property
    def byte_s(self) -> float:
        return (8 + self.pause_bits) / self.clock_hz

    @property
    def margin_ns(self) -> float:
        return min(self.margins_ns.values())

    @property
    def reset_bytes(self) -> int:
        # From the requested clock: the real one is never faster.
        return math.floor(self.chip.reset_us * _RESET_ALLOWANCE * self.request_hz / 8e6) + 1

    @property
    def reset_us(self) -> float:
        return self.reset_bytes * self.byte_s * 1e6

    def symbol(self, bit: int) -> str:
        return ("1" * (self.one_high_bits if bit else self.zero_high_bits)).ljust(self.symbol_bits, "0")

    def frame_bytes(self, data_bytes: int) -> int:
        # Without DMA, a Pi would pause after each byte.
        return max(DMA_BYTES, 2 * self.reset_bytes + data_bytes * self.symbol_bits)

    def frame_s(self, data_bytes: int) -> float:
        return self.frame_bytes(data_bytes) * (8 + self.pause_bits) / self.clock_hz

    def data_bytes_within(self, frame_bytes: float) -> int:
        return max(0, int(frame_bytes - 2 * self.reset_bytes) // self.symbol_bits)


def divided_hz(source_hz: int, request_hz: int) -> float:
    """The clock that a controller gives: its source over the next even divider."""
    divider = -(-source_hz // request_hz)
    return source_hz / (divider + divider % 2)


@lru_cache(maxsize=128)
def solve(chip: OneWireChip, board: Board, speed: Speed = "rated", data_bytes: int = TARGET_BYTES) -> Encoding:
    """The best encoding for a strip whose levels are `data_bytes` long."""
    candidates = _fitting(chip, board, speed)
    if candidates:
        return max(candidates, key=lambda one: _preference(one, board, speed, data_bytes))
    fits_with_dma = not board.dma and bool(_fitting(chip, replace(board, dma=True), speed))
    for overrun_ns in _OVERRUNS_NS if fits_with_dma and board.pause_bits and speed == "rated" else ():
        if candidates := _fitting(_with_longer_lows(chip, overrun_ns), board, speed):
            return replace(max(candidates, key=lambda one: _preference(one, board, speed, data_bytes)), chip=chip)
    clock = f"a {board.source_hz / 1e6:g} MHz SPI source clock" if board.source_hz else "this board"
    target = f"{TARGET_BYTES // 3 // chip.level_bytes} pixels at 40 fps"
    if fits_with_dma:
        pause = "This bus has no DMA, so it pauses after each byte, and no encoding with that pause"
        if speed == "fast":
            raise InputError(
                f"speed: fast is not possible for {chip.name} here. {pause} carries {target} inside the "
                "chip's timing windows. Use speed: rated, or a bus with DMA such as /dev/spidev0.0."
            )
        raise InputError(f"{pause} fits the timing windows of {chip.name}. Set device to a bus with DMA.")
    if speed == "fast":
        raise InputError(
            f"speed: fast is not possible for {chip.name} on {clock}: no encoding inside its timing windows carries "
            f"{target}. Use speed: rated, and split the pixels over two buses if you need 40 fps."
        )
    raise InputError(
        f"No SPI encoding fits the timing windows of {chip.name} on {clock}. Check those windows and spi_source_hz."
    )


def _margin(width_ns: float, window: Window) -> float:
    return round(min(width_ns - window[0], window[1] - width_ns), 6)


def _with_longer_lows(chip: OneWireChip, more_ns: int) -> OneWireChip:
    t0l, t1l, period = ((least, most + more_ns) for least, most in (chip.t0l_ns, chip.t1l_ns, chip.period_ns))
    return replace(chip, t0l_ns=t0l, t1l_ns=t1l, period_ns=period)


def _fitting(chip: OneWireChip, board: Board, speed: Speed) -> list[Encoding]:
    longest_s = 1 / TARGET_FPS["fast"] if speed == "fast" else math.inf
    return [one for one in _candidates(chip, board, speed) if one.frame_s(TARGET_BYTES) <= longest_s]


def _candidates(chip: OneWireChip, board: Board, speed: Speed) -> Iterator[Encoding]:
    shortest = max(chip.t0h_ns[0] + chip.t0l_ns[0], chip.t1h_ns[0] + chip.t1l_ns[0], chip.period_ns[0])
    longest = min(chip.t0h_ns[1] + chip.t0l_ns[1], chip.t1h_ns[1] + chip.t1l_ns[1], chip.period_ns[1])
    if speed == "rated":
        shortest = max(shortest, chip.rated_period_ns)
    # A slower symbol than this gains nothing, and wide windows would make the search long.
    longest = min(longest, shortest * 3 // 2)
    step_ns = 2e9 / board.source_hz if board.source_hz else _UNKNOWN_BOARD_STEP_NS
    pause = 0 if board.dma else board.pause_bits
    for bits in _SYMBOL_BITS if board.dma else _WHOLE_BYTE_SYMBOL_BITS:
        periods = (bits + pause * (bits == 8), bits + pause)
        first = math.ceil(max(shortest / periods[0], _SHORTEST_TICK_NS) / step_ns - 1e-9)
        for steps in range(first, math.floor(longest / periods[1] / step_ns + 1e-9) + 1):
            tick_ns = steps * step_ns
            clock_hz = board.source_hz / (2 * steps) if board.source_hz else math.floor(1e9 / tick_ns)
            zero = _best_high_bits(bits, set(periods), tick_ns, chip.t0h_ns, chip.t0l_ns)
            one = _best_high_bits(bits, set(periods), tick_ns, chip.t1h_ns, chip.t1l_ns)
            # The request rounds up: a hair less would select the next divider.
            encoding = Encoding(chip, math.ceil(clock_hz), clock_hz, bits, zero, one, pause)
            if zero < one and encoding.margin_ns >= 0:
                yield encoding


def _best_high_bits(bits: int, periods: set[int], tick_ns: float, high: Window, low: Window) -> int:
    """`periods` are the clocks that a symbol lasts, with and without a pause."""

    def margin_ns(count: int) -> float:
        return min(_margin(count * tick_ns, high), *(_margin((period - count) * tick_ns, low) for period in periods))

    return max(range(1, bits), key=margin_ns)


def _preference(encoding: Encoding, board: Board, speed: Speed, data_bytes: int) -> tuple[float, ...]:
    size, margin_ns = encoding.frame_bytes(data_bytes), encoding.margin_ns
    fps = 1 / encoding.frame_s(TARGET_BYTES)
    # With 4 or 8 bits every byte ends low, so a controller's pause between bytes cannot stretch a high.
    bytes_end_low = encoding.symbol_bits in _WHOLE_BYTE_SYMBOL_BITS
    needs = (size <= (board.max_transfer or size), fps >= TARGET_FPS[speed], size <= PORTABLE_FRAME_BYTES)
    elsewhere = (replace(encoding, clock_hz=divided_hz(hz, encoding.request_hz)) for hz in board.other_sources_hz)
    return (
        *needs,
        margin_ns >= _THIN_MARGIN_NS,
        fps >= TARGET_FPS[speed] * _WRITE_ALLOWANCE,
        sum(other.margin_ns >= 0 for other in elsewhere),
        bytes_end_low,
        min(margin_ns, _AMPLE_MARGIN_NS) // _THIN_MARGIN_NS,
        -encoding.symbol_bits,
        margin_ns,
        fps,
    )
