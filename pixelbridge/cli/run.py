"""`pixelbridge run`."""

from contextlib import closing
from pathlib import Path

import click

from pixelbridge.cli.options import config_option
from pixelbridge.config.load import load
from pixelbridge.config.problems import ConfigError
from pixelbridge.host.systemd import Notifier
from pixelbridge.network.early import EarlyPorts
from pixelbridge.state.token import state_folder


@click.command()
@config_option
def command(config_path: Path | None) -> None:
    """Run the bridge.

    With no file: 1024 pixels from universe 1 on a virtual strip. SIGHUP reloads the file. As a systemd service it
    keeps the web page up even if no output can work or the file has mistakes.
    """
    notifier, hints = Notifier(), []
    try:
        file = load(config_path)
    except ConfigError as error:
        if not (config_path and notifier.is_supervised):
            raise
        from pixelbridge.service.rescue import stand_in

        file, hint = stand_in(config_path, error, state_folder())
        hints.append(hint)
    with closing(EarlyPorts()) as early:
        early.open(file.config)
        from pixelbridge.service.process import serve  # Senders are heard while this is loaded.

        serve(file, notifier, hints, early)
