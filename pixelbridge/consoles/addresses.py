"""A new start address or universe from a console.

It moves only what it names. So whatever followed on from that is given its address in writing.
"""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain, pairwise
from typing import Any

from pixelbridge.common.text import printable
from pixelbridge.config.edit import Change
from pixelbridge.config.layout import lay_out, universe_size
from pixelbridge.config.schema import LAST_UNIVERSE, Config, Output, Segment, UniverseSize
from pixelbridge.consoles.places import Place, differences, keys_at, segments_of, updated
from pixelbridge.consoles.refusal import Refusal
from pixelbridge.pixels.layout import OutputLayout, Span
from pixelbridge.pixels.parts import Part
from pixelbridge.protocols.events import SLOTS

_MOST_ROUNDS = 8


def set_address(config: Config, parts: Collection[Part], slot: int) -> list[Change]:
    def moved(part: Part, span: Span) -> Span:
        if part not in parts:
            return span
        if slot + span.count - 1 > SLOTS:
            advice = f"Its {span.count} slots fit from address {SLOTS + 1 - span.count} at the latest."
            raise Refusal("it would pass slot 512", advice)
        return replace(span, first=slot)

    return _readdress(config, moved)


def move_universe(config: Config, old: int, new: int) -> list[Change]:
    if not 0 <= new <= LAST_UNIVERSE:
        advice = f"With inputs.artnet.universe_offset as it is, that would be universe {new}. Change the offset."
        raise Refusal("the offset rules that universe out", advice)
    if any(new in layout.universes for layout in lay_out(config)):
        # The two ports would become one, and no console could part them again.
        raise Refusal("another port has that universe", f"Universe {new} is patched already. Move that port first.")
    return _readdress(config, lambda _, span: replace(span, universe=new) if span.universe == old else span)


def _readdress(config: Config, moved: Callable[[Part, Span], Span]) -> list[Change]:
    before = segments_of(config)
    wanted = {
        place: tuple(moved(Part(one.identity, number), span) for number, span in enumerate(one.spans))
        for place, one in before.items()
    }
    new = config
    for index, layout in enumerate(lay_out(config)):
        own = {place: spans for place, spans in wanted.items() if place.output == index}
        sized = (
            updated(new, {Place(index, None): keys}) for keys in _sizes(config.outputs[index], layout, own.values())
        )
        if not (fitting := next(filter(None, (_started(one, own) for one in sized)), None)):
            advice = f"The patch of {printable(layout.name)} cannot say that. Make those pixels a segment of their own."
            raise Refusal("the patch cannot express that", advice)
        new = fitting
    return list(differences(config, new))


def _sizes(output: Output, layout: OutputLayout, wanted: Collection[tuple[Span, ...]]) -> Iterator[dict[str, Any]]:
    """The ways to size an output's universes, the best first."""
    listed = _listed(output, layout, wanted)
    # Once every port of a strip has been moved, the list that it took meanwhile can go, and the strip can grow again.
    if _is_plain(listed) and not _is_plain(output.universes):
        usual = universe_size(output, layout.slots_per_pixel)
        yield {"universes": (), "channels_per_universe": None if listed[0].channels == usual else listed[0].channels}
    yield {}
    if not output.universes:
        yield {"channels_per_universe": SLOTS}
    yield {"channels_per_universe": None, "universes": listed}


def _is_plain(listed: Sequence[UniverseSize]) -> bool:
    steps = ((b.universe - a.universe, b.channel, b.channels - a.channels) for a, b in pairwise(listed))
    return all(step == (1, 1, 0) for step in steps)


def _listed(output: Output, layout: OutputLayout, wanted: Collection[tuple[Span, ...]]) -> tuple[UniverseSize, ...]:
    before, after = (span for one in layout.segments for span in one.spans), list(chain(*wanted))
    renamed = {old.universe: new.universe for old, new in zip(before, after, strict=True)}
    # An entry that is listed and not used gives up its number in exchange.
    renamed = {new: old for old, new in renamed.items()} | renamed
    size = universe_size(output, layout.slots_per_pixel)
    listed = output.universes or [UniverseSize.unchecked(universe=n, channels=size) for n in layout.universes]
    entries = {
        renamed.get(one.universe, one.universe): {"channels": one.channels, "channel": one.channel} for one in listed
    }
    for span in after:
        entries[span.universe]["channels"] = max(entries[span.universe]["channels"], span.first + span.count - 1)
    for spans in wanted:
        for span, following in pairwise(spans):
            entries[span.universe]["channels"] = span.first + span.count - 1
            entries[following.universe]["channel"] = following.first
    return tuple(UniverseSize.unchecked(universe=number, **keys) for number, keys in entries.items())


def _started(config: Config, wanted: Mapping[Place, tuple[Span, ...]]) -> Config | None:
    """With a start written wherever one output needs it; None if that is not enough."""
    for rounds_left in reversed(range(_MOST_ROUNDS)):
        have = segments_of(config)
        if not (wrong := [place for place, spans in wanted.items() if have[place].spans != spans]):
            return config
        place, start = wrong[0], wanted[wrong[0]][0]
        is_in_its_universe = any(span.universe == start.universe for span in have[place].spans[:1])
        keys = keys_at(config, place)
        if place == next(iter(wanted)) and keys.universe is None and keys.channel is None:
            place = Place(place.output, None)
        # The first may put right all that follow on from it. If there are many like it, each gets its own.
        rest = {one: _start(keys_at(config, one), wanted[one][0]) for one in wrong[1:] if rounds_left == 1}
        config = updated(config, {place: _start(keys_at(config, place), start, is_in_its_universe), **rest})
    return None


def _start(keys: Output | Segment, span: Span, is_in_its_universe: bool = False) -> dict[str, Any]:
    if is_in_its_universe and keys.universe is None:
        return {"channel": span.first}
    return {"universe": span.universe, "channel": span.first if span.first > 1 or keys.channel else None}
