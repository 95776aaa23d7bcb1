"""The usual case, once a frame: a burst that differs from the last only in its levels and its next numbers.

Such a burst is compared as a whole, and each picture is taken straight from its bytes. The stages hear of it later,
before anything else reaches them, so that they end up as if they had seen every packet.
"""

from collections.abc import Iterator, Sequence
from operator import add, sub
from struct import Struct
from typing import NamedTuple

import numpy as np

from pixelbridge.engine.values import QUIET_S, Origin
from pixelbridge.pixels.patch import Bytes, Indexes, Patch
from pixelbridge.protocols.adapter import Adapter
from pixelbridge.protocols.events import Data, Sync

_LONGEST_GAP_S = 0.1
"""After a longer silence, or one shorter than `QUIET_S`, the stages would think again."""
_MOST_UNTOLD = 64
"""Bursts. A second's housekeeping usually comes first."""


class Burst(NamedTuple):
    """Datagrams that came together."""

    protocol: Adapter
    datagrams: Sequence[bytes]
    origins: Sequence[Origin]
    at: float


class Packet(NamedTuple):
    """One of a burst, as it came last."""

    event: Data | Sync
    origin: Origin
    step: int
    """By which its number goes up in each burst."""
    levels: slice
    """Where they lie in the burst's datagrams, laid end to end."""


class Routine:
    def __init__(self, burst: Burst, packets: list[Packet], fixed: Struct, numbers: Struct) -> None:
        """`fixed` picks out the bytes that never change, and `numbers` those that count."""
        self.packets, self.protocol, self.repeats = packets, burst.protocol, 0
        self.outputs: list[tuple[Patch, Indexes, Bytes]] = []
        """Each with where its picture lies in the burst, and that picture."""
        self._origins, self._sizes, self._at = burst.origins, list(map(len, burst.datagrams)), burst.at
        self._fixed_of, self._numbers_of, joined = fixed.unpack_from, numbers.unpack_from, b"".join(burst.datagrams)
        self._fixed, self._numbers = self._fixed_of(joined), self._numbers_of(joined)
        self._steps = [packet.step for packet in packets] if self._numbers else []
        # It ends with the zero that `DARK` points at.
        self._bytes = bytearray(len(joined) + 1)
        self._levels = np.frombuffer(self._bytes, np.uint8)
        self._untold: list[tuple[bytes, float]] = []

    @classmethod
    def between(cls, earlier: Burst, burst: Burst) -> "Routine | None":
        """None unless the two are alike. Every packet of `burst` has been read without a fault."""
        protocol, places, fixed, numbers = burst.protocol, [], "", ""
        is_counted, at = protocol.rules.counting != "none", 0
        for datagram in burst.datagrams:
            event, place = protocol.read(datagram), protocol.places(datagram)
            if not (place and isinstance(event, tuple | Sync)):
                return None
            number_at, size = place[0], len(datagram)
            start, length = (size, 0) if isinstance(event, Sync) else (place[1], event[0].length)
            fixed += f"{number_at}sx{start - number_at - 1}s{size - start}x"
            numbers += f"{number_at}xB{size - number_at - 1}x" * is_counted
            places.append((event, slice(at + start, at + start + length)))
            at += size
        pick_fixed, pick_numbers = Struct(fixed), Struct(numbers)
        before, after = b"".join(earlier.datagrams), b"".join(burst.datagrams)
        if pick_fixed.unpack_from(before) != pick_fixed.unpack_from(after):
            return None
        steps = list(map(sub, pick_numbers.unpack_from(after), pick_numbers.unpack_from(before))) or [0] * len(places)
        packets = [
            Packet(event, origin, step, levels)
            for (event, levels), origin, step in zip(places, burst.origins, steps, strict=True)
        ]
        return cls(burst, packets, pick_fixed, pick_numbers)

    def follow(self, datagrams: Sequence[bytes], origins: Sequence[Origin], now: float) -> bool:
        """True if the burst is the next of the routine: then `outputs` has its pictures."""
        if origins != self._origins or list(map(len, datagrams)) != self._sizes:
            return False
        joined = b"".join(datagrams)
        numbers = self._numbers_of(joined)
        # A number that wraps does not match, and is left to the stages.
        if numbers != tuple(map(add, self._numbers, self._steps)) or self._fixed_of(joined) != self._fixed:
            return False
        if not QUIET_S < now - self._at < _LONGEST_GAP_S or len(self._untold) >= _MOST_UNTOLD:
            return False
        self._numbers, self._at = numbers, now
        self._untold.append((joined, now))
        self.repeats += 1
        self._bytes[:-1] = joined
        for _, index, picture in self.outputs:
            self._levels.take(index, None, picture, "wrap")
        return True

    def is_overdue(self, now: float) -> bool:
        return now - self._at >= _LONGEST_GAP_S

    def take_untold(self) -> tuple[list[tuple[bytes, float]], Burst] | None:
        """The bursts since the last call: the earlier ones joined, each with its time, and the last."""
        if not self._untold:
            return None
        *earlier, (joined, at) = self._untold
        self._untold = []
        return earlier, Burst(self.protocol, list(self._split(joined)), self._origins, at)

    def _split(self, joined: bytes) -> Iterator[bytes]:
        at = 0
        for size in self._sizes:
            yield joined[at : at + size]
            at += size
