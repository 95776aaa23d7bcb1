"""Has the kernel drop most packets for universes that we do not show, while there is a flood of them.

A broadcast Art-Net rig sends every node every universe. Dropped in the kernel, they cost us no wake-up. One
in `SAMPLE` still gets through, so that `monitor` and the hints keep seeing what else is on the network.
"""

import ctypes
import socket
import struct
from collections.abc import Collection
from contextlib import suppress

from pixelbridge.protocols import artnet, sacn
from pixelbridge.status import ProtocolName
from pixelbridge.text import runs

SAMPLE = 64
ON_PACKETS_A_SECOND, OFF_PACKETS_A_SECOND = 1000, 300
_FEWEST_TO_JUDGE, _LONGEST_WINDOW_S = 200, 5.0

_SO_ATTACH_FILTER, _SO_DETACH_FILTER = 26, 27
_UDP_HEADER = 8
# Classic BPF, from linux/filter.h. An instruction is (code, skip if true, skip if false, operand).
_LOAD_WORD, _LOAD_HALF, _LOAD_BYTE, _LOAD_LENGTH = 0x20, 0x28, 0x30, 0x80
_IF_EQUAL, _IF_ABOVE, _IF_AT_LEAST, _IF_ANY_BIT = 0x15, 0x25, 0x35, 0x45
_SHIFT_LEFT, _TO_X, _OR_X, _RETURN = 0x64, 0x07, 0x4C, 0x06
_RANDOM = 0xFFFFF000 + 56
_ACCEPT, _DROP = (_RETURN, 0, 0, 0xFFFFFFFF), (_RETURN, 0, 0, 0)

Instruction = tuple[int, int, int, int]


class FloodGate:
    def __init__(self, protocol: ProtocolName, wire_universes: Collection[int], now: float, count: int) -> None:
        self.weight = 1
        """How many packets each unpatched one that arrives stands for."""
        self._program = _program(protocol, wire_universes)
        self._window = (now, count)

    def judge(self, sock: socket.socket, count: int, now: float) -> None:
        """`count` is the running total of unpatched packets, weighted."""
        since, before = self._window
        if count - before < _FEWEST_TO_JUDGE * self.weight and now - since < _LONGEST_WINDOW_S:
            return
        self._window = (now, count)
        if self.weight == 1 and count - before >= ON_PACKETS_A_SECOND * (now - since):
            code = ctypes.create_string_buffer(b"".join(struct.pack("HBBI", *one) for one in self._program))
            # Where the kernel has no such filter, the packets are rejected after parsing, as they are without a flood.
            with suppress(OSError):
                program = struct.pack("HP", len(self._program), ctypes.addressof(code))
                sock.setsockopt(socket.SOL_SOCKET, _SO_ATTACH_FILTER, program)
                self.weight = SAMPLE
        elif count - before < OFF_PACKETS_A_SECOND * (now - since):
            self.lift(sock)

    def lift(self, sock: socket.socket) -> None:
        if self.weight > 1:
            self.weight = 1
            with suppress(OSError):
                sock.setsockopt(socket.SOL_SOCKET, _SO_DETACH_FILTER, 0)


def _program(protocol: ProtocolName, universes: Collection[int]) -> list[Instruction]:
    """Accepts all but data packets for other universes: syncs, polls and malformed packets too."""
    if protocol == "sacn":
        last_offset = sacn.UNIVERSE_OFFSET + 1
        kind = [(_LOAD_WORD, 0, 0, _UDP_HEADER + sacn.ROOT_VECTOR_OFFSET), (_IF_EQUAL, 1, 0, sacn.ROOT_DATA)]
        universe = [(_LOAD_HALF, 0, 0, _UDP_HEADER + sacn.UNIVERSE_OFFSET)]
    else:
        # Art-Net is little-endian, and BPF loads big-endian.
        last_offset = artnet.PORT_ADDRESS_OFFSET + 1
        kind = [(_LOAD_HALF, 0, 0, _UDP_HEADER + artnet.OPCODE_OFFSET), (_IF_EQUAL, 1, 0, artnet.OP_DMX >> 8)]
        high, low = ((_LOAD_BYTE, 0, 0, _UDP_HEADER + last_offset - step) for step in (0, 1))
        universe = [high, (_SHIFT_LEFT, 0, 0, 8), (_TO_X, 0, 0, 0), low, (_OR_X, 0, 0, 0)]
    program = [(_LOAD_LENGTH, 0, 0, 0), (_IF_ABOVE, 1, 0, _UDP_HEADER + last_offset), _ACCEPT]
    program += [*kind, _ACCEPT, *universe]
    for run in runs(universes):
        program += [(_IF_AT_LEAST, 0, 2, run[0]), (_IF_ABOVE, 1, 0, run[-1]), _ACCEPT]
    return [*program, (_LOAD_WORD, 0, 0, _RANDOM), (_IF_ANY_BIT, 1, 0, SAMPLE - 1), _ACCEPT, _DROP]
