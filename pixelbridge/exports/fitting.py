"""Says why a patch is not whole, separate pixels, and finds the change that makes it so.

Each output in turn gets the mildest of a few remedies that works. None is taken on trust: it is applied, and must
leave a valid configuration with no split pixel, no clash, and no more shared slots than before.
"""

from collections.abc import Iterator, Sequence
from dataclasses import field

from pixelbridge.common.frozen import frozen
from pixelbridge.common.text import universes
from pixelbridge.config.layout import lay_out, universe_size
from pixelbridge.config.rules import find_mistakes
from pixelbridge.config.schema import Config, Output
from pixelbridge.config.schema.outputs import UniverseSize
from pixelbridge.exports.parts import Part, all_parts, cut, first_clash
from pixelbridge.pixels.layout import OutputLayout
from pixelbridge.protocols.events import SLOTS

_MOST_NAMED = 6
"""Beyond so many segments, the change is given as a rule."""
_IN_GENERAL = (
    "Give each segment channels of its own, starting at channel 1 of a universe, and remove channels_per_universe and "
    "universes."
)


@frozen
class _Step:
    words: str
    keys: dict[str, object] = field(default_factory=dict)
    segments: dict[int, dict[str, object]] = field(default_factory=dict)
    appends: UniverseSize | None = None


def misfit(parts: Sequence[Part]) -> str | None:
    """The first reason, as a clause."""
    if split := next((part for part in parts if part.is_split), None):
        where = " and ".join(str(span.universe) for span in split.spans)
        return f"pixel {split.pixels.stop} of {split.label} is split over universes {where}"
    if clash := first_clash(parts):
        one, other, universe = clash
        return f"{one.label} and {other.label} share channels of {universes([universe])}, but not as whole pixels"
    return None


def make_fit(config: Config) -> tuple[Config, str]:
    """The configuration after the change, and the change in sentences."""
    before, changed = lay_out(config), config
    names: dict[str, list[str]] = {}
    for index, layout in enumerate(before):
        if (steps := _remedy(changed, index, _shared_slots(before[: index + 1]))) is None:
            return config, _IN_GENERAL
        if steps:
            changed = _applied(changed, index, steps)
            names.setdefault("; ".join(step.words for step in steps), []).append(layout.name)
    sentences = (f"On output{'s' * (len(some) > 1)} {' and '.join(some)}, {words}." for words, some in names.items())
    return changed, " ".join(sentences)


def _remedy(config: Config, index: int, may_share: int) -> list[_Step] | None:
    # Later outputs have their own turn.
    config = config.changed(outputs=config.outputs[: index + 1])
    now = lay_out(config)

    def works(steps: list[_Step]) -> bool:
        trial = _applied(config, index, steps)
        *earlier, own = lay_out(trial) if steps else now
        # Earlier outputs fit already, so only those in the same universes can matter.
        used = set(own.universes)
        near = [*(one for one in earlier if not used.isdisjoint(one.universes)), own]
        return not (_shared_slots(near) > may_share or misfit(all_parts(cut(near))) or find_mistakes(trial))

    steps = next(filter(works, _remedies(config.outputs[index], now)), None)
    for step in list(steps) if steps and len(steps) > 1 else ():
        if works(fewer := [other for other in steps or () if other is not step]):
            steps = fewer
    return steps


def _remedies(output: Output, layouts: Sequence[OutputLayout]) -> Iterator[list[_Step]]:
    """For the last of `layouts`, the mildest first."""
    yield []
    slots = layouts[-1].slots_per_pixel
    resized = list(_whole_universes(output, slots))
    lowered, raised = (list(_whole_starts(output, slots, up)) for up in (False, True))
    after = 1 + max((number for layout in layouts[:-1] for number in layout.universes), default=0)
    mild = [resized, *(resized + starts for starts in (lowered, raised) if starts)]
    yield from filter(None, mild)
    if output.universes:
        yield from ([*steps, _one_more_universe(output, slots, after)] for steps in mild)
    for universe in dict.fromkeys((max(after, min(layouts[-1].universes, default=0)), after, 1)):
        yield list(_afresh(output, universe))


