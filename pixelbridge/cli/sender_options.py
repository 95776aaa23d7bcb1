"""The options that say where `send` and `play` send."""

import click

from pixelbridge.cli.options import Command
from pixelbridge.config.schema import Inputs
from pixelbridge.network.sender import Sender
from pixelbridge.protocols.packet import TITLES
from pixelbridge.status import ProtocolName

_OPTIONS = (
    click.option(
        "--protocol", type=click.Choice(list(TITLES), case_sensitive=False), default="sacn", show_default=True
    ),
    click.option("--host", help="The receiver, or a broadcast address. Default: this machine, 127.0.0.1."),
    click.option("--multicast", is_flag=True, help="Send sACN by multicast instead."),
    click.option("--port", type=click.IntRange(1, 65_535), metavar="PORT", help="Default: the protocol's."),
    click.option("--priority", type=click.IntRange(0, 200), default=100, show_default=True, help="sACN priority."),
)


def sender_options(function: Command) -> Command:
    for option in reversed(_OPTIONS):
        function = option(function)
    return function


def open_sender(
    protocol: ProtocolName, host: str | None, multicast: bool, port: int | None, priority: int, inputs: Inputs | None
) -> Sender:
    """`inputs` are those of the receiver's configuration, if it was given."""
    if host and multicast:
        raise click.UsageError("Give --host or --multicast, not both.")
    settings = getattr(inputs, protocol, None)
    return Sender(protocol, None if multicast else host or "127.0.0.1", port or (settings and settings.port), priority)
