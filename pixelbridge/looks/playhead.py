"""Where a sequence stands, and so what it shows at any moment. Frames are picked by the clock, never counted."""

import math
from typing import Literal, NamedTuple

from pixelbridge.common.frozen import frozen

PRESENT_S = 3.0
"""A player that is playing is never silent for this long."""
LINGER_S = 0.25
"""How long the last picture stays after a stop, so that the next song joins it without a blink."""
DARK_S = 2.5
"""How long the strip then stays dark before a lower look returns. The lamp must not flash between two songs."""


@frozen
class Playhead:
    name: str
    began_at: float
    """When `first_frame` was due."""
    player: str | None = None
    """The address of the player that is followed. None for a sequence that an operator has started."""
    heard_at: float = math.inf
    repeats: bool = False
    first_frame: int = 0
    ahead_s: float = 0
    """How far this board runs before the player."""
    shows_from: float = -math.inf
    dark_at: float | None = None
    """Set once it has been stopped."""

    def position_s(self, frame_s: float, now: float) -> float:
        return now - self.began_at + self.first_frame * frame_s + self.ahead_s


class Moment(NamedTuple):
    shows: int | Literal["the same", "black", "nothing"]
    """A number is a frame."""
    until: float


def ending(dark_at: float, now: float) -> Moment:
    if now < dark_at:
        return Moment("the same", dark_at)
    return Moment("black", dark_at + DARK_S) if now < dark_at + DARK_S else Moment("nothing", math.inf)


def moment(playhead: Playhead, frames: int, frame_s: float, now: float) -> Moment:
    """For one that has not been stopped. With no word from its player, it plays to its end."""
    zero_at = now - playhead.position_s(frame_s, now)
    if now < (shows_from := max(playhead.shows_from, zero_at - 1e-6)):
        return Moment("the same", shows_from)
    tick = int((now - zero_at) / frame_s + 1e-3)
    if tick < frames or playhead.repeats:
        return Moment(tick % frames, zero_at + (tick + 1) * frame_s)
    if playhead.player is None:
        return Moment("nothing", math.inf)
    dark_at = zero_at + frames * frame_s + playhead.ahead_s + LINGER_S
    return Moment(frames - 1, dark_at) if now < dark_at else ending(dark_at, now)
