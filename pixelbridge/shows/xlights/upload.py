"""Works out what each of xLights' Upload buttons changes in a configuration. Nothing is applied here.

Upload Output says which of the show's channels go to which LEDs, and Upload Input where on the network those
channels come. Each is applied when it arrives, and both orders end in the patch that an import gives.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count

from pixelbridge.chips.boards import Board
from pixelbridge.common.errors import InputError
from pixelbridge.common.spans import in_words
from pixelbridge.common.text import universes as in_numbers
from pixelbridge.config.edit import Change, Put, Remove
from pixelbridge.config.layout import lay_out, universe_size
from pixelbridge.config.problems import KeyPath
from pixelbridge.config.schema import LAST_UNIVERSE, Config, Output, Segment
from pixelbridge.pixels.layout import OutputLayout
from pixelbridge.protocols.registry import TITLES
from pixelbridge.shows.xlights import merge, proposal
from pixelbridge.shows.xlights.addresses import ADDRESS_KEYS, SIZE_KEYS, address, universe_sizes
from pixelbridge.shows.xlights.models import Port
from pixelbridge.shows.xlights.networks import INPUTS, Controller, Universe
from pixelbridge.shows.xlights.outputs import Keys
from pixelbridge.shows.xlights.uploaded import controller_for
from pixelbridge.shows.xlights.wiring import Run
from pixelbridge.shows.xlights.xmlfile import quoted


def for_inputs(config: Config, controller: Controller, notes: list[str]) -> list[Change]:
    """The pixels keep their channels of the show, and get the addresses that those now have."""
    layouts, changes = lay_out(config), list[Change]()
    if controller.protocol == "DDP":
        controller = replace(
            controller, first_channel=_span([one for layout in layouts for one in layout.show_channels]).start + 1
        )
        notes.append("The show's channels come by DDP. Keep Channel Numbers must be on in xLights.")
    else:
        own, numbers = controller.channels, (one.number for one in controller.universes)
        title = TITLES[INPUTS[controller.protocol]]
        notes.append(f"Channels {own.start}-{own.stop - 1} of the show come by {title}, on {in_numbers(numbers)}.")
    for index, (output, layout) in enumerate(zip(config.outputs, layouts, strict=True)):
        lit = _span(layout.show_channels)
        lit, fitting = range(lit.start + 1, lit.stop + 1), controller
        if controller.universes and not _covers(controller, lit):
            notes.append(
                f"{quoted(layout.name)} has channels {in_words(layout.show_channels)} of the show, which are not all "
                "this controller's. Press Upload Output too."
            )
            if lit.start not in controller.channels:
                continue
            fitting = _stretched(controller, lit)
        changes += _readdress(("outputs", index), output, layout, fitting, lit)
    return changes + merge.merge_inputs(config, controller, notes)


def for_outputs(
    config: Config,
    ports: dict[Port, list[Run]],
    inputs: Controller | None,
    known: Mapping[str, int],
    board: Board,
    notes: list[str],
) -> tuple[list[Change], dict[str, int]]:
    """`inputs` is what the last Upload Input said, and `known` the output that each port has had.

    Returns the changes, and each port's place among the outputs once they are made.
    """
    lit = _span([run.channels for runs in ports.values() for run in runs])
    changes: list[Change] = []
    if inputs and inputs.protocol == "DDP":
        controller = controller_for("DDP", [Universe(0, lit)])
        if config.inputs.ddp and config.inputs.ddp.start_channel != lit.start:
            changes.append(Put(("inputs", "ddp", "start_channel"), lit.start))
    else:
        controller = _stretched(inputs or _as_configured(config, lit), lit)
    left_out: list[str] = []
    wires, pairs = proposal.wires_for(controller, ports, config, left_out, known)
    if not inputs:
        wires = [replace(one, keys=_also_by_ddp(one.keys)) for one in wires]
    changes += proposal.lay_over(config, wires, pairs, board, notes)
    notes += left_out
    if not inputs:
        notes.append("Only Upload Input tells the protocol and the universes, so press Upload Input too.")
    elif inputs.universes and not _covers(inputs, lit):
        notes.append(
            "The models have left the channels of the last Upload Input, so the universes are a guess. "
            "Press Upload Input too."
        )
    # Outputs that stay keep their order, and new ones follow.
    names = sorted((one.keys["name"] for one in wires), key=lambda name: pairs.get(name, len(config.outputs)))
    return changes, {name: index for index, name in enumerate(names)}


def _span(spans: Sequence[range]) -> range:
    return range(min(one.start for one in spans), max(one.stop for one in spans))


def _covers(controller: Controller, lit: range) -> bool:
    return lit.start in controller.channels and lit[-1] in controller.channels


def _as_configured(config: Config, lit: range) -> Controller:
    """The first output's universes. They keep their channels of the show if it names one, as after an import."""
    output, layout = config.outputs[0], lay_out(config)[0]
    first = layout.segments[0]
    span, size = first.spans[0], universe_size(output, layout.slots_per_pixel)
    sizes = {one.universe: one.channels - one.channel + 1 for one in output.universes} or {span.universe: size}
    numbers = list(sizes)
    start, universes = (first.show_channel if output.show_channel else lit.start) - span.first + 1, []
    for number in numbers[numbers.index(span.universe) :]:
        universes.append(Universe(number, range(start, start := start + sizes[number])))
    return controller_for("E131", universes)


def _stretched(controller: Controller, lit: range) -> Controller:
    """With universes for all of `lit`: its own, moved there if need be, and then more like its largest."""
    shift = 0 if lit.start in controller.channels else lit.start - controller.channels.start
    universes = [
        Universe(one.number, range(one.channels.start + shift, one.channels.stop + shift))
        for one in controller.universes
    ]
    size, numbers = max(len(one.channels) for one in universes), count(max(one.number for one in universes) + 1)
    while (end := universes[-1].channels.stop) < lit.stop:
        if (number := next(numbers)) > LAST_UNIVERSE:
            raise InputError(f"Channel {lit[-1]} would lie past the last universe. Press Upload Input first.")
        universes.append(Universe(number, range(end, end + size)))
    return replace(controller, first_channel=universes[0].channels.start, universes=universes)


def _also_by_ddp(keys: Keys) -> Keys:
    more = {"ddp_channel": keys["show_channel"]} if "show_channel" in keys else {}
    return keys | more | ({"segments": list(map(_also_by_ddp, keys["segments"]))} if "segments" in keys else {})


def _readdress(
    path: KeyPath, output: Output, layout: OutputLayout, controller: Controller, lit: range
) -> Iterator[Change]:
    first = layout.segments[0].show_channel
    keys = address(controller, first) | universe_sizes(controller, lit.start, lit[-1])
    yield from _only(path, output, keys, (*ADDRESS_KEYS, *SIZE_KEYS))
    laid_out, next_channel = iter(layout.segments), first
    for index, segment in enumerate(output.segments):
        if segment.leds:
            one = next(laid_out)
            keys = {} if one.show_channel == next_channel else address(controller, one.show_channel)
            yield from _only((*path, "segments", index), segment, keys, ADDRESS_KEYS)
            next_channel = one.show_channel + one.channels


def _only(path: KeyPath, written: Output | Segment, keys: Keys, among: Sequence[str]) -> Iterator[Change]:
    for key in among:
        if key in keys:
            yield Put((*path, key), keys[key])
        elif key in written.given:
            yield Remove((*path, key))
