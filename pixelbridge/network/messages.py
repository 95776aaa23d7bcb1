"""Linux's `recvmmsg`, which Python lacks, and its structures. A datagram's label says where it came from, and how."""

import ctypes
import mmap
import socket
import struct
from contextlib import suppress
from typing import Any

from pixelbridge.engine.values import Origin

_IP_PKTINFO = getattr(socket, "IP_PKTINFO", 8)
_ADDRESS = struct.Struct("!2xH4s8x")
"""A sockaddr_in: the port and the address."""
_PKTINFO = struct.Struct("i4s4s")
"""The interface, our address on it, and the address that the packet was sent to."""
_CONTROL_BYTES, _PKTINFO_AT = socket.CMSG_SPACE(_PKTINFO.size), _ADDRESS.size + socket.CMSG_LEN(0)
LABEL_BYTES = _ADDRESS.size + _CONTROL_BYTES
"""The address, then the packet's info."""

# It never blocks, so it keeps the interpreter: handing that to an output thread and back costs more than the call.
recvmmsg: Any = getattr(ctypes.PyDLL(None), "recvmmsg", None)
"""None on another system."""


class Vector(ctypes.Structure):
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


class Message(ctypes.Structure):
    _fields_ = (("header", _Header), ("length", ctypes.c_uint32))


def origin_of(label: bytes) -> Origin:
    port, address = _ADDRESS.unpack_from(label)
    link, ours, destination = _PKTINFO.unpack_from(label, _PKTINFO_AT)
    return Origin(socket.inet_ntoa(address), port, link, ours == destination)


def ask_for_origins(sock: socket.socket) -> None:
    """Call before it is bound."""
    with suppress(OSError):
        sock.setsockopt(socket.IPPROTO_IP, _IP_PKTINFO, 1)


def address_of(buffer: bytearray | mmap.mmap) -> int:
    return ctypes.addressof(ctypes.c_char.from_buffer(buffer))


def header(label: int, vectors: "Vector | ctypes.Array[Vector]", count: int) -> _Header:
    """The kernel writes the label's two lengths back as they were, so they need no resetting."""
    return _Header(label, _ADDRESS.size, ctypes.addressof(vectors), count, label + _ADDRESS.size, _CONTROL_BYTES, 0)
