"""What an Art-Net console asks of a node beside levels and polls: its table of devices, RDM, and ArtAddress."""

import struct
from collections.abc import Callable

from pixelbridge.common.frozen import frozen
from pixelbridge.protocols import rdm
from pixelbridge.protocols.events import BadPacket, Command

_MOST_TABLES = 32
_RDM_AT = 24
_ADDRESS = struct.Struct("12xBB18s64s4xB3xBxB")
_PROGRAMS = 0x80


@frozen
class AskTables(Command):
    """ArtTodRequest and ArtTodControl. There is nothing to discover, so a flush only asks too."""

    port_addresses: tuple[int, ...]


@frozen
class AskDevice(Command):
    """ArtRdm."""

    port_address: int
    request: rdm.Request


@frozen
class Program(Command):
    """ArtAddress, for the port of one poll reply. An empty name, and a switch that is None, stay as they are."""

    bind_index: int
    short_name: bytes
    long_name: bytes
    net: int | None
    subnet: int | None
    universe: int | None
    action: int

    def moved(self, port_address: int) -> int:
        old = (port_address >> 8, port_address >> 4 & 15, port_address & 15)
        net, subnet, universe = (
            was if new is None else new for was, new in zip(old, (self.net, self.subnet, self.universe), strict=True)
        )
        return net << 8 | subnet << 4 | universe


def _read_table_request(packet: bytes) -> AskTables | None:
    net, kind, count = struct.unpack_from("3B", packet, 21)
    lows = dict.fromkeys(packet[24 : 24 + min(count, _MOST_TABLES)])
    return None if kind else AskTables(tuple(net << 8 | low for low in lows))


def _read_table_control(packet: bytes) -> AskTables:
    net, low = struct.unpack_from("BxB", packet, 21)
    return AskTables((net << 8 | low,))


def _read_rdm(packet: bytes) -> AskDevice | None:
    net, kind, low = struct.unpack_from("3B", packet, 21)
    request = None if kind else rdm.read(packet[_RDM_AT:])
    return AskDevice(net << 8 | low, request) if request else None


def _read_address(packet: bytes) -> Program:
    net, bind_index, short_name, long_name, universe, subnet, action = _ADDRESS.unpack_from(packet)
    short_name, long_name = (name.partition(b"\0")[0] for name in (short_name, long_name))
    # 0 should go back to a switch on the node, but libartnet sends it with every rename. Other tools send rubbish in
    # a switch that they leave alone, or the whole byte of our reply. So only 0x80 to 0x8F programs a nibble.
    subnet, universe = (switch & 15 if switch & 0xF0 == _PROGRAMS else None for switch in (subnet, universe))
    net = net & 127 if net & _PROGRAMS else None
    return Program(bind_index or 1, short_name, long_name, net, subnet, universe, action)


_READERS: dict[int, Callable[[bytes], Command | None]] = {
    0x6000: _read_address,
    0x8000: _read_table_request,
    0x8200: _read_table_control,
    0x8300: _read_rdm,
}


def read_command(opcode: int, packet: bytes) -> Command | None:
    """None for any other packet. Raises `BadPacket`."""
    try:
        return _READERS[opcode](packet) if opcode in _READERS else None
    except struct.error:
        raise BadPacket("truncated") from None
