"""E1.31 (sACN): data, sync and universe discovery packets, and data in the format of the standard's draft."""

import struct
from functools import lru_cache
from typing import Literal

from pixelbridge.common.frozen import frozen
from pixelbridge.protocols.adapter import REMEMBERED_HEADERS, Adapter, Rules, Signature
from pixelbridge.protocols.events import (
    HIGHEST_PRIORITY,
    SLOTS,
    Announcement,
    BadPacket,
    Data,
    Header,
    Sync,
    universe,
)

PORT = 5568
LAST_UNIVERSE = 63_999
PRIORITY_WAIT_S = 0.1
"""ETC's senders put out their per-address priorities about 12 ms after their levels."""

_PREVIEW, _TERMINATED, _FORCE_SYNC = 0x80, 0x40, 0x20
_START_CODES: dict[int, Literal["levels", "priorities"]] = {0x00: "levels", 0xDD: "priorities"}
_ROOT_DRAFT, _ROOT_DATA, _ROOT_EXTENDED = 3, 4, 8
_HEADER_BYTES = 126
_PLACES = {_ROOT_DATA: (111, _HEADER_BYTES), _ROOT_EXTENDED: (44, 0)}
_around_sequence = struct.Struct("111sB14s").unpack_from

_PREAMBLE = b"\x00\x10\x00\x00ASC-E1.17\0\0\0"
_FRAMING_SYNC, _FRAMING_DATA, _FRAMING_DISCOVERY = 1, 2, 2
_SET_PROPERTY = b"\x02\xa1"
_LENGTH_FLAGS = 0x7000

_ROOT = struct.Struct(">16s2xI16s2xI")
_DATA = struct.Struct(">16sHI16sHI64sBHBHH2s4xHB")
"""Without the sequence number."""
_DRAFT = struct.Struct(">44x32sBBH2x2sH2xH")
_SYNC = struct.Struct(">44xBH2x")
_DISCOVERY = struct.Struct(">44x64s4xH4x2x")


@frozen
class Sacn(Adapter):
    name, title = "sacn", "sACN"
    signature = Signature(18, _ROOT_DATA.to_bytes(4), 113, "big")
    announcement_universe = 64_214

    port: int = PORT
    multicast: bool = True
    on_sync_loss: Literal["resume", "freeze"] = "resume"
    address_priority_wait: float = PRIORITY_WAIT_S

    @property
    def rules(self) -> Rules:
        return Rules(
            self.timeout,
            self.merge,
            sync_timeout_s=self.timeout,
            counting="strict",
            most_sources=8,
            freezes=self.on_sync_loss == "freeze",
            priority_wait_s=self.address_priority_wait,
        )

    def read(self, datagram: bytes) -> Data | Sync | Announcement:
        size = len(datagram)
        if size < _HEADER_BYTES or datagram[21] != _ROOT_DATA:
            return _read_other(datagram)
        before, sequence, after = _around_sequence(datagram)
        header = _read_header(before, after, size)
        return header, sequence, datagram[_HEADER_BYTES : _HEADER_BYTES + header.length]

    def places(self, datagram: bytes) -> tuple[int, int] | None:
        return _PLACES.get(datagram[21])

    def multicast_group(self, universe: int) -> str | None:
        return multicast_group(universe) if self.multicast and universe else None


def multicast_group(universe: int) -> str:
    return f"239.255.{universe >> 8}.{universe & 255}"


@lru_cache(REMEMBERED_HEADERS)
def _read_header(before: bytes, after: bytes, size: int) -> Header:
    (preamble, root_length, root, cid, framing_length, framing, name, priority, sync_address, options, number,
     dmp_length, dmp, count, start_code) = _DATA.unpack(before + after)  # fmt: skip
    if preamble != _PREAMBLE:
        raise BadPacket("not-sacn")
    if root != _ROOT_DATA or framing != _FRAMING_DATA or dmp != _SET_PROPERTY:
        raise BadPacket("vector")
    end = 125 + count
    if end > size:
        raise BadPacket("truncated")
    flagged_end = _LENGTH_FLAGS + end
    if not (0 < count <= SLOTS + 1 and root_length + 16 == framing_length + 38 == dmp_length + 115 == flagged_end):
        raise BadPacket("length")
    return _header(cid, name, priority, number, start_code, count - 1, sync_address, options)


def _header(
    cid: bytes, name: bytes, priority: int, number: int, start_code: int, length: int, sync: int = 0, options: int = 0
) -> Header:
    if priority > HIGHEST_PRIORITY:
        raise BadPacket("priority")
    if not 0 < number <= LAST_UNIVERSE:
        raise BadPacket("universe")
    return Header(
        Sacn.name,
        universe(number),
        length,
        priority,
        carries="end" if options & _TERMINATED else _START_CODES.get(start_code, "nothing"),
        cid=cid,
        name=_source_name(name),
        sync_address=sync if 0 < sync <= LAST_UNIVERSE else None,
        forces_sync=bool(options & _FORCE_SYNC),
        preview=bool(options & _PREVIEW),
    )


def _source_name(field: bytes) -> str:
    """The standard says UTF-8, but some consoles send a code page, or leave rubbish after the NUL."""
    return field.partition(b"\0")[0].decode(errors="replace")


def _read_other(packet: bytes) -> Data | Sync | Announcement:
    if not _PREAMBLE.startswith(packet[:16]):
        raise BadPacket("not-sacn")
    try:
        _, root, cid, framing = _ROOT.unpack_from(packet)
        if (root, framing) == (_ROOT_EXTENDED, _FRAMING_SYNC):
            sequence, address = _SYNC.unpack_from(packet)
            if not 0 < address <= LAST_UNIVERSE:
                raise BadPacket("universe")
            return Sync(cid, sequence, address)
        if (root, framing) == (_ROOT_EXTENDED, _FRAMING_DISCOVERY):
            name, length = _DISCOVERY.unpack_from(packet)
            count = ((length & 0xFFF) - 8) // 2
            if not 0 <= count <= 512:
                raise BadPacket("length")
            return Announcement(cid, _source_name(name), struct.unpack_from(f">{count}H", packet, _DISCOVERY.size))
        if (root, framing) == (_ROOT_DRAFT, _FRAMING_DATA):
            return _read_draft(packet, cid)
    except struct.error:
        raise BadPacket("truncated") from None
    raise BadPacket("truncated" if root == _ROOT_DATA else "vector")


def _read_draft(packet: bytes, cid: bytes) -> Data:
    name, priority, sequence, number, dmp, start_code, count = _DRAFT.unpack_from(packet)
    if dmp != _SET_PROPERTY:
        raise BadPacket("vector")
    if count > SLOTS:
        raise BadPacket("length")
    if _DRAFT.size + count > len(packet):
        raise BadPacket("truncated")
    header = _draft_header(cid, name, priority, number, start_code, count)
    return header, sequence, packet[_DRAFT.size : _DRAFT.size + count]


_draft_header = lru_cache(REMEMBERED_HEADERS // 4)(_header)  # One sender at the limit of universes.
