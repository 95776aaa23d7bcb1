"""DDP, the Distributed Display Protocol: data, push and the status query."""

import json
import struct
from typing import NamedTuple

from pixelbridge.protocols.packet import BadPacket

PORT = 4048
MAX_DATA = 1440
"""What senders put in one packet. Longer ones are accepted."""

_HEADER = struct.Struct(">BBBBIH")
_VERSION_MASK, _VERSION = 0xC0, 0x40
_TIMECODE, _STORAGE, _REPLY, _QUERY, _PUSH = 0x10, 0x08, 0x04, 0x02, 0x01
_DISPLAY, _FIRST_SERVICE, _STATUS, _ALL = 1, 246, 251, 255


class Data(NamedTuple):
    sequence: int
    offset: int
    data: bytes
    push: bool


class StatusQuery(NamedTuple):
    pass


def parse(packet: bytes) -> Data | StatusQuery | None:
    """None for a well-formed packet that is not for a display. The type byte is ignored: senders disagree on it."""
    if len(packet) < _HEADER.size:
        raise BadPacket("truncated")
    flags, sequence, _type, destination, offset, length = _HEADER.unpack_from(packet)
    if flags & _VERSION_MASK != _VERSION:
        raise BadPacket("version")
    if flags & (_STORAGE | _REPLY | _QUERY) or _FIRST_SERVICE <= destination < _ALL:
        # The config query goes unanswered: any reply to it makes xLights misjudge the channel count.
        return StatusQuery() if flags & (_REPLY | _QUERY) == _QUERY and destination == _STATUS else None
    # A timecode would schedule the frame on a clock that we do not share, so it is skipped.
    start = _HEADER.size + (4 if flags & _TIMECODE else 0)
    if start + length > len(packet):
        raise BadPacket("truncated")
    return Data(sequence & 15, offset, packet[start : start + length], bool(flags & _PUSH))


def data(offset: int, channels: bytes, sequence: int, push: bool) -> bytes:
    return _HEADER.pack(_VERSION | _PUSH * push, sequence, 0, _DISPLAY, offset, len(channels)) + channels


def status_reply(name: str, version: str) -> bytes:
    body = json.dumps({"status": {"man": "pixelbridge", "mod": name, "ver": version}}).encode()
    return _HEADER.pack(_VERSION | _REPLY | _PUSH, 0, 0, _STATUS, 0, len(body)) + body
