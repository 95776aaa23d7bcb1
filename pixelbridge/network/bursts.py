"""Reads all the datagrams that wait on a socket in one system call, each with where it came from and how.

Python has no `recvmmsg`, so it is called through ctypes. A system without it reads one datagram a call.
"""

import ctypes
import mmap
import select
import socket
import struct
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import lru_cache
from time import monotonic
from typing import Any

from pixelbridge.engine.values import Origin

Read = tuple[Sequence[bytes], Sequence[Origin], bool]
"""Datagrams, their origins, and whether there may be more."""

LONGEST_BURST_S = 0.003
"""The rest of a burst is waited for this long at most. That costs much less than a turn of the loop for each packet."""
_LINGER_S = 0.0003
"""For the next packet. At 100 Mbit/s, those of a burst are 56 us apart."""
_MOST_PACKETS, _MOST_BYTES = 64, 512 * 1024
_REMEMBERED_ORIGINS = 4096
_IP_PKTINFO = getattr(socket, "IP_PKTINFO", 8)
_ADDRESS = struct.Struct("!2xH4s8x")
"""A sockaddr_in: the port and the address."""
_PKTINFO = struct.Struct("i4s4s")
"""The interface, our address on it, and the address that the packet was sent to."""
_CONTROL_BYTES, _PKTINFO_AT = socket.CMSG_SPACE(_PKTINFO.size), _ADDRESS.size + socket.CMSG_LEN(0)
_LABEL_BYTES = _ADDRESS.size + _CONTROL_BYTES
"""The two lie before each packet in the buffer."""

# It never blocks, so it keeps the interpreter: handing that to an output thread and back costs more than the call.
_recvmmsg: Any = getattr(ctypes.PyDLL(None), "recvmmsg", None)


class _Vector(ctypes.Structure):
    _fields_ = (("base", ctypes.c_void_p), ("length", ctypes.c_size_t))


class _Header(ctypes.Structure):
    _fields_ = (
        ("name", ctypes.c_void_p),
        ("name_length", ctypes.c_uint32),
        ("vectors", ctypes.c_void_p),
        ("vector_count", ctypes.c_size_t),
        ("control", ctypes.c_void_p),
        ("control_length", ctypes.c_size_t),
        ("flags", ctypes.c_int),
    )


class _Message(ctypes.Structure):
    _fields_ = (("header", _Header), ("length", ctypes.c_uint32))


class _Origins(dict[bytes, Origin]):
    def __missing__(self, label: bytes) -> Origin:
        if len(self) >= _REMEMBERED_ORIGINS:
            self.clear()
        origin = self[label] = _origin_of(label)
        return origin


def _origin_of(label: bytes) -> Origin:
    port, address = _ADDRESS.unpack_from(label)
    link, ours, destination = _PKTINFO.unpack_from(label, _PKTINFO_AT)
    return Origin(socket.inet_ntoa(address), port, link, ours == destination)


def ask_for_origins(sock: socket.socket) -> None:
    """Call before it is bound."""
    with suppress(OSError):
        sock.setsockopt(socket.IPPROTO_IP, _IP_PKTINFO, 1)


