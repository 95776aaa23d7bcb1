"""Solves a chip's timing windows for an SPI clock that the board's divider really gives.

Each data bit becomes a symbol of `symbol_bits` SPI bits: some high, the rest low. Every candidate has
T0H, T0L, T1H, T1L and the period inside their windows; `_preference` chooses among them.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal

from pixelbridge.errors import InputError
from pixelbridge.ws2812.boards import Board
from pixelbridge.ws2812.chips import Chip, Window

Speed = Literal["rated", "fast"]

TARGET_FPS: dict[Speed, int] = {"rated": 30, "fast": 40}
TARGET_BYTES = 1024 * 3
MIN_FRAME_BYTES = 96
"""A Pi sends shorter writes without DMA, and then pauses after each byte."""
PORTABLE_FRAME_BYTES = 65_532

_SYMBOL_BITS = range(3, 17)
_SHORTEST_TICK_NS = 80
_UNKNOWN_BOARD_STEP_NS = 1.25
_RESET_ALLOWANCE = 1.02
_WRITE_ALLOWANCE = 1.02
"""Leaves the wire some idle time in each frame, for the system call and for catching up."""
_THIN_MARGIN_NS, _AMPLE_MARGIN_NS = 10, 40


@dataclass(frozen=True)
class Encoding:
    chip: Chip
    request_hz: int
    """What to ask the driver for."""
    clock_hz: float
    """What the divider makes of it."""
    symbol_bits: int
    zero_high_bits: int
    one_high_bits: int

    @property
    def pulses_ns(self) -> dict[str, float]:
        """Keyed like `Chip.windows`."""
        ticks = {
            "T0H": self.zero_high_bits,
            "T0L": self.symbol_bits - self.zero_high_bits,
            "T1H": self.one_high_bits,
            "T1L": self.symbol_bits - self.one_high_bits,
            "period": self.symbol_bits,
        }
        return {name: round(count * 1e9 / self.clock_hz, 6) for name, count in ticks.items()}

    @property
    def margins_ns(self) -> dict[str, float]:
        """Each pulse's distance from the nearer end of its window; negative outside it."""
        windows = self.chip.windows
        return {name: _margin(width, windows[name]) for name, width in self.pulses_ns.items()}

    @property
    def margin_ns(self) -> float:
        return min(self.margins_ns.values())

    @property
    def reset_bytes(self) -> int:
        # From the requested clock: the real one is never faster.
        return math.floor(self.chip.reset_us * _RESET_ALLOWANCE * self.request_hz / 8e6) + 1

    @property
    def reset_us(self) -> float:
        return self.reset_bytes * 8e6 / self.clock_hz

    def symbol(self, bit: int) -> str:
        return ("1" * (self.one_high_bits if bit else self.zero_high_bits)).ljust(self.symbol_bits, "0")

    def frame_bytes(self, data_bytes: int) -> int:
        return max(MIN_FRAME_BYTES, 2 * self.reset_bytes + data_bytes * self.symbol_bits)

    def frame_s(self, data_bytes: int) -> float:
        return self.frame_bytes(data_bytes) * 8 / self.clock_hz

    def data_bytes_within(self, frame_bytes: float) -> int:
        return max(0, int(frame_bytes - 2 * self.reset_bytes) // self.symbol_bits)


def divided_hz(source_hz: int, request_hz: int) -> float:
    """The clock that a controller gives: its source over the next even divider."""
    divider = -(-source_hz // request_hz)
    return source_hz / (divider + divider % 2)


@lru_cache(maxsize=128)
def solve(chip: Chip, board: Board, speed: Speed = "rated", data_bytes: int = TARGET_BYTES) -> Encoding:
    """The best encoding for a strip of `data_bytes` channels."""
    candidates = list(_candidates(chip, board, speed))
    if speed == "fast":
        candidates = [one for one in candidates if one.frame_s(TARGET_BYTES) <= 1 / TARGET_FPS["fast"]]
    if candidates:
        return max(candidates, key=lambda one: _preference(one, board, speed, data_bytes))
    clock = f"a {board.source_hz / 1e6:g} MHz SPI source clock" if board.source_hz else "this board"
    if speed == "fast":
        raise InputError(
            f"speed: fast is not possible for {chip.name} on {clock}: no encoding inside its timing windows carries "
            "1024 pixels at 40 fps. Use speed: rated, and split the pixels over two buses if you need 40 fps."
        )
    raise InputError(
        f"No SPI encoding fits the timing windows of {chip.name} on {clock}. Check those windows and spi_source_hz."
    )


def _margin(width_ns: float, window: Window) -> float:
    return round(min(width_ns - window[0], window[1] - width_ns), 6)


def _candidates(chip: Chip, board: Board, speed: Speed) -> Iterator[Encoding]:
    shortest = max(chip.t0h_ns[0] + chip.t0l_ns[0], chip.t1h_ns[0] + chip.t1l_ns[0], chip.period_ns[0])
    longest = min(chip.t0h_ns[1] + chip.t0l_ns[1], chip.t1h_ns[1] + chip.t1l_ns[1], chip.period_ns[1])
    if speed == "rated":
        shortest = max(shortest, chip.rated_period_ns)
    # A slower symbol than this gains nothing, and wide windows would make the search long.
    longest = min(longest, shortest * 3 // 2)
    step_ns = 2e9 / board.source_hz if board.source_hz else _UNKNOWN_BOARD_STEP_NS
    for bits in _SYMBOL_BITS:
        first = math.ceil(max(shortest / bits, _SHORTEST_TICK_NS) / step_ns - 1e-9)
        for steps in range(first, math.floor(longest / bits / step_ns + 1e-9) + 1):
            tick_ns = steps * step_ns
            clock_hz = board.source_hz / (2 * steps) if board.source_hz else math.floor(1e9 / tick_ns)
            zero = _best_high_bits(bits, tick_ns, chip.t0h_ns, chip.t0l_ns)
            one = _best_high_bits(bits, tick_ns, chip.t1h_ns, chip.t1l_ns)
            # The request rounds up: a hair less would select the next divider.
            encoding = Encoding(chip, math.ceil(clock_hz), clock_hz, bits, zero, one)
            if zero < one and encoding.margin_ns >= 0:
                yield encoding


def _best_high_bits(bits: int, tick_ns: float, high: Window, low: Window) -> int:
    return max(range(1, bits), key=lambda n: min(_margin(n * tick_ns, high), _margin((bits - n) * tick_ns, low)))


def _preference(encoding: Encoding, board: Board, speed: Speed, data_bytes: int) -> tuple[float, ...]:
    size, margin_ns = encoding.frame_bytes(data_bytes), encoding.margin_ns
    fps = 1 / encoding.frame_s(TARGET_BYTES)
    # With 4 or 8 bits every byte ends low, so a controller's pause between bytes cannot stretch a high.
    bytes_end_low = 8 % encoding.symbol_bits == 0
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
