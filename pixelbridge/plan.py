"""What a configuration comes to on one board: each output's patch, encoding, size and warnings."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from pixelbridge.config.cautions import cautions
from pixelbridge.config.layout import OutputLayout, lay_out
from pixelbridge.config.load import ConfigFile
from pixelbridge.config.problems import Mistake
from pixelbridge.config.schema import Config, Inputs, Output
from pixelbridge.errors import InputError
from pixelbridge.pixels.patch import Patch, compile_patch
from pixelbridge.text import universes
from pixelbridge.ws2812.boards import Board
from pixelbridge.ws2812.timing import TARGET_FPS, Encoding, solve


@dataclass(frozen=True, eq=False)
class OutputPlan:
    layout: OutputLayout
    board: Board
    patch: Patch
    encoding: Encoding
    cautions: tuple[str, ...] = ()
    """About its keys."""

    @property
    def data_bytes(self) -> int:
        return self.layout.pixels * self.layout.colors

    @property
    def frame_bytes(self) -> int:
        return self.encoding.frame_bytes(self.data_bytes)

    @property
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
            f"{layout.name}: {layout.pixels} {layout.chip.name} pixels on {layout.config.device},{feed} "
            f"at up to {self.max_fps:.1f} fps."
        )

    @cached_property
    def could_go_faster(self) -> bool:
        try:
            return solve(self.layout.chip, self.board, "fast", self.data_bytes).frame_s(self.data_bytes) < self.frame_s
        except InputError:
            return False

    @property
    def warnings(self) -> list[str]:
        found = list(self.cautions)
        if self.board.note and self.layout.config.bus is not None:
            found.append(self.board.note)
        if self.max_fps < (fps := TARGET_FPS["rated"]):
            most = self.encoding.data_bytes_within(self.encoding.clock_hz / 8 / fps) // self.layout.colors
            found.append(
                f"{self.layout.pixels} pixels cannot reach {fps} fps on one bus: the top rate is "
                f"{self.max_fps:.1f} fps. Keep to {most} pixels an output, and put the rest on another bus."
            )
        if self.encoding.margin_ns == 0:
            found.append("A pulse lies on the very edge of its timing window. Check the strip before you rely on it.")
        return found


def plan_output(layout: OutputLayout, board: Board) -> OutputPlan:
    if source_hz := layout.config.spi_source_hz:
        board = replace(board, source_hz=source_hz, other_sources_hz=(), note="")
    encoding = solve(layout.chip, board, layout.config.speed, layout.pixels * layout.colors)
    plan = OutputPlan(layout, board, compile_patch(layout), encoding)
    if layout.config.bus is not None and board.max_transfer and plan.frame_bytes > board.max_transfer:
        raise InputError(
            f"A frame of {layout.pixels} pixels is {plan.frame_bytes} bytes, but the SPI controller of a {board.name} "
            f"sends at most {board.max_transfer} without a gap. Keep to "
            f"{encoding.data_bytes_within(board.max_transfer) // layout.colors} pixels an output, and put the rest "
            "on another bus or board."
        )
    return plan


def plan_outputs(file: ConfigFile, board: Board) -> list[OutputPlan]:
    """Raises `ConfigError` for outputs that this board cannot drive."""
    plans = []
    mistakes: list[Mistake] = []
    for index, layout in enumerate(lay_out(file.config)):
        try:
            plans.append(replace(plan_output(layout, board), cautions=tuple(cautions(layout, file.config.inputs))))
        except InputError as error:
            blamed = next((key for key in ("speed", "spi_source_hz") if key in str(error)), "pixels")
            mistakes.append((("outputs", index, blamed), str(error)))
    if mistakes:
        raise file.refusal(mistakes)
    return plans


def plan_strip(keys: Mapping[str, object], board: Board) -> OutputPlan:
    """For one output that a command's options describe."""
    mistakes: list[Mistake] = []
    (layout,) = lay_out(Config(outputs=(Output.model_validate(keys),)), mistakes)
    if mistakes:
        raise InputError(f"Cannot patch that: {mistakes[0][1]}.")
    return plan_output(layout, board)
