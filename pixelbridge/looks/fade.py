"""The lamp on its way from one setting to the next."""

from typing import NamedTuple

from pixelbridge.common.frozen import frozen
from pixelbridge.common.status import Lamp

LONGEST_S = 7200
_MOST_SHARES = 4


class Share(NamedTuple):
    lamp: Lamp
    since: float
    """When its effect began."""
    weight: float = 1


@frozen
class Fade:
    origin: tuple[Share, ...]
    """More than one if it began in the middle of another. Their weights add up to 1."""
    began_at: float
    seconds: float

    @classmethod
    def leaving(cls, shares: list[Share], now: float, seconds: float) -> "Fade":
        kept = sorted(shares, key=lambda share: -share.weight)[:_MOST_SHARES]
        total = sum(share.weight for share in kept)
        return cls(tuple(share._replace(weight=share.weight / total) for share in kept), now, seconds)

    def shares(self, goal: Share, now: float) -> list[Share]:
        """What the light is made of now."""
        if (done := (now - self.began_at) / self.seconds) >= 1:
            return [goal]
        return [*(one._replace(weight=one.weight * (1 - done)) for one in self.origin), goal._replace(weight=done)]
