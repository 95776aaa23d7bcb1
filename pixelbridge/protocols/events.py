"""What a packet means, in the same terms for every protocol."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from pixelbridge.common.frozen import frozen

SLOTS = 512
HIGHEST_PRIORITY = 200


class BadPacket(Exception):
    """A packet that is dropped. `reason` comes from a fixed set, so that it can label a counter."""

    def __init__(self, reason: str) -> None:
        self.reason = reason


class Space(NamedTuple):
    """An address space: a universe of `SLOTS` channels, or the one long run of channels."""

    kind: Literal["universe", "channels"]
    number: int = 0


CHANNELS = Space("channels")


def universe(number: int) -> Space:
    return Space("universe", number)


@dataclass(frozen=True, eq=False, slots=True)
class Header:
    """What a stream repeats in packet after packet. Adapters hand out one object for equal bytes."""

    protocol: str
    space: Space
    length: int
    priority: int
    offset: int = 0
    carries: Literal["levels", "priorities", "end", "nothing"] = "levels"
    """`priorities` has one for each channel, 0 for those not driven. `end` is the end of the stream."""
    cid: bytes = b""
    """Names the sender on every network."""
    name: str = ""
    inlet: int = 0
    """Tells apart the inputs of one gateway."""
    sync_address: int | None = None
    """The sync that it waits for. 0 is the one sync of a protocol that does not number them."""
    is_sync: bool = False
    """The packet is its own sync too."""
    forces_sync: bool = False
    """It runs free when syncs stop, whatever the receiver is set to."""
    preview: bool = False
    pixel_slots: int = 0
    """How many channels the sender says a pixel has; 0 if it does not say."""


Data = tuple[Header, int, bytes]
"""With its sequence number and its payload. A plain tuple, since every packet makes one."""


@dataclass(slots=True)
class Sync:
    cid: bytes = b""
    sequence: int = 0
    address: int = 0


@frozen
class Announcement:
    """The universes that a sender says it is sending."""

    cid: bytes
    name: str
    universes: tuple[int, ...]


@frozen
class Query:
    """Asks who is there. It may name a range of universes, as they are on the wire."""

    bottom: int = 0
    top: int = 0xFFFF


class Command:
    """A console asks for more than who is there. The engine passes it on, and a front end acts on it."""


Question = Query | Command
Event = Data | Sync | Announcement | Question
