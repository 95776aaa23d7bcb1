"""MQTT commands, obeyed, and the report of the lamp that they leave. Only `InputError` may escape.

The first byte chooses the topic.
"""

import json
import random
from contextlib import suppress

from fuzz import Scramble
from fuzz.bridge import Bridge
from fuzz.words import JSON_VALUES, change_json, quoted, replace_one
from pixelbridge.common.errors import InputError
from pixelbridge.mqtt import commands
from pixelbridge.pixels.effects import EFFECTS

_ENTITIES = ("lamp", "sequence", "brightness", "blackout", "refuse_live", "other")
_KEYS = ("state", "color", "brightness", "transition", "effect", "name", "loop", *"rgbw")
_VALUES = quoted("ON", "off", *EFFECTS)


def seeds() -> list[bytes]:
    full = {"state": "ON", "color": {"r": 255, "g": 80, "b": 0, "w": 1}, "brightness": 128, "transition": 2.0}
    lamps = [b"\0ON", b'\0{"effect": "candle"}', b"\0" + json.dumps(full).encode()]
    return [*lamps, b'\1{"name": "a.fseq", "loop": true}', b"\1" + commands.STOPPED.encode(), b"\x0250", b"\3OFF"]


def mutate(data: bytes, chance: random.Random, scramble: Scramble) -> bytes:
    if chance.random() < 0.5:
        return scramble(data)
    if b"{" in data:
        return change_json(data, _KEYS, _VALUES, chance)
    return data[:1] + replace_one(data[1:], rb"(?s).+", JSON_VALUES, chance)


def check(data: bytes) -> None:
    try:
        # With no library it never waits, so it needs no event loop.
        with suppress(StopIteration):
            commands.obey(Bridge(), _ENTITIES[sum(data[:1]) % len(_ENTITIES)], data[1:]).send(None)
            raise AssertionError("the command was left half done")
    except InputError as error:
        assert str(error).isprintable(), error
