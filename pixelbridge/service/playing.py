"""Decides which stored sequence plays, a MultiSync player's or an operator's, and hands its pictures to the strips."""

import asyncio
import logging
import math
import socket
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from time import monotonic
from typing import TYPE_CHECKING

from pixelbridge.common.errors import RunError
from pixelbridge.common.spans import in_words
from pixelbridge.common.status import Hint, SequenceStatus
from pixelbridge.common.text import printable
from pixelbridge.config.schema import Config
from pixelbridge.hints.players import two_players
from pixelbridge.looks.playhead import PRESENT_S, Playhead
from pixelbridge.pixels.patch import Patch
from pixelbridge.protocols.multisync import Blank, Cue
from pixelbridge.service.strip import Strip
from pixelbridge.shows.library import Library

if TYPE_CHECKING:
    from pixelbridge.looks.follower import Follower
    from pixelbridge.shows.deck import Deck
    from pixelbridge.shows.reel import Job, Reading

_FAILURE_SHOWN_S = 60.0

_log = logging.getLogger(__name__)


class Playing:
    """The latest to start has the strips, except that no operator takes them from a player."""

    def __init__(self, library: Library | None, tell: Callable[[list[Hint]], None]) -> None:
        """`tell` takes hints that the log must not miss, though they may not last."""
        self._library, self._tell = library, tell
        self._follower: Follower | None = None
        self._followed: Playhead | None = None
        self._playhead: Playhead | None = None
        self._timer: asyncio.TimerHandle | None = None
        self._deck: Deck | None = None
        self._shown: tuple[Reading, Job] | None = None
        self._strips: Mapping[Patch, Strip] = {}
        self._hosts: tuple[str, ...] = ()
        self._failure: tuple[Hint, float] | None = None
        """What ended an operator's sequence, and until when that is told."""

    def configure(self, config: Config, strips: Mapping[Patch, Strip]) -> None:
        self._strips = strips
        self._hosts = tuple(dict.fromkeys([config.name, socket.gethostname().partition(".")[0]]))
        if keys := config.inputs.multisync:
            from pixelbridge.looks.follower import Follower

            self._follower = self._follower or Follower()
            self._follower.offset_s = keys.offset_ms / 1000
            self._start_deck()  # Now, so that the first song does not wait for it.
        else:
            self._follower = None
        if self._playhead and self._playhead.player and not keys:
            self._end()
        elif self._playhead:
            self._cue(self._playhead)

    def close(self) -> None:
        self._follower = self._playhead = None
        if self._timer:
            self._timer.cancel()
        if self._deck:
            self._deck.close()
            self._deck = None

    def hear(self, packet: Cue | Blank, player: str, way: Hashable, now: float) -> None:
        """Raises `BadPacket`."""
        if self._follower:
            self._follower.hear(packet, player, way, now)
            self._follow()

    def play(self, name: str, seconds: float, repeats: bool) -> None:
        """Raises `RunError` while a player is playing."""
        now, old = monotonic(), self._playhead
        if old and old.player and old.dark_at is None and now - old.heard_at < PRESENT_S:
            raise RunError(f"The player at {old.player} is playing {printable(old.name)}. Stop it there first.")
        self._cue(Playhead(name, now - seconds, repeats=repeats))

    def stop(self) -> None:
        """A player's sequence returns with its next sync."""
        if self._playhead:
            self._end()

    def _end(self) -> None:
        if self._deck:
            self._deck.close()
        self._deck = self._playhead = self._shown = None
        for strip in self._strips.values():
            strip.show_sequence(None)

    def _follow(self) -> None:
        if self._timer:
            self._timer.cancel()
        if not self._follower:
            return
        now = monotonic()
        if (playhead := self._follower.playhead(now)) and playhead is not self._followed:
            self._followed = playhead
            if playhead.dark_at is None or (self._playhead and self._playhead.player):
                self._cue(playhead)
        if (at := self._follower.changes_at) < math.inf:
            self._timer = asyncio.get_running_loop().call_later(at - now, self._follow)

    def _start_deck(self) -> None:
        if self._library and not self._deck:
            from pixelbridge.shows.deck import Deck  # Few need it, and it loads the decompressors.

            self._deck = Deck(self._library, self._show)

    def _cue(self, playhead: Playhead) -> None:
        from pixelbridge.shows.reel import Job

        self._start_deck()
        if self._deck:
            self._playhead, self._failure = playhead, None
            self._deck.play(Job(playhead, tuple(self._strips), self._hosts if playhead.player else ()))

    def _show(self, reading: "Reading", job: "Job") -> None:
        before, self._shown = self._shown and self._shown[0], (reading, job)
        for patch, strip in self._strips.items():
            strip.show_sequence(reading.pictures.get(patch))
        if job.playhead is self._playhead and not (job.playhead.player or reading.file or reading.error):
            self._playhead = None  # An operator's has ended, and must not be looked at again.
        if before and (before.file, before.error) == (reading.file, reading.error):
            return
        if reading.file:
            player = job.playhead.player
            _log.info("Playing %s%s.", reading.file, f", with the player at {player}" if player else "")
        hints = list(self.hints(now := monotonic()))
        self._tell(hints)
        # A player goes on, and the file may be mended meanwhile. An operator's has no one to end it.
        if reading.error and self._playhead and not self._playhead.player and job.playhead is self._playhead:
            self._end()
            self._failure = hints[-1], now + _FAILURE_SHOWN_S

    def status(self, now: float) -> SequenceStatus | None:
        if not self._shown or not (playhead := self._playhead) or not (reading := self._shown[0]).file:
            return None
        if playhead.name != self._shown[1].playhead.name or playhead.dark_at is not None:
            playhead = self._shown[1].playhead
        length_s, position_s = reading.frames * reading.frame_s, max(playhead.position_s(reading.frame_s, now), 0)
        position_s = position_s % length_s if playhead.repeats else min(position_s, length_s)
        how = playhead.player, playhead.repeats, now - playhead.heard_at >= PRESENT_S
        return SequenceStatus(reading.file, round(position_s, 2), round(length_s, 3), *how)

    def hints(self, now: float) -> Iterator[Hint]:
        yield from two_players(self._follower.rival if self._follower else None, now)
        if self._failure and now < self._failure[1]:
            yield self._failure[0]
        if not self._shown:
            return
        reading, job = self._shown
        name, player = printable(job.playhead.name), job.playhead.player
        if reading.is_missing and player:
            message = f"The player at {player} is playing {name}, which is not on this board. Upload it under Shows."
            yield Hint("sequence-missing", "warning", message, name)
        elif reading.error:
            yield Hint("sequence-failed", "warning", f"A sequence cannot be played. {reading.error}", name)
        elif reading.file:
            yield from _left_out(name, [patch for patch in job.patches if patch not in reading.pictures])


def _left_out(name: str, patches: Sequence[Patch]) -> Iterator[Hint]:
    for layout in (patch.layout for patch in patches):
        message = (
            f"{name} has none of the channels of {layout.name}, which are {in_words(layout.show_channels)}. Render it "
            "again in xLights with today's layout, and upload both; or correct show_channel."
        )
        yield Hint("sequence-channels", "warning", message, layout.name)
