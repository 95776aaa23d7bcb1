"""The slow part of applying a configuration, which runs off the loop: planning, and looking at each bus."""

from pixelbridge.common.frozen import frozen
from pixelbridge.common.status import Hint
from pixelbridge.config.load import ConfigFile
from pixelbridge.config.plan import plan_outputs
from pixelbridge.config.problems import ConfigError
from pixelbridge.control.bridge import Trial
from pixelbridge.host.machine import Machine
from pixelbridge.outputs.outlet import Outlet
from pixelbridge.service.trial import with_trial


@frozen
class Prepared:
    board_name: str
    outlets: list[Outlet]
    tried: Outlet | None
    """The one of them that is on trial."""
    findings: list[Hint]


def prepare(machine: Machine, file: ConfigFile, trial: Trial | None, come_what_may: bool) -> Prepared:
    """A file that this board cannot run raises `ConfigError`, or with `come_what_may` gives no outlets and a hint."""
    board = machine.board()
    plans, findings = [], []
    try:
        plans = plan_outputs(file, board)
    except ConfigError as error:
        if not come_what_may:
            raise
        message = "No output runs, because the configuration does not suit this board. Mend it on the web page:"
        findings = [Hint("config-unfit", "error", f"{message} {error.problems[0].message}")]
    plans, tried = with_trial(plans, trial, board) if trial else (plans, None)
    outlets = [Outlet(machine, plan) for plan in plans]
    for outlet in outlets:
        name, texts = outlet.plan.layout.name, () if outlet.plan is tried else outlet.plan.warnings
        findings += outlet.warnings
        findings += [Hint("output", "warning", f"{name}: {text}", name + text[:12]) for text in texts]
    on_trial = next((one for one in outlets if one.plan is tried), None)
    return Prepared(machine.model() or board.name, outlets, on_trial, findings)
