"""Options and output that several commands share."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import click

Command = TypeVar("Command", bound=Callable[..., object])

config_option = click.option(
    "-c",
    "--config",
    "config_path",
    type=click.Path(path_type=Path, readable=False),
    metavar="FILE",
    help="The configuration file.",
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")


def echo_json(value: object) -> None:
    click.echo(json.dumps(value, indent=2))


def seconds_option(function: Command) -> Command:
    seconds = click.FloatRange(0, 10**8, min_open=True)
    return click.option("--seconds", type=seconds, metavar="S", help="Stop after this long. Default: at Ctrl-C.")(
        function
    )
