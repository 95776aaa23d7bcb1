"""Mutates text a value at a time. Changes to single bytes seldom get past a YAML or XML parser."""

import random
import re
from collections.abc import Sequence

AWKWARD = (
    *"0 1 2 3 4 -1 0.5 100 170 255 510 512 513 1024 16384 63999 65536 2147483647 4294967296".split(),  # noqa: SIM905
    *("", " ", "1e-320", "1e308", "1e999", "nan", "inf", "0x10", "1_0", "²", "٣", "é", "\u202e", "9" * 400),
)


def replace_one(data: bytes, pattern: bytes, words: Sequence[str], chance: random.Random) -> bytes:
    """Puts one of `words`, or an awkward value, in the place of one match."""
    if not (places := list(re.finditer(pattern, data))):
        return data
    place, word = chance.choice(places), chance.choice(chance.choice([words, AWKWARD]))
    return data[: place.start()] + word.encode() + data[place.end() :]


def insert(data: bytes, pattern: bytes, text: str, chance: random.Random) -> bytes:
    """Puts `text` after one match."""
    at = chance.choice([place.end() for place in re.finditer(pattern, data)] or [0])
    return data[:at] + text.encode() + data[at:]
