"""An xLights show folder's two files, through the importer. Only `InputError` may escape.

An input is the controller's name, the networks file and the layout file.
"""

import random
import re
from contextlib import suppress
from pathlib import Path

from fuzz import SEPARATOR, Scramble
from fuzz.words import AWKWARD, SCRAMBLED_SHARE, insert, replace_one
from pixelbridge.chips import timing
from pixelbridge.chips.boards import BOARDS
from pixelbridge.common.errors import InputError
from pixelbridge.config import load
from pixelbridge.shows import xlights
from pixelbridge.shows.xlights import models, networks, render
from pixelbridge.shows.xlights.importer import import_show
from tests.shows import builders

REMEMBERED = ((load, "parse"), (render, "_value"), (timing, "_fitting"))

# The importer's own string literals are the attribute names and values that it tells apart.
_SOURCE = "".join(path.read_text() for path in sorted(Path(xlights.__file__).parent.glob("*.py")))
_LITERALS = sorted(set(re.findall(r'"([A-Za-z][\w ]{1,30})"', _SOURCE)))
_NAMES = [word for word in _LITERALS if " " not in word]
_VALUES = (
    *_LITERALS,
    "#5:1",
    "2:1",
    "3,0,-2",
    "#192.0.2.10:9:2",
    "!Shed:0",
    "@Tree:1",
    "&gt;Door:1",
    "1,2;,3|4",
    "1,0,0;2,1,1",
    "&#10;",
)


def seeds() -> list[bytes]:
    garden = [(builders.GARDEN / name).read_bytes() for name in (networks.FILE, models.FILE)]
    shows = [[name.encode(), *garden] for name in ("Façade", "Shed")]
    kinds = [word for word in _LITERALS if word[0].isupper() and f'"{word}"' in _shapes()]
    for protocol, sizes in (("DDP", {1: 3000}), ("ArtNet", {0: 510, 1: 512})):
        for kind in kinds:
            model = builders.model("M", 1, kind, {"Port": 1}, StringType="RGB Nodes", parm1=2, parm2=6, parm3=2)
            layout = builders.layout_xml(model, builders.line("L", ">M:1", 5, port=2))
            shows.append([b"Pi", builders.networks_xml(builders.controller("Pi", protocol, sizes)), layout])
    outputs = (builders.old_output("E131", "192.0.2.10", number, 30, Description="Pi") for number in (1, 2))
    layout = builders.layout_xml(builders.line("M", "!Pi:4", 2, port=0), builders.line("L", "2:7", 2, port=0))
    shows.append([b"Pi", builders.networks_xml(*outputs), b"<!DOCTYPE html>" + layout])
    return [SEPARATOR.join(show) for show in shows]


def _shapes() -> str:
    return Path(xlights.__file__).with_name("shapes.py").read_text()


def mutate(data: bytes, chance: random.Random, scramble: Scramble) -> bytes:
    if chance.random() < SCRAMBLED_SHARE:
        return scramble(data)
    if chance.random() < 0.5:
        return replace_one(data, rb'(?<==")[^"]*', _VALUES, chance)
    attribute = f'{chance.choice(_NAMES)}="{chance.choice(chance.choice([_VALUES, AWKWARD, AWKWARD]))}" '
    return insert(data, rb"<\w+ ", attribute, chance)


def check(data: bytes) -> None:
    name, networks_xml, layout_xml = [*data.split(SEPARATOR), b"", b""][:3]
    board = BOARDS["pi5" if len(data) % 2 else "pi4"]
    with suppress(InputError):
        imported = import_show(networks_xml, layout_xml, name.decode(errors="surrogateescape") or None, None, board)
        assert all(note.isprintable() for note in imported.notes), imported.notes
