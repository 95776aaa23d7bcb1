"""From one set of strips to the next: those that do not change run on, and a changed one inherits its device."""

import asyncio
from collections.abc import Sequence
from contextlib import ExitStack

from pixelbridge.config.load import ConfigFile
from pixelbridge.config.plan import OutputPlan
from pixelbridge.outputs.bus import Bus
from pixelbridge.outputs.outlet import Outlet
from pixelbridge.service.strip import Strip
from pixelbridge.shows.library import Library, Wanted


def next_strips(
    outlets: Sequence[Outlet], file: ConfigFile, library: Library | None, running: Sequence[Strip], undo: ExitStack
) -> list[Strip]:
    """The new ones are not started. `undo` closes what was opened for them."""
    old = {_place(strip.plan): strip for strip in running}
    return [_strip(outlet, file, library, old.get(_place(outlet.plan)), undo) for outlet in outlets]


def _place(plan: OutputPlan) -> str:
    """What makes an output the same one in the next configuration."""
    layout = plan.layout
    return f"virtual {layout.name}" if layout.bus is None else layout.device


def _strip(outlet: Outlet, file: ConfigFile, library: Library | None, old: Strip | None, undo: ExitStack) -> Strip:
    plan = outlet.plan
    sequence = Wanted.of(plan.layout.sequence, file, library) if plan.layout.sequence else None
    if old and (old.plan.layout, old.plan.encoding, old.sequence) == (plan.layout, plan.encoding, sequence):
        return old
    bus = Bus(outlet, old.bus if old else None)
    if not old:
        undo.callback(bus.device.close)
    return Strip(plan, bus, sequence, old)


def retire(retired: Sequence[Strip], new: Sequence[Strip]) -> None:
    heirs = {strip.bus.device: strip for strip in new}
    for strip in retired:
        heir = heirs.get(strip.bus.device)
        # LEDs that no frame will reach would keep their last colour for ever.
        strip.stop(black=not (heir and _reaches(heir, strip.plan)), keep_device=heir is not None)


def _reaches(heir: Strip, old: OutputPlan) -> bool:
    same_format = heir.plan.layout.chip.format_name == old.layout.chip.format_name
    return same_format and heir.plan.data_bytes >= old.data_bytes and not heir.bus.outlet.first_fault


async def finished(strips: Sequence[Strip]) -> None:
    for strip in strips:
        await asyncio.to_thread(strip.bus.join)
