"""Starts the consoles' and MQTT front ends once a configuration asks for them. Until then they are not loaded."""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import suppress

from pixelbridge.common.status import Hint
from pixelbridge.config.schema import Config
from pixelbridge.control.bridge import Control

_Serve = Callable[[Control], Awaitable[None]]


class FrontEnd:
    def __init__(self, bridge: Control, is_wanted: Callable[[Config], object], load: Callable[[], _Serve]) -> None:
        """`load` runs off the loop. What it returns runs until it is cancelled."""
        self._bridge, self._is_wanted, self._load = bridge, is_wanted, load
        self._task: asyncio.Task[None] | None = None
        self._is_loaded = asyncio.Event()
        bridge.watch(self._follow)
        self._follow()

    @classmethod
    def for_consoles(cls, bridge: Control) -> "FrontEnd":
        return cls(bridge, lambda config: config.inputs.artnet, _load_consoles)

    @classmethod
    def for_mqtt(cls, bridge: Control) -> "FrontEnd":
        return cls(bridge, lambda config: config.mqtt, _load_mqtt)

    def _follow(self) -> None:
        if not self._task and self._is_wanted(self._bridge.file.config):
            self._task = asyncio.create_task(self._run())

    async def _run(self) -> None:
        try:
            serve = await asyncio.to_thread(self._load)
        finally:
            self._is_loaded.set()
        await serve(self._bridge)

    async def started(self) -> None:
        """Returns at once if it is not wanted."""
        if self._task:
            await self._is_loaded.wait()

    async def close(self) -> None:
        if self._task:
            self._task.cancel()
            with suppress(asyncio.CancelledError):
                await self._task


def _load_consoles() -> _Serve:
    from pixelbridge.consoles.attendant import attend_to_consoles

    return attend_to_consoles


def _load_mqtt() -> _Serve:
    try:
        from pixelbridge.mqtt.link import follow_configuration
    except ImportError as error:
        message = f"MQTT cannot start, for want of a library: {error}. Install pixelbridge again."

        async def explain(bridge: Control) -> None:
            bridge.set_hints("mqtt", [Hint("mqtt", "warning", message)])

        return explain
    return follow_configuration
