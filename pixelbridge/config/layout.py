"""Fills in what the file leaves to defaults: each output's chip, and each segment's addresses.

Each address continues from the segment before unless the file says otherwise.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import prod

from pixelbridge.chips.table import ASSUMED_CHANNEL_MA, ASSUMED_IDLE_MA, CHIP_NAMES
from pixelbridge.config.identities import identities
from pixelbridge.config.problems import KeyPath, Mistake
from pixelbridge.config.schema import LAST_UNIVERSE, MAX_UNIVERSES, Config, CustomChip, Output, Play, Segment
from pixelbridge.pixels.layout import OutputLayout, SegmentLayout, Span


@dataclass
class _Cursor:
    universe: int = 1
    channel: int = 1
    ddp_channel: int = 1
    show_channel: int = 1


def lay_out(config: Config, mistakes: list[Mistake] | None = None) -> list[OutputLayout]:
    """Addresses that cannot exist are added to `mistakes`. A loaded configuration has none."""
    cursor = _Cursor(ddp_channel=config.inputs.ddp.start_channel if config.inputs.ddp else 1)
    found = [] if mistakes is None else mistakes
    layouts: list[OutputLayout] = []
    names = [_name(config.outputs, index) for index in range(len(config.outputs))]
    known_as = identities(config.outputs, names)
    for index, (output, name) in enumerate(zip(config.outputs, names, strict=True)):
        layouts.append(_lay_out_output(output, name, known_as, cursor, ("outputs", index), found))
        cursor.universe = max(layouts[-1].universes, default=0) + 1
    return layouts


def universe_size(output: Output, slots_per_pixel: int) -> int:
    """Unless it is given, as many whole pixels as fit."""
    return output.channels_per_universe or (512 if slots_per_pixel == 4 else 510)


def _name(outputs: Sequence[Output], index: int) -> str:
    output = outputs[index]
    twins = sum(other.device == output.device for other in outputs[:index])
    return output.name or output.device.removeprefix("/dev/") + (f"-{twins + 1}" if twins else "")


def _lay_out_output(
    output: Output, name: str, known_as: Iterator[str], cursor: _Cursor, path: KeyPath, mistakes: list[Mistake]
) -> OutputLayout:
    chip = output.chip.as_chip() if isinstance(output.chip, CustomChip) else CHIP_NAMES[output.chip]
    order = output.color_order or chip.color_order
    slots = 3 if output.white == "extract" else len(order)
    universes = _Universes(output, universe_size(output, slots))
    if output.universes:
        cursor.universe = output.universes[0].universe
    _move(cursor, output)
    segments: list[SegmentLayout] = []
    position, failed = 0, False
    for index, segment in enumerate(output.segments or [Segment.unchecked(pixels=output.pixels)]):
        if pixels := segment.leds:
            _move(cursor, segment)
            matrix = segment.matrix.as_layout() if segment.matrix else None
            channels = (prod(matrix.picture_size(segment.group)) if matrix else -(-pixels // segment.group)) * slots
            try:
                spans = () if failed else universes.take(cursor, channels)
            except ValueError as error:
                own = (*path, "segments", index) if segment.channel or segment.universe is not None or index else path
                mistakes.append(((*own, "channel"), str(error)))
                spans, failed = (), True
            layout = SegmentLayout(
                name=segment.name or (f"segment {len(segments) + 1}" if output.segments else name),
                first_pixel=position,
                pixels=pixels,
                channels=channels,
                spans=spans,
                ddp_channel=cursor.ddp_channel,
                show_channel=cursor.show_channel,
                color_order=segment.color_order or order,
                reverse=segment.reverse,
                zigzag=segment.zigzag,
                group=segment.group,
                brightness=segment.brightness,
                gamma=segment.gamma or output.gamma,
                matrix=matrix,
                identity=next(known_as, ""),
            )
            segments.append(layout)
            cursor.ddp_channel += channels
            cursor.show_channel += channels
        position += pixels or segment.skip or 0
    return OutputLayout(
        name=name,
        device=output.device,
        bus=output.bus,
        chip=chip,
        speed=output.speed,
        clock_hz=output.clock_hz,
        spi_source_hz=output.spi_source_hz,
        color_order=order,
        slots_per_pixel=slots,
        pixels=position,
        segments=tuple(segments),
        brightness=output.brightness,
        white_balance=output.white_balance,
        max_current_ma=output.max_current_ma,
        channel_ma=output.channel_ma or chip.channel_ma or ASSUMED_CHANNEL_MA,
        idle_ma=next(ma for ma in (output.idle_ma, chip.idle_ma, ASSUMED_IDLE_MA) if ma is not None),
        on_loss="play" if isinstance(output.on_loss, Play) else output.on_loss,
        sequence=output.on_loss.play if isinstance(output.on_loss, Play) else None,
        fade_s=output.fade_seconds,
        on_exit=output.on_exit,
        write_unchanged=output.write_unchanged,
    )


def _move(cursor: _Cursor, to: Output | Segment) -> None:
    if to.universe is not None:
        cursor.universe, cursor.channel = to.universe, 1
    cursor.channel = to.channel or cursor.channel
    cursor.ddp_channel = to.ddp_channel or cursor.ddp_channel
    cursor.show_channel = to.show_channel or cursor.show_channel


class _Universes:
    """The universes that one output's channels run through."""

    def __init__(self, output: Output, size: int) -> None:
        self._size = size
        self._listed = {entry.universe: entry.channels for entry in output.universes}
        self._firsts = {entry.universe: entry.channel for entry in output.universes}
        self._following = dict(zip(self._listed, list(self._listed)[1:], strict=False))
        self._spans_left = 4 * MAX_UNIVERSES

    def take(self, cursor: _Cursor, channels: int) -> tuple[Span, ...]:
        spans = []
        while channels:
            size = self._size_of(cursor.universe)
            if cursor.channel > size:
                raise ValueError(
                    f"channel {cursor.channel} is past the {size} channels of universe {cursor.universe}: "
                    f"use 1 to {size}, or raise channels_per_universe"
                )
            if (left := self._spans_left - 1) < 0:
                raise ValueError(f"this needs more than the limit of {MAX_UNIVERSES} universes: use larger ones")
            self._spans_left = left
            spans.append(Span(cursor.universe, cursor.channel, min(channels, size - cursor.channel + 1)))
            channels -= spans[-1].count
            cursor.channel += spans[-1].count
            if cursor.channel > size:
                following = self._following.get(cursor.universe, -1) if self._listed else cursor.universe + 1
                cursor.universe, cursor.channel = following, self._firsts.get(following, 1)
        return tuple(spans)

    def _size_of(self, universe: int) -> int:
        if universe > LAST_UNIVERSE:
            raise ValueError(f"these pixels run past universe {LAST_UNIVERSE}, the last one: start on a lower universe")
        if universe < 0:
            raise ValueError("these pixels run past the last entry of universes: add an entry")
        if self._listed and universe not in self._listed:
            raise ValueError(f"universe {universe} is not in this output's list of universes: add it")
        return self._listed.get(universe, self._size)
