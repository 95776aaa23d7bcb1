"""Finds and reads the pictures that a playhead calls for. It is told the time, and waits for nothing but the disk."""

import math
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from dataclasses import field
from pathlib import Path

import numpy as np

from pixelbridge.common.errors import InputError
from pixelbridge.common.frozen import frozen, frozen_unique
from pixelbridge.common.text import printable
from pixelbridge.looks.playhead import PRESENT_S, Playhead, ending, moment
from pixelbridge.pixels.patch import Bytes, Indexes, Patch
from pixelbridge.shows.fseq import Sequence, open_sequence
from pixelbridge.shows.library import Library, version_of

RECHECK_S = 1.0
"""How soon a file that has come, gone or changed is noticed."""
_WAITED_OUT_S = 0.25
"""A smaller step back is waited out: to read an earlier frame, its block must be decompressed from the start."""


@frozen
class Job:
    playhead: Playhead
    patches: tuple[Patch, ...]
    hosts: tuple[str, ...] = ()
    """This board's names, for a file that is its own."""


@frozen_unique
class Reading:
    """It is the same object for as long as nothing changes, and so is each picture."""

    pictures: Mapping[Patch, Bytes] = field(default_factory=dict)
    """An output whose channels the file lacks has none."""
    file: str | None = None
    """The one that is playing."""
    frames: int = 0
    frame_s: float = 0
    error: str | None = None
    is_missing: bool = False


NOTHING = Reading()


class _Missing(InputError):
    pass


class Reel:
    def __init__(self, library: Library) -> None:
        self._library = library
        self._reading = NOTHING
        self._files = ExitStack()
        self._open: tuple[Sequence, Path, object] | None = None
        self._wanted: object = None
        self._recheck_at = -math.inf
        self._indexes: dict[Patch, Indexes] = {}
        self._patches: tuple[Patch, ...] = ()
        self._shown: int | None = None
        self._next: tuple[int, Bytes] | None = None

    def read(self, job: Job, now: float) -> tuple[Reading, float]:
        """What is to be shown, and until when."""
        playhead = job.playhead
        if playhead.dark_at is not None:
            self.close()
            shows, until = ending(playhead.dark_at, now)
            return self._without_a_frame(shows), until
        try:
            return self._play(job, now)
        except InputError as error:
            self.close(keep_wanted=True)
            if (str(error), {}) != (self._reading.error, self._reading.pictures):
                self._reading = Reading(error=str(error), is_missing=isinstance(error, _Missing))
            self._recheck_at = now + RECHECK_S
            return self._reading, self._recheck_at

    def read_ahead(self) -> None:
        """So that reading does not delay the next frame. A failure is met again when that frame is due."""
        if self._open and self._shown is not None and self._reading.frames > 1:
            number = (self._shown + 1) % self._reading.frames
            if not self._next or self._next[0] != number:
                with suppress(InputError):
                    self._next = number, self._open[0].frame(number)

    def close(self, keep_wanted: bool = False) -> None:
        self._files.close()
        self._open = self._shown = self._next = None
        self._patches, self._wanted = (), self._wanted if keep_wanted else None

    def _play(self, job: Job, now: float) -> tuple[Reading, float]:
        playhead = job.playhead
        if not (sequence := self._sequence(job, now)):
            is_asked_for = now - playhead.heard_at < PRESENT_S
            return (self._reading, self._recheck_at) if is_asked_for else (self._without_a_frame("nothing"), math.inf)
        frames, frame_s = sequence.header.frames, sequence.header.frame_ms / 1000
        shows, until = moment(playhead, frames, frame_s, now)
        if not isinstance(shows, int):
            if shows == "nothing":
                self.close()
            self._shown = None
            return self._without_a_frame(shows), until
        if job.patches != self._patches:
            self._patches, self._shown = job.patches, None
            indexes = {patch: sequence.locate(patch.show_index) for patch in job.patches}
            self._indexes = {patch: index for patch, index in indexes.items() if index.max(initial=-1) >= 0}
        is_back = self._shown is not None and 0 < (self._shown - shows) * frame_s <= _WAITED_OUT_S
        if shows != self._shown and not (is_back and playhead.player):
            self._show(sequence, shows, frame_s)
        return self._reading, until

    def _sequence(self, job: Job, now: float) -> Sequence | None:
        """None while a failure stands. Raises `InputError`."""
        playhead = job.playhead
        if (wanted := (playhead.name, job.hosts)) != self._wanted:
            self.close()
        elif now < self._recheck_at:
            return self._open[0] if self._open else None
        elif not self._open and now - playhead.heard_at >= PRESENT_S:
            return None
        self._wanted, self._recheck_at = wanted, now + RECHECK_S
        if self._open and version_of(self._open[1]) == self._open[2]:
            return self._open[0]
        self.close(keep_wanted=True)
        if not (path := self._library.find(playhead.name, job.hosts)):
            raise _Missing(f"{printable(playhead.name)} is not on this board.")
        version = version_of(path)
        self._open = self._files.enter_context(open_sequence(path, path.name)), path, version
        return self._open[0]

    def _show(self, sequence: Sequence, number: int, frame_s: float) -> None:
        frame = self._next[1] if self._next and self._next[0] == number else sequence.frame(number)
        old, self._shown = self._reading, number
        pictures = {
            patch: _unless_same(frame.take(index), old.pictures.get(patch)) for patch, index in self._indexes.items()
        }
        assert self._open
        facts = (self._open[1].name, sequence.header.frames, frame_s)
        is_same = pictures.keys() == old.pictures.keys() and all(
            one is old.pictures[key] for key, one in pictures.items()
        )
        if not is_same or facts != (old.file, old.frames, old.frame_s):
            self._reading = Reading(pictures, *facts)

    def _without_a_frame(self, shows: object) -> Reading:
        old = self._reading
        if shows == "nothing" or not old.pictures:
            self._reading = NOTHING
        elif shows == "black" and old.file:
            self._reading = Reading({patch: np.zeros_like(picture) for patch, picture in old.pictures.items()})
        return self._reading


def _unless_same(new: Bytes, old: Bytes | None) -> Bytes:
    """A repeat would keep the wire busy when the next change is due."""
    return old if old is not None and np.array_equal(new, old) else new
