"""What a protocol supplies: a reader of its datagrams, and the values in which it differs from the others."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import ClassVar, Literal, NamedTuple, Protocol

from pixelbridge.common.frozen import frozen
from pixelbridge.protocols.events import Command, Event, Query

REMEMBERED_HEADERS = 4096
"""By each adapter. Nearly every packet repeats an earlier one's header, and needs no second reading."""

Merge = Literal["htp", "ltp"]
Counting = Literal["strict", "loose", "none"]
"""strict: each stream counts by ones. loose: it may skip numbers, and 0 is no number. none: numbers say nothing."""


@frozen
class Rules:
    timeout_s: float
    merge: Merge
    sync_timeout_s: float
    counting: Counting = "none"
    repeat_s: float = 1.1
    """The longest that a live sender is silent, with a look that does not change."""
    kept_s: float = 0
    """How long a source goes on driving a channel that its packets no longer carry."""
    most_sources: int = 4
    """In one space."""
    splits_spaces: bool = False
    """A space takes several packets."""
    syncs_while_merging: bool = True
    freezes: bool = False
    """When syncs stop, data goes on waiting for them."""
    priority_wait_s: float = 0
    """How long a source that joins others is given to send its per-address priorities."""

    @property
    def speaks_for_space(self) -> bool:
        """Each packet says all that its source has to say, so a channel that nobody drives is dark."""
        return not self.kept_s


class Signature(NamedTuple):
    """How the kernel can tell a data packet and its universe."""

    mark_offset: int
    mark: bytes
    universe_offset: int
    byte_order: Literal["big", "little"]


@frozen
class Node:
    """This board, as a reply describes it."""

    name: str
    version: str
    address: str
    mac: bytes
    has_web_page: bool
    replies: int
    """How often it has been asked."""
    obeys: bool = False
    """A front end acts on commands."""
    is_located: bool = False
    refusal: str = ""
    """Why the command that this reply answers was not carried out."""


@frozen
class Port:
    """A patched universe, as a reply describes it."""

    universe: int
    sources: int
    """Those that win a slot."""
    on_loss: Literal["hold", "blackout", "fade", "play"]


@frozen
class Endpoint:
    """Something that listens on a UDP port, and may say who is there."""

    name: ClassVar[str]
    title: ClassVar[str]
    longest_packet: ClassVar[int] = 1500

    port: int

    def standing_groups(self) -> list[str]:
        """The multicast groups to join whatever the patch."""
        return []

    def answer(self, query: Query, node: Node, ports: Sequence[Port]) -> list[bytes]:
        return []

    def reply_port(self, asked_from: int) -> int:
        return asked_from


class Caller(Protocol):
    """The console that has sent a command."""

    @property
    def address(self) -> str: ...

    @property
    def protocol(self) -> Endpoint:
        """With the settings that it has now."""

    def ports(self) -> Sequence[Port]:
        """Ours, in wiring order."""

    def has_port(self, number: int) -> bool:
        """Whether a universe is ours, by its number on the wire."""

    def reply(self, packets: Sequence[bytes]) -> None: ...

    def describe(self, query: Query, refusal: str) -> None:
        """Answers as if it had asked who is there."""


Attend = Callable[[Command, Caller], None]
"""It returns at once, and may raise `BadPacket`."""


@frozen
class Adapter(Endpoint, ABC):
    """One that carries levels. Its fields are its keys under `inputs`."""

    space_kind: ClassVar[str] = "universe"
    signature: ClassVar[Signature | None] = None
    announcement_universe: ClassVar[int | None] = None

    timeout: float = 2.5
    merge: Merge = "htp"
    priority: int = 100
    universe_offset: int = 0
    """Added to a universe to give its number on the wire."""

    @property
    def rules(self) -> Rules:
        return Rules(self.timeout, self.merge, self.timeout)

    @abstractmethod
    def read(self, datagram: bytes) -> Event | None:
        """None for a well-formed packet that is not meant for us. Raises `BadPacket`."""

    def places(self, datagram: bytes) -> tuple[int, int] | None:
        """Where a data or sync packet has its one byte of sequence number, and where any levels begin.

        With this, a steady sender's burst is read as a whole. Nothing after the levels may change its meaning.
        """
        return None

    def multicast_group(self, universe: int) -> str | None:
        """The group to join for a universe or a sync address, if any."""
        return None
