"""Reads what spidev.c recorded of one bus, and says which frame each write left on the strip."""

import ctypes
import os
import struct
from collections.abc import Callable, Iterable
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.show import PIXELS, number_of
from pixelbridge.chips.table import CHIPS
from pixelbridge.chips.wire import chain_for

CHIP = "ws2812b-v4"

_HEADER = struct.Struct("QQQ")
_PAUSE_S = 0.001
"""Some drivers leave the latching low to the pause between writes."""
_PUNCH_HOLE = 3
_fallocate = ctypes.CDLL(None).fallocate64
_fallocate.argtypes = [ctypes.c_int, ctypes.c_int, ctypes.c_int64, ctypes.c_int64]


class Write(NamedTuple):
    start_ns: int
    wire_ns: int
    number: int | None
    """None unless the strip shows one whole frame, sent with every pulse inside its window."""


Reader = Callable[[bytes, int], int | None]
"""From a write's bytes and their time on the wire to `Write.number`."""


def strip_of(name: str) -> Reader:
    chip = CHIPS[name]

    # Several buses carry the same frames, and are read one after another.
    @lru_cache(maxsize=1024)
    def read(data: bytes, wire_ns: int) -> int | None:
        chain = chain_for(chip, PIXELS, 3)
        chain.feed(data, len(data) * 8e9 / wire_ns)
        chain.rest(_PAUSE_S)
        levels, rest = np.divmod(chain.levels, chip.full // 255)
        rgb = levels.reshape(-1, 3)[:, [chip.color_order.index(color) for color in "RGB"]]
        return None if chain.faults or rest.any() else number_of(rgb.astype(np.uint8).tobytes())

    return read


def raw_pixels(data: bytes, _wire_ns: int) -> int | None:
    return number_of(data)


def first_pixel(data: bytes, _wire_ns: int) -> int | None:
    return number_of(data[:3] * PIXELS)


class Recording:
    def __init__(self, path: Path, read: Reader) -> None:
        self._number = read
        self._path, self._offset = path, 0
        path.touch()
        path.chmod(0o666)

    def take(self, decode: bool = True) -> list[Write]:
        """The writes since the last call. Their space is given back, so that a long run needs little."""
        writes = []
        with self._path.open("r+b") as file:
            end = os.fstat(file.fileno()).st_size
            file.seek(self._offset)
            while self._offset + _HEADER.size <= end:
                start_ns, wire_ns, size = _HEADER.unpack(file.read(_HEADER.size))
                if file.tell() + size > end:
                    break
                data, self._offset = file.read(size), file.tell()
                writes.append(Write(start_ns, wire_ns, self._number(data, wire_ns) if decode else None))
            _fallocate(file.fileno(), _PUNCH_HOLE, 0, self._offset)
        return writes


def first_shown(writes: Iterable[Write]) -> dict[int, int]:
    """When each whole frame was first written, by its number."""
    shown: dict[int, int] = {}
    for write in writes:
        if write.number is not None:
            shown.setdefault(write.number, write.start_ns)
    return shown
