"""Chooses the controller, gives its ports the board's buses, and proves that the result can be run."""

import unicodedata
from collections.abc import Callable
from pathlib import Path

from pixelbridge.chips.boards import BOARDS, Board
from pixelbridge.chips.header import wire_to
from pixelbridge.chips.names import why_undrivable
from pixelbridge.chips.table import CHIP_NAMES, Chip
from pixelbridge.chips.timing import TARGET_FPS
from pixelbridge.common.errors import InputError
from pixelbridge.common.frozen import frozen
from pixelbridge.common.text import printable
from pixelbridge.config import load
from pixelbridge.config.layout import lay_out
from pixelbridge.config.plan import OutputPlan, plan_output, plan_outputs
from pixelbridge.config.problems import ConfigError
from pixelbridge.config.schema import MAX_OUTPUT_PIXELS, MAX_OUTPUTS, MAX_PIXELS, MAX_SEGMENTS, VIRTUAL
from pixelbridge.host.bootconfig import BootConfig
from pixelbridge.host.buslines import bus_needs
from pixelbridge.shows.xlights import models, networks, xmlfile
from pixelbridge.shows.xlights.channels import place
from pixelbridge.shows.xlights.models import Port
from pixelbridge.shows.xlights.networks import INPUTS, Controller
from pixelbridge.shows.xlights.outputs import Keys, output_keys
from pixelbridge.shows.xlights.pixeltypes import is_like_ws2812, named_chip
from pixelbridge.shows.xlights.render import render
from pixelbridge.shows.xlights.wiring import Run, names, wire
from pixelbridge.shows.xlights.xmlfile import quoted

_BUSES = {"pi5": (0, 1, 3, 5), "unknown": (0, 1, 3, 5)}
"""Those with DMA; other boards have bus 0 alone. A Pi 5 has DMA for four, and its bus 2 is on a pulled-up I2C pin.
An unknown board is most often the computer that runs xLights, so it gets the most that a Pi has."""


@frozen
class Imported:
    text: str
    """The configuration."""
    notes: list[str]
    """What was left out or needs checking, a sentence or two each."""


def import_folder(folder: Path, name: str | None, chip: Chip | None, board: Board) -> Imported:
    if folder.name in (networks.FILE, models.FILE):
        folder = folder.parent
    networks_xml, layout_xml = (xmlfile.read_bytes(folder / file) for file in (networks.FILE, models.FILE))
    return import_show(networks_xml, layout_xml, name, chip, board)


def import_show(networks_xml: bytes, layout_xml: bytes, name: str | None, chip: Chip | None, board: Board) -> Imported:
    """Raises `InputError`, or returns a configuration that `board` can run."""
    controllers = networks.read_controllers(networks_xml)
    controller = choose(controllers, name)
    notes: list[str] = []
    ports = wire(controller, controllers, place(models.read_models(layout_xml), controllers), notes)
    outputs = port_outputs(controller, ports, lambda _: chip, notes)
    _give_buses(controller, outputs, board, notes)
    text = render(controller, outputs)
    try:
        plans = plan_outputs(load.parse(text.encode()), board)
    except ConfigError as error:
        raise InputError(f"{quoted(controller.name)} cannot be imported: {error.problems[0].message}") from None
    notes += _about_buses(plans, board)
    notes += filter(None, map(_about_clock_wire, plans))
    notes += things_to_check(controller, ports, plans)
    if chip is None:
        notes.append(_about_chips(plans))
    return Imported(text, list(dict.fromkeys(notes)))


def choose(controllers: list[Controller], name: str | None) -> Controller:
    """By name, by name in any case, or by address."""
    found = ethernet = on_ethernet(controllers)
    problem = f"The show has {len(ethernet)} Ethernet controllers."
    if name is not None:
        # Under an ASCII locale, Python hands over a typed accent as the bytes it could not decode.
        wanted = name.strip().encode(errors="surrogateescape").decode(errors="replace")
        found = [one for one in controllers if one.name == wanted] or [
            one for one in controllers if _loosely(wanted) in (_loosely(one.name), _loosely(one.address))
        ]
        problem = f"{quoted(name)} matches {len(found)} controllers." if found else f"No controller is {quoted(name)}."
    if len(found) != 1:
        raise InputError("\n".join([f"{problem} Choose one with --controller NAME:", *_listing(ethernet)]))
    return receivable(found[0])


