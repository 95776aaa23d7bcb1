"""`pixelbridge run`."""

import asyncio
from pathlib import Path

import click

from pixelbridge.cli.options import config_option
from pixelbridge.common.status import Hint
from pixelbridge.config.load import ConfigFile, load
from pixelbridge.config.problems import ConfigError
from pixelbridge.host.systemd import Notifier
from pixelbridge.service.bridge import Bridge
from pixelbridge.service.logs import log_to_stderr
from pixelbridge.service.process import Service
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
    log_to_stderr()
    asyncio.run(_run(file, notifier, hints))


async def _run(file: ConfigFile, notifier: Notifier, hints: list[Hint]) -> None:
    bridge = Bridge(file, state_folder=state_folder())
    bridge.set_hints("reload", hints)  # That group ends with the next configuration that runs.
    await Service(bridge, notifier=notifier, stays_up=notifier.is_supervised).run()
