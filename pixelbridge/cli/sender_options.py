"""The options that say where `send` and `play` send."""

from collections.abc import Iterable
from typing import TypedDict

import click

from pixelbridge.cli.options import Command
from pixelbridge.common.errors import InputError
from pixelbridge.common.frozen import frozen
from pixelbridge.common.text import printable, universes
from pixelbridge.config.schema import Inputs
from pixelbridge.network.sender import PORTS, Sender
from pixelbridge.protocols.registry import TITLES

_OPTIONS = (
    click.option(
        "--protocol",
        type=click.Choice(list(PORTS), case_sensitive=False),
        help="Default: sacn, or with -c the first that is on there.",
    ),
    click.option("--host", help="The receiver, or a broadcast address. Default: this machine, 127.0.0.1."),
    click.option("--multicast", is_flag=True, help="Send sACN by multicast instead."),
    click.option("--port", type=click.IntRange(1, 65_535), metavar="PORT", help="Default: the protocol's."),
    click.option("--priority", type=click.IntRange(0, 200), default=100, show_default=True, help="sACN priority."),
)


class SenderOptions(TypedDict):
    protocol: str | None
    host: str | None
    multicast: bool
    port: int | None
    priority: int


def sender_options(function: Command) -> Command:
    for option in reversed(_OPTIONS):
        function = option(function)
    return function


@frozen
class Destination:
    protocol: str
    host: str | None
    """None for multicast."""
    port: int
    priority: int
    universe_offset: int

    def open(self) -> Sender:
        return Sender(self.protocol, self.host, self.port, self.priority)

    def facts(self, wire_universes: Iterable[int]) -> dict[str, object]:
        """For --json."""
        numbers = [] if self.protocol == "ddp" else sorted(set(wire_universes))
        return {"protocol": self.protocol, "host": self.host, "port": self.port, "universes": numbers}

    def describe(self, wire_universes: Iterable[int]) -> str:
        """As "sACN on universes 1-7 to 10.0.0.2"."""
        where = "" if self.protocol == "ddp" else f" on {universes(wire_universes)}"
        return f"{TITLES[self.protocol]}{where} " + (f"to {printable(self.host)}" if self.host else "by multicast")


def destination(options: SenderOptions, inputs: Inputs | None) -> Destination:
    """`inputs` are those of the receiver's configuration, if it was given."""
    if options["host"] and options["multicast"]:
        raise click.UsageError("Give --host or --multicast, not both.")
    inputs = inputs or Inputs()
    protocol = options["protocol"] or next(iter(inputs.protocols), "sacn")
    if protocol not in inputs.protocols:
        raise InputError(f"The configuration has {TITLES[protocol]} off. Leave out --protocol, or turn it on there.")
    host = None if options["multicast"] else options["host"] or "127.0.0.1"
    offset = inputs.artnet.universe_offset if protocol == "artnet" and inputs.artnet else 0
    return Destination(protocol, host, options["port"] or inputs.protocols[protocol].port, options["priority"], offset)
