"""The slow part of applying a configuration, which runs off the loop: planning, and looking at each bus."""

from importlib import import_module

from pixelbridge.common.frozen import frozen
from pixelbridge.common.status import Hint
from pixelbridge.config.load import ConfigFile
from pixelbridge.config.plan import plan_outputs
from pixelbridge.config.problems import ConfigError
from pixelbridge.config.schema import Config, Play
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
    _load_what_it_uses(file.config)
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


def _load_what_it_uses(config: Config) -> None:
    """Features that are off are not loaded. Those that are on must not be loaded by the loop, between two frames."""
    names = ["looks.follower", "network.remote", "shows.deck"] if config.inputs.multisync else []
    names += ["shows.standby"] * any(isinstance(output.on_loss, Play) for output in config.outputs)
    for name in names:
        import_module(f"pixelbridge.{name}")
