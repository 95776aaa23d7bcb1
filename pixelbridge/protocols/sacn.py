"""E1.31 (sACN): data, sync and universe discovery packets, and data in the format of the standard's draft."""

import struct
from typing import NamedTuple

from pixelbridge.protocols.packet import SLOTS, BadPacket

PORT = 5568
LAST_UNIVERSE = 63_999
DISCOVERY_UNIVERSE = 64_214
HIGHEST_PRIORITY = 200
PREVIEW, TERMINATED, FORCE_SYNC = 0x80, 0x40, 0x20
LEVELS, ADDRESS_PRIORITIES = 0x00, 0xDD

ROOT_VECTOR_OFFSET, UNIVERSE_OFFSET = 18, 113
ROOT_DRAFT, ROOT_DATA, ROOT_EXTENDED = 3, 4, 8

split_header = struct.Struct("111sB14s").unpack_from
"""A data packet's header before the sequence number, that number, and the header after it."""
HEADER_BYTES = 126

_PREAMBLE = b"\x00\x10\x00\x00ASC-E1.17\0\0\0"
_FRAMING_SYNC, _FRAMING_DATA, _FRAMING_DISCOVERY = 1, 2, 2
_SET_PROPERTY = b"\x02\xa1"
_LENGTH_FLAGS = 0x7000

_ROOT = struct.Struct(">16s2xI16s2xI")
_DATA = struct.Struct(">16sHI16sHI64sBHBBHH2s4xHB")
_DRAFT = struct.Struct(">44x32sBBH2x2sH2xH")
_SYNC = struct.Struct(">44xBH2x")
_DISCOVERY = struct.Struct(">44x64s4xH4x2x")


class Data(NamedTuple):
    cid: bytes
    name: bytes
    """Undecoded: see `source_name`."""
    priority: int
    sync_address: int
    sequence: int
    options: int
    universe: int
    start_code: int
    slots: bytes


class Sync(NamedTuple):
    cid: bytes
    sequence: int
    sync_address: int


class Discovery(NamedTuple):
    cid: bytes
    name: bytes
    universes: tuple[int, ...]


def multicast_group(universe: int) -> str:
    return f"239.255.{universe >> 8}.{universe & 255}"


def source_name(field: bytes) -> str:
    """The standard says UTF-8, but some consoles send a code page, or leave rubbish after the NUL."""
    return field.partition(b"\0")[0].decode(errors="replace")


def parse(packet: bytes) -> Data | Sync | Discovery:
    if len(packet) < HEADER_BYTES or packet[21] != ROOT_DATA:
        return _parse_other(packet)
    (preamble, root_length, root, cid, framing_length, framing, name, priority, sync_address, sequence, options,
     universe, dmp_length, dmp, count, start_code) = _DATA.unpack_from(packet)  # fmt: skip
    if preamble != _PREAMBLE:
        raise BadPacket("not-sacn")
    if root != ROOT_DATA or framing != _FRAMING_DATA or dmp != _SET_PROPERTY:
        raise BadPacket("vector")
    end = 125 + count
    if end > len(packet):
        raise BadPacket("truncated")
    flagged_end = _LENGTH_FLAGS + end
    if not (0 < count <= SLOTS + 1 and root_length + 16 == framing_length + 38 == dmp_length + 115 == flagged_end):
        raise BadPacket("length")
    if not 0 < universe <= LAST_UNIVERSE or priority > HIGHEST_PRIORITY:
        raise _out_of_range(priority)
    return Data(cid, name, priority, sync_address, sequence, options, universe, start_code, packet[HEADER_BYTES:end])


def is_plain(packet: bytes, parsed: Data) -> bool:
    """The slots are all that follows `HEADER_BYTES`: it is no draft packet, and has no padding."""
    return packet[21] == ROOT_DATA and HEADER_BYTES + len(parsed.slots) == len(packet)


def _out_of_range(priority: int) -> BadPacket:
    return BadPacket("priority" if priority > HIGHEST_PRIORITY else "universe")


def _parse_other(packet: bytes) -> Data | Sync | Discovery:
    if not _PREAMBLE.startswith(packet[:16]):
        raise BadPacket("not-sacn")
    try:
        _, root, cid, framing = _ROOT.unpack_from(packet)
        if (root, framing) == (ROOT_EXTENDED, _FRAMING_SYNC):
            return Sync(cid, *_SYNC.unpack_from(packet))
        if (root, framing) == (ROOT_EXTENDED, _FRAMING_DISCOVERY):
            name, length = _DISCOVERY.unpack_from(packet)
            count = ((length & 0xFFF) - 8) // 2
            if not 0 <= count <= 512:
                raise BadPacket("length")
            return Discovery(cid, name, struct.unpack_from(f">{count}H", packet, _DISCOVERY.size))
        if (root, framing) == (ROOT_DRAFT, _FRAMING_DATA):
            return _parse_draft(packet, cid)
    except struct.error:
        raise BadPacket("truncated") from None
    raise BadPacket("truncated" if root == ROOT_DATA else "vector")


def _parse_draft(packet: bytes, cid: bytes) -> Data:
    name, priority, sequence, universe, dmp, start_code, count = _DRAFT.unpack_from(packet)
    if dmp != _SET_PROPERTY:
        raise BadPacket("vector")
    if count > SLOTS:
        raise BadPacket("length")
    if _DRAFT.size + count > len(packet):
        raise BadPacket("truncated")
    if not 0 < universe <= LAST_UNIVERSE or priority > HIGHEST_PRIORITY:
        raise _out_of_range(priority)
    return Data(cid, name, priority, 0, sequence, 0, universe, start_code, packet[_DRAFT.size : _DRAFT.size + count])
