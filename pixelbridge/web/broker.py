"""For the MQTT form: where its password goes, and a test of settings that are not saved yet."""

import asyncio
from collections.abc import Awaitable, Callable
from dataclasses import replace

from aiohttp import web

from pixelbridge.common.errors import RunError
from pixelbridge.config.faults import explain
from pixelbridge.config.keys import KeysError
from pixelbridge.config.load import ConfigFile
from pixelbridge.config.schema import Mqtt
from pixelbridge.control.bridge import Control
from pixelbridge.host.machine import Machine
from pixelbridge.state.broker import LONGEST_PASSWORD, PASSWORD_FILE, is_password, save_password
from pixelbridge.state.files import why_not_written
from pixelbridge.state.token import state_folder
from pixelbridge.web.messages import Refusal, json_response, read_keys
from pixelbridge.web.paths import foreign_paths

_MOST_BYTES = 8192


def routes(bridge: Control) -> list[web.RouteDef]:
    testing = asyncio.Lock()

    async def store(request: web.Request) -> web.Response:
        password = _password((await read_keys(request, ("password",), _MOST_BYTES)).get("password"))
        try:
            await asyncio.to_thread(save_password, state_folder(), password)
        except OSError as error:
            raise Refusal(500, f"Cannot save the password. {why_not_written(error)}") from None
        return json_response({"password_file": password_file()})

    async def test(request: web.Request) -> web.Response:
        keys = await read_keys(request, (*Mqtt.known, "password"), _MOST_BYTES)
        password = _password(keys.pop("password")) if "password" in keys else None
        file = await asyncio.to_thread(_with_keys, bridge.file, keys)
        if testing.locked():
            raise Refusal(429, "Another test is running. Try again in a few seconds.")
        async with testing:
            try_out = await asyncio.to_thread(_load)
            try:
                return json_response({"connected": True, "message": await try_out(file, bridge.machine, password)})
            except RunError as error:
                return json_response({"connected": False, "message": str(error)})

    return [web.put("/api/mqtt/password", store), web.post("/api/mqtt/test", test)]


def password_file() -> str:
    return str(state_folder().absolute() / PASSWORD_FILE)


def _password(value: object) -> str:
    if not is_password(value):
        raise Refusal(400, f"password must be one line of 1 to {LONGEST_PASSWORD} characters.")
    return str(value)


def _with_keys(running: ConfigFile, keys: dict[str, object]) -> ConfigFile:
    try:
        mqtt = Mqtt.read({key: value for key, value in keys.items() if value is not None})
    except KeysError as error:
        raise Refusal(400, f"{explain(error, ('mqtt',))[0][1]}.") from None
    file = replace(running, config=running.config.changed(mqtt=mqtt))
    if mistake := next(foreign_paths(file, [running]), None):
        raise Refusal(400, f"{mistake[1]}.")
    return file


def _load() -> Callable[[ConfigFile, Machine, str | None], Awaitable[str]]:
    """Call it off the loop, since it takes longer than a frame."""
    from pixelbridge.mqtt.link import try_out

    return try_out
