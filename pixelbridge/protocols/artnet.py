"""Art-Net 4: ArtDmx, ArtSync and ArtPoll in; ArtDmx and ArtPollReply out."""

import struct
from dataclasses import dataclass
from ipaddress import IPv4Address
from typing import NamedTuple

from pixelbridge.protocols.packet import SLOTS, BadPacket

PORT = 6454
LAST_PORT_ADDRESS = 0x7FFF
OPCODE_OFFSET, PORT_ADDRESS_OFFSET = 8, 14
OP_POLL, OP_POLL_REPLY, OP_DMX, OP_SYNC, OP_ADDRESS = 0x2000, 0x2100, 0x5000, 0x5200, 0x6000

_ID = b"Art-Net\0"
_VERSION = b"\x00\x0e"
_DMX_START = _ID + OP_DMX.to_bytes(2, "little")
_DMX = struct.Struct("<12xBxHBB")
_TARGETED = 0x20


class Dmx(NamedTuple):
    sequence: int
    port_address: int
    slots: bytes


class Sync(NamedTuple):
    pass


class Poll(NamedTuple):
    """Asks the nodes with a Port-Address from `bottom` to `top` to reply."""

    bottom: int = 0
    top: int = LAST_PORT_ADDRESS


@dataclass(frozen=True)
class Node:
    name: str
    version: str
    address: str
    mac: bytes
    has_web_page: bool


@dataclass(frozen=True)
class Port:
    port_address: int
    bind_index: int
    flowing: bool
    merging: bool
    ltp: bool


def parse(packet: bytes) -> Dmx | Sync | Poll | None:
    """None for a well-formed packet that is not meant for a pixel node."""
    if len(packet) < 18 or packet[:10] != _DMX_START:
        return _parse_other(packet)
    sequence, port_address, length_high, length_low = _DMX.unpack_from(packet)
    # The specification wants an even length from 2, but xLights, FPP and WLED send odd ones.
    length = length_high << 8 | length_low
    if length > SLOTS:
        raise BadPacket("length")
    if 18 + length > len(packet):
        raise BadPacket("truncated")
    if port_address > LAST_PORT_ADDRESS:
        raise BadPacket("universe")
    return Dmx(sequence, port_address, packet[18 : 18 + length])


def _parse_other(packet: bytes) -> Sync | Poll | None:
    if not _ID.startswith(packet[:8]):
        raise BadPacket("not-artnet")
    opcode = int.from_bytes(packet[8:10], "little")
    if len(packet) < 14 or opcode == OP_DMX:
        raise BadPacket("truncated")
    if opcode == OP_SYNC:
        return Sync()
    if opcode == OP_POLL and packet[12] & _TARGETED:
        top, bottom = struct.unpack_from(">HH", packet.ljust(18, b"\0"), 14)
        return Poll(bottom, top)
    # Anyone can send ArtAddress, so it changes nothing. The reply shows the console that it did not take.
    return Poll() if opcode in (OP_POLL, OP_ADDRESS) else None


def dmx(port_address: int, slots: bytes, sequence: int) -> bytes:
    even = slots.ljust(max(2, len(slots) + len(slots) % 2), b"\0")
    return _DMX_START + _VERSION + struct.pack("<BxH", sequence, port_address) + struct.pack(">H", len(even)) + even


def poll_reply(node: Node, port: Port, count: int) -> bytes:
    """One port a reply: xLights reads only the first."""
    reply = bytearray(239)
    address = IPv4Address(node.address).packed
    major, minor = (int(part) for part in node.version.split(".")[:2])
    fields = {
        0: _ID + struct.pack("<H", OP_POLL_REPLY) + address + struct.pack("<H", PORT),
        16: bytes([major, minor, port.port_address >> 8, port.port_address >> 4 & 15]),
        20: b"\x00\xff",  # OEM: unknown.
        23: b"\xd0",  # Indicators normal; Port-Addresses are set on the node, not over the network.
        24: struct.pack("<H", 0x7FF0),  # ESTA: the code reserved for prototypes.
        26: _ascii(node.name, 17),
        44: _ascii(f"pixelbridge {node.version} on {node.name}", 63),
        108: _ascii(f"#0001 [{count % 10_000:04}] OK", 63),
        172: b"\x00\x01\x80",  # One port, an output.
        182: bytes([0x80 * port.flowing | 0x08 * port.merging | 0x02 * port.ltp]),
        # The specification has only the universe's nibble here. OLA compares the whole byte; xLights masks it.
        190: bytes([port.port_address & 255]),
        201: node.mac + address + bytes([port.bind_index]),
        212: bytes([0x08 | node.has_web_page]),  # 15-bit Port-Addresses.
        213: b"\xc0",  # No RDM; continuous output.
    }
    for offset, field in fields.items():
        reply[offset : offset + len(field)] = field
    return bytes(reply)


def _ascii(text: str, longest: int) -> bytes:
    return text.encode("ascii", "replace")[:longest]
