"""Where each output listens, for telling a sender; and how to move it to universes that are heard but not patched."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from pixelbridge.common.frozen import frozen
from pixelbridge.common.status import UniverseStatus
from pixelbridge.common.text import runs, universes
from pixelbridge.config.layout import lay_out, universe_size
from pixelbridge.config.schema import LAST_UNIVERSE, Config, Output
from pixelbridge.pixels.layout import OutputLayout, Span
from pixelbridge.protocols.registry import TITLES

MOST_OFFERS = 3
_MOST_SENDERS = _MOST_RUNS = 8

Change = dict[str, object]


@frozen
class Offer:
    heard: str
    action: str
    outputs: list[str]
    changes: list[Change]
    """For PATCH /api/config."""


@dataclass
class _Sender:
    protocol: str
    name: str
    offset: int
    """Added to a universe of the patch, it gives the sender's number."""
    universes: set[int] = field(default_factory=set)
    """As the patch counts."""


def describe_patch(config: Config) -> dict[str, object]:
    ports = {name: adapter.port for name, adapter in config.inputs.protocols.items()}
    return {
        "ports": ports,
        "artnet_offset": _artnet_offset(config),
        "multicast": bool(config.inputs.sacn and config.inputs.sacn.multicast),
        "first_run": config.first_run,
        "outputs": [_output(output, layout) for output, layout in zip(config.outputs, lay_out(config), strict=True)],
    }


def _output(output: Output, layout: OutputLayout) -> dict[str, object]:
    spans: list[Span] = []
    for span in (span for segment in layout.segments for span in segment.spans):
        if spans and (spans[-1].universe, spans[-1].first + spans[-1].count) == (span.universe, span.first):
            spans[-1] = Span(span.universe, spans[-1].first, spans[-1].count + span.count)
        else:
            spans.append(span)
    return {
        "name": layout.name,
        "device": layout.device,
        "chip": output.chip if isinstance(output.chip, str) else None,
        "pixels": layout.pixels,
        "has_segments": bool(output.segments),
        "max_current_ma": layout.max_current_ma,
        "idle_ma": output.idle_ma,
        "slots_per_pixel": layout.slots_per_pixel,
        "universe_size": universe_size(output, layout.slots_per_pixel),
        "spans": spans,
        "ddp_channel": min(segment.ddp_channel for segment in layout.segments),
    }


def find_offers(config: Config, heard: Sequence[UniverseStatus]) -> list[Offer]:
    """The likeliest first. None takes a universe that another sender feeds, or disturbs another output."""
    layouts = lay_out(config)
    by_ddp = {name for row in heard if row.universe is None and row.sources for name in row.outputs}
    singles = [[index] for index, layout in enumerate(layouts) if layout.name not in by_ddp]
    groups = singles + [list(range(len(layouts)))] * (len(layouts) > 1 and not by_ddp)
    senders = _senders(heard, _artnet_offset(config))
    found = []
    for sender in senders[:_MOST_SENDERS]:
        others = {number for other in senders if other is not sender for number in other.universes}
        for group in groups:
            own = {number for index in group for number in layouts[index].universes}
            rest = {n for index, layout in enumerate(layouts) if index not in group for n in layout.universes}
            for gain, run, shift in () if own & others else _moves(sender, own, rest):
                if changes := _changes(config, layouts, group, sender, shift):
                    names = [layouts[index].name for index in group]
                    found.append((gain, _offer(sender, run, names, min(own) + shift, changes)))
    return [offer for _, offer in sorted(found, key=lambda pair: -pair[0])[:MOST_OFFERS]]


def _artnet_offset(config: Config) -> int:
    return config.inputs.artnet.universe_offset if config.inputs.artnet else 0


def _senders(heard: Sequence[UniverseStatus], artnet_offset: int) -> list[_Sender]:
    """A universe that is multicast and not patched never gets here, so only its announcement tells of it."""
    numbers: dict[tuple[str, str], set[int]] = defaultdict(set)
    for row in heard:
        sending = [(source.protocol, source.name or source.address) for source in row.sources]
        for protocol, name in (*sending, *(("sacn", name) for name in row.announced_by)):
            if row.universe is not None:
                on_the_wire = protocol == "artnet" and not row.patched
                numbers[protocol, name].add(row.universe - artnet_offset * on_the_wire)
    return [_Sender(*key, artnet_offset * (key[0] == "artnet"), found) for key, found in numbers.items()]


def _moves(sender: _Sender, own: set[int], rest: set[int]) -> Iterator[tuple[int, list[int], int]]:
    """Each shift of `own` to the start of a run of the sender's, with how many more universes then get data."""
    fed = own & sender.universes
    for run in runs(sender.universes - rest)[:_MOST_RUNS]:
        shift = run[0] - min(own)
        moved = {number + shift for number in own}
        gain = len(moved.intersection(run)) - len(fed)
        # What arrives already shows which run is meant for these pixels.
        if gain > 0 and fed.issubset(run) and moved.isdisjoint(rest):
            yield gain, run, shift


def _changes(
    config: Config, layouts: Sequence[OutputLayout], group: list[int], sender: _Sender, shift: int
) -> list[Change]:
    if sender.protocol == "artnet" and len(group) == len(layouts):
        # sACN has no universe 0, so this keeps the patch fit for both.
        return [{"path": ["inputs", "artnet", "universe_offset"], "value": sender.offset + shift}]
    moved = [number + shift for index in group for number in layouts[index].universes]
    if min(moved) < 0 or max(moved) > LAST_UNIVERSE:
        return []
    changes: list[Change] = []
    for index, (output, layout) in enumerate(zip(config.outputs, layouts, strict=True)):
        # An output with no universe of its own follows the one before, so the next one is told to stay.
        if index in group or index - 1 in group:
            for path, number in _universe_keys(output, layout):
                changes.append({"path": ["outputs", index, *path], "value": number + shift * (index in group)})
    return changes


def _universe_keys(output: Output, layout: OutputLayout) -> Iterator[tuple[tuple[str | int, ...], int]]:
    """Every key that places the output, with its present value."""
    first_lit = next(segment for segment in output.segments if segment.leds) if output.segments else None
    if output.universe is not None:
        yield ("universe",), output.universe
    elif not output.universes and (first_lit is None or first_lit.universe is None):
        yield ("universe",), layout.segments[0].spans[0].universe
    for index, listed in enumerate(output.universes):
        yield ("universes", index, "universe"), listed.universe
    for index, segment in enumerate(output.segments):
        if segment.universe is not None:
            yield ("segments", index, "universe"), segment.universe


def _offer(sender: _Sender, run: list[int], names: list[str], first: int, changes: list[Change]) -> Offer:
    sent = universes(number + sender.offset for number in run)
    return Offer(
        heard=f"{sender.name} sends {sent} by {TITLES[sender.protocol]}.",
        action=f"Start {names[0] if len(names) == 1 else 'the outputs'} at universe {first + sender.offset}",
        outputs=names,
        changes=changes,
    )
