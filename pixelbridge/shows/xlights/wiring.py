"""Finds what hangs on each port of one controller, in wiring order. As in xLights, channels decide whose a model is."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from pixelbridge.common.errors import InputError
from pixelbridge.common.frozen import frozen
from pixelbridge.shows.xlights.channels import Placement
from pixelbridge.shows.xlights.doubts import about_models
from pixelbridge.shows.xlights.gaps import Gaps, Spans
from pixelbridge.shows.xlights.models import FILE, NO_CONTROLLER, Model, Port
from pixelbridge.shows.xlights.networks import Controller
from pixelbridge.shows.xlights.xmlfile import quoted


@frozen
class Run:
    """Consecutive channels of one model on one wire."""

    model: Model
    name: str
    channels: range
    port: Port | None
    dark_before: int = 0
    """LEDs between this and the run before it, beyond the model's own null pixels."""


def wire(
    controller: Controller, controllers: list[Controller], placement: Placement, notes: list[str]
) -> dict[Port, list[Run]]:
    """The ports in order. Whatever is left out is added to `notes`."""
    _report_unplaced(controller, controllers, placement, notes)
    ports: dict[Port, list[Run]] = defaultdict(list)
    loose: list[Run] = []
    for model, strings in placement.strings.items():
        for run in _runs_on(controller, model, strings, notes):
            (ports[run.port] if run.port else loose).append(run)
    loose = _not_covered(loose, [run for runs in ports.values() for run in runs], notes)
    first, has_ports = min(ports, default=Port(1)), bool(ports)
    if loose:
        ports[first] += loose
    wired = Spans(one for model, strings in placement.strings.items() if model.connection.port for one in strings)
    gaps = Gaps(controller, wired)
    wires = {port: _with_gaps(controller, _in_order(ports[port], port, notes), gaps) for port in sorted(ports)}
    loose = [run for run in wires.get(first, []) if not run.port]
    if loose and (has_ports or len(loose) > 1 or _takes_several_ports(loose[0].model)):
        notes.append(
            f"xLights gives these no port, so they are one chain on {first}, in channel order. "
            f"Check that they are wired so: {names(loose)}."
        )
    notes += gaps.notes()
    notes += about_models(controller, placement, dict.fromkeys(run.model for runs in wires.values() for run in runs))
    notes += _about_shared_address(controller, controllers)
    return wires


def names(runs: list[Run]) -> str:
    return ", ".join(dict.fromkeys(quoted(run.model.name) for run in runs))


def _report_unplaced(
    controller: Controller, controllers: list[Controller], placement: Placement, notes: list[str]
) -> None:
    others = {one.name for one in controllers} - {controller.name}
    end = controllers[-1].channels.stop
    nowhere = [
        model
        for model, strings in placement.strings.items()
        if model.controller == NO_CONTROLLER
        or (model.controller != controller.name and model.controller not in others and strings[0].start >= end)
    ]
    for model, problem in placement.problems.items():
        if model.controller == NO_CONTROLLER:
            nowhere.append(model)
        elif model.controller not in others:
            if model in placement.cycles:
                raise InputError(
                    f"{FILE}: start channels refer to each other in a circle: {placement.cycles[model]}. "
                    "On xLights' Layout tab, give one of these models a start channel of its own."
                )
            notes.append(
                f"{quoted(model.name)} is left out: {problem}. Correct it on xLights' Layout tab and import again, "
                "or any pixels wired after it will be out of place."
            )
    if nowhere:
        notes.append(f"Left out, being on no controller: {', '.join(quoted(model.name) for model in nowhere)}.")


def _runs_on(controller: Controller, model: Model, strings: list[range], notes: list[str]) -> list[Run]:
    own = controller.channels
    # xLights moves such a model past the last controller, whatever start channel the file has for it.
    everywhere = [] if model.controller == NO_CONTROLLER else list(_runs(model, strings))
    touching = [run for run in everywhere if _overlap(run.channels, own)]
    if not touching:
        if model.controller and model.controller == controller.name:
            notes.append(
                f"{quoted(model.name)} is left out: it starts at channel {strings[0].start}, outside this controller. "
                "Turn on Auto Size for the controller in xLights, save both tabs and import again."
            )
        return []
    if model.replaced:
        notes.append(f"{quoted(model.name)} is left out: a later model has the same name, and xLights keeps only one.")
        return []
    if model.controller != controller.name and model.is_laid_out_on(model.controller):
        notes.append(
            f"{quoted(model.name)} is left out: it is on {quoted(model.controller)}, but its channels reach into this "
            "controller's, whose pixels will show them. Give that controller more channels in xLights."
        )
        return []
    connection = model.connection
    if not connection.is_pixel_port:
        notes.append(f"{quoted(model.name)} is left out: it is on a {quoted(connection.protocol)} port, not pixels.")
        return []
    if not connection.port and (model.dumb or not model.data_order):
        notes.append(f"{quoted(model.name)} is left out: it is {quoted(model.description)}, not RGB or RGBW pixels.")
        return []
    runs = [replace(run, channels=_whole_nodes(run.channels, own, model.node_channels)) for run in touching]
    if lost := sum(len(run.channels) for run in everywhere) - sum(len(run.channels) for run in runs):
        notes.append(
            f"{lost // model.node_channels} nodes of {quoted(model.name)} are left out: they lie outside this "
            f"controller's channels, {own.start}-{own.stop - 1}. If they are wired to it, give it more channels in "
            "xLights."
        )
    return [run for run in runs if run.channels]