class BurstReader:
    def __init__(self, longest: int) -> None:
        """A datagram past `longest` bytes is cut short."""
        step = -(-(_LABEL_BYTES + longest) // 16) * 16
        self._longest, self._count = longest, min(_MOST_PACKETS, _MOST_BYTES // step)
        # Pages that no packet reaches take no memory.
        self._buffer = mmap.mmap(-1, step * self._count, flags=mmap.MAP_PRIVATE)
        base = _address(self._buffer)
        self._vectors, self._messages = (_Vector * self._count)(), (_Message * self._count)()
        for vector, message, label in zip(
            self._vectors, self._messages, range(0, len(self._buffer), step), strict=True
        ):
            vector.base, vector.length = base + label + _LABEL_BYTES, longest
            message.header = _header(base + label, vector, 1)
        words = memoryview(self._messages).cast("B").cast("I")
        self._lengths = words[_Message.length.offset // 4 :: ctypes.sizeof(_Message) // 4]
        self._origin_of, self._step = _Origins().__getitem__, step

    def read(self, sock: socket.socket, expected: int = 0) -> Read:
        """Those that wait. If they are some but fewer than `expected`, also those that follow at once.

        `sock` does not block.
        """
        if not _recvmmsg:
            return self._read_one(sock)
        count = _recvmmsg(sock.fileno(), self._messages, self._count, 0, None)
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


class FittedReader:
    """Reads a burst of known sizes and origins straight into one buffer, end to end."""

    def __init__(self, buffer: bytearray, sizes: Sequence[int], origins: Sequence[Origin], longest: int) -> None:
        self._buffer, self._sizes, self._origins, self._count = buffer, sizes, origins, len(sizes)
        self._longest, self._filled = longest, 0
        self._rests = mmap.mmap(-1, longest * self._count, flags=mmap.MAP_PRIVATE)
        """For what a longer datagram has beyond its size."""
        self._labels_at = ctypes.sizeof(_Message) * self._count
        self._envelopes = bytearray(self._labels_at + _LABEL_BYTES * self._count)
        """The messages, then their labels: all that the kernel says of the datagrams, to be compared in one go."""
        self._usual_envelopes = b""
        self._messages = (_Message * self._count).from_buffer(self._envelopes)
        self._vectors = ((_Vector * 2) * self._count)()
        place, rest, label = _address(buffer), _address(self._rests), _address(self._envelopes) + self._labels_at
        for message, vectors, size in zip(self._messages, self._vectors, sizes, strict=True):
            vectors[:] = (place, size), (rest, longest - size)
            message.header = _header(label, vectors, 2)
            place, rest, label = place + size, rest + longest, label + _LABEL_BYTES
        self._first = ctypes.byref(self._messages)

    def read(self, descriptor: int) -> bool:
        """True if such a burst is in the buffer. If not, `spoils` has what came instead."""
        self._filled = _recvmmsg(descriptor, self._first, self._count, 0, None)
        if self._filled == self._count and self._envelopes == self._usual_envelopes:
            return True
        self._filled, until = max(self._filled, 0), monotonic() + LONGEST_BURST_S
        while 0 < self._filled < self._count and monotonic() < until and becomes_readable(descriptor):
            place = ctypes.byref(self._messages, self._filled * ctypes.sizeof(_Message))
            self._filled += max(_recvmmsg(descriptor, place, self._count - self._filled, 0, None), 0)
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
            rest, label = number * self._longest, self._labels_at + number * _LABEL_BYTES
            beyond = self._rests[rest : rest + max(message.length - size, 0)]
            datagrams.append(bytes(self._buffer[place : place + min(message.length, size)]) + beyond)
            origins.append(_origin_of(bytes(self._envelopes[label : label + _LABEL_BYTES])))
            place += size
        return datagrams, origins, self._filled == self._count


def _address(buffer: bytearray | mmap.mmap) -> int:
    return ctypes.addressof(ctypes.c_char.from_buffer(buffer))


def _header(label: int, vectors: "_Vector | ctypes.Array[_Vector]", count: int) -> _Header:
    """The kernel writes the label's two lengths back as they were, so they need no resetting."""
    return _Header(label, _ADDRESS.size, ctypes.addressof(vectors), count, label + _ADDRESS.size, _CONTROL_BYTES, 0)


def becomes_readable(sock: socket.socket | int) -> bool:
    """Within the gap between two packets of a burst."""
    try:
        return bool(select.select((sock,), (), (), _LINGER_S)[0])
    except ValueError:  # Its descriptor is too high for select, and poll cannot wait this briefly.
        return False


@lru_cache(64)
def _unpacker(step: int, *lengths: int) -> Callable[[mmap.mmap], tuple[bytes, ...]]:
    """It copies out each label and each datagram in one call."""
    places = (f"{_LABEL_BYTES}s{length}s{step - _LABEL_BYTES - length}x" for length in lengths)
    return struct.Struct("".join(places)).unpack_from
