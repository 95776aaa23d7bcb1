"""Gives a sequence's frames at their own times.

Every time is counted from the start, so that delays do not add up. Frames whose time has passed are skipped.
"""

from collections.abc import Callable, Iterator

from pixelbridge.pixels.patch import Bytes
from pixelbridge.shows.fseq import Sequence


def on_time(
    sequence: Sequence, started: float, now: Callable[[], float], sleep: Callable[[float], object], *, repeat: bool
) -> Iterator[tuple[int, Bytes]]:
    """Each frame with its number. A frame is read before its time comes, so that reading does not delay it."""
    frames, frame_s = sequence.header.frames, sequence.header.frame_ms / 1000
    tick = 0
    while repeat or tick < frames:
        tick = max(tick, int((now() - started) / frame_s))
        if not repeat:
            tick = min(tick, frames - 1)  # The last frame is what the lights are left with.
        frame = sequence.frame(tick % frames)
        sleep(max(0.0, started + tick * frame_s - now()))
        yield tick % frames, frame
        tick += 1
