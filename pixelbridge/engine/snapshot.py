"""What the engine knows at one moment. Hints and the status are made from this, and never from the engine."""

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

from pixelbridge.common.frozen import frozen
from pixelbridge.pixels.patch import Patch
from pixelbridge.protocols.adapter import Adapter
from pixelbridge.protocols.events import Header, Space

State = Literal["winning", "merging", "outranked", "waiting", "preview", "unpatched"]
Why = Literal["ended", "silent", "replaced"]
SyncState = Literal["none", "awaited", "active", "frozen", "late"]
"""late: its syncs come in batches, so it runs without them."""


class Stream(NamedTuple):
    """A source, or a stream that is only heard."""

    header: Header
    address: str
    payload: bytes
    """Its latest levels."""
    extent: range
    """The channels that it has carried lately."""
    lowest: int
    widest: int
    """Its lowest offset and its longest packet ever."""
    age_s: float
    steady_s: float
    """How long its packets have had the lengths and offsets that they have now."""
    silent_s: float
    rate: float
    packets: int
    id: int | None = None
    """None for a stream that is no source."""
    sequence_errors: int = 0
    by_address: bool = False
    """It sends per-address priorities."""
    state: State = "waiting"
    sync: SyncState = "none"
    equals: frozenset[int] = frozenset()
    """The sources with which it shares a channel that it wins."""
    betters: frozenset[int] = frozenset()
    """While it is outranked, the sources that win instead."""


class Departure(NamedTuple):
    """The last that was heard of a source that has gone."""

    header: Header
    address: str
    at: float
    why: Why


class Pause(NamedTuple):
    """A source that timed out, and then went on as if nothing had happened."""

    header: Header
    address: str
    seconds: float
    at: float


class Announcer(NamedTuple):
    protocol: str
    address: str
    name: str
    universes: frozenset[int]


class Output(NamedTuple):
    patch: Patch
    lost: bool
    """Its last source has gone. False before the first one came."""
    is_black: bool
    sources: frozenset[int]
    senders: int
    """How many put frames on it, each at its own rate."""


@frozen
class Snapshot:
    now: float
    configured_at: float
    protocols: Mapping[str, Adapter]
    """Those that are on."""
    outputs: Sequence[Output]
    sources: Sequence[Stream]
    strays: Sequence[Stream]
    """Unpatched universes and preview data."""
    announcers: Sequence[Announcer]
    departures: Mapping[Space, Departure]
    """The latest of each patched space."""
    pauses: Sequence[Pause]
