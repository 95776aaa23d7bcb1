"""Reads all the datagrams that wait on a socket in one system call, each with where it came from and how.

A system without `recvmmsg` reads one datagram a call.
"""

import ctypes
import mmap
import select
import socket
import struct
from collections.abc import Callable, Sequence
from functools import lru_cache
from time import monotonic

from pixelbridge.engine.values import Origin
from pixelbridge.network.messages import LABEL_BYTES, Message, Vector, address_of, header, origin_of, recvmmsg

Read = tuple[Sequence[bytes], Sequence[Origin], bool]
"""Datagrams, their origins, and whether there may be more."""

LONGEST_BURST_S = 0.003
"""The rest of a burst is waited for this long at most. That costs much less than a turn of the loop for each packet."""
_LINGER_S = 0.0003
"""For the next packet. At 100 Mbit/s, those of a burst are 56 us apart."""
_MOST_PACKETS, _MOST_BYTES = 64, 512 * 1024
_REMEMBERED_ORIGINS = 4096


class _Origins(dict[bytes, Origin]):
    def __missing__(self, label: bytes) -> Origin:
        if len(self) >= _REMEMBERED_ORIGINS:
            self.clear()
        origin = self[label] = origin_of(label)
        return origin


class BurstReader:
    def __init__(self, longest: int) -> None:
        """A datagram past `longest` bytes is cut short."""
        step = -(-(LABEL_BYTES + longest) // 16) * 16
        self._longest, self._count = longest, min(_MOST_PACKETS, _MOST_BYTES // step)
        # Pages that no packet reaches take no memory.
        self._buffer = mmap.mmap(-1, step * self._count, flags=mmap.MAP_PRIVATE)
        base = address_of(self._buffer)
        self._vectors, self._messages = (Vector * self._count)(), (Message * self._count)()
        for vector, message, label in zip(
            self._vectors, self._messages, range(0, len(self._buffer), step), strict=True
        ):
            vector.base, vector.length = base + label + LABEL_BYTES, longest
            message.header = header(base + label, vector, 1)
        words = memoryview(self._messages).cast("B").cast("I")
        self._lengths = words[Message.length.offset // 4 :: ctypes.sizeof(Message) // 4]
        self._origin_of, self._step = _Origins().__getitem__, step

    def read(self, sock: socket.socket, expected: int = 0) -> Read:
        """Those that wait. If they are some but fewer than `expected`, also those that follow at once.

        `sock` does not block.
        """
        if not recvmmsg:
            return self._read_one(sock)
        count = recvmmsg(sock.fileno(), self._messages, self._count, 0, None)
        if count <= 0:
            return (), (), False
        parts = _unpacker(self._step, *self._lengths[:count])(self._buffer)
        found = parts[1::2], list(map(self._origin_of, parts[::2])), count == self._count
        return found if count >= expected else self._complete(sock, found, expected)

    def _complete(self, sock: socket.socket, found: Read, expected: int) -> Read:
        datagrams, origins, may_be_more, until = [*found[0]], [*found[1]], found[2], monotonic() + LONGEST_BURST_S
        while len(datagrams) < expected and monotonic() < until and (may_be_more or becomes_readable(sock)):
            more, whose, may_be_more = self.read(sock)
            datagrams += more
            origins += whose
        return datagrams, origins, may_be_more

    def _read_one(self, sock: socket.socket) -> Read:
        try:
            datagram, sender = sock.recvfrom(self._longest)
        except OSError:
            return (), (), False
        return (datagram,), [Origin(*sender)], True


def becomes_readable(sock: socket.socket | int) -> bool:
    """Within the gap between two packets of a burst."""
    try:
        return bool(select.select((sock,), (), (), _LINGER_S)[0])
    except ValueError:  # Its descriptor is too high for select, and poll cannot wait this briefly.
        return False


@lru_cache(64)
def _unpacker(step: int, *lengths: int) -> Callable[[mmap.mmap], tuple[bytes, ...]]:
    """It copies out each label and each datagram in one call."""
    places = (f"{LABEL_BYTES}s{length}s{step - LABEL_BYTES - length}x" for length in lengths)
    return struct.Struct("".join(places)).unpack_from
