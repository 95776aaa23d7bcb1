"""What a node says in Art-Net: ArtPollReply, ArtTodData and ArtRdm."""

import struct
from collections.abc import Sequence
from ipaddress import IPv4Address

from pixelbridge.common.frozen import frozen
from pixelbridge.common.text import ascii_text
from pixelbridge.protocols.adapter import Node, Port

PORT = 6454
ID, VERSION = b"Art-Net\0", b"\x00\x0e"
FAILSAFE = {"hold": 0, "blackout": 1, "fade": 1, "play": 3}
"""Holds its last look, goes to zero, or plays a scene."""

_OP_POLL_REPLY, _OP_TOD_DATA, _OP_RDM = 0x2100, 0x8100, 0x8300
_RDM_VERSION = 1
_UIDS_A_BLOCK = 200
_ALL_WELL, _CHANGES_IGNORED = 0x0001, 0x000F


@frozen
class Abilities:
    """What the settings allow, as far as anyone is there to do it."""

    manufacturer_id: int
    ltp: bool
    rdm: bool
    takes_changes: bool


def names(name: str, version: str, takes_changes: bool) -> tuple[bytes, bytes]:
    """The short and the long one. A console that can set them must read back what it wrote."""
    return ascii_text(name, 17), ascii_text(name if takes_changes else f"pixelbridge {version} on {name}", 63)


def poll_reply(node: Node, can: Abilities, port: Port, port_address: int, bind_index: int) -> bytes:
    reply = bytearray(239)
    address = IPv4Address(node.address).packed
    major, minor = (int(part) for part in node.version.split(".")[:2])
    short_name, long_name = names(node.name, node.version, can.takes_changes)
    report = (
        f"#{_CHANGES_IGNORED if node.refusal else _ALL_WELL:04x} [{node.replies % 10_000:04}] {node.refusal or 'OK'}"
    )
    fields = {
        0: ID + struct.pack("<H", _OP_POLL_REPLY) + address + struct.pack("<H", PORT),
        16: bytes([major, minor, port_address >> 8, port_address >> 4 & 15]),
        20: b"\x00\xff",  # OEM: unknown.
        # Indicators: locate or normal. Port-Addresses: set over the network, or on the node.
        23: bytes([(0x40 if node.is_located else 0xC0) | (0x20 if can.takes_changes else 0x10) | 0x02 * can.rdm]),
        24: struct.pack("<H", can.manufacturer_id),
        26: short_name,
        44: long_name,
        108: ascii_text(report, 63),
        172: b"\x00\x01\x80",  # One port, an output.
        182: bytes([0x80 * (port.sources > 0) | 0x08 * (port.sources > 1) | 0x02 * can.ltp]),
        # The specification has only the universe's nibble here. OLA compares the whole byte; xLights masks it.
        190: bytes([port_address & 255]),
        201: node.mac + address + bytes([bind_index]),
        # ArtAddress can switch RDM; it is squawking; 15-bit Port-Addresses.
        212: bytes([0x80 * can.takes_changes | 0x20 * node.is_located | 0x08 | node.has_web_page]),
        # RDM is off; continuous output; no discovery is running, and none in the background.
        213: bytes([0x80 * (not can.rdm) | 0x40 | 0x30]),
        217: bytes([FAILSAFE[port.on_loss] << 6 | 0x20 * can.takes_changes]),
    }
    for offset, field in fields.items():
        reply[offset : offset + len(field)] = field
    return bytes(reply)


def table(port_address: int, bind_index: int, uids: Sequence[bytes]) -> list[bytes]:
    start = _rdm_start(_OP_TOD_DATA, port_address, port=1, bind_index=bind_index)
    blocks = (uids[at : at + _UIDS_A_BLOCK] for at in range(0, len(uids) or 1, _UIDS_A_BLOCK))
    return [start + struct.pack(">HBB", len(uids), n, len(block)) + b"".join(block) for n, block in enumerate(blocks)]


def rdm_reply(port_address: int, message: bytes) -> bytes:
    return _rdm_start(_OP_RDM, port_address) + message


def _rdm_start(opcode: int, port_address: int, port: int = 0, bind_index: int = 0) -> bytes:
    fields = struct.pack("BB6xBBxB", _RDM_VERSION, port, bind_index, port_address >> 8, port_address & 255)
    return ID + opcode.to_bytes(2, "little") + VERSION + fields
