"""Prints an imported configuration as YAML with comments. Names are quoted, so that they stay text."""

from collections.abc import Iterator

import yaml

from pixelbridge.shows.xlights.networks import INPUTS, Controller
from pixelbridge.shows.xlights.outputs import Keys, label
from pixelbridge.shows.xlights.xmlfile import quoted

_COMMENTS = {
    "chip": "must match the strip: it sets the timing, and the colour order unless one is given",
    "show_channel": "the first pixel's channel in the show's FSEQ files",
    "color_order": "the order on the wire, for data that arrives as red, green, blue",
    "brightness": "percent",
    "universes": "not all of one size, or not consecutive",
    "segments": "in wiring order; skip counts dark LEDs, such as null pixels",
}
_SUGGESTIONS = (
    "max_current_ma: 4000  # dims the frames that would draw more than your supply gives",
    "on_loss: {play: idle.fseq}  # loops a sequence of this show while nothing is sending",
)


def render(controller: Controller, outputs: list[Keys]) -> str:
    return "".join(f"{line}\n" for line in _lines(controller, outputs))


def _lines(controller: Controller, outputs: list[Keys]) -> Iterator[str]:
    channels = controller.channels
    yield f"# The xLights controller {quoted(controller.name)}: {controller.protocol} to {quoted(controller.address)}."
    yield f"# It has channels {channels.start}-{channels.stop - 1} of the show. Import again when the layout changes."
    if controller.name:
        yield f"name: {_value('name', label(controller.name))}"
    yield "inputs:  # only what xLights sends here, so that data for other controllers cannot light these pixels"
    for protocol, key in INPUTS.items():
        if protocol != controller.protocol:
            yield f"  {key}: false"
        elif protocol == "DDP":
            keeps = controller.keeps_channel_numbers
            start = channels.start if keeps else 1
            yield f"  ddp: {{start_channel: {start}}}  # Keep Channel Numbers is {'on' if keeps else 'off'}"
        else:
            yield f"  {key}: true"
    yield "outputs:"
    for number, output in enumerate(outputs):
        for position, line in enumerate(_output(output, suggest=number == 0)):
            yield f"    {line}" if position else f"  - {line}"


def _output(output: Keys, *, suggest: bool) -> Iterator[str]:
    for key, value in output.items():
        comment = f"  # {_COMMENTS[key]}" if key in _COMMENTS else ""
        if key == "segments" and suggest:
            yield from (f"# {line}" for line in _SUGGESTIONS)
        if isinstance(value, list):
            yield f"{key}:{comment}"
            for entry in value:
                yield "  - {" + ", ".join(f"{name}: {_value(name, one)}" for name, one in entry.items()) + "}"
        else:
            yield f"{key}: {_value(key, value)}{comment}"


def _value(key: str, value: object) -> str:
    if key == "name":
        return yaml.safe_dump(value, default_style='"', allow_unicode=True, width=10_000).strip()
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:g}" if isinstance(value, float) else str(value)