def _whole_universes(output: Output, slots: int) -> Iterator[_Step]:
    def whole(size: int) -> int:
        return max(size - size % slots, slots)

    if (size := universe_size(output, slots)) % slots:
        yield _Step(f"set channels_per_universe: {whole(size)}", {"channels_per_universe": whole(size)})
    if sizes := sorted({entry.channels for entry in output.universes if entry.channels % slots}):
        words = ", ".join(f"{size} to {whole(size)}" for size in sizes)
        entries = tuple(entry.changed(channels=whole(entry.channels)) for entry in output.universes)
        yield _Step(f"under universes, change channels from {words}", {"universes": entries})


def _one_more_universe(output: Output, slots: int, after: int) -> _Step:
    number, size = max(after, *(entry.universe + 1 for entry in output.universes)), SLOTS - SLOTS % slots
    entry = UniverseSize.unchecked(universe=number, channels=size)
    return _Step(f"end universes with {{universe: {number}, channels: {size}}}", appends=entry)


def _whole_starts(output: Output, slots: int, up: bool) -> Iterator[_Step]:
    """A segment with no channel of its own follows the one before, and so is in step once that is."""

    def whole(channel: int) -> int:
        return channel + (1 - channel) % slots if up else channel - (channel - 1) % slots

    if (channel := whole(output.channel)) != output.channel:
        yield _Step(f"set channel: {channel}", {"channel": channel})
    given = {index: one.channel for index, one in enumerate(output.segments) if one.channel}
    moved: dict[int, dict[str, object]] = {n: {"channel": whole(at)} for n, at in given.items() if whole(at) != at}
    if len(moved) > _MOST_NAMED:
        rule = (
            f"round each segment's channel {'up' if up else 'down'} to one of 1, {1 + slots}, {1 + 2 * slots} and so on"
        )
        yield _Step(rule, segments=moved)
        return
    for index, keys in moved.items():
        name = output.segments[index].name
        words = f"set channel: {keys['channel']} in entry {index + 1} of segments" + (f" ({name})" if name else "")
        yield _Step(words, segments={index: keys})


def _afresh(output: Output, universe: int) -> Iterator[_Step]:
    """The defaults never split a pixel."""
    if output.universes:
        yield _Step("remove universes", {"universes": ()})
    if output.channels_per_universe:
        yield _Step("remove channels_per_universe", {"channels_per_universe": None})
    if placed := [n for n, one in enumerate(output.segments) if one.channel or one.universe is not None]:
        cleared: dict[str, object] = {"universe": None, "channel": None}
        yield _Step("remove universe and channel from its segments", segments=dict.fromkeys(placed, cleared))
    yield _Step(f"set universe: {universe}", {"universe": universe})
    if output.channel > 1:
        yield _Step("set channel: 1", {"channel": 1})


def _applied(config: Config, index: int, steps: Sequence[_Step]) -> Config:
    output = config.outputs[index]
    for step in steps:
        segments = list(output.segments)
        for number, keys in step.segments.items():
            segments[number] = segments[number].changed(**keys)
        output = output.changed(**step.keys, segments=tuple(segments))
        if step.appends:
            output = output.changed(universes=(*output.universes, step.appends))
    return config.changed(outputs=(*config.outputs[:index], output, *config.outputs[index + 1 :]))


def _shared_slots(layouts: Sequence[OutputLayout]) -> int:
    """How many of the last output's slots are taken already, by an earlier output or by its own segments."""
    taken: dict[int, int] = {}
    shared = 0
    for layout in layouts:
        shared = 0
        for span in (span for segment in layout.segments for span in segment.spans):
            bits, before = (1 << span.count) - 1 << span.first, taken.get(span.universe, 0)
            shared += (bits & before).bit_count()
            taken[span.universe] = bits | before
    return shared
