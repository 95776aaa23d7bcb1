"""What operators have put over the show. Each request stands until its owner, or anyone who names none, clears it."""

from collections.abc import Collection
from dataclasses import KW_ONLY, field, replace
from typing import TypeVar

from pixelbridge.common.frozen import frozen
from pixelbridge.common.status import Lamp, Overrides
from pixelbridge.looks.fade import Fade, Share
from pixelbridge.pixels.layout import OutputLayout
from pixelbridge.pixels.parts import Part, parts_of
from pixelbridge.pixels.patterns import NAMED_COLORS, Color

MAX_REQUESTS = 16
"""Of one kind. A further one pushes the oldest out."""


@frozen
class Request:
    _: KW_ONLY
    owner: str = ""
    """An owner has one request of a kind at most."""
    output: str | None = None
    """None for every output."""
    since: float = field(default=0, compare=False)


@frozen
class Blackout(Request):
    pass


@frozen
class ShowPattern(Request):
    pattern: str
    """A key of `PATTERNS`."""
    color: Color = NAMED_COLORS["white"]


@frozen
class RefuseLive(Request):
    """Outputs behave as with no sender."""


@frozen
class Locate(Request):
    """Every pixel flashes."""


@frozen
class Identify(Request):
    """These parts flash, and the rest show what they would."""

    parts: frozenset[Part]


_Kind = TypeVar("_Kind", bound=Request)


@frozen
class Requests:
    standing: tuple[Request, ...] = ()
    """Oldest first."""
    brightness: float | None = None
    """The master, in percent. It applies to every look."""
    lamp: Lamp = field(default_factory=Lamp)
    lamp_since: float = 0
    fade: Fade | None = None

    def latest(self, kind: type[_Kind], output: str | None = None) -> _Kind | None:
        """For this output, or for any."""
        mine = (one for one in reversed(self.standing) if output is None or one.output in (None, output))
        return next((one for one in mine if isinstance(one, kind)), None)

    def with_request(self, request: Request, now: float) -> "Requests":
        rest = self.without(type(request), request.owner).standing
        crowd = [one for one in rest if type(one) is type(request)]
        if len(crowd) >= MAX_REQUESTS:
            rest = tuple(one for one in rest if one is not crowd[0])
        # A change of colour does not start a moving pattern afresh.
        earlier = self.latest(ShowPattern)
        goes_on = earlier and isinstance(request, ShowPattern) and earlier.pattern == request.pattern
        return replace(self, standing=(*rest, replace(request, since=earlier.since if earlier and goes_on else now)))

    def with_lamp(self, lamp: Lamp, now: float, transition_s: float = 0) -> "Requests":
        goes_on = self.lamp.on and self.lamp.effect == lamp.effect
        fade = Fade.leaving(self.lamp_shares(now), now, transition_s) if transition_s else None
        return replace(self, lamp=lamp, lamp_since=self.lamp_since if goes_on else now, fade=fade)

    def lamp_shares(self, now: float) -> list[Share]:
        """More than one during a transition."""
        goal = Share(self.lamp, self.lamp_since)
        return self.fade.shares(goal, now) if self.fade else [goal]

    def without(self, kind: type[Request], owner: str | None = None) -> "Requests":
        kept = (one for one in self.standing if not (isinstance(one, kind) and owner in (None, one.owner)))
        return replace(self, standing=tuple(kept))

    def for_outputs(self, layouts: Collection[OutputLayout]) -> "Requests":
        """Without those for what no longer exists."""
        names = {None, *(layout.name for layout in layouts)}
        kept = [one for one in self.standing if one.output in names and not isinstance(one, Identify)]
        if (identify := self.latest(Identify)) and (
            parts := identify.parts.intersection(part for layout in layouts for part, _ in parts_of(layout))
        ):
            kept.append(replace(identify, parts=parts))
        return replace(self, standing=tuple(kept))

    @property
    def identified(self) -> frozenset[Part]:
        return request.parts if (request := self.latest(Identify)) else frozenset()

    def overrides(self) -> Overrides:
        found = Overrides(blackout=self.latest(Blackout) is not None, brightness=self.brightness)
        found = replace(found, locate=self.latest(Locate) is not None, identify=len(self.identified))
        found = replace(found, refuse_live=self.latest(RefuseLive) is not None)
        test = self.latest(ShowPattern)
        return replace(found, test=test.pattern, test_color=test.color, test_output=test.output) if test else found
