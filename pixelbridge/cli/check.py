"""`pixelbridge check`."""

import os
import sys
from pathlib import Path
from typing import Any

import click

from pixelbridge.chips import report
from pixelbridge.chips.header import wire_to
from pixelbridge.cli.options import config_option, echo_json, json_option
from pixelbridge.cli.tables import console, table
from pixelbridge.cli.timing import board_option, chosen_board, describe_encoding
from pixelbridge.common.text import printable
from pixelbridge.config.load import ConfigFile, load
from pixelbridge.config.plan import OutputPlan, plan_outputs
from pixelbridge.config.schema import Output
from pixelbridge.host import paths
from pixelbridge.host.machine import Machine
from pixelbridge.host.paths import CONFIG
from pixelbridge.host.stock import expected_bus_trouble
from pixelbridge.pixels.current import worst_case_ma
from pixelbridge.pixels.layout import SegmentLayout
from pixelbridge.shows.library import Library, Wanted
from pixelbridge.state.token import state_folder

_NOT_ABOUT_THE_FILE = ("spi-missing", "spi-permission")


@click.command()
@config_option
@board_option
@json_option
def command(config_path: Path | None, board: str | None, as_json: bool) -> None:
    """Validate a configuration, and show its patch, encoding and current.

    Opens no device or port. With no file: the installed service's.
    """
    if config_path is None and not Path(CONFIG).exists():
        raise click.UsageError("Name the file to check: pixelbridge check -c FILE")
    file = load(config_path or Path(CONFIG))
    plans = plan_outputs(file, chosen_board(board))
    outputs = [
        _describe(keys, plan, _troubles(file, plan, board is None))
        for keys, plan in zip(file.config.outputs, plans, strict=True)
    ]
    if as_json:
        echo_json(
            {"ok": True, "valid": True, "name": file.config.name, "board": plans[0].board.key, "outputs": outputs}
        )
        return
    terminal = console()
    for keys, plan, output in zip(file.config.outputs, plans, outputs, strict=True):
        terminal.print(plan.summary(file.config.inputs), style="bold", soft_wrap=True)
        rows = map(_row, plan.layout.segments, _options(keys))
        terminal.print(table(("Segment", "Pixels", "Universe:slot", "DDP", "Order", "Options"), rows))
        lines = [f"{printable(one.name)}: {one.matrix}." for one in plan.layout.segments if one.matrix]
        lines += [] if plan.data_gpio is None else [f"Data leaves on {wire_to(plan.data_gpio)}."]
        lines += [] if plan.clock_gpio is None else [f"The clock leaves on {wire_to(plan.clock_gpio)}."]
        lines += [report.sentence(plan.encoding, plan.data_bytes), *_at_idle(plan, board is None)]
        lines += [_current_line(keys, plan), *(f"Warning: {text}" for text in output["warnings"])]
        terminal.print("\n".join(lines) + "\n", soft_wrap=True)
    terminal.print(f"The configuration is valid (board: {plans[0].board.name}).")
    if board is None and sys.platform != "linux":
        terminal.print("For the pins and frame rates of your board, name it, as in: --board pi4")


def _troubles(file: ConfigFile, plan: OutputPlan, on_this_machine: bool) -> list[str]:
    # A file that is checked on Windows or macOS is for some other machine.
    if sys.platform == "linux" and on_this_machine:
        from pixelbridge.host.spi import spi_findings

        troubles = [hint.message for hint in spi_findings(Machine(), plan) if hint.kind not in _NOT_ABOUT_THE_FILE]
        if (sequence := plan.layout.sequence) and _is_missing(sequence, file):
            troubles.append(f"The sequence {file.resolve(sequence)} is missing or cannot be read. Check on_loss.")
        return troubles
    return [trouble] if (trouble := expected_bus_trouble(plan)) else []


def _at_idle(plan: OutputPlan, on_this_machine: bool) -> list[str]:
    if sys.platform == "linux" and on_this_machine:
        from pixelbridge.host.spi import harmless_scaling

        return [note] if (note := harmless_scaling(Machine(), plan)) else []
    return []


def _is_missing(sequence: str, file: ConfigFile) -> bool:
    folders = [state_folder()]
    if file.path and file.path.absolute() == Path(paths.CONFIG):
        if not os.access(paths.STATE, os.X_OK) and "/" not in sequence:
            return False  # Only root can see what the service has stored.
        folders.append(Path(paths.STATE))
    return not any(os.access(Wanted.of(sequence, file, Library(one)).find(), os.R_OK) for one in folders)


def _describe(keys: Output, plan: OutputPlan, troubles: list[str]) -> dict[str, Any]:
    layout = plan.layout
    matrices = [one.matrix for one in keys.segments if one.leds] or [None]
    return {
        "name": layout.name,
        "device": layout.device,
        **plan.pins,
        **describe_encoding(plan),
        "universes": layout.universes,
        "worst_case_ma": round(worst_case_ma(layout), 1),
        "max_current_ma": layout.max_current_ma,
        "supply_v": layout.chip.supply_v,
        "segments": [
            {
                "name": segment.name,
                "first_pixel": segment.first_pixel + 1,
                "pixels": segment.pixels,
                "slots": [vars(span) for span in segment.spans],
                "ddp_channel": segment.ddp_channel,
                "show_channel": segment.show_channel,
                "color_order": segment.color_order,
                "options": options,
                **({"matrix": matrix.plain()} if matrix else {}),
            }
            for segment, options, matrix in zip(layout.segments, _options(keys), matrices, strict=True)
        ],
        "warnings": plan.warnings + troubles,
    }


def _options(output: Output) -> list[dict[str, object]]:
    """Those that the file gives, for each segment that has pixels."""
    keys = {"reverse", "zigzag", "group", "brightness", "gamma"}
    given = [{key: value for key, value in one if key in keys & one.given} for one in output.segments if one.leds]
    return given or [{}]


def _row(segment: SegmentLayout, given: dict[str, object]) -> tuple[str, ...]:
    first, last = segment.spans[0], segment.spans[-1]
    options = (
        f"{key}: true" if value is True else f"{key}: {value:g}" for key, value in given.items() if value is not False
    )
    return (
        segment.name,
        f"{segment.first_pixel + 1}-{segment.first_pixel + segment.pixels}",
        f"{first.universe}:{first.first} to {last.universe}:{last.first + last.count - 1}",
        f"{segment.ddp_channel}-{segment.ddp_channel + segment.channels - 1}",
        segment.color_order,
        ", ".join(options),
    )


def _current_line(config: Output, plan: OutputPlan) -> str:
    layout, chip = plan.layout, plan.layout.chip
    assumed = [
        text
        for text, given in (
            (f"{layout.channel_ma:g} mA a colour", (config.channel_ma, chip.channel_ma)),
            (f"{layout.idle_ma:g} mA idle", (config.idle_ma, chip.idle_ma)),
        )
        if given == (None, None)
    ]
    worst_ma = worst_case_ma(layout)
    line = f"Worst-case current: {worst_ma:.0f} mA ({worst_ma / 1000:.1f} A) at full white"
    line += f", assuming {' and '.join(assumed)}" if assumed else ""
    line += f", limited to {config.max_current_ma} mA. " if config.max_current_ma else ", with no max_current_ma set. "
    return line + (
        f"Supply: {chip.supply_v[0]}-{chip.supply_v[1]} V."
        if chip.supply_v
        else "Supply voltage: see the strip's label."
    )
