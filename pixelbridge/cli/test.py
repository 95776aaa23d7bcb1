"""`pixelbridge test`."""

import asyncio
import secrets
import sys
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import click

from pixelbridge.cli.options import config_option, seconds_option
from pixelbridge.cli.order import find_orders
from pixelbridge.cli.pattern_options import PATTERN_HELP, pattern_options, read_pattern
from pixelbridge.cli.strip_view import draw_strip
from pixelbridge.common.errors import InputError, RunError
from pixelbridge.common.status import OutputStatus, Status
from pixelbridge.common.text import printable
from pixelbridge.config.layout import lay_out
from pixelbridge.config.load import ConfigFile, load
from pixelbridge.config.schema import VIRTUAL, Inputs
from pixelbridge.host.paths import CONFIG
from pixelbridge.looks.requests import ShowPattern
from pixelbridge.network.local import Service, running_services
from pixelbridge.pixels.patterns import PATTERNS
from pixelbridge.protocols.registry import TITLES
from pixelbridge.service.bridge import Bridge
from pixelbridge.service.logs import log_to_stderr
from pixelbridge.service.signals import run_until_stopped, stop_on_signals
from pixelbridge.state import token
from pixelbridge.web import client
from pixelbridge.web.guide_trial import next_trial

_KEEPS_IT_DARK = ("override", "output-failed", "output-hung", "reload-failed", "slow-clock")


@click.command(epilog=PATTERN_HELP)
@pattern_options
@config_option
@click.option("--output", metavar="NAME", help="Only this output. Default: all.")
@seconds_option
def command(
    pattern: str | None, color: str | None, config_path: Path | None, output: str | None, seconds: float | None
) -> None:
    """Show a test pattern on the strips.

    It goes through the running service if there is one, and otherwise drives the file's outputs itself.
    At a terminal, and with no --seconds, `order` asks what you see and works out the strip's color_order.
    """
    name, levels = read_pattern(pattern, color)
    test = ShowPattern(name, levels, output=output, owner=secrets.token_hex(8))
    file = load(config_path) if config_path else None
    service = next((one for one in running_services() if file is None or _drives(one, file)), None)
    if service:
        _check_output(output, [one.name for one in service.answer.status.outputs])
        asyncio.run(_through(service, test, seconds))
        return
    if file is None and not Path(CONFIG).exists():
        raise click.UsageError("No service is running. Name a configuration: pixelbridge test -c FILE PATTERN")
    file = file or load(Path(CONFIG))
    _check_output(output, [layout.name for layout in lay_out(file.config)])
    log_to_stderr()
    asyncio.run(_directly(file, test, seconds))


def _drives(service: Service, file: ConfigFile) -> bool:
    status = service.answer.status
    devices = {output.device for output in file.config.outputs} - {VIRTUAL}
    same_file = bool(status.config_file and file.path and Path(status.config_file).resolve() == file.path.resolve())
    return same_file or any(output.device in devices for output in status.outputs)


def _check_output(wanted: str | None, names: list[str]) -> None:
    if wanted is not None and wanted not in names:
        raise InputError(printable(f"There is no output named {wanted}. Use one of: {', '.join(names)}", 1000))


def _announce(name: str, how: str, status: Status) -> None:
    click.echo(f"{click.wrap_text(PATTERNS[name].description)}.\nShowing it {how}. Ctrl-C stops.")
    for output in status.outputs:
        if output.max_current_ma is None and output.device != VIRTUAL:
            click.echo(printable(f"Warning: {output.name} has no max_current_ma, so nothing limits its current."))
    for hint in status.hints:
        if hint.kind in _KEEPS_IT_DARK:
            click.echo(f"Warning: {printable(hint.message, 1000)}")


async def _through(service: Service, test: ShowPattern, seconds: float | None) -> None:
    url, token_file = service.answer.web_url, service.answer.token_file
    if url is None:
        raise RunError(
            "The running service has no web page, which is how it takes test patterns. Turn web on in its "
            "configuration and reload it, or stop the service and run this again."
        )
    if token_file is None:
        raise RunError("The demo is running: choose a pattern on its web page, or stop it first.")
    secret = token.load_for(Path(token_file), service.uid)
    stop_on_signals()  # From here a signal waits for `run_until_stopped`, so that the pattern is released.
    if _asks_for_order(test, seconds):

        async def light(keys: Mapping[str, object]) -> None:
            await asyncio.to_thread(client.start_trial, url, secret, keys)

        try:
            await run_until_stopped(None, find_orders(_tested(test, service.answer.status), light))
        finally:
            client.end_trial(url, secret)
        return
    client.start_test(url, secret, test)
    try:
        _announce(
            test.pattern,
            "through the running service, with the configuration that it last loaded",
            service.answer.status,
        )
        await run_until_stopped(seconds)
    finally:
        client.release_test(url, secret, test.owner)


def _asks_for_order(test: ShowPattern, seconds: float | None) -> bool:
    return test.pattern == "order" and seconds is None and sys.stdin.isatty()


def _tested(test: ShowPattern, status: Status) -> list[OutputStatus]:
    return [one for one in status.outputs if test.output in (None, one.name)]


async def _directly(file: ConfigFile, test: ShowPattern, seconds: float | None) -> None:
    outputs = tuple(one.changed(on_loss="hold", on_exit="blackout") for one in file.config.outputs)
    deaf = Inputs.read(dict.fromkeys(TITLES, False))
    config = file.config.changed(inputs=deaf, outputs=outputs)
    bridge = Bridge(replace(file, config=config), bind_address="127.0.0.1")
    await bridge.start()
    try:
        status = bridge.status()
        tested = _tested(test, status)
        if all(one.error for one in tested):
            raise RunError("\n".join(str(one.error) for one in tested))
        stop_on_signals()
        # A virtual strip is drawn in this terminal, and has no order of its own.
        if _asks_for_order(test, seconds) and (real := [one for one in tested if one.device != VIRTUAL]):

            async def light(keys: Mapping[str, object]) -> None:
                await bridge.try_out(next_trial(keys, bridge.machine)[0])

            await run_until_stopped(None, find_orders(real, light))
            return
        bridge.set_look(test)
        # The log, which shares this terminal, has named the outputs that are dark.
        _announce(test.pattern, "on the strips", replace(status, hints=[]))
        await run_until_stopped(seconds, *([draw_strip(bridge)] if outputs[0].device == VIRTUAL else []))
    finally:
        await bridge.stop()
