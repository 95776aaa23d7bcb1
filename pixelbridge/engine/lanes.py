"""Decides which of an output's sources make up one frame.

A machine's universes share a lane, and so a latch, whatever their protocol and CID: together they are the frame.
Other machines keep their own time, and two senders of one universe are two shows, so each of those gets a lane.
"""

from pixelbridge.engine.latch import Latch
from pixelbridge.engine.source import Piece, Sender, Source

MAX_DDP_PARTS = 2048
"""Different offsets in one DDP frame without push."""


class Lanes:
    def __init__(self, universes: int) -> None:
        self._universes = universes
        self.members: dict[Latch[Piece], dict[Sender, list[Source]]] = {}

    def add(self, source: Source, now: float) -> dict[Source, Latch[Piece]]:
        """Seats a universe's source. Returns its latch, and that of any source that had to move with it."""
        universe = source.universe.number
        assert universe is not None
        home = next((latch for latch, senders in self.members.items() if source.sender in senders), None)
        if home and not self._carries(home, {universe}):
            self.members[home][source.sender].append(source)
            return {source: home}
        family = self.members[home].pop(source.sender) if home else []
        moved = [one.universe.number for one in family if one.universe.number is not None]
        address = source.sender.address
        neighbours = (latch for latch, senders in self.members.items() if any(s.address == address for s in senders))
        free = (latch for latch in neighbours if not self._carries(latch, {universe, *moved, None}))
        latch = next(free, None) or Latch(self._universes)
        self.members.setdefault(latch, {})[source.sender] = [*family, source]
        for part in moved:
            if home and (piece := home.forget(part)):
                latch.open[part] = piece
            latch.live[part] = now
        return dict.fromkeys([*family, source], latch)

    def add_ddp(self, source: Source, parts: int) -> Latch[Piece]:
        latch = Latch[Piece](min(parts, MAX_DDP_PARTS))
        self.members[latch] = {source.sender: [source]}
        return latch

    def remove(self, source: Source, latch: Latch[Piece]) -> None:
        senders = self.members[latch]
        senders[source.sender].remove(source)
        if source.universe.number is not None:
            latch.forget(source.universe.number)
        if not senders[source.sender]:
            del senders[source.sender]
        if not senders:
            del self.members[latch]

    def count_winning(self) -> int:
        """How many lanes put frames on the output."""
        families = (senders.values() for senders in self.members.values())
        return sum(any(source.is_shown() for family in lane for source in family) for lane in families)

    def _carries(self, latch: Latch[Piece], universes: set[int | None]) -> bool:
        return any(one.universe.number in universes for family in self.members[latch].values() for one in family)
