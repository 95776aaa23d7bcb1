"""The bodies of xLights' Upload buttons, to the configuration that they give. Only `InputError` may escape."""

import random
from contextlib import suppress

from fuzz import SEPARATOR, Scramble
from fuzz.scratch import empty_folder
from fuzz.words import SCRAMBLED_SHARE, change_json, quoted
from pixelbridge.chips import timing
from pixelbridge.chips.boards import BOARDS
from pixelbridge.common.errors import InputError
from pixelbridge.config import load
from pixelbridge.config.edit import file, rewrite
from pixelbridge.config.problems import ConfigError
from pixelbridge.shows.xlights import proposal
from pixelbridge.shows.xlights.pressed import Press
from tests.shows.uploads import inputs_body, outputs_body, string

REMEMBERED = ((rewrite, "locate"), (file, "read"), (load, "parse"), (proposal, "plans_of"), (timing, "_fitting"))
SERIES_SHARE = 0.04
"""Of inputs that press twice. The second press edits a new text, which is slow."""
CONFIG = b"outputs: [{device: virtual, chip: ws2812b, pixels: 9, max_current_ma: 9000}]\n"

_KEYS = ("deDuplicate", "differentialType", "virtualStringsB", "protocol", "description", "universeCount")
_VALUES = quoted("W", "GRBW", "RGBW", "a-str-1", "apa102", "2,2")
_OUTPUTS = outputs_body(
    [string("a", 1, 20, reverse=1, zigZag=5), string("b", 700, 4, 2, nullNodes=1, colorOrder="GRB")],
    [string("c", 61, 9, colorOrder="RGBW")],
)
_INPUTS = (inputs_body(), inputs_body({1: 510, 2: 510}, kind=0), inputs_body({0: 300, 5: 512}, kind=3))
_BODIES = (*_INPUTS, _OUTPUTS, outputs_body([string("a", 1, 5)]))


def seeds() -> list[bytes]:
    return [*_BODIES, *(SEPARATOR.join(order) for one in _INPUTS for order in ((one, _OUTPUTS), (_OUTPUTS, one)))]


def mutate(data: bytes, chance: random.Random, scramble: Scramble) -> bytes:
    bodies = data.split(SEPARATOR)
    body = bodies.pop(chance.randrange(len(bodies)))
    body = scramble(body) if chance.random() < SCRAMBLED_SHARE else change_json(body, _KEYS, _VALUES, chance)
    if chance.random() >= SERIES_SHARE:
        return body
    return SEPARATOR.join(chance.sample([body, chance.choice(bodies or _BODIES)], 2))


def check(data: bytes) -> None:
    raw, folder = CONFIG, empty_folder()
    for body in data.split(SEPARATOR)[:3]:
        button = "Upload Input" if b"channelInputs" in body else "Upload Output"
        with suppress(InputError, ConfigError):
            press = Press(button, body, BOARDS["pi5"], folder)
            config = load.parse(new := press.rewrite(raw)).config
            assert all(note.isprintable() for note in press.conclude(config) + press.notes), press.notes
            assert all(one.max_current_ma == 9000 for one in config.outputs)
            raw = new
