"""Mutates text a value at a time. Changes to single bytes seldom get past a YAML, JSON or XML parser."""

import random
import re
from collections.abc import Sequence

SCRAMBLED_SHARE = 0.3
"""Of a text target's inputs, those whose bytes are mutated instead."""

AWKWARD = (
    *"0 1 2 3 4 -1 0.5 100 170 255 510 512 513 1024 16384 63999 65536 2147483647 4294967296".split(),  # noqa: SIM905
    *("", " ", "1e-320", "1e308", "1e999", "nan", "inf", "0x10", "1_0", "²", "٣", "é", "\u202e", "9" * 400),
)
JSON_VALUES = (
    *("null", "true", "false", "[]", "{}", "[{}]", "[[]]", "[0, 0]", '{"a": 1}', "NaN", "-Infinity", "1.0"),
    *('""', '"a"', '"/"', '".."', '"#"', r'"\ud800"', r'"\n"', r'"\u0000"', r'"\u001b[2J"', f'"{"é" * 300}"'),
)
_AWKWARD_JSON = [word if re.fullmatch(r"-?\d+([.e]-?\d+)?", word, re.ASCII) else f'"{word}"' for word in AWKWARD]
_JSON_VALUE = rb'(?<=[:,\[]) ?(-?\d[\d.]*|"[^"]*"(?!:)|true|false|null|\[[^\[\]]*\]|\{[^{}]*\})'
_JSON_SCALAR = rb'(?<=[:,\[]) ?(-?\d[\d.]*|"[^"]*"(?!:)|true|false|null)'


def replace_one(data: bytes, pattern: bytes, words: Sequence[str], chance: random.Random) -> bytes:
    """Puts one of `words`, or an awkward value, in the place of one match."""
    return _replace(data, pattern, chance.choice(chance.choice([words, AWKWARD])), chance)


def _replace(data: bytes, pattern: bytes, word: str, chance: random.Random) -> bytes:
    if not (places := list(re.finditer(pattern, data))):
        return data
    place = chance.choice(places)
    return data[: place.start()] + word.encode() + data[place.end() :]


def insert(data: bytes, pattern: bytes, text: str, chance: random.Random) -> bytes:
    """Puts `text` after one match."""
    at = chance.choice([place.end() for place in re.finditer(pattern, data)] or [0])
    return data[:at] + text.encode() + data[at:]


def change_json(data: bytes, keys: Sequence[str], values: Sequence[str], chance: random.Random) -> bytes:
    """Replaces a value, or adds one of `keys`. `values` are JSON that means something to this parser."""
    word = chance.choice(chance.choice([values, JSON_VALUES, _AWKWARD_JSON]))
    if (draw := chance.random()) < 0.25:
        return insert(data, rb"[^{](?=\})", f', "{chance.choice(keys)}": {word}', chance)
    return _replace(data, _JSON_VALUE if draw < 0.4 else _JSON_SCALAR, word, chance)


def quoted(*words: str) -> tuple[str, ...]:
    return tuple(f'"{word}"' for word in words)
