"""Works out what a show's files would change in a configuration that exists already. Nothing is applied here."""

from collections.abc import Mapping
from dataclasses import field, replace
from functools import partial

from pixelbridge.chips.boards import Board
from pixelbridge.common.errors import InputError
from pixelbridge.common.frozen import frozen
from pixelbridge.common.text import printable
from pixelbridge.config import load
from pixelbridge.config.edit import Change, Put, edit
from pixelbridge.config.layout import lay_out
from pixelbridge.config.plan import OutputPlan, plan_outputs
from pixelbridge.config.problems import ConfigError
from pixelbridge.config.schema import Config
from pixelbridge.shows.xlights import importer, merge, models, networks
from pixelbridge.shows.xlights.channels import place
from pixelbridge.shows.xlights.models import Port
from pixelbridge.shows.xlights.networks import Controller
from pixelbridge.shows.xlights.wiring import Run, wire

MAX_NOTES, MAX_NOTE_LENGTH = 100, 1000

_AS_SENT = (None, "RGB", "RGBW")


@frozen
class Choice:
    name: str
    protocol: str
    address: str
    channels: int
    active: bool


@frozen
class Proposal:
    controllers: list[Choice]
    """The show's Ethernet controllers."""
    controller: int | None = None
    """Its place among them. None, with no changes, if the user has yet to choose."""
    changes: list[Change] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def as_json(self) -> dict[str, object]:
        """With the changes as the API takes them. An import only puts and removes."""
        changes = [
            {"path": one.path, **({"value": one.value} if isinstance(one, Put) else {"remove": True})}
            for one in self.changes
        ]
        return {**vars(self), "controllers": list(map(vars, self.controllers)), "changes": changes}


def propose(networks_xml: bytes, layout_xml: bytes, chosen: int | None, raw: bytes, board: Board) -> Proposal:
    """`raw` is the configuration file. Raises `InputError`."""
    controllers = networks.read_controllers(networks_xml)
    ethernet = importer.on_ethernet(controllers)
    choices = [_choice(one) for one in ethernet]
    if chosen is None and len(ethernet) > 1:
        return Proposal(choices)
    if (chosen := chosen or 0) >= len(ethernet):
        raise InputError(f"The show has no Ethernet controller {chosen}: they count from 0 to {len(ethernet) - 1}.")
    controller = importer.receivable(ethernet[chosen])
    config = config_of(raw)
    left_out: list[str] = []
    notes: list[str] = []
    ports = wire(controller, controllers, place(models.read_models(layout_xml), controllers), left_out)
    changes = lay_over(config, *wires_for(controller, ports, config, left_out, {}), board, notes)
    changes += merge.merge_inputs(config, controller, notes)
    notes += importer.things_to_check(controller, ports, plans_of(edit(raw, changes), board))
    return Proposal(choices, chosen, changes, within_limits(notes + left_out))


def _choice(controller: Controller) -> Choice:
    name, protocol, address = (printable(one, 80) for one in (controller.name, controller.protocol, controller.address))
    return Choice(name, protocol, address, len(controller.channels), controller.active)


def config_of(raw: bytes) -> Config:
    try:
        return load.parse(raw).config
    except ConfigError as error:
        raise InputError(
            f"The board's configuration has a mistake: {error.problems[0].message}. Correct that, and try again."
        ) from None


def lay_over(
    config: Config, wires: list[merge.Wire], pairs: dict[str, int], board: Board, notes: list[str]
) -> list[Change]:
    return merge.merge_outputs(config, wires, pairs, partial(importer.buses_for, board), notes)


def wires_for(
    controller: Controller, ports: dict[Port, list[Run]], config: Config, notes: list[str], known: Mapping[str, int]
) -> tuple[list[merge.Wire], dict[str, int]]:
    """The ports as outputs, and the output that each replaces. An import and an upload both come this way."""
    lit = [str(port) for port, runs in ports.items() if any(one.model.data_order for one in runs)]
    pairs = merge.pair(config, lit, known)
    # The import falls back on the chip's colour order, so each chip is given the order that its strip is known to have.
    layouts = lay_out(config)
    chips = {
        port: replace(layouts[index].chip, color_order=layouts[index].color_order) for port, index in pairs.items()
    }
    ports = {port: _without_plain_order(runs) if str(port) in pairs else runs for port, runs in ports.items()}
    sets = {str(port): [key for key in merge.SETTINGS if _sets(controller, runs, key)] for port, runs in ports.items()}
    outputs = importer.port_outputs(controller, ports, lambda port: chips.get(str(port)), notes)
    return [merge.Wire(keys, sets[keys["name"]]) for keys in outputs], pairs


def _without_plain_order(runs: list[Run]) -> list[Run]:
    """RGB is what xLights offers first, so a port that says nothing else does not overrule the board."""
    if any(run.model.connection.color_order not in _AS_SENT for run in runs):
        return runs
    return [
        replace(run, model=replace(run.model, connection=replace(run.model.connection, color_order=None)))
        for run in runs
    ]


def _sets(controller: Controller, runs: list[Run], key: str) -> bool:
    if key == "color_order":
        return any(run.model.connection.color_order or run.model.data_order not in _AS_SENT for run in runs)
    return any(getattr(one, key) is not None for one in (controller, *(run.model.connection for run in runs)))


def plans_of(raw: bytes, board: Board) -> list[OutputPlan]:
    try:
        return plan_outputs(load.parse(raw), board)
    except ConfigError:
        return []  # Such as a kept limit that is too low. Checking the changes names it, at the key that mends it.


def within_limits(notes: list[str]) -> list[str]:
    notes = list(dict.fromkeys(notes))
    more = [f"And {len(notes) - MAX_NOTES} more notes."] if len(notes) > MAX_NOTES else []
    return [printable(note, MAX_NOTE_LENGTH) for note in notes[:MAX_NOTES]] + more
