"""Passes each event through the three stages, and hands on each picture that comes out."""

from collections.abc import Callable, Mapping, Sequence

from pixelbridge.engine.framing.framer import Framer
from pixelbridge.engine.identity.roster import Roster
from pixelbridge.engine.identity.survey import Survey
from pixelbridge.engine.merging.merger import Merger, Standing
from pixelbridge.engine.snapshot import Snapshot
from pixelbridge.engine.steady.keeper import RoutineKeeper
from pixelbridge.engine.steady.routine import Burst, Routine
from pixelbridge.engine.values import Ended, Frame, Origin, Picture, Source
from pixelbridge.pixels.patch import Bytes, Patch
from pixelbridge.protocols.adapter import Adapter
from pixelbridge.protocols.events import SLOTS, Announcement, Data, Question, Space, Sync

MAX_JOINED_SYNCS = 16

Show = Callable[[Patch, Bytes, bool, float], None]
"""Takes a `Picture`'s parts, and the time."""


class Engine:
    def __init__(
        self, show: Show, routine_ends: Callable[[], None] = lambda: None, heard_since: float | None = None
    ) -> None:
        """After `routine_ends`, nobody else may follow the routine.

        `heard_since`: packets have been kept for it from then on, and it gets them before its first `tick`.
        """
        self.protocols: Mapping[str, Adapter] = {}
        self.survey = Survey()
        self._roster, self._framer, self._merger = Roster(), Framer(), Merger(heard_since)
        self._show = show
        self._configured_at = 0.0
        self.in_burst = self._framer.in_burst
        self._routines = RoutineKeeper(self._roster, self._framer, self._merger, self._retell, routine_ends)
        self.learn = self._routines.learn

    def configure(self, protocols: Mapping[str, Adapter], patches: Sequence[Patch], now: float) -> None:
        """Sources carry on, and so does the picture of any output that has their channels."""
        self._routines.end()
        rules = {name: protocol.rules for name, protocol in protocols.items()}
        self._roster.configure(rules, (space for one in patches for feed in one.feeds for space in feed.spaces), now)
        self._pass_on_changes(now)
        offsets = {name: protocol.universe_offset for name, protocol in self.protocols.items()}
        unmoved = {name for name, protocol in protocols.items() if protocol.universe_offset == offsets.get(name)}
        for name in protocols.keys() - unmoved:
            self._roster.restart_counts(name)  # Each universe gets another stream's numbers.
        self.survey.keep_streams(lambda name, space: name in unmoved and not self._roster.is_patched(space))
        self.protocols, self._configured_at = protocols, now
        self._framer.configure(rules, patches, now)
        self._hand_on(self._merger.configure(rules, patches, now), now)

    @property
    def routine(self) -> Routine | None:
        """To follow it is to do what `repeat` does, except that the caller shows the pictures."""
        return self._routines.current

    def is_steady(self, now: float) -> bool:
        """Nothing arrives but one sender's frames, each like the last, and they still do."""
        return self.routine is not None and not self.routine.is_overdue(now)

    def usual_burst(self, protocol: Adapter) -> int:
        routine = self._routines.current
        return len(routine.packets) if routine and routine.protocol is protocol else 0

    def repeat(self, protocol: Adapter, datagrams: Sequence[bytes], origins: Sequence[Origin], now: float) -> bool:
        """True if it has shown the burst as a whole. If not, `receive` must get each packet, and then `learn` all."""
        routine = self._routines.current
        if routine and routine.protocol is protocol and routine.follow(datagrams, origins, now):
            for patch, _, picture in routine.outputs:
                self._show(patch, picture, False, now)
            return True
        self._routines.end()
        return False

    def _retell(self, burst: Burst) -> None:
        show, self._show = self._show, lambda *_: None
        try:
            for datagram, origin in zip(burst.datagrams, burst.origins, strict=True):
                self.receive(burst.protocol, datagram, origin, burst.at)
        finally:
            self._show = show

    def receive(self, protocol: Adapter, datagram: bytes, origin: Origin, now: float) -> Question | None:
        """Returns a question, for the caller to answer. Raises `BadPacket` for a packet that is refused."""
        event = protocol.read(datagram)
        if isinstance(event, tuple):
            if source := self._roster.recognise(event, origin, now) or self._admit(event, origin, now):
                header, sequence, payload = event
                frames = self._framer.add((source, header.offset, payload), sequence, now)
                if header.is_sync:
                    frames += self._framer.sync(source.program.sender, source.sync_address, now)
                if frames:
                    self._commit(frames, now)
        elif isinstance(event, Sync):
            sender = self._roster.admit_sync(protocol.name, event, origin, now)
            self._commit(self._framer.sync(sender, event.address, now), now)
        elif isinstance(event, Announcement):
            self.survey.announce(protocol.name, event, origin.address, now)
        elif isinstance(event, Question):
            return event
        return None

    def _admit(self, data: Data, origin: Origin, now: float) -> Source | None:
        header, _, payload = data
        is_patched = self._roster.is_patched(header.space)
        if header.preview or not is_patched:
            self.survey.hear(header, payload, origin.address, is_patched, now)
            return None
        try:
            return self._roster.admit(data, origin, now)
        finally:
            self._pass_on_changes(now)

    def _pass_on_changes(self, now: float) -> bool:
        """True if there were any."""
        for change in (changes := self._roster.take_changes()):
            if isinstance(change, Ended):
                self._merger.remove(change, self._framer.remove(change.id), now)
            else:
                self._merger.set_priorities(change, now)
        return bool(changes)

    def _commit(self, frames: list[Frame], now: float) -> None:
        self._routines.closed.extend(frames)
        self._hand_on(self._merger.commit(frames, now), now)

    def _hand_on(self, pictures: list[Picture], now: float) -> None:
        for patch, picture, lost in pictures:
            self._show(patch, picture, lost, now)

    def deadline(self) -> float:
        """When `tick` is next needed."""
        return min(self._roster.deadline, self._framer.deadline(), self._merger.deadline())

    def tick(self, now: float, is_early: bool = False) -> None:
        """One that `is_early` puts the deadline off, as far as the sources that have been heard allow."""
        self._routines.catch_up()
        frames = self._framer.tick(now)
        self._commit(frames, now)
        self._roster.tick(now, is_early)
        if self._pass_on_changes(now) or frames or now >= self._merger.deadline():
            self._routines.end()
        self._hand_on(self._merger.tick(now), now)
        self._routines.review()

    def housekeep(self, now: float) -> None:
        """Every second or two."""
        self._routines.catch_up()
        self._roster.housekeep(now)
        self._framer.housekeep(now)
        self.survey.housekeep(now)
        self._routines.review()

    @property
    def new_sync_addresses(self) -> int:
        """Goes up when `sync_addresses` may have gained one."""
        return self._framer.new_sync_addresses

    def sync_addresses(self, protocol: str) -> list[int]:
        """Those to join by multicast. A newcomer past the limit gets its syncs by unicast alone; it evicts nobody."""
        return [address for name, address in self._framer.sync_addresses if name == protocol][:MAX_JOINED_SYNCS]

    def count_winners(self, space: Space) -> int:
        return self._merger.count_winners(space)

    def levels_of(self, space: Space, now: float) -> bytes | None:
        """A universe's slots: its merged look if it is patched, else its latest packet. None if unknown."""
        self._routines.catch_up()
        if look := self._merger.look_of(space):
            return look
        heard = [stream for stream in self.survey.streams(now) if stream.header.space == space]
        return min(heard, key=lambda stream: stream.silent_s).payload.ljust(SLOTS, b"\0") if heard else None

    def snapshot(self, now: float) -> Snapshot:
        self._routines.catch_up()
        standings, sources = self._merger.standings(), []
        for stream in self._roster.streams(now):
            assert stream.id is not None
            elsewhere = Standing("waiting" if self._framer.is_routed(stream.id, stream.extent) else "unpatched")
            state, equals, betters = standings.get(stream.id, elsewhere)
            sync = self._framer.sync_state(stream.id)
            sources.append(stream._replace(state=state, equals=equals, betters=betters, sync=sync))
        outputs = [
            one._replace(senders=self._framer.count_lanes(one.patch, shown)) for one, shown in self._merger.outputs()
        ]
        return Snapshot(
            now,
            self._configured_at,
            self.protocols,
            outputs,
            sources,
            list(self.survey.streams(now)),
            list(self.survey.announcers()),
            self._roster.departures(),
            self._roster.pauses(),
        )
