"""One sender's stream on one universe: its sequence numbers, its latest levels and its figures."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

from pixelbridge.protocols.packet import BadPacket
from pixelbridge.status import ProtocolName

if TYPE_CHECKING:
    from pixelbridge.engine.canvas import Canvas
    from pixelbridge.engine.latch import Latch
    from pixelbridge.engine.sync import SyncGroup
    from pixelbridge.engine.universe import Universe

_LATE_WINDOW = 20
_DUPLICATE_WITHIN_S = 0.005
_ARTNET_RESTART_S = 1.0


class Sender(NamedTuple):
    """Never the UDP port: xLights uses one a universe. Never the CID alone: all xLights installs share one."""

    protocol: ProtocolName
    address: str
    cid: bytes = b""


def is_late(sequence: int, last: int) -> bool:
    """E1.31's rule: a repeat, or up to 19 behind. Further back, the sender has restarted."""
    return (last - sequence) & 255 < _LATE_WINDOW


class Stream:
    """What is known of any stream that is heard, patched or not."""

    def __init__(self, sender: Sender, now: float) -> None:
        self.sender = sender
        self.name = b""
        self.priority = 0
        self.payload = b""
        """The latest packet's levels."""
        self.first_heard_at = self.heard_at = now
        self.packets = self.sequence_errors = 0
        self.rate = 0.0
        self._counted = (0, now)

    def measure_rate(self, now: float) -> None:
        packets, since = self._counted
        if now - since >= 0.5:
            self.rate, self._counted = (self.packets - packets) / (now - since), (self.packets, now)


class Source(Stream):
    def __init__(self, sender: Sender, universe: Universe, now: float) -> None:
        super().__init__(sender, now)
        self.universe = universe
        self.part = universe.number or 0
        """What a latch knows it by."""
        self.header: object = None
        self.sequence = -1
        self.levels: bytes | bytearray = b""
        """As of its last closed frame. While this is empty, the source takes no part in merging."""
        self.closed_at = -math.inf
        self.winning = False
        self.address_priorities = b""
        self.address_priorities_at = -math.inf
        self.waits_until = -math.inf
        self.extent = range(0)
        """DDP: the offsets that it has written lately."""
        self._recent_extent, self._recent_since = range(0), now
        self.fed_at: dict[Canvas, float] = {}
        """DDP: when it last wrote to each output."""
        self.reranks = False
        """Its priority has changed, and counts from the frame that brought the change."""
        self.sync: SyncGroup | None = None
        self.sync_address = 0
        self.forces_sync = False
        self.latches: dict[Canvas, Latch[Piece]] = {}

    def set_priority(self, priority: int) -> None:
        self.priority, self.reranks = priority, True
        if self.universe.sole is self:
            self.universe.sole = None

    def is_shown(self) -> bool:
        is_ddp = self.universe.number is None
        return self.winning and any(canvas.ddp_shows if is_ddp else canvas.dmx_shows for canvas in self.latches)

    def cover(self, channels: range) -> bool:
        """True if `extent` has grown."""
        before = self.extent
        self.extent, self._recent_extent = _hull(before, channels), _hull(self._recent_extent, channels)
        return self.extent != before

    def shrink_extent(self, window_s: float, now: float) -> bool:
        """Gives up the offsets that a whole window passed without. True if there were any."""
        if now - self._recent_since < window_s or not self._recent_extent:
            return False
        before, self.extent = self.extent, self._recent_extent
        self._recent_extent, self._recent_since = range(0), now
        return self.extent != before

    def check_sequence(self, sequence: int, payload: bytes, now: float) -> None:
        """For an sACN or Art-Net packet that is not simply the next one. Raises `BadPacket` if it is stale."""
        last, quiet_s = self.sequence, now - self.heard_at
        is_artnet = self.sender.protocol == "artnet"
        if last < 0 or (is_artnet and quiet_s > _ARTNET_RESTART_S):
            return
        # Art-Net's 0 means "not counting". Some sACN senders do not count either, and repeat 0.
        if sequence == 0 and (is_artnet or last == 0):
            if last == 0:
                self.check_duplicate(payload, now)
            return
        if is_late(sequence, last):
            self.sequence_errors += 1
            raise BadPacket("sequence")
        # A gap is a lost packet, except where QLC+ skips 0, or an Art-Net sender shares one counter among universes.
        if not is_artnet and (last, sequence) != (255, 1):
            self.sequence_errors += 1

    def check_duplicate(self, payload: bytes, now: float) -> None:
        """For a packet whose header repeats the last one's. A copy made by the network would split a frame."""
        if now - self.heard_at < _DUPLICATE_WITHIN_S and payload == self.payload:
            raise BadPacket("duplicate")


def _hull(one: range, other: range) -> range:
    return range(min(one.start, other.start), max(one.stop, other.stop)) if one else other


Piece = tuple[Source, int, bytes]
"""One packet's part of a frame: its source, its universe or DDP offset, and its levels."""
