"""FPP's MultiSync: a player says which sequence is playing and where, and pings say who is there.

It carries no levels, so it is no adapter, and the engine never sees it.
"""

import re
import struct
from collections.abc import Iterable, Sequence
from ipaddress import IPv4Address
from typing import Literal

from pixelbridge.common.frozen import frozen
from pixelbridge.common.spans import joined
from pixelbridge.protocols.adapter import Endpoint, Node, Port
from pixelbridge.protocols.events import BadPacket, Query

PORT = 32320
GROUP = "239.70.80.80"
LONGEST_S = 24 * 3600
"""Of a position in a sequence."""

Action = Literal["start", "stop", "sync", "open"]

_ACTIONS: tuple[Action, ...] = ("start", "stop", "sync", "open")
_HEADER = struct.Struct("<4sBH")
_CUE = struct.Struct("<BBIf")
_PING_START = struct.Struct(">BBBHHB4s")
_PING_TEXTS = (65, 41, 41, 121)
"""The sizes of the host name, version, model and channel ranges, each with its closing zero."""
_PING_BYTES = 294
_SYNC, _BLANK, _PING = 1, 3, 4
_SEQUENCE = 0
_FIRST_OTHER_MAKE, _OTHER_SYSTEM = 0x80, 0xC0
_PLAYER, _SENDS_SYNC, _REMOTE = 2, 4, 8


@frozen
class Cue:
    """Only a sync has a position."""

    action: Action
    name: str
    seconds: float = 0
    frame: int = 0


@frozen
class Blank:
    """Go dark."""


@frozen
class Ping:
    wants_answer: bool
    name: str
    is_fpp_player: bool
    sends_sync: bool
    major: int


def read(datagram: bytes) -> Cue | Blank | Ping | None:
    """None for what a remote of ours ignores: commands, events, plugins and sound. Raises `BadPacket`."""
    if len(datagram) < _HEADER.size:
        raise BadPacket("truncated")
    mark, kind, length = _HEADER.unpack_from(datagram)
    if mark != b"FPPD":
        raise BadPacket("not-multisync")
    if len(body := datagram[_HEADER.size : _HEADER.size + length]) < length:
        raise BadPacket("truncated")
    if kind == _SYNC:
        return _read_cue(body)
    if kind == _PING:
        return _read_ping(body)
    return Blank() if kind == _BLANK else None


def _read_cue(body: bytes) -> Cue | None:
    if len(body) <= _CUE.size:
        raise BadPacket("truncated")
    action, file_kind, frame, seconds = _CUE.unpack_from(body)
    if file_kind != _SEQUENCE or action >= len(_ACTIONS) or not (name := _text(body[_CUE.size :])):
        return None
    if _ACTIONS[action] != "sync":
        return Cue(_ACTIONS[action], name)
    if not -1 <= seconds <= LONGEST_S:
        raise BadPacket("position")
    return Cue("sync", name, seconds, frame)


def _read_ping(body: bytes) -> Ping:
    if len(body) < _PING_START.size:
        raise BadPacket("truncated")
    _, is_discover, system, major, _, mode, _ = _PING_START.unpack_from(body)
    name = _text(body[_PING_START.size :][: _PING_TEXTS[0]])
    is_fpp_player = 0 < system < _FIRST_OTHER_MAKE and mode & (_PLAYER | _REMOTE) == _PLAYER
    return Ping(is_discover == 1, name, is_fpp_player, bool(mode & _SENDS_SYNC), major)


def _text(field: bytes) -> str:
    raw = field.partition(b"\0")[0]
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("cp1252", errors="replace")  # A player on Windows may use its own code page.


@frozen
class MultiSync(Endpoint):
    name, title = "multisync", "MultiSync"

    port: int = PORT
    channels: tuple[range, ...] = ()
    """The show's channels that this board lights, from 0."""

    def standing_groups(self) -> list[str]:
        return [GROUP]

    def reply_port(self, asked_from: int) -> int:
        return self.port  # FPP sends from any port, and listens on this one.

    def answer(self, query: Query, node: Node, ports: Sequence[Port]) -> list[bytes]:
        return [self.ping(node)]

    def ping(self, node: Node, wants_answer: bool = False) -> bytes:
        """As a remote of no known make: every other type would claim to be someone's product."""
        major, minor = map(int, re.findall(r"\d+", node.version)[:2])
        start = _PING_START.pack(
            3, wants_answer, _OTHER_SYSTEM, major, minor, _REMOTE, IPv4Address(node.address).packed
        )
        texts = (node.name, node.version, "pixelbridge", _listed(self.channels, _PING_TEXTS[-1] - 1))
        body = start + b"".join(_field(text, size) for text, size in zip(texts, _PING_TEXTS, strict=True))
        return _HEADER.pack(b"FPPD", _PING, _PING_BYTES) + body.ljust(_PING_BYTES, b"\0")


def _field(text: str, size: int) -> bytes:
    return text.encode()[: size - 1].decode(errors="ignore").encode().ljust(size, b"\0")


def _listed(channels: Iterable[range], longest: int) -> str:
    """Where all do not fit, the smallest gaps are counted in: a file cut to these ranges must lack nothing."""
    runs = joined(channels, longest // len("0-1,"))
    while len(text := ",".join(f"{one.start}-{one.stop - 1}" for one in runs)) > longest:
        runs = joined(runs, len(runs) - 1)
    return text
