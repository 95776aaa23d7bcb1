"""A configuration as a draft: its keys by output and segment, copies with some changed, and what that comes to."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from pixelbridge.config.edit import Change, Put
from pixelbridge.config.layout import lay_out
from pixelbridge.config.schema import Config, Output, Segment, UniverseSize
from pixelbridge.pixels.layout import SegmentLayout

_KEYS = ("name", "rdm_id", "universe", "channel", "channels_per_universe")


class Place(NamedTuple):
    output: int
    segment: int | None
    """Position among all the output's, skipped ones too. None if it has no list of them."""


def segments_of(config: Config) -> dict[Place, SegmentLayout]:
    found: dict[Place, SegmentLayout] = {}
    for index, (output, layout) in enumerate(zip(config.outputs, lay_out(config), strict=True)):
        places = [Place(index, number) for number, one in enumerate(output.segments) if one.leds]
        found.update(zip(places or [Place(index, None)], layout.segments, strict=True))
    return found


def keys_at(config: Config, place: Place) -> Output | Segment:
    output = config.outputs[place.output]
    return output if place.segment is None else output.segments[place.segment]


def updated(config: Config, updates: Mapping[Place, Mapping[str, Any]]) -> Config:
    outputs = list(config.outputs)
    for index in {place.output for place in updates}:
        segments = tuple(
            one.changed(**keys) if (keys := updates.get(Place(index, number))) else one
            for number, one in enumerate(outputs[index].segments)
        )
        outputs[index] = outputs[index].changed(**updates.get(Place(index, None), {}), segments=segments)
    return config.changed(outputs=tuple(outputs))


def differences(old: Config, new: Config) -> Iterator[Change]:
    for index, (was, now) in enumerate(zip(old.outputs, new.outputs, strict=True)):
        yield from _changed(("outputs", index), was, now, _KEYS)
        for number, pair in enumerate(zip(was.segments, now.segments, strict=True)):
            yield from _changed(("outputs", index, "segments", number), *pair, _KEYS[:-1])
        if bool(now.universes) != bool(was.universes):
            listed = [{key: value for key, value in one if value != one.known[key].default} for one in now.universes]
            yield Put(("outputs", index, "universes"), listed or None)
        for number, sizes in enumerate(zip(was.universes, now.universes, strict=False)):
            yield from _changed(("outputs", index, "universes", number), *sizes, list(UniverseSize.known))


def _changed(path: tuple[str | int, ...], was: object, now: object, keys: Sequence[str]) -> Iterator[Change]:
    return (Put((*path, key), getattr(now, key)) for key in keys if getattr(now, key) != getattr(was, key))
