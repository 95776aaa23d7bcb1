"""What a configuration comes to, for the forms to show before it is saved."""

from functools import cache
from pathlib import Path

from pixelbridge.config.describe import json_schema
from pixelbridge.config.document import read
from pixelbridge.config.load import ConfigFile, parse
from pixelbridge.config.plan import OutputPlan, plan_outputs
from pixelbridge.config.problems import ConfigError
from pixelbridge.host.machine import Machine
from pixelbridge.pixels.current import worst_case_ma

_schema = cache(json_schema)


def settings(raw: bytes, path: Path, machine: Machine) -> dict[str, object]:
    """As much as can be said of a file, which may have mistakes. It is slow."""
    found: dict[str, object] = {"keys": {}, "values": None, "outputs": [], "problems": [], "schema": _schema()}
    try:
        found["keys"] = tree if isinstance(tree := read(raw, str(path)).tree, dict) else {}
        file = parse(raw, path)
        found["values"] = file.config.plain()
        found["outputs"] = figures(file, machine)
    except ConfigError as error:
        found["problems"] = error.problems
    return found


def figures(file: ConfigFile, machine: Machine) -> list[dict[str, object]]:
    """Raises `ConfigError` if this board cannot drive the outputs. It is slow."""
    return [_figures(plan) for plan in plan_outputs(file, machine.board())]


def _figures(plan: OutputPlan) -> dict[str, object]:
    layout = plan.layout
    return {
        "name": layout.name,
        "device": layout.device,
        "chip": layout.chip.name,
        "color_order": layout.color_order,
        "pixels": layout.pixels,
        "universes": layout.universes,
        "max_fps": round(plan.max_fps, 1),
        "worst_case_ma": round(worst_case_ma(layout)),
        "max_current_ma": layout.max_current_ma,
        **plan.pins,
    }
