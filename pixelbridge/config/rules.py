"""Mistakes that lie between keys: each value is allowed, but not in this company."""

from collections.abc import Iterator, Sequence

from pixelbridge.chips.table import OneWireChip
from pixelbridge.config.layout import lay_out
from pixelbridge.config.problems import KeyPath, Mistake
from pixelbridge.config.schema import (
    MAX_OUTPUT_PIXELS,
    MAX_PIXELS,
    MAX_UNIVERSES,
    Config,
    CustomChip,
    Inputs,
    Output,
    Segment,
)
from pixelbridge.pixels.layout import OutputLayout

MAX_DDP_SPAN = 1 << 20
"""Channels from the lowest patched DDP channel to the highest."""


def find_mistakes(config: Config) -> list[Mistake]:
    mistakes = list(_in_inputs(config.inputs))
    layouts = lay_out(config, mistakes)
    for index, (output, layout) in enumerate(zip(config.outputs, layouts, strict=True)):
        mistakes += [(("outputs", index, *path), text) for path, text in _in_output(output, layout, layouts[:index])]
    mistakes += [(("outputs",), text) for text in _in_totals(layouts)]
    return mistakes


def _in_inputs(inputs: Inputs) -> Iterator[Mistake]:
    ports: dict[int, str] = {}
    for name, protocol in inputs.endpoints.items():
        if ports.setdefault(protocol.port, name) != name:
            yield ("inputs", name, "port"), f"{name} and {ports[protocol.port]} share port {protocol.port}: change one"


def _in_totals(layouts: Sequence[OutputLayout]) -> Iterator[str]:
    if (pixels := sum(layout.pixels for layout in layouts)) > MAX_PIXELS:
        yield f"the outputs have {pixels} pixels, more than the limit of {MAX_PIXELS}: use a second board"
    if (count := len({universe for layout in layouts for universe in layout.universes})) > MAX_UNIVERSES:
        yield f"the outputs use {count} universes, more than the limit of {MAX_UNIVERSES}: use larger universes"
    ends = [n for one in layouts for s in one.segments for n in (s.ddp_channel, s.ddp_channel + s.channels)]
    if ends and max(ends) - min(ends) > MAX_DDP_SPAN:
        yield f"the DDP channels lie further apart than the limit of {MAX_DDP_SPAN}: check each ddp_channel"


def _in_output(output: Output, layout: OutputLayout, earlier: Sequence[OutputLayout]) -> Iterator[Mistake]:
    for other in earlier:
        if output.bus is not None and output.bus == other.bus:
            yield (
                ("device",),
                f"{output.device} shares its MOSI line with {other.device} of an earlier output: "
                "use another SPI bus, or chain the strips and make them segments of one output",
            )
        elif layout.name == other.name:
            yield ("name",), f"two outputs are named {layout.name}: rename one"
    if not output.segments and output.pixels is None:
        yield (), "pixels is missing: give the number of LEDs, or a list of segments"
    elif output.pixels not in (None, layout.pixels):
        yield ("pixels",), f"pixels is {output.pixels}, but the segments add up to {layout.pixels}: remove pixels"
    elif layout.pixels > MAX_OUTPUT_PIXELS:
        yield ("segments",), f"the segments have {layout.pixels} pixels, more than the limit of {MAX_OUTPUT_PIXELS}"
    elif not layout.segments and all(segment.skip for segment in output.segments):
        yield ("segments",), "every segment is skipped: add one with pixels"
    if output.white == "extract" and layout.colors == 3:
        yield ("white",), "white: extract needs an RGBW chip, or a color_order with W: remove it for RGB pixels"
    if layout.colors < len(layout.chip.color_order):
        yield (
            ("color_order",),
            f"{layout.chip.name} has four colours: use an order with W, like {layout.chip.color_order}",
        )
    if layout.colors > layout.chip.most_colors:
        yield (
            ("color_order",),
            f"{layout.chip.name} has three colours: use an order without W, like {layout.chip.color_order}",
        )
    for key, advice in layout.chip.foreign_keys.items():
        if getattr(output, key) != Output.known[key].default:
            yield (key,), f"{layout.chip.name} {advice}"
    if output.max_current_ma is not None and output.max_current_ma <= (idle := layout.pixels * layout.idle_ma):
        yield ("max_current_ma",), f"max_current_ma must be above the {idle:g} mA that these pixels draw while dark"
    if output.universes and output.channels_per_universe:
        yield ("channels_per_universe",), "universes gives each universe's size: remove channels_per_universe"
    if len({entry.universe for entry in output.universes}) < len(output.universes):
        yield ("universes",), "universes lists a universe twice: keep one"
    for index, entry in enumerate(output.universes):
        if entry.channel > entry.channels:
            yield ("universes", index, "channel"), f"channel is past the last slot, {entry.channels}: lower it"
    if isinstance(output.chip, CustomChip):
        yield from _in_chip(output.chip.as_chip())
    for index, segment in enumerate(output.segments):
        yield from ((("segments", index, *path), text) for path, text in _in_segment(segment, layout))


def _in_chip(chip: OneWireChip) -> Iterator[Mistake]:
    for name, (shortest, longest) in chip.windows.items():
        if shortest > longest:
            yield ("chip", f"{name.lower()}_ns"), f"{name} runs backwards: write [{longest}, {shortest}]"
    if chip.t0h_ns[1] >= chip.t1h_ns[0]:
        yield ("chip", "t1h_ns"), "t1h_ns must start above the end of t0h_ns, or a 0 and a 1 look alike"


def _in_segment(segment: Segment, layout: OutputLayout) -> Iterator[tuple[KeyPath, str]]:
    if segment.skip is not None:
        if extra := sorted(segment.given - {"skip", "name"}):
            yield (extra[0],), f"a segment with skip takes no {' or '.join(extra)}: make it a segment of its own"
    elif segment.matrix:
        yield from _in_matrix(segment)
    elif segment.pixels is None:
        yield (), "a segment needs pixels, or matrix for a panel, or skip for dark ones"
    if segment.color_order and len(segment.color_order) != layout.colors:
        yield ("color_order",), f"color_order must have {layout.colors} letters, like the output's {layout.color_order}"


def _in_matrix(segment: Segment) -> Iterator[Mistake]:
    if segment.pixels not in (None, segment.leds):
        yield ("pixels",), f"pixels is {segment.pixels}, but the matrix has {segment.leds} LEDs: remove pixels"
    if segment.zigzag:
        yield (
            ("zigzag",),
            "a matrix takes no zigzag: remove it, and use snake under matrix for rows that run back and forth",
        )
    if segment.reverse:
        yield ("reverse",), "a matrix takes no reverse: remove it, and set start under matrix to the first LED's corner"
