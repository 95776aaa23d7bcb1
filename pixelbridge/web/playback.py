"""Playing a stored sequence, and recording one: POST starts each, and DELETE ends it."""

import asyncio
from importlib import import_module

from aiohttp import web

from pixelbridge.common.errors import InputError, RunError
from pixelbridge.control.bridge import Control
from pixelbridge.web.messages import Refusal, json_response, read_keys
from pixelbridge.web.sequences import library_of, name_in, not_stored, stored


def routes(bridge: Control) -> list[web.RouteDef]:
    async def play(request: web.Request) -> web.Response:
        keys, library = await read_keys(request, ("name", "seconds", "loop")), library_of(bridge)
        seconds, loop = keys.get("seconds", 0), keys.get("loop", False)
        entry = await asyncio.to_thread(library.entry, await stored(library, keys.get("name")))
        if entry.problem:
            raise Refusal(422, entry.problem)
        if isinstance(seconds, bool) or not isinstance(seconds, int | float) or not 0 <= seconds < entry.seconds:
            raise Refusal(400, f"seconds must be a number from 0 to below the sequence's length, {entry.seconds:g}.")
        if not isinstance(loop, bool):
            raise Refusal(400, "loop must be true or false.")
        await asyncio.to_thread(import_module, "pixelbridge.shows.deck")  # Or the loop would, between two frames.
        try:
            bridge.playing.play(entry.name, seconds, loop)
        except RunError as error:
            raise Refusal(409, str(error)) from None
        return json_response({"name": entry.name, "seconds": seconds, "loop": loop})

    async def stop(_request: web.Request) -> web.Response:
        bridge.playing.stop()
        return json_response({})

    async def record(request: web.Request) -> web.Response:
        name = name_in((await read_keys(request, ("name",))).get("name"))
        try:
            await bridge.recording.start(library_of(bridge), name)
        except RunError as error:
            raise Refusal(422 if isinstance(error, InputError) else 409, str(error)) from None
        except OSError as error:
            raise not_stored(error) from None
        return json_response(bridge.recording.status())

    async def end_recording(_request: web.Request) -> web.Response:
        return json_response(await bridge.recording.end() or {})

    return [
        web.post("/api/playback", play),
        web.delete("/api/playback", stop),
        web.post("/api/recording", record),
        web.delete("/api/recording", end_recording),
    ]
