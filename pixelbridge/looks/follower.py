"""Turns a MultiSync player's cues into a playhead.

- A sync is sent as its frame is due, so each tells when the sequence began. The network can only delay one. So a
  sync that puts the beginning earlier is believed at once, and one that puts it later only a little, until the next
  agrees. One that is far off is a seek, or the end of a pause.
- Any sync starts its sequence, which is how a board joins late.
- A player may send each packet in several ways, and Wi-Fi delays some of those. Only the first copy counts.
- While one player is heard, another's sequences are ignored.
"""

import math
from collections import deque
from collections.abc import Hashable
from dataclasses import replace

from pixelbridge.looks.playhead import LINGER_S, PRESENT_S, Playhead
from pixelbridge.protocols.events import BadPacket
from pixelbridge.protocols.multisync import Blank, Cue

SLIP_S = 0.02
"""How far one sync alone can put the sequence back: less than a frame."""
JUMP_S = 1.0
COPIES_S = 1.0
"""How late a second copy can come."""
OPENING_S = 2.0
"""How long the last picture waits for a sequence that has been opened. A player may first start its sound."""
RESUME_S = 0.12
"""FPP resumes with a start, as if from the beginning, and gives the true position a frame later."""
_MOST_REMEMBERED = 256


class Follower:
    def __init__(self, offset_s: float = 0) -> None:
        """With a positive `offset_s` it runs early."""
        self.offset_s = offset_s
        self.rival: tuple[str, str, float] | None = None
        """The last player that was ignored, the one that was followed, and when."""
        self._heard: Playhead | None = None
        self._shown: Playhead | None = None
        self._coming: deque[tuple[float, Playhead]] = deque(maxlen=_MOST_REMEMBERED)
        """To run late, every change is put off, stops included."""
        self._ways: dict[Cue | Blank, tuple[float, set[Hashable]]] = {}
        self._started_at = -math.inf
        self._last_sync: tuple[float, float] | None = None
        """Of this sequence since its start: the position, and the beginning that it gave."""
        self._stopped: Playhead | None = None

    def playhead(self, now: float) -> Playhead | None:
        while self._coming and self._coming[0][0] <= now:
            self._shown = self._coming.popleft()[1]
        return self._shown

    @property
    def changes_at(self) -> float:
        return self._coming[0][0] if self._coming else math.inf

    def hear(self, packet: Cue | Blank, player: str, way: Hashable, now: float) -> None:
        """`way` tells apart the routes by which a packet can come. Raises `BadPacket` for a copy."""
        self._refuse_copy(packet, way, now)
        old = self._heard
        running = old if old and old.dark_at is None else None
        is_present = running and now - running.heard_at < PRESENT_S
        if running and is_present and player != running.player and not self._fits(packet, running, now):
            if isinstance(packet, Cue) and packet.action == "sync":
                self.rival = player, running.player or "", now
            return
        if isinstance(packet, Blank):
            new = self._blank(old, now)
        elif packet.action == "open":
            new = self._open(old, now)
        elif packet.action == "stop":
            new = self._stop(running, now + LINGER_S, now) if running and running.name == packet.name else None
        else:
            same = running if running and running.name == packet.name else None
            fresh = Playhead(packet.name, now, player, heard_at=now)
            new = self._start(same, fresh, now) if packet.action == "start" else self._sync(same, fresh, packet, now)
        if new:
            self._heard = new
            self._coming.append((now + max(-self.offset_s, 0), _shifted(new, self.offset_s)))

    def _fits(self, packet: Cue | Blank, running: Playhead, now: float) -> bool:
        """A player with two networks has two addresses, so it is the sequence and its position that tell another."""
        if isinstance(packet, Blank) or packet.name != running.name:
            return False
        if packet.action == "stop":
            return not (self.rival and now - self.rival[2] < PRESENT_S)
        return abs(now - packet.seconds - running.began_at) < JUMP_S

    def _refuse_copy(self, packet: Cue | Blank, way: Hashable, now: float) -> None:
        at, ways = self._ways.get(packet, (-math.inf, set()))
        if now - at < COPIES_S and way not in ways:
            if len(ways) < _MOST_REMEMBERED:
                ways.add(way)
            raise BadPacket("duplicate")
        self._ways.pop(packet, None)
        self._ways[packet] = now, {way}
        if len(self._ways) > _MOST_REMEMBERED:
            del self._ways[next(iter(self._ways))]

    def _blank(self, old: Playhead | None, now: float) -> Playhead | None:
        if old and old.dark_at is None:
            return self._stop(old, now, now)
        return replace(old, dark_at=now) if old and old.dark_at is not None and now < old.dark_at else None

    def _open(self, old: Playhead | None, now: float) -> Playhead | None:
        is_lingering = old and old.dark_at is not None and now < old.dark_at
        return replace(old, dark_at=old.heard_at + OPENING_S) if old and is_lingering else None

    def _stop(self, running: Playhead, dark_at: float, now: float) -> Playhead:
        self._stopped = replace(running, dark_at=dark_at, heard_at=now)
        return self._stopped

    def _start(self, same: Playhead | None, fresh: Playhead, now: float) -> Playhead | None:
        if same and self._last_sync and now - self._started_at < COPIES_S:
            return None
        old, self._started_at, self._last_sync = self._heard, now, None
        if old and old.name == fresh.name and old.dark_at is not None and now >= old.dark_at:
            return replace(fresh, shows_from=now + RESUME_S)
        return replace(fresh, shows_from=same.shows_from) if same else fresh

    def _sync(self, same: Playhead | None, fresh: Playhead, cue: Cue, now: float) -> Playhead | None:
        if cue.frame and not cue.seconds:
            return replace(fresh, first_frame=cue.frame)
        told = began_at = now - cue.seconds
        if not same:
            if self._is_left_over(cue, now):
                return None
            self._started_at = now
        elif self._last_sync:
            seconds, told_before = self._last_sync
            if seconds - JUMP_S < cue.seconds <= seconds and now - same.heard_at < JUMP_S:
                return None  # It has been overtaken.
            if told - same.began_at < JUMP_S:
                began_at = min(told, max(same.began_at, told_before) + SLIP_S)
        self._last_sync = cue.seconds, told
        return replace(fresh, began_at=began_at)

    def _is_left_over(self, cue: Cue, now: float) -> bool:
        """A sync that its own stop has overtaken would play the sequence to its end."""
        last = self._stopped
        if not last or last.name != cue.name or now - last.heard_at >= COPIES_S:
            return False
        return -SLIP_S <= last.heard_at - last.began_at - cue.seconds < JUMP_S


def _shifted(playhead: Playhead, offset_s: float) -> Playhead:
    if offset_s >= 0:
        return replace(playhead, ahead_s=offset_s)
    return replace(
        playhead,
        began_at=playhead.began_at - offset_s,
        heard_at=playhead.heard_at - offset_s,
        shows_from=playhead.shows_from - offset_s,
        dark_at=None if playhead.dark_at is None else playhead.dark_at - offset_s,
    )
