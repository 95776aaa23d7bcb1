"""Turns start channels into the show's channel numbers.

151              that channel            #3:1, #10.0.0.5:3:1   a slot of a universe
!Garage:1        of a controller         >Roof:1, <Roof:1      after a model's last channel
@Roof:1          from a model's first
"""

import re
from dataclasses import dataclass, field

from pixelbridge.shows.xlights.models import Model
from pixelbridge.shows.xlights.networks import Controller
from pixelbridge.shows.xlights.shapes import split
from pixelbridge.shows.xlights.xmlfile import BadValue, quoted

_NUMBER = re.compile(r"[+-]?\d{1,10}", re.ASCII)
_MOST_NAMED = 8


@dataclass
class Placement:
    """Each model is in `strings` or in `problems`."""

    strings: dict[Model, list[range]] = field(default_factory=dict)
    """The channels of each string."""
    problems: dict[Model, str] = field(default_factory=dict)
    cycles: dict[Model, str] = field(default_factory=dict)
    """Models that start in or after a circle of models, with that circle."""


def place(models: list[Model], controllers: list[Controller]) -> Placement:
    resolver = _Resolver(models, controllers)
    for model in models:
        resolver.place(model)
    return resolver.placement


class _Resolver:
    def __init__(self, models: list[Model], controllers: list[Controller]) -> None:
        self.placement = Placement()
        self._models = {model.name: model for model in models}
        self._controllers = {controller.name: controller for controller in reversed(controllers)}
        self._universes: dict[tuple[str, int], int] = {}
        self._extents: dict[Model, tuple[int, int]] = {}
        for controller in controllers:
            for universe in controller.universes:
                for address in ("", controller.address.lower()):
                    self._universes.setdefault((address, universe.number), universe.channels.start)

    def place(self, model: Model) -> None:
        """Depth first, without recursion: a show may chain thousands of models."""
        path = {model: iter(self._needs(model))}
        while path:
            current = next(reversed(path))
            needed = next((one for one in path[current] if not self._is_done(one)), None)
            if needed is None:
                self._finish(current)
                del path[current]
            elif needed in path:
                waiting = list(path)
                circle = [quoted(one.name) for one in waiting[waiting.index(needed) :]]
                named = circle if len(circle) <= _MOST_NAMED else [*circle[:_MOST_NAMED], "..."]
                words = " -> ".join([*named, circle[0]])
                self.placement.cycles |= dict.fromkeys(path, words)
                self.placement.problems |= dict.fromkeys(path, "its start channel leads into a circle")
                return
            else:
                path[needed] = iter(self._needs(needed))

    def _is_done(self, model: Model) -> bool:
        return model in self._extents or model in self.placement.problems

    def _needs(self, model: Model) -> list[Model]:
        needed = []
        for number, start in enumerate(_starts(model)):
            other = self._models.get(start[1:].rpartition(":")[0].strip()) if start[:1] in "<>@" else None
            # A later string may count from its own model's first.
            if other and not (other is model and number and start[0] == "@"):
                needed.append(other)
        return needed

    def _finish(self, model: Model) -> None:
        if self._is_done(model):
            return
        try:
            strings = self._strings(model)
        except BadValue as error:
            self.placement.problems[model] = str(error)
        else:
            self.placement.strings[model] = strings
            self._extents[model] = min(one.start for one in strings if one), max(one[-1] for one in strings if one)

    def _strings(self, model: Model) -> list[range]:
        if model.problem:
            raise BadValue(model.problem)
        starts = _starts(model)
        first = self._channel(starts[0], model, None)
        base = first - model.shape.strings[0].start * model.node_channels if any(model.string_starts[:1]) else first
        strings = []
        for number, nodes in enumerate(model.shape.strings):
            own = model.string_starts[number] if model.string_starts else ""
            start = self._channel(own, model, first) if own else base + nodes.start * model.node_channels
            strings.append(range(start, start + len(nodes) * model.node_channels))
        if model.shape.one_block and model.string_starts:
            firsts = [one.start for one in strings]
            return list(split(firsts, min(firsts) + sum(map(len, strings))))
        return strings

    def _channel(self, start: str, model: Model, own_first: int | None) -> int:
        anchor, colon, number = (part.strip() for part in start.rpartition(":"))
        base = None
        if _NUMBER.fullmatch(number):
            base = self._anchor(anchor, model, own_first) if colon else 0
        if base is None or base + int(number) < 1:
            raise BadValue(f"its start channel, {quoted(start)}, is not a channel")
        return base + int(number)

    def _anchor(self, anchor: str, model: Model, own_first: int | None) -> int | None:
        """The channel before the one that `anchor` calls 1."""
        form, name = anchor[:1], anchor[1:].strip()
        if form == "!":
            if name not in self._controllers:
                raise BadValue(f"it starts on the controller {quoted(name)}, which the show does not have")
            return self._controllers[name].first_channel - 1
        if form == "#":
            address, _, universe = (part.strip() for part in name.lower().rpartition(":"))
            if not _NUMBER.fullmatch(universe) or (address, int(universe)) not in self._universes:
                raise BadValue(f"it starts on the universe {quoted(name)}, which no controller has")
            return self._universes[address, int(universe)] - 1
        if form not in ("<", ">", "@"):
            return None
        if (other := self._models.get(name)) is None:
            raise BadValue(f"it starts from the model {quoted(name)}, which the show does not have")
        if other is model and own_first:
            return own_first - 1
        if other not in self._extents:
            if other in self.placement.cycles:
                self.placement.cycles[model] = self.placement.cycles[other]
            raise BadValue(f"it starts from {quoted(name)}, whose own channels are not known")
        first, last = self._extents[other]
        return first - 1 if form == "@" else last


def _starts(model: Model) -> list[str]:
    first, *others = model.string_starts or ("",)
    return [first or model.start, *filter(None, others)]