def on_ethernet(controllers: list[Controller]) -> list[Controller]:
    """Without those that have no channels, such as an FPP that only plays the show."""
    if not (found := [one for one in controllers if one.ethernet and one.channels]):
        raise InputError(
            f"{networks.FILE} has no Ethernet controller with channels. On xLights' Controllers tab, press Discover or "
            "add one, put your models on it, and save."
        )
    return found


def receivable(controller: Controller) -> Controller:
    if not controller.ethernet or controller.protocol not in INPUTS:
        raise InputError(
            f"{quoted(controller.name)} uses {quoted(controller.protocol)}, which pixelbridge does not receive. "
            "In xLights, make it an Ethernet controller with DDP, E131 or ArtNet."
        )
    return controller


def _loosely(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold()


def _listing(controllers: list[Controller]) -> list[str]:
    rows = [(quoted(one.name), printable(one.protocol, 20), printable(one.address, 60)) for one in controllers]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join(["", *map(str.ljust, row, widths), f"{len(one.channels)} channel{'s' * (len(one.channels) != 1)}"])
        + ("" if one.active else ", inactive")
        for row, one in zip(rows, controllers, strict=True)
    ]


def port_outputs(
    controller: Controller, ports: dict[Port, list[Run]], chip_on: Callable[[Port], Chip | None], notes: list[str]
) -> list[Keys]:
    """For the ports that have pixels and fit the limits. Each is on a virtual strip so far."""
    outputs: list[Keys] = []
    without_room: list[str] = []
    room, too_long = MAX_PIXELS, False
    for port, runs in ports.items():
        if len(outputs) == MAX_OUTPUTS:
            without_room.append(f"{port} ({names(runs)})")
        elif keys := output_keys(controller, port, runs, chip_on(port), notes):
            leds = sum(segment.get("pixels") or segment["skip"] for segment in keys["segments"])
            if leds > MAX_OUTPUT_PIXELS or len(keys["segments"]) > MAX_SEGMENTS:
                too_long = True
                notes.append(
                    f"Left out with {port}, whose {leds} pixels in {len(keys['segments'])} segments pass an output's "
                    f"limit of {MAX_OUTPUT_PIXELS} in {MAX_SEGMENTS}: {names(runs)}. Spread them over more ports."
                )
            elif leds > room:
                without_room.append(f"{port} ({names(runs)})")
            else:
                room -= leds
                outputs.append({"name": keys["name"], "device": VIRTUAL} | keys)
    if without_room:
        notes.append(
            f"Left out, past the limit of {MAX_OUTPUTS} outputs or {MAX_PIXELS} pixels: {'; '.join(without_room)}."
        )
    if not outputs:
        reason = (
            f"{quoted(controller.name)} has no pixels that can be imported. On xLights' Layout tab, put a model with "
            "RGB or RGBW nodes on one of its ports, and save."
        )
        if too_long:
            reason = f"{quoted(controller.name)} has no port that is short enough to import."
        raise InputError("\n".join([*dict.fromkeys(notes), reason]))
    return outputs


def buses_for(board: Board, chip: Chip) -> list[int]:
    """The best first: those with DMA, and then the rest of the header if the chip does not need that."""
    with_dma = _BUSES.get(board.key, (0,))
    # A Pi 4's auxiliary bus is on the pins of its bus 6.
    by_pin = {bus.mosi: bus.number for bus in board.buses if chip.tolerates_pauses}
    return list(dict.fromkeys([*with_dma, *sorted(by_pin.values())]))


def _give_buses(controller: Controller, outputs: list[Keys], board: Board, notes: list[str]) -> None:
    buses, taken = _BUSES.get(board.key, (0,)), set[str]()
    without_bus: list[str] = []
    # Those that need DMA choose first.
    for keys in sorted(outputs, key=lambda keys: CHIP_NAMES[keys["chip"]].tolerates_pauses):
        named = (f"/dev/spidev{bus}.0" for bus in buses_for(board, CHIP_NAMES[keys["chip"]]))
        if not (devices := [device for device in named if device not in taken]):
            without_bus.append(keys["name"])
        elif refusal := _refusal(controller, keys | {"device": devices[0]}, board):
            notes.append(f"{keys['name']} is on a virtual strip, and lights nothing. {refusal}")
        else:
            keys["device"] = devices[0]
            taken.add(devices[0])
    if without_bus:
        count = max(len(buses), len(taken))
        kind = f"{count} SPI bus{'es' * (count > 1)}{' with DMA' * (count == len(buses))}"
        notes.append(
            f"The controller has more ports than the {kind} that "
            f"{'any Pi' if board.key == 'unknown' else f'this {board.name}'} has, so these are on virtual strips and "
            f"light nothing: {', '.join(without_bus)}. In xLights, chain their models on an earlier port or move them "
            "to a controller for another board."
        )


