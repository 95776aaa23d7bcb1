"""The usual case, once a frame: a burst that differs from the last only in its levels and its next numbers.

Such a burst is compared as a whole, and each picture is taken straight from its bytes. The stages hear of it later,
before anything else reaches them, so that they end up as if they had seen every packet.
"""

from collections.abc import Iterator, Sequence
from itertools import count, islice, repeat
from struct import Struct
from typing import NamedTuple

import numpy as np

from pixelbridge.engine.values import QUIET_S, Origin
from pixelbridge.pixels.patch import Bytes, Indexes, Patch
from pixelbridge.protocols.adapter import Adapter
from pixelbridge.protocols.events import Data, Sync

_LONGEST_GAP_S = 0.1
"""After a longer silence, or one shorter than `QUIET_S`, the stages would think again."""
_MOST_UNTOLD = 256
"""Bursts. Housekeeping usually comes first."""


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
    def __init__(self, burst: Burst, packets: list[Packet], marks: Struct) -> None:
        """`marks` picks out the bytes that never change, and each number that counts."""
        self.packets, self.protocol, self.origins = packets, burst.protocol, burst.origins
        self.outputs: list[tuple[Patch, Indexes, Bytes]] = []
        """Each with where its picture lies in the burst, and that picture."""
        self.sizes, self._began_at = list(map(len, burst.datagrams)), burst.at
        self.buffer = bytearray(b"".join((*burst.datagrams, b"\0")))
        """For a burst's datagrams, laid end to end. It ends with the zero that `DARK` points at."""
        self._take = np.frombuffer(self.buffer, np.uint8).take
        self._marks_of, self._at = marks.unpack_from, burst.at
        steps = (packet.step for packet in packets)
        # A number that wraps does not match, and is left to the stages.
        each = [
            count(one, next(steps)) if isinstance(one, int) else repeat(one) for one in marks.unpack_from(self.buffer)
        ]
        self._coming = islice(zip(*each, strict=False), 1, None)
        self._expected = next(self._coming)
        self._untold: list[tuple[bytes, float]] = []

    @classmethod
    def between(cls, earlier: Burst, burst: Burst) -> "Routine | None":
        """None unless the two are alike. Every packet of `burst` has been read without a fault."""
        protocol, packets, marks, at = burst.protocol, [], "", 0
        is_counted = protocol.rules.counting != "none"
        for before, datagram, origin in zip(earlier.datagrams, burst.datagrams, burst.origins, strict=True):
            event, place = protocol.read(datagram), protocol.places(datagram)
            if not (place and isinstance(event, tuple | Sync)):
                return None
            number_at, size = place[0], len(datagram)
            start, length = (size, 0) if isinstance(event, Sync) else (place[1], event[0].length)
            if any(before[part] != datagram[part] for part in (slice(number_at), slice(number_at + 1, start))):
                return None
            marks += f"{number_at}s{'B' if is_counted else 'x'}{start - number_at - 1}s{size - start}x"
            step = datagram[number_at] - before[number_at] if is_counted else 0
            packets.append(Packet(event, origin, step, slice(at + start, at + start + length)))
            at += size
        return cls(burst, packets, Struct(marks))

    def follow(self, datagrams: Sequence[bytes], origins: Sequence[Origin], now: float) -> bool:
        """True if the burst is the next of the routine: then `outputs` has its pictures."""
        if origins != self.origins or list(map(len, datagrams)) != self.sizes:
            return False
        self.buffer[:-1] = b"".join(datagrams)
        return self.follow_buffer(now)

    def follow_buffer(self, now: float) -> bool:
        """The same for a burst that has the right `origins` and `sizes`, and has been put in `buffer`."""
        if self._marks_of(self.buffer) != self._expected:
            return False
        if not QUIET_S < now - self._at < _LONGEST_GAP_S or len(self._untold) >= _MOST_UNTOLD:
            return False
        self._expected, self._at = next(self._coming), now
        self._untold.append((bytes(self.buffer), now))
        for _, index, picture in self.outputs:
            self._take(index, None, picture, "wrap")
        return True

    @property
    def has_been_followed(self) -> bool:
        return self._at > self._began_at

    def is_overdue(self, now: float) -> bool:
        return now - self._at >= _LONGEST_GAP_S

    def take_untold(self) -> tuple[list[tuple[bytes, float]], Burst] | None:
        """The bursts since the last call: the earlier ones joined, each with its time, and the last."""
        if not self._untold:
            return None
        *earlier, (joined, at) = self._untold
        self._untold = []
        return earlier, Burst(self.protocol, list(self._split(joined)), self.origins, at)

    def _split(self, joined: bytes) -> Iterator[bytes]:
        at = 0
        for size in self.sizes:
            yield joined[at : at + size]
            at += size
