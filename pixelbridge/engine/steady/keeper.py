"""Starts a routine once all three stages agree that they would only repeat themselves, and keeps them up to date."""

from collections import deque
from collections.abc import Callable, Sequence
from itertools import starmap

import numpy as np

from pixelbridge.engine.framing.framer import Framer
from pixelbridge.engine.identity.roster import Roster
from pixelbridge.engine.merging.merger import Merger
from pixelbridge.engine.steady.routine import Burst, Routine
from pixelbridge.engine.values import Frame, Origin, Source
from pixelbridge.protocols.adapter import Adapter
from pixelbridge.protocols.events import Sync

_MOST_FRAMES = 64
"""In one burst: more than there can be outputs."""
_LONGEST_WAIT = 32
"""Bursts to let pass after tries that led to nothing, since each costs as much as a frame."""


class RoutineKeeper:
    def __init__(
        self,
        roster: Roster,
        framer: Framer,
        merger: Merger,
        retell: Callable[[Burst], None],
        ending: Callable[[], None],
    ) -> None:
        """`retell` takes a burst through the stages, and shows nothing. `ending` is told before a routine ends."""
        self.current: Routine | None = None
        self.closed: deque[Frame] = deque(maxlen=_MOST_FRAMES)
        """The frames of the burst that is going through the stages."""
        self._roster, self._framer, self._merger, self._retell = roster, framer, merger, retell
        self._ending = ending
        self._last: Burst | None = None
        self._source_ids: set[int] = set()
        self._wait = self._next_wait = 0

    def learn(self, protocol: Adapter, datagrams: Sequence[bytes], origins: Sequence[Origin], now: float) -> None:
        """For a burst whose packets the stages have just taken, with none refused."""
        earlier, burst = self._last, Burst(protocol, datagrams, origins, now)
        self._last = burst
        if self._wait:
            self._wait -= 1
        elif self.closed and earlier and earlier.protocol is protocol and earlier.origins == origins:
            is_alike = list(map(len, earlier.datagrams)) == list(map(len, datagrams))
            routine = Routine.between(earlier, burst) if is_alike else None
            self.current = routine if routine and self._agree_on(routine) else None
            self._wait, self._next_wait = self._next_wait, min(2 * self._next_wait + 1, _LONGEST_WAIT)

    def _agree_on(self, routine: Routine) -> bool:
        """If they do, it is given its outputs."""
        places: dict[tuple[Source, int], slice] = {}
        for event, origin, step, levels in routine.packets:
            if isinstance(event, Sync):
                if step not in (0, 1):
                    return False
            elif not (source := self._roster.expect(event, origin, step)) or (source, event[0].offset) in places:
                return False
            else:
                places[source, event[0].offset] = levels
        frames, self._source_ids = dict(self.closed), {source.id for source, _ in places}
        shown = {piece[:2] for pieces in frames.values() for piece in pieces}
        if len(frames) < len(self.closed) or shown != places.keys():
            return False
        for patch, pieces in frames.items():
            if (index := self._merger.trace(patch, ((piece, places[piece[:2]]) for piece in pieces))) is None:
                return False
            routine.outputs.append((patch, index, np.empty(len(index), np.uint8)))
        return all(map(self._framer.is_steady, self._source_ids))

    def catch_up(self) -> None:
        """Call before the stages are read. Only the last burst needs framing and merging: it replaced the others."""
        if not ((routine := self.current) and (untold := routine.take_untold())):
            return
        skipped, self._last = untold
        if skipped:
            for event, origin, step, levels in routine.packets:
                if not isinstance(event, Sync):
                    self._roster.skip(event[0], origin, step, [joined[levels] for joined, _ in skipped])
            for source_id in self._source_ids:
                self._framer.skip(source_id, skipped[-1][1])
        self._retell(self._last)

    def review(self) -> None:
        """Call after the stages have tidied up."""
        packets = self.current.packets if self.current else ()
        data = ((event[0], origin) for event, origin, _, _ in packets if not isinstance(event, Sync))
        if not all(starmap(self._roster.recognises, data)):
            self.end()

    def end(self) -> None:
        """Call before anything else reaches the stages."""
        if routine := self.current:
            try:
                self._ending()
                self.catch_up()
            finally:
                self.current = None
            if routine.has_been_followed:
                self._wait = self._next_wait = 0
        self.closed.clear()
