"""Lays a patch from xLights over a configuration, as changes to its keys.

xLights knows which channels go to which LEDs. It does not know the chip, the pin, the supply or anything else about
the board, so every key that is not named here stays as it is, and so do the comments.
"""

import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence

from pixelbridge.chips.table import CHIP_NAMES, Chip
from pixelbridge.common.frozen import frozen
from pixelbridge.config.edit import Change, Put, Remove
from pixelbridge.config.layout import lay_out
from pixelbridge.config.schema import VIRTUAL, Config, Output
from pixelbridge.pixels.layout import OutputLayout
from pixelbridge.protocols.registry import TITLES
from pixelbridge.shows.xlights.addresses import SIZE_KEYS
from pixelbridge.shows.xlights.networks import INPUTS, Controller
from pixelbridge.shows.xlights.outputs import Keys
from pixelbridge.shows.xlights.xmlfile import quoted

SETTINGS = ("color_order", "brightness", "gamma")
"""xLights may set these, or leave them to the controller."""

PATCH = (
    *("universe", "channel", *SIZE_KEYS, "ddp_channel", "show_channel"),
    *("white", "pixels", "segments"),
)
_PORT_NAME = re.compile(r"port \d+([A-Z]|-\d+)?")


@frozen
class Wire:
    """One port of the controller."""

    keys: Keys
    """As an output named after the port, written for the chip and colour order of the output that it replaces."""
    sets: Collection[str]
    """Those of `SETTINGS` that xLights gives for any model on it."""


def pair(config: Config, ports: Sequence[str], known: Mapping[str, int]) -> dict[str, int]:
    """The output that each port replaces: the one of its name, else the `known` one, else the one in its place, if
    every port has such a place, else the next that is left. Some may get none."""
    outputs = config.outputs
    named = {output.name: index for index, output in enumerate(outputs) if output.name}
    places = {port: int(number) - 1 for port in ports if (number := port.removeprefix("port ")).isdigit()}
    pairs: dict[str, int] = {}
    for wishes in (named, known, places if max(places.values(), default=0) < len(outputs) else {}):
        for port in ports:
            if port not in pairs and port in wishes and wishes[port] not in pairs.values():
                pairs[port] = wishes[port]
    left = [index for index in range(len(outputs)) if index not in pairs.values()]
    return pairs | dict(zip([port for port in ports if port not in pairs], left, strict=False))


def merge_outputs(
    config: Config,
    wires: Sequence[Wire],
    pairs: Mapping[str, int],
    buses_for: Callable[[Chip], Sequence[int]],
    notes: list[str],
) -> list[Change]:
    """New outputs get the first free bus that suits their chip."""
    layouts = lay_out(config)
    kept = {pairs[wire.keys["name"]]: wire for wire in wires if wire.keys["name"] in pairs}
    changes: list[Change] = []
    for index, wire in kept.items():
        changes += _update(index, config.outputs[index], wire)
        notes += _about_update(config.outputs[index], layouts[index], wire)
    for index in sorted(set(range(len(layouts))) - kept.keys(), reverse=True):
        changes.append(Remove(("outputs", index)))
        gone = layouts[index]
        had = f" and a limit of {gone.max_current_ma / 1000:g} A" if gone.max_current_ma else ""
        notes.append(
            f"{quoted(gone.name)} is removed: the controller has no port with pixels for it. "
            f"It was on {gone.device}, with the chip {gone.chip.name}{had}."
        )
    taken = {config.outputs[index].bus for index in kept}
    # Where every strip is simulated, this is a trial at a desk, and there may be no bus to open.
    is_real = any(one.bus is not None for one in layouts)
    limit = min((one.max_current_ma for one in layouts if one.max_current_ma), default=None)
    for index, wire in enumerate((one for one in wires if one.keys["name"] not in pairs), len(kept)):
        keys = {key: value for key, value in wire.keys.items() if key != "segments"}
        if is_real and (free := [bus for bus in buses_for(CHIP_NAMES[keys["chip"]]) if bus not in taken]):
            keys["device"] = f"/dev/spidev{free[0]}.0"
            taken.add(free[0])
        keys |= {"max_current_ma": limit} if limit else {}
        changes.append(Put(("outputs", index), keys | {"segments": wire.keys["segments"]}))
        notes.append(_about_new(keys))
    return changes


