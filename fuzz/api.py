"""The web API's JSON bodies, the live view's questions, and the headers that the guard reads.

An input is a byte that chooses the reader, and the text. Only `Refusal` and `InputError` may escape.
"""

import asyncio
import json
import random
from collections.abc import AsyncIterator, Awaitable, Callable
from functools import cache
from pathlib import Path
from types import SimpleNamespace

from fuzz import Scramble
from fuzz.bridge import FILE, PLAN, Bridge
from fuzz.words import SCRAMBLED_SHARE, change_json, quoted
from pixelbridge.chips import timing
from pixelbridge.chips.table import CHIP_NAMES
from pixelbridge.common.errors import InputError
from pixelbridge.config.schema import Mqtt
from pixelbridge.host.machine import Machine
from pixelbridge.looks.lamp import KEYS as LAMP_KEYS
from pixelbridge.pixels import probes
from pixelbridge.pixels.effects import EFFECTS
from pixelbridge.pixels.patterns import PATTERNS
from pixelbridge.web import broker, controls, guide_trial, lamp
from pixelbridge.web.guard import Guard, is_own_host
from pixelbridge.web.live import Feed
from pixelbridge.web.messages import Refusal, read_keys, to_json
from pixelbridge.web.sequences import name_in

REMEMBERED = ((timing, "_fitting"), (Machine, "board"))
TOKEN = "a-token-of-some-length"

_KEYS = (*LAMP_KEYS, *guide_trial.KEYS, *Mqtt.known, "pattern", "output", "percent", "name")
_VALUES = quoted(*EFFECTS, *PATTERNS, *list(CHIP_NAMES)[::4], *probes.COLOR_WORDS, probes.DARK, "GRBW", "virtual")
_POSTS = {one.path: one.handler for part in (controls, lamp) for one in part.routes(Bridge()) if one.method == "POST"}
_NO_BOARD = Machine(Path("/nonexistent"))
_loop = cache(asyncio.new_event_loop)


class _Request:
    def __init__(self, body: bytes) -> None:
        self.body, self.content, self.content_length, self.query = body, self, len(body), {}

    async def iter_any(self) -> AsyncIterator[bytes]:
        yield self.body


async def _trial(request: _Request) -> None:
    trial, told = guide_trial.next_trial(await read_keys(request, guide_trial.KEYS), _NO_BOARD)
    assert len(trial.wire) <= 4 * json.loads(to_json(told))["most_pixels"], told


async def _broker_form(request: _Request) -> None:
    """Short of its route, which would go on to connect to the host."""
    mqtt = broker._with_keys(FILE, await read_keys(request, Mqtt.known)).config.mqtt
    assert mqtt.host.isprintable() and (mqtt.port is None or 0 < mqtt.port < 65_536), mqtt


async def _sequence_name(request: _Request) -> None:
    name = name_in((await read_keys(request, ("name",))).get("name"))
    assert name.isprintable() and Path(name).name == name and len(name.encode()) < 256, name


async def _question(request: _Request) -> None:
    viewer = SimpleNamespace(universe=None, offer=lambda _topic, message: json.loads(message))
    Feed._answer(SimpleNamespace(_plans=[PLAN]), viewer, request.body)
    assert viewer.universe is None or 0 <= viewer.universe < 65_536, viewer


async def _header(request: _Request) -> None:
    text, guard = request.body.decode(errors="surrogateescape"), Guard()
    guard.token = TOKEN
    if guard.has_token(SimpleNamespace(headers={"Authorization": text}), as_password=True):
        assert TOKEN in text or text.lower().startswith("basic"), text
    if is_own_host(text, {"porch"}):
        assert text.isprintable() and "/" not in text, text


_STRIP = {"device": "/dev/spidev0.0", "chip": "ws2812b"}
_READERS: list[tuple[Callable[[_Request], Awaitable[object]], list[object]]] = [
    (_POSTS["/api/lamp"], [{"on": True, "color": [1, 2, 3], "brightness": 50, "effect": "candle"}]),
    (_POSTS["/api/test"], [{"pattern": next(iter(PATTERNS)), "color": [1, 2, 3, 4], "output": "porch"}]),
    (_POSTS["/api/brightness"], [{"percent": 50}]),
    (_trial, [_STRIP | {"seen": ["red", "green"]}, _STRIP | {"order": "GRB", "between": [1, 100]}]),
    (_broker_form, [{"host": "broker.example", "port": 1883, "username": "a", "tls": False}]),
    (_sequence_name, [{"name": "Carol.fseq"}]),
    (_question, [{"universe": 1}, {"pixel": [0, 1]}]),
    (_header, [f"Bearer {TOKEN}", "Basic YTpi", "porch.local:8080", "[::1]:80"]),
]


def seeds() -> list[bytes]:
    return [
        bytes([index]) + (one if isinstance(one, str) else json.dumps(one)).encode()
        for index, (_, examples) in enumerate(_READERS)
        for one in examples
    ]


def mutate(data: bytes, chance: random.Random, scramble: Scramble) -> bytes:
    if b"{" not in data or chance.random() < SCRAMBLED_SHARE:
        return scramble(data)
    return change_json(data, _KEYS, _VALUES, chance)


def check(data: bytes) -> None:
    reader, _ = _READERS[sum(data[:1]) % len(_READERS)]
    try:
        _loop().run_until_complete(reader(_Request(data[1:])))
    except (Refusal, InputError) as error:
        assert str(error).isprintable(), error
