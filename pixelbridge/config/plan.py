"""What a configuration comes to on one board: each output's patch, encoding, size and warnings."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

from pixelbridge.chips import report
from pixelbridge.chips.boards import Board
from pixelbridge.chips.header import HeaderBus, name_gpios, pin_json, spi_address
from pixelbridge.chips.timing import TARGET_FPS
from pixelbridge.chips.wire import AnyEncoding, encoding_for
from pixelbridge.common.errors import InputError
from pixelbridge.common.frozen import frozen_unique
from pixelbridge.common.text import universes
from pixelbridge.config.cautions import cautions
from pixelbridge.config.layout import lay_out
from pixelbridge.config.load import ConfigFile
from pixelbridge.config.overlaps import overlaps
from pixelbridge.config.problems import Mistake
from pixelbridge.config.schema import Config, Inputs, Output
from pixelbridge.pixels.layout import OutputLayout
from pixelbridge.pixels.patch import Patch, compile_patch


@frozen_unique
class OutputPlan:
    layout: OutputLayout
    board: Board
    patch: Patch
    encoding: AnyEncoding
    cautions: tuple[str, ...] = ()
    """About its keys."""
    devices: tuple[str, ...] = ()
    """The SPI devices of the whole configuration, with which this one shares the header."""

    @property
    def data_gpio(self) -> int | None:
        """None for a virtual strip, and where the board's pins are unknown."""
        return bus.mosi if (bus := _header_bus(self.layout, self.board)) else None

    @property
    def clock_gpio(self) -> int | None:
        """Likewise, and for a strip with no clock wire."""
        return bus.clock if (bus := _header_bus(self.layout, self.board)) and self.layout.chip.has_clock_wire else None

    @property
    def pins(self) -> dict[str, dict[str, int] | None]:
        return {"data_pin": pin_json(self.data_gpio), "clock_pin": pin_json(self.clock_gpio)}

    @property
    def data_bytes(self) -> int:
        return self.layout.pixels * self.layout.pixel_bytes

    @property
    def unbroken_bytes(self) -> int:
        """What must go out in one write; 0 if a frame may be cut anywhere."""
        return 0 if self.layout.chip.tolerates_pauses else self.frame_bytes

    def pixels_within(self, frame_bytes: float) -> int:
        return self.encoding.data_bytes_within(frame_bytes) // self.layout.pixel_bytes

    def pixels_at(self, fps: float) -> int:
        """To what the strip must be cut for that rate. A shorter one may get a slower encoding."""
        layout, encoding, pixels = self.layout, self.encoding, self.layout.pixels
        while True:
            fitting = encoding.data_bytes_within((1 / fps - encoding.rest_s) / encoding.byte_s) // layout.pixel_bytes
            if not 0 < fitting < pixels:
                return min(fitting, pixels)
            pixels = fitting
            encoding = encoding_for(layout.chip, self.board, pixels, layout.colors, layout.speed, layout.clock_hz)

    def setting_for(self, fps: float) -> str | None:
        """The key and value with which the output reaches that rate, if any does."""
        return report.setting_for(self.encoding, self.board, self.data_bytes, fps)

    @property
    def frame_bytes(self) -> int:
        return self.encoding.frame_bytes(self.data_bytes)

    @cached_property
    def frame_s(self) -> float:
        return self.encoding.frame_s(self.data_bytes)

    @property
    def max_fps(self) -> float:
        return 1 / self.frame_s

    def summary(self, inputs: Inputs) -> str:
        layout, ddp = self.layout, self.patch.ddp_range
        feed = f" from DDP channels {ddp.start + 1}-{ddp.stop}," if inputs.ddp else ""
        feed = f" from {universes(layout.universes)}," if inputs.sacn or inputs.artnet else feed
        return (
            f"{layout.name}: {layout.pixels} {layout.chip.name} pixels on {layout.device},{feed} "
            f"at up to {self.max_fps:.1f} fps."
        )

    def faster_setting(self, fps: float) -> str | None:
        """The key and value to try, for a sender at that rate."""
        if self.layout.chip.has_clock_wire:
            return self.setting_for(fps)
        return "speed: fast" if self._gains_by_speed else None

    @cached_property
    def _gains_by_speed(self) -> bool:
        return report.fast_frame_s(self.encoding, self.board, self.data_bytes) < self.frame_s

    @property
    def warnings(self) -> list[str]:
        found, layout = list(self.cautions), self.layout
        if self.board.note and layout.bus is not None and layout.chip.needs_steady_clock:
            found.append(self.board.note)
        if self.max_fps < (fps := TARGET_FPS["rated"]):
            # speed: fast costs margin, so it is for its user to choose.
            setting = None if layout.chip.needs_steady_clock else self.setting_for(fps)
            found.append(
                f"{layout.pixels} pixels cannot reach {fps} fps {'at this clock' if setting else 'on one bus'}: "
                f"the top rate is {self.max_fps:.1f} fps. {f'Set {setting}, or keep' if setting else 'Keep'} to "
                f"{self.pixels_at(fps)} pixels an output, and put the rest on another bus."
            )
        return [*found, *report.warnings(self.encoding, layout.pixels)]


