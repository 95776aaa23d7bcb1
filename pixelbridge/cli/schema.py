"""`pixelbridge schema`."""

import click

from pixelbridge.cli.options import echo_json
from pixelbridge.config.describe import json_schema


@click.command()
def command() -> None:
    """Print the configuration's JSON Schema, for editors."""
    echo_json(json_schema())