def _update(index: int, output: Output, wire: Wire) -> Iterator[Change]:
    keys = dict(wire.keys)
    if output.name and not _PORT_NAME.fullmatch(output.name):
        del keys["name"]
    own = [key for key in SETTINGS if key not in wire.sets and key not in keys]
    before = {one.name: {k: v for k, v in one if k in own and k in one.given} for one in output.segments if one.name}
    keys["segments"] = [one | before.get(one["name"], {}) if "pixels" in one else one for one in keys["segments"]]
    # With no order among the keys, the one that the output has is right already.
    replaced = [*PATCH, *(key for key in wire.sets if key != "color_order")]
    for key in dict.fromkeys(["name", *SETTINGS, *PATCH]):
        if key in keys:
            yield Put(("outputs", index, key), keys[key])
        elif key in replaced and key in output.given:
            yield Remove(("outputs", index, key))


def _about_update(output: Output, layout: OutputLayout, wire: Wire) -> Iterator[str]:
    port, order = wire.keys["name"], wire.keys.get("color_order", layout.color_order)
    kept = [f"the chip {layout.chip.name}"]
    kept += [f"the colour order {order}"] if order == layout.color_order else []
    kept += [f"the limit of {layout.max_current_ma / 1000:g} A"] if layout.max_current_ma else []
    place = "a virtual strip" if layout.bus is None else layout.device
    yield f"{port} replaces the patch of {quoted(layout.name)}, on {place}. It keeps {', '.join(kept)}."
    if len(order) > layout.colors:
        yield f"{port} has RGBW models, but {quoted(layout.name)} had three colours. Check its chip and colour order."
    elif order != layout.color_order:
        yield f"xLights changes the colour order of {quoted(layout.name)} from {layout.color_order} to {order}."
    if "brightness" in wire.sets and output.brightness < wire.keys.get("brightness", 100):
        yield f"xLights sets the brightness of {port}, in place of the {output.brightness:g}% that it had."


def _about_new(keys: Keys) -> str:
    place = "a virtual strip, which lights nothing" if keys["device"] == VIRTUAL else keys["device"]
    supply = "It has no current limit: set one."
    if limit := keys.get("max_current_ma"):
        supply = f"It copies the limit of {limit / 1000:g} A: outputs on one supply must divide that between them."
    return f"{keys['name']} is a new output, on {place}. Check its chip, taken to be {keys['chip']}. {supply}"


def merge_inputs(config: Config, controller: Controller, notes: list[str]) -> list[Change]:
    inputs, used = config.inputs, INPUTS[controller.protocol]
    changes: list[Change] = []
    if getattr(inputs, used) is None:
        changes.append(Put(("inputs", used), True))
        notes.append(f"{TITLES[used]} is turned on.")
    start = controller.first_channel if controller.keeps_channel_numbers else 1
    if used == "ddp" and start != (inputs.ddp.start_channel if inputs.ddp else 1):
        changes.append(Put(("inputs", "ddp", "start_channel"), start))
    if used == "artnet" and inputs.artnet and inputs.artnet.universe_offset:
        changes.append(Remove(("inputs", "artnet", "universe_offset")))
        notes.append("Art-Net's universe offset is removed: xLights counts its universes without one.")
    if used == "sacn" and inputs.sacn and not inputs.sacn.multicast and controller.address.upper() == "MULTICAST":
        changes.append(Put(("inputs", "sacn", "multicast"), True))
        notes.append("Multicast is turned on, since xLights sends to this controller that way.")
    # DDP stays: it comes only to this board's address, and xLights' Discover asks through it.
    for other in ("sacn", "artnet"):
        if other == used or (keys := getattr(inputs, other)) is None:
            continue
        if keys.given:
            notes.append(
                f"{TITLES[other]} stays on, as it has settings of yours. Turn it off if the show sends "
                f"{TITLES[other]} to other controllers, or their data may light these pixels."
            )
        else:
            changes.append(Put(("inputs", other), False))
            notes.append(f"{TITLES[other]} is turned off, so that data for other controllers cannot light the strip.")
    return changes