def _header_bus(layout: OutputLayout, board: Board) -> HeaderBus | None:
    """None unless it is on the header, and can drive this chip."""
    bus = board.bus(layout.bus)
    return None if bus and bus.auxiliary and layout.chip.needs_steady_clock else bus


def plan_output(layout: OutputLayout, board: Board) -> OutputPlan:
    if layout.bus is not None and layout.bus == board.eeprom_bus:
        raise InputError(
            f"{layout.device} is the EEPROM that a {board.name} boots from, and is not on the header. "
            "Set device: /dev/spidev0.0"
        )
    board = board.on_bus(layout.bus)
    if source_hz := layout.spi_source_hz:
        board = replace(board, source_hz=source_hz, other_sources_hz=(), note="")
    encoding = encoding_for(layout.chip, board, layout.pixels, layout.colors, layout.speed, layout.clock_hz)
    plan = OutputPlan(layout, board, compile_patch(layout), encoding)
    if layout.bus is not None and board.max_transfer and plan.unbroken_bytes > board.max_transfer:
        raise InputError(
            f"A frame of {layout.pixels} pixels is {plan.frame_bytes} bytes, but the SPI controller of a {board.name} "
            f"sends at most {board.max_transfer} without a gap. Keep to "
            f"{plan.pixels_within(board.max_transfer)} pixels an output, and put the rest "
            "on another bus or board."
        )
    return plan


def plan_outputs(file: ConfigFile, board: Board) -> list[OutputPlan]:
    """Raises `ConfigError` for outputs that this board cannot drive."""
    plans = []
    outputs = file.config.outputs
    devices = tuple(output.device for output in outputs if output.bus is not None)
    layouts = lay_out(file.config)
    mistakes = list(_pins_in_the_way(layouts, board))
    overlapping = list(overlaps(layouts, file.config.inputs))
    for index, layout in enumerate(layouts):
        try:
            plan = plan_output(layout, board)
        except InputError as error:
            blamed = next((key for key in ("speed", "spi_source_hz", "device") if key in str(error)), "pixels")
            mistakes.append((("outputs", index, blamed), str(error)))
        else:
            own = cautions(outputs[index], layout, file.config.inputs)
            shared = (text for output, text in overlapping if output == index)
            plans.append(replace(plan, cautions=(*own, *shared), devices=devices))
    if mistakes:
        raise file.refusal(mistakes)
    return plans


def _pins_in_the_way(outputs: Sequence[OutputLayout], board: Board) -> Iterator[Mistake]:
    """Two buses may be on the same pins. And spidevB.1 takes one more than spidevB.0, which another bus may need."""
    buses = [_header_bus(output, board) for output in outputs]
    for index, (output, bus) in enumerate(zip(outputs, buses, strict=True)):
        if bus is None:
            continue
        for other, its_bus in zip(outputs[:index], buses, strict=False):
            if its_bus and its_bus.mosi == bus.mosi:
                pins = name_gpios({bus.mosi, bus.clock})
                yield ("outputs", index, "device"), f"{output.device} and {other.device} both use {pins}: move one"
        extra = set(bus.chip_selects[1 : spi_address(output.device)[1] + 1])
        for other, its_bus in zip(outputs, buses, strict=True):
            if its_bus and other is not output and (shared := extra & its_bus.gpios(1)):
                message = (
                    f"{output.device} takes {name_gpios(shared)} as a chip select, and {other.device} cannot start "
                    f"without that pin. Set device: /dev/spidev{bus.number}.0, which has the same data pin."
                )
                yield ("outputs", index, "device"), message


def plan_strip(keys: Mapping[str, object], board: Board) -> OutputPlan:
    """For one output that a command's options describe."""
    mistakes: list[Mistake] = []
    (layout,) = lay_out(Config(outputs=(Output.read(keys),)), mistakes)
    if mistakes:
        raise InputError(f"Cannot patch that: {mistakes[0][1]}.")
    return plan_output(layout, board)
