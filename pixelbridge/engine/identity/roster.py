"""The sources of all patched spaces: they begin, change, end or time out, and outlast a new configuration."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import count

from pixelbridge.engine.identity.record import Record
from pixelbridge.engine.identity.space import SpaceRoster
from pixelbridge.engine.identity.tally import MAX_HEADERS
from pixelbridge.engine.identity.trail import Trail
from pixelbridge.engine.snapshot import Departure, Pause, Stream
from pixelbridge.engine.values import SLACK_S, Change, Origin, Sender, Source
from pixelbridge.protocols.adapter import Rules
from pixelbridge.protocols.events import BadPacket, Data, Header, Space, Sync

_MOST_SYNC_TRAILS = 64
_DOUBT_S = 0.1
"""How often to look again at a source that may be an earlier run."""
_KEPT_HEADERS_S = 0.5


class Roster:
    def __init__(self) -> None:
        self.deadline = math.inf
        """When `tick` is next needed."""
        self._rules: Mapping[str, Rules] = {}
        self._spaces: dict[Space, SpaceRoster] = {}
        self._ids = count()
        self._changes: list[Change] = []
        self._usual: dict[Space, dict[tuple[Header, Origin], Record]] = {}
        self._known: dict[tuple[Header, Origin], Record] = {}
        """The packets that need no thought if they bring the next number. `_usual` has the same by space."""
        self._aliases: dict[Sender, Sender] = {}
        self._sync_trails: dict[tuple[Sender, int], Trail] = {}

    def configure(self, rules: Mapping[str, Rules], spaces: Iterable[Space], now: float) -> None:
        old, self._rules = self._spaces, rules
        self._spaces = {space: old.get(space) or SpaceRoster(self._ids, self._changes) for space in spaces}
        for space, roster in old.items():
            self._forget(space)
            for record in list(roster.records):
                if space not in self._spaces or record.tag.protocol not in rules:
                    roster.remove(record, "ended")
        self.deadline = now

    def restart_counts(self, protocol: str) -> None:
        """Each of its streams may go on with any number."""
        for record in self._records():
            if record.tag.protocol == protocol:
                record.trail.forget_count()

    def is_patched(self, space: Space) -> bool:
        return space in self._spaces

    def recognise(self, data: Data, origin: Origin, now: float) -> Source | None:
        """The source of a packet that differs from an earlier one only in its levels and its next number."""
        header, sequence, payload = data
        record = self._known.get((header, origin))
        if record is None:
            return None
        trail, tally = record.trail, record.tally
        if sequence != trail.sequence + 1:
            is_usual = trail.goes_on_as_usual(sequence, self._rules[header.protocol].counting)
            if not is_usual or record.has_just_said(data, now):
                return None
        trail.sequence, trail.digests[sequence] = sequence, hash(payload)
        trail.heard_at = record.levels_at = tally.headers[header] = now
        tally.header, tally.payload = header, payload
        tally.packets += 1
        return record.source

    def expect(self, data: Data, origin: Origin, step: int) -> Source | None:
        """The source of its latest packet, if `recognise` would take more that each count on by `step`."""
        header, sequence, _ = data
        if (record := self._known.get((header, origin))) is None:
            return None
        trail, counting = record.trail, self._rules[header.protocol].counting
        goes_on = step == 1 or (step >= 0 and trail.goes_on_as_usual(sequence + step, counting))
        return record.source if counting == "none" or (trail.sequence == sequence and goes_on) else None

    def recognises(self, header: Header, origin: Origin) -> bool:
        """Whether what `expect` said still holds."""
        return (header, origin) in self._known

    def skip(self, header: Header, origin: Origin, step: int, payloads: Sequence[bytes]) -> None:
        """For packets that came as `expect` said. One more must follow through `recognise`."""
        record = self._known[header, origin]
        record.tally.packets += len(payloads)
        trail = record.trail
        for payload in payloads:
            trail.sequence += step
            trail.digests[trail.sequence] = hash(payload)

    def admit(self, data: Data, origin: Origin, now: float) -> Source | None:
        """For any packet of a patched space: the source of its levels, if it has any. Raises `BadPacket`."""
        header = data[0]
        space, rules, known = self._spaces[header.space], self._rules[header.protocol], self._usual.get(header.space)
        before = _standing(space)
        try:
            record = space.admit(data, origin, rules, now)
            in_doubt = len(space.records) > 1 and space.end_earlier_runs(self._rules, now)
        finally:
            if _standing(space) != before or len(known or ()) >= MAX_HEADERS:
                self._forget(header.space)
        self._tick_by(now + (_DOUBT_S if in_doubt else rules.timeout_s))
        if record is None:
            return None
        if record.reissue(header):
            self._forget(header.space)
        sender = record.source.program.sender
        for address in record.addresses - {sender.address}:
            self._aliases[sender._replace(address=address)] = sender
        # Copies from another network are known by comparing each packet.
        if not any(
            other.tag == record.tag and other.addresses != record.addresses for other in space.records if header.cid
        ):
            self._known[header, origin] = self._usual.setdefault(header.space, {})[header, origin] = record
        return record.source

    def admit_sync(self, protocol: str, sync: Sync, origin: Origin, now: float) -> Sender:
        """Whose sync it is. Raises `BadPacket` for a late one or a copy."""
        sender = Sender(protocol, origin.address, sync.cid)
        sender = self._aliases.get(sender, sender)
        if trail := self._sync_trails.get((sender, sync.address)):
            # A sender that does not count its syncs repeats one number.
            counting = self._rules[protocol].counting if sync.sequence != trail.sequence else "none"
            if (verdict := trail.judge(origin, sync.sequence, 0, counting, now)) in ("late", "copy"):
                raise BadPacket("sequence" if verdict == "late" else "duplicate")
            trail.advance(origin, sync.sequence, 0, now)
        elif len(self._sync_trails) < _MOST_SYNC_TRAILS:
            self._sync_trails[sender, sync.address] = Trail(origin, sync.sequence, now)
        return sender

    def take_changes(self) -> list[Change]:
        """Since the last call."""
        changes = self._changes.copy()
        self._changes.clear()
        return changes

    def tick(self, now: float, is_early: bool = False) -> None:
        if now < self.deadline and not is_early:
            return
        self.deadline = math.inf
        for space, roster in self._spaces.items():
            before = len(roster.records)
            for record in list(roster.records):
                self._sweep(record, roster, now)
            if len(roster.records) > 1 and roster.end_earlier_runs(self._rules, now):
                self._tick_by(now + _DOUBT_S)
            if len(roster.records) != before:
                self._forget(space)

    def _sweep(self, record: Record, roster: SpaceRoster, now: float) -> None:
        timeout_s = self._rules[record.tag.protocol].timeout_s
        if now >= record.levels_at + timeout_s:
            roster.remove(record, "silent")
            return
        self._tick_by(record.levels_at + timeout_s)
        if record.priorities and now >= record.priorities_at + timeout_s:
            self._forget(record.source.space)
        elif record.priorities:
            self._tick_by(record.priorities_at + timeout_s)

    def housekeep(self, now: float) -> None:
        self._aliases = {}
        for record in self._records():
            rules, sender = self._rules[record.tag.protocol], record.source.program.sender
            if record.tally.housekeep(rules.timeout_s if rules.splits_spaces else _KEPT_HEADERS_S, now):
                self._forget(record.source.space)
            self._aliases |= {sender._replace(address=other): sender for other in record.addresses - {sender.address}}
        self._sync_trails = {key: trail for key, trail in self._sync_trails.items() if now - trail.heard_at < 2}

    def streams(self, now: float) -> list[Stream]:
        return [record.describe(now) for record in self._records()]

    def departures(self) -> dict[Space, Departure]:
        return {space: left for space, roster in self._spaces.items() if (left := roster.history.departure)}

    def pauses(self) -> list[Pause]:
        return [pause for roster in self._spaces.values() if (pause := roster.history.pause)]

    def _records(self) -> Iterator[Record]:
        return (record for roster in self._spaces.values() for record in roster.records)

    def _forget(self, space: Space) -> None:
        for key in self._usual.pop(space, ()):
            del self._known[key]

    def _tick_by(self, due_at: float) -> None:
        self.deadline = min(self.deadline, due_at + SLACK_S)


def _standing(space: SpaceRoster) -> list[object]:
    """While this stays the same, so does the source that a packet belongs to."""
    return [(record, record.id, record.trail.origin, len(record.addresses)) for record in space.records]
