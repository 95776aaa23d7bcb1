"""Holds a synchronised stream's packets until its sync: E1.31 sync, ArtSync or DDP push.

A stream is synchronised from its first matching sync until syncs stop. A sync matches if it comes from the
data's own sender and, in sACN, names the address that the data names.
"""

import math

from pixelbridge.engine.source import Piece, Sender, Source

ARTSYNC_TIMEOUT_S = 4.0
MAX_JOINED_ADDRESSES = 16
MAX_UNCLAIMED_GROUPS = 16
"""Syncs remembered before any data names them."""
MAX_HELD_PIECES = 4096


class SyncGroup:
    def __init__(self, sender: Sender, address: int) -> None:
        self.sender, self.address = sender, address
        self.members: set[Source] = set()
        self.held: dict[tuple[Source, int], Piece] = {}
        self.active = False
        self.frozen = False
        """Syncs have stopped, and the configuration says to wait for them."""
        self.synced_at = -math.inf
        self.sequence = -1

    def holds(self, source: Source) -> bool:
        if self.active:
            # ArtSync cannot tell which of two merged senders it speaks for, so Art-Net ignores it then.
            return not (source.universe.merges_artnet and self.sender.protocol == "artnet")
        return self.frozen and not source.forces_sync

    def release(self) -> list[Piece]:
        frame = list(self.held.values())
        self.held.clear()
        return frame


class SyncGroups:
    def __init__(self) -> None:
        self.groups: dict[tuple[Sender, int], SyncGroup] = {}
        self.addresses: dict[int, int] = {}
        """How many sources name each sACN sync address, oldest first."""
        self.changes = 0
        """Goes up when `joined_addresses` gains one."""

    @property
    def joined_addresses(self) -> list[int]:
        """A newcomer past the limit runs without multicast sync; it evicts nobody."""
        return list(self.addresses)[:MAX_JOINED_ADDRESSES]

    def join(self, source: Source, address: int = 0) -> None:
        self.leave(source)
        key = (source.sender, address)
        source.sync = self.groups.get(key) or self.groups.setdefault(key, SyncGroup(*key))
        source.sync.members.add(source)
        if address:
            self.changes += address not in self.addresses and len(self.addresses) < MAX_JOINED_ADDRESSES
            self.addresses[address] = self.addresses.get(address, 0) + 1

    def leave(self, source: Source) -> None:
        """Discards what is held for the source."""
        if (group := source.sync) is None:
            return
        source.sync = None
        group.members.remove(source)
        group.held = {key: piece for key, piece in group.held.items() if key[0] is not source}
        if not group.members:
            del self.groups[group.sender, group.address]
        if group.address:
            self.addresses[group.address] -= 1
            if not self.addresses[group.address]:
                del self.addresses[group.address]

    def find(self, sender: Sender, address: int = 0) -> SyncGroup | None:
        key = (sender, address)
        group = self.groups.get(key)
        if group is None and address and sum(not one.members for one in self.groups.values()) < MAX_UNCLAIMED_GROUPS:
            group = self.groups[key] = SyncGroup(*key)
        return group

    def lapse(self, group: SyncGroup, freeze: bool) -> list[Piece]:
        """Syncs have stopped. Returns what may be shown now."""
        group.active, group.frozen, group.sequence = False, freeze, -1
        if not group.members:
            del self.groups[group.sender, group.address]
        freed = [key for key in group.held if not group.holds(key[0])]
        return [group.held.pop(key) for key in freed]
