"""DDP, the Distributed Display Protocol: data, push and the status query."""

import json
import struct
from collections.abc import Sequence
from functools import lru_cache

from pixelbridge.common.frozen import frozen
from pixelbridge.protocols.adapter import REMEMBERED_HEADERS, Adapter, Node, Port, Rules
from pixelbridge.protocols.events import CHANNELS, BadPacket, Data, Header, Query, Sync

PORT = 4048
MAX_DATA = 1440
"""What senders put in one packet. Longer ones are accepted."""

MAKER, MODEL = "pixelbridge", "Raspberry Pi"
"""xLights looks these up among its controller definitions, so they are the same on every board."""

_HEADER = struct.Struct(">BBBBIH")
_VERSION_MASK, _VERSION = 0xC0, 0x40
_TIMECODE, _STORAGE, _REPLY, _QUERY, _PUSH = 0x10, 0x08, 0x04, 0x02, 0x01
_DISPLAY, _FIRST_SERVICE, _STATUS, _ALL = 1, 246, 251, 255
_PIXEL_SLOTS = {0x0B: 3, 0x1A: 4, 0x1B: 4}
"""By data type. Senders disagree on that byte, so it serves hints alone."""
_around_sequence = struct.Struct("BB8s").unpack_from


@frozen
class Ddp(Adapter):
    name, title = "ddp", "DDP"
    longest_packet = 65_535
    space_kind = CHANNELS.kind

    port: int = PORT

    @property
    def rules(self) -> Rules:
        # Senders count packets, frames or nothing, and some skip the packets that have not changed.
        return Rules(self.timeout, self.merge, sync_timeout_s=self.timeout, kept_s=self.timeout, splits_spaces=True)

    def read(self, datagram: bytes) -> Data | Sync | Query | None:
        if (size := len(datagram)) < _HEADER.size:
            raise BadPacket("truncated")
        flags, sequence, fields = _around_sequence(datagram)
        header = _read_header(flags, fields, size, self.priority)
        if not isinstance(header, Header):
            return header
        start = _data_start(flags)
        return header, sequence & 15, datagram[start : start + header.length]

    def places(self, datagram: bytes) -> tuple[int, int]:
        return 1, _data_start(datagram[0])

    def answer(self, query: Query, node: Node, ports: Sequence[Port]) -> list[bytes]:
        body = json.dumps({"status": {"man": MAKER, "mod": MODEL, "ver": node.version}}).encode()
        return [_HEADER.pack(_VERSION | _REPLY | _PUSH, 0, 0, _STATUS, 0, len(body)) + body]


@lru_cache(REMEMBERED_HEADERS // 2)  # The packets of the longest frame.
def _read_header(flags: int, fields: bytes, size: int, priority: int) -> Header | Sync | Query | None:
    _, _, data_type, destination, offset, length = _HEADER.unpack(bytes(2) + fields)
    if flags & _VERSION_MASK != _VERSION:
        raise BadPacket("version")
    if flags & (_STORAGE | _REPLY | _QUERY) or _FIRST_SERVICE <= destination < _ALL:
        # The config query goes unanswered: any reply to it makes xLights misjudge the channel count.
        return Query() if flags & (_REPLY | _QUERY) == _QUERY and destination == _STATUS else None
    if _data_start(flags) + length > size:
        raise BadPacket("truncated")
    if not length:
        return Sync() if flags & _PUSH else None
    return Header(
        Ddp.name,
        CHANNELS,
        length,
        priority,
        offset,
        inlet=_DISPLAY if destination in (0, _ALL) else destination,
        sync_address=0,
        is_sync=bool(flags & _PUSH),
        pixel_slots=_PIXEL_SLOTS.get(data_type, 0),
    )


def _data_start(flags: int) -> int:
    # A timecode would schedule the frame on a clock that we do not share, so it is skipped.
    return 14 if flags & _TIMECODE else 10


def data(offset: int, channels: bytes, sequence: int, push: bool) -> bytes:
    return _HEADER.pack(_VERSION | _PUSH * push, sequence, 0, _DISPLAY, offset, len(channels)) + channels
