"""The plan for a strip that is lit to find out what it is, and its place among the configured ones."""

from collections.abc import Sequence
from dataclasses import replace

from pixelbridge.chips.boards import Board
from pixelbridge.chips.table import ASSUMED_CHANNEL_MA, CHIP_NAMES
from pixelbridge.common.errors import InputError
from pixelbridge.config.keys import KeysError
from pixelbridge.config.plan import OutputPlan, plan_output, plan_strip
from pixelbridge.config.schema import MAX_OUTPUT_PIXELS
from pixelbridge.control.bridge import Trial
from pixelbridge.pixels.current import SAFE_MA


def with_trial(plans: Sequence[OutputPlan], trial: Trial, board: Board) -> tuple[list[OutputPlan], OutputPlan]:
    """All that are to run, and the trial's own. Raises `InputError` if this board cannot drive it."""
    tried = _plan(trial, board)
    bus = tried.layout.bus
    resting = [one for one in plans if one.layout.name == trial.replaces or (bus is not None and one.layout.bus == bus)]
    running = [one for one in plans if one not in resting]
    name = resting[0].layout.name if resting else "new strip"
    while any(one.layout.name == name for one in running):
        name += "+"
    # Only the user can know this of a board that is no Pi.
    source_hz = next((one.layout.spi_source_hz for one in resting if one.layout.bus == bus), None)
    # A long wire may need its slower clock.
    clock_hz = next((one.layout.clock_hz for one in resting if one.layout.chip == tried.layout.chip), None)
    tried = plan_output(replace(tried.layout, name=name, spi_source_hz=source_hz, clock_hz=clock_hz), board)
    running.insert(plans.index(resting[0]) if resting else len(running), tried)
    return running, tried


def _plan(trial: Trial, board: Board) -> OutputPlan:
    colors = len(CHIP_NAMES[trial.chip].color_order) if trial.chip in CHIP_NAMES else 3
    keys = {
        "device": trial.device,
        "chip": trial.chip,
        "pixels": max(-(-len(trial.wire) // colors), 1),
        "channel_ma": ASSUMED_CHANNEL_MA,  # The chip may be a wrong guess.
    }
    try:
        plan = plan_strip(keys, board)
    except KeysError:
        message = f"A trial needs a device such as /dev/spidev0.0, a known chip and at most {MAX_OUTPUT_PIXELS} pixels."
        raise InputError(message) from None
    # The pixels may be far fewer than the trial's, so their idle current must not take the whole of a small supply.
    layout, limit_ma = plan.layout, trial.max_current_ma
    light_ma = max(limit_ma - layout.pixels * layout.idle_ma, min(limit_ma / 2, SAFE_MA)) if limit_ma else SAFE_MA
    return replace(plan, layout=replace(layout, idle_ma=0, max_current_ma=max(int(light_ma), 1)))