def _refusal(controller: Controller, keys: Keys, board: Board) -> str | None:
    """Why the board cannot send this output's frames."""
    try:
        (layout,) = lay_out(load.parse(render(controller, [keys]).encode()).config)
    except ConfigError:
        return None  # No fault of the board's; the check of the whole file reports it.
    try:
        plan_output(layout, board)
    except InputError as error:
        return str(error)
    return None


def _about_buses(plans: list[OutputPlan], board: Board) -> list[str]:
    later = [plan.layout for plan in plans if plan.layout.bus]
    if not later:
        return []
    devices = [plan.layout.device for plan in plans if plan.layout.bus is not None]
    meant = board if board.buses else BOARDS["pi5"]
    needs = bus_needs(BootConfig(), meant, devices)
    lines = ", ".join(dict.fromkeys(line for need in needs.values() for line in need.lines))
    note = (
        f"For {', '.join(f'{one.name} on {one.device}' for one in later)}, a {meant.name}'s config.txt needs these "
        f"lines, which pixelbridge install offers: {lines}. To run without a bus, set its device to virtual."
    )
    if board.key == "unknown":
        note += (
            " A Pi 3, Pi 4 or Zero 2 has one bus fit for pixels: chain every model on one port in xLights, or import "
            "with --board pi4 (or pi3) to light the first port alone."
        )
    return [note]


def _about_clock_wire(plan: OutputPlan) -> str | None:
    if plan.data_gpio is None or plan.clock_gpio is None:
        return None
    return f"{plan.layout.name} has its data on {wire_to(plan.data_gpio)}, and its clock on {wire_to(plan.clock_gpio)}."


def things_to_check(controller: Controller, ports: dict[Port, list[Run]], plans: list[OutputPlan]) -> list[str]:
    return [
        *filter(None, map(_about_frame_rate, plans)),
        *_about_pixels([run for runs in ports.values() for run in runs]),
        *_about_sending(controller),
    ]


def _about_frame_rate(plan: OutputPlan) -> str | None:
    layout, usual_fps = plan.layout, TARGET_FPS["fast"]
    if layout.bus is None or plan.max_fps >= usual_fps:
        return None
    fix = f"For {usual_fps} fps, keep to {plan.pixels_at(usual_fps)} pixels a port"
    fix += f", or add {setting} to the output" if (setting := plan.setting_for(usual_fps)) else ""
    return (
        f"{layout.name} is too long for a frame rate above {plan.max_fps:.1f} fps with its {layout.pixels} pixels: "
        f"faster sequences lose frames. {fix}."
    )


def _about_pixels(runs: list[Run]) -> list[str]:
    foreign: dict[str, list[Run]] = {}
    for run in runs:
        if not (is_like_ws2812(protocol := run.model.connection.protocol) or named_chip(protocol)):
            foreign.setdefault(protocol, []).append(run)
    notes = [
        f"These will not light, since pixelbridge cannot drive the {quoted(protocol)} pixels that xLights has"
        f"{f' ({reason})' if (reason := why_undrivable(protocol)) else ''}: {names(its)}."
        for protocol, its in foreign.items()
    ]
    if any(run.port and run.port.receiver for run in runs):
        notes.append("Smart receivers cannot be driven, so each receiver's port is an output of its own, such as 1A.")
    return notes


def _about_chips(plans: list[OutputPlan]) -> str:
    chips = dict.fromkeys(f"{plan.layout.chip.name} ({plan.layout.chip.color_order})" for plan in plans)
    return (
        f"The chip is taken to be {' and '.join(chips)}. xLights calls most pixels ws2811, so name yours with "
        "--chip: WS2811 strings, for one, need --chip ws2811 or they may swap red and green."
    )


def _about_sending(controller: Controller) -> list[str]:
    notes = []
    if not controller.active:
        notes.append(f"{quoted(controller.name)} is inactive, so xLights sends it nothing: set it to Active.")
    if controller.suppresses_duplicates:
        notes.append(
            "Suppress Duplicate Frames is on, so a still picture can pass for a lost sender. Turn it off in xLights "
            "before you set on_loss."
        )
    return notes