def _runs(model: Model, strings: list[range]) -> Iterator[Run]:
    connection = model.connection
    changes_strings = connection.reverse or connection.zigzag or connection.start_nulls or connection.end_nulls
    chained = model.shape.one_port or not (connection.port or changes_strings)
    a_wire = len(strings) if chained else connection.strings_a_port
    last_wire = max(1, len(strings) // a_wire) - 1
    pieces: list[tuple[int, range]] = []
    for number, channels in enumerate(strings):
        if not channels:
            continue
        on_wire = min(number // a_wire, last_wire)
        if pieces and (pieces[-1][0], pieces[-1][1].stop) == (on_wire, channels.start):
            channels = range(pieces.pop()[1].start, channels.stop)
        pieces.append((on_wire, channels))
    for number, (on_wire, channels) in enumerate(pieces, 1):
        name = f"{model.name} string {number}" if len(pieces) > 1 else model.name
        yield Run(model, name, channels, connection.port_of(on_wire))


def _overlap(one: range, other: range) -> bool:
    return max(one.start, other.start) < min(one.stop, other.stop)


def _whole_nodes(channels: range, within: range, node_channels: int) -> range:
    start = channels.start + -(-max(0, within.start - channels.start) // node_channels) * node_channels
    return range(start, start + (min(channels.stop, within.stop) - start) // node_channels * node_channels)


def _not_covered(loose: list[Run], wired: list[Run], notes: list[str]) -> list[Run]:
    """A model with no port on the channels of one that has a port is a second view of the same lights."""
    spans = Spans(run.channels for run in wired)
    kept: list[Run] = []
    covered: list[Run] = []
    for run in loose:
        (covered if spans.touch(run.channels) else kept).append(run)
    if covered:
        notes.append(f"Left out, having no port and sharing channels with a model that has one: {names(covered)}.")
    return kept


def _in_order(runs: list[Run], port: Port, notes: list[str]) -> list[Run]:
    """Of models that overlap on a port, xLights keeps the one that starts first, then the longer, then by name.

    With no port, each channel is an LED whichever model draws it, so what reaches beyond the overlap stays.
    """
    kept: list[Run] = []
    for run in sorted(runs, key=lambda run: (run.channels.start, -run.channels.stop, run.model.name)):
        if not (kept and run.channels.start < kept[-1].channels.stop):
            kept.append(run)
            continue
        shared = f"it shares channels with {quoted(kept[-1].name)} on {port}"
        rest = _whole_nodes(run.channels, range(kept[-1].channels.stop, run.channels.stop), run.model.node_channels)
        if rest and not run.port:
            notes.append(
                f"{quoted(run.name)} keeps only its last {len(rest) // run.model.node_channels} nodes: {shared}."
            )
            kept.append(replace(run, channels=rest))
        else:
            notes.append(f"{quoted(run.name)} is left out: {shared}.")
    return kept


def _with_gaps(controller: Controller, runs: list[Run], gaps: Gaps) -> list[Run]:
    first, *others = runs
    if not first.port:
        gaps.leading(range(controller.first_channel, first.channels.start), first.name)
    spaced = [first]
    for run in others:
        gap = range(spaced[-1].channels.stop, run.channels.start)
        if run.port or spaced[-1].port:
            gaps.on_port(gap, run.name)
            spaced.append(run)
        else:
            spaced.append(replace(run, dark_before=gaps.dark_leds(gap, run.model, run.name)))
    return spaced


def _takes_several_ports(model: Model) -> bool:
    return len(model.shape.strings) > 1 and not model.shape.one_port


def _about_shared_address(controller: Controller, controllers: list[Controller]) -> list[str]:
    address = controller.address.lower()
    twins = [one for one in controllers if one is not controller and one.active and one.address.lower() == address]
    if not twins or address in ("", "multicast"):
        return []
    return [
        "Other controllers of the show have the same address, and their models are not imported. If they are this "
        f"board too, make them one controller in xLights: {', '.join(quoted(one.name) for one in twins)}."
    ]
