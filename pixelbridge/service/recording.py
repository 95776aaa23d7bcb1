"""Starts and ends the one recording, and tells of one that has ended by itself."""

import asyncio
import logging
from collections.abc import Callable, Iterator, Mapping
from time import monotonic
from typing import TYPE_CHECKING

from pixelbridge.common.errors import RunError
from pixelbridge.common.status import Hint, RecordingStatus
from pixelbridge.pixels.patch import Bytes, Patch
from pixelbridge.service.strip import Strip
from pixelbridge.shows.library import Library

if TYPE_CHECKING:
    from pixelbridge.shows.recorder import Recorder

_LONGEST_WAIT_S = 5.0
"""For the disk, at the end. It is less than systemd gives the service to stop."""

_TOLD_S = 600.0

_log = logging.getLogger(__name__)


class Recording:
    def __init__(self, strips: Callable[[], Mapping[Patch, Strip]], begins: Callable[[], None]) -> None:
        """Once `begins` returns, each frame must come to `note`."""
        self._strips, self._begins = strips, begins
        self._recorder: Recorder | None = None
        self._name = ""
        self._why_ended: str | None = None
        self._told_at = 0.0
        """When it was last seen not to have ended by itself."""
        self._turn = asyncio.Lock()

    async def start(self, library: Library, name: str) -> None:
        """Raises `RunError` or `OSError`."""
        async with self._turn:
            if self.is_on:
                raise RunError(f"{self._name} is being recorded. End that recording first.")
            if not (patches := list(self._strips())):
                raise RunError("No output is running, so there is nothing to record.")
            recorder = await asyncio.to_thread(_open, library, name, patches)
            self._recorder, self._name, self._why_ended, now = recorder, name, None, monotonic()
            self._told_at = now
            self._begins()
            # A console that holds a look may not repeat it for seconds.
            for patch, strip in self._strips().items():
                if (picture := strip.live) is not None:
                    recorder.note(patch, picture, now)
            self.follow_outputs()

    @property
    def is_on(self) -> bool:
        return self._recorder is not None and self._recorder.is_running

    def note(self, patch: Patch, picture: Bytes, now: float) -> None:
        if self._recorder:
            self._recorder.note(patch, picture, now)

    def follow_outputs(self) -> None:
        if (recorder := self._recorder) and recorder.is_running and recorder.patches != self._strips().keys():
            self._why_ended = "The outputs were changed."
            recorder.end(monotonic(), may_replace=False)

    async def end(self, is_asked_for: bool = True) -> RecordingStatus | None:
        """None if there was none."""
        async with self._turn:
            if not (recorder := self._recorder):
                return None
            recorder.end(monotonic(), may_replace=is_asked_for)
            await asyncio.to_thread(recorder.wait, _LONGEST_WAIT_S)
            if not recorder.is_running:
                status, self._recorder = self.status(), None
                if recorder.stored_as:
                    _log.info("Recorded %s: %.0f seconds.", recorder.stored_as, recorder.seconds)
                return status
            return self.status()

    def status(self) -> RecordingStatus | None:
        if not (recorder := self._recorder):
            return None
        if recorder.is_running:
            seconds = recorder.seconds
            return RecordingStatus(self._name, "recording" if seconds else "waiting", seconds, recorder.stored_as)
        why = recorder.why_ended or self._why_ended
        return RecordingStatus(self._name, "ended", recorder.seconds, recorder.stored_as, why)

    def hints(self, now: float) -> Iterator[Hint]:
        if not (status := self.status()) or not status.why_ended:
            self._told_at = now
        elif now - self._told_at < _TOLD_S:
            kept = (
                f"Its first {status.seconds:.0f} seconds are kept, as {status.stored_as}." if status.stored_as else ""
            )
            message = f"The recording of {status.name} has ended early. {status.why_ended} {kept}"
            yield Hint("recording-ended", "warning", message.strip(), status.name)


def _open(library: Library, name: str, patches: list[Patch]) -> "Recorder":
    from pixelbridge.shows.recorder import Recorder  # Few need it, and it loads the compressor.

    return Recorder(library, name, patches)
