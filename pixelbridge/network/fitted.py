"""Reads a burst whose form is known beforehand, with no object made for any packet. Linux only."""

import ctypes
import mmap
import struct
from collections.abc import Sequence
from time import monotonic, time

from pixelbridge.engine.values import Origin
from pixelbridge.network.bursts import LONGEST_BURST_S, Read, becomes_readable
from pixelbridge.network.messages import LABEL_BYTES, Message, Vector, address_of, header, origin_of, recvmmsg

_SIOCGSTAMP, _TIMEVAL = 0x8906, struct.Struct("Ll")
_LONGEST_WAIT_S = 0.1


class FittedReader:
    """The kernel lays the datagrams end to end in `buffer`. Each is cut short at `longest` bytes."""

    def __init__(self, buffer: bytearray, sizes: Sequence[int], origins: Sequence[Origin], longest: int) -> None:
        self._buffer, self._sizes, self._origins, self._count = buffer, sizes, origins, len(sizes)
        self._longest, self._filled = longest, 0
        self._rests = mmap.mmap(-1, longest * self._count, flags=mmap.MAP_PRIVATE)
        """For what a longer datagram has beyond its size."""
        self._labels_at = ctypes.sizeof(Message) * self._count
        self._envelopes = bytearray(self._labels_at + LABEL_BYTES * self._count)
        """The messages, then their labels: all that the kernel says of the datagrams, to be compared in one go."""
        self._usual_envelopes = b""
        self._messages = (Message * self._count).from_buffer(self._envelopes)
        self._vectors = ((Vector * 2) * self._count)()
        place, rest, label = address_of(buffer), address_of(self._rests), address_of(self._envelopes) + self._labels_at
        for message, vectors, size in zip(self._messages, self._vectors, sizes, strict=True):
            vectors[:] = (place, size), (rest, longest - size)
            message.header = header(label, vectors, 2)
            place, rest, label = place + size, rest + longest, label + LABEL_BYTES
        self._first = ctypes.byref(self._messages)

    def read(self, descriptor: int) -> bool:
        """True if such a burst is in the buffer. If not, `spoils` has what came instead."""
        self._filled = recvmmsg(descriptor, self._first, self._count, 0, None)
        if self._filled == self._count and self._envelopes == self._usual_envelopes:
            return True
        self._filled, until = max(self._filled, 0), monotonic() + LONGEST_BURST_S
        while 0 < self._filled < self._count and monotonic() < until and becomes_readable(descriptor):
            place = ctypes.byref(self._messages, self._filled * ctypes.sizeof(Message))
            self._filled += max(recvmmsg(descriptor, place, self._count - self._filled, 0, None), 0)
        if self._filled < self._count:
            return False
        if self._envelopes != self._usual_envelopes:
            datagrams, origins, _ = self.spoils()
            if origins != self._origins or list(map(len, datagrams)) != self._sizes:
                return False
            self._usual_envelopes = bytes(self._envelopes)
        return True

    def spoils(self) -> Read:
        """Of the last read, as a `BurstReader` would have given them."""
        datagrams, origins, place = [], [], 0
        for number, (message, size) in enumerate(zip(self._messages[: self._filled], self._sizes, strict=False)):
            rest, label = number * self._longest, self._labels_at + number * LABEL_BYTES
            beyond = self._rests[rest : rest + max(message.length - size, 0)]
            datagrams.append(bytes(self._buffer[place : place + min(message.length, size)]) + beyond)
            origins.append(origin_of(bytes(self._envelopes[label : label + LABEL_BYTES])))
            place += size
        return datagrams, origins, self._filled == self._count


def seconds_waited(descriptor: int) -> float:
    """Since the datagram that was read last arrived. The kernel notes that from the first call on."""
    import fcntl  # Windows lacks it.

    try:
        seconds, microseconds = _TIMEVAL.unpack(fcntl.ioctl(descriptor, _SIOCGSTAMP, bytes(_TIMEVAL.size)))
    except OSError:
        return 0
    waited_s: float = time() - seconds - microseconds / 1e6
    return waited_s if 0 < waited_s < _LONGEST_WAIT_S else 0  # The time of day may just have been set.
