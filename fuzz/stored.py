"""The files of the state folder, a backup, and a broken configuration's page, each as far as what uses it.

An input is a byte that chooses the file, and its content. Only `RunError` may escape.
"""

import json
import random
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path

from fuzz import Scramble
from fuzz.bridge import FILE, check_lamp
from fuzz.configuration import KEYS
from fuzz.scratch import empty_folder
from fuzz.words import SCRAMBLED_SHARE, change_json, quoted
from pixelbridge.common.errors import RunError
from pixelbridge.common.status import Lamp
from pixelbridge.config.edit import file, rewrite
from pixelbridge.config.problems import ConfigError, Problem
from pixelbridge.service import rescue
from pixelbridge.shows.xlights import known_ports, last_inputs, uploaded
from pixelbridge.state import broker, lamp, last_page, token
from pixelbridge.web import backup
from tests.shows.uploads import inputs_body

REMEMBERED = ((rewrite, "locate"), (file, "read"))

_CONFIG = b"outputs: [{name: porch, device: virtual, chip: ws2812b, pixels: 2}]"
_VALUES = quoted("virtual", "porch", "candle", "apa102", "0.0.0.0:80", "[::]:0", "/dev/spidev0.0")


def _lamp(path: Path) -> None:
    check_lamp(lamp.load(path))


def _backup(path: Path) -> None:
    if (held := backup.read(path.read_bytes())).lamp:
        check_lamp(held.lamp)
        assert backup.read(backup.write(held.config, held.lamp).encode()).lamp == held.lamp


def _page(path: Path) -> None:
    folder = path.parent
    stand_in, _ = rescue.stand_in(folder / "config.yaml", ConfigError("config.yaml", [Problem(1, "broken")]), folder)
    assert 0 <= stand_in.config.web.listen.port < 65_536


def _token(path: Path) -> None:
    assert (found := token.load(path)) is None or (found.isascii() and len(found) >= token.SHORTEST), found


def _password(path: Path) -> None:
    assert (found := broker.load_password(path)).isprintable(), found


def _names(path: Path) -> None:
    broker.swap_names(path.parent, "board", names := {"discovery_prefix": "ha", "id": "new"})
    assert broker.swap_names(path.parent, "board", names) == names, "the names were not kept"


def _ports(path: Path) -> None:
    known = known_ports.KnownPorts(path.parent)
    _, config = known.restore(_CONFIG, FILE.config, ["port 1"], [])
    assert config.outputs[0] == FILE.config.outputs[0], "an output that was there has changed"
    known.note(config, known.places(config))
    known.save()


def _universes(path: Path) -> None:
    if request := last_inputs.load(path.parent, FILE.config):
        uploaded.read_inputs(request)


def _json(**keys: object) -> bytes:
    return json.dumps({"version": 1, **keys}).encode()


_FILES: list[tuple[str, Callable[[Path], None], bytes]] = [
    (lamp.NAME, _lamp, _json(**asdict(Lamp(on=True)))),
    ("backup.json", _backup, backup.write(_CONFIG, Lamp(on=True)).encode()),
    (last_page.NAME, _page, _json(web={"listen": "0.0.0.0:8080", "hosts": ["a.example"], "port_80": "true"})),
    ("config.yaml", _page, b"outputs: [\nweb:\n  listen: 0.0.0.0:8080\n  hosts: [a.example]\n"),
    ("token", _token, b"0123456789abcdef\r\n"),
    (broker.PASSWORD_FILE, _password, "pass wörd\n".encode("utf-16")),
    (broker.NAMES_FILE, _names, _json(owners={"board": {"discovery_prefix": "ha", "id": "old"}})),
    (known_ports.NAME, _ports, _json(ports={"port 1": {"device": "/dev/spidev0.0", "chip": "ws2812b"}})),
    (last_inputs.NAME, _universes, _json(patch=last_inputs._digest(FILE.config), request=inputs_body({1: 6}).decode())),
]


def seeds() -> list[bytes]:
    return [bytes([index]) + content for index, (_, _, content) in enumerate(_FILES)]


def mutate(data: bytes, chance: random.Random, scramble: Scramble) -> bytes:
    if b"{" not in data or chance.random() < SCRAMBLED_SHARE:
        return data[:1] + scramble(data[1:])
    return change_json(data, KEYS, _VALUES, chance)


def check(data: bytes) -> None:
    name, read, _ = _FILES[sum(data[:1]) % len(_FILES)]
    (path := empty_folder() / name).write_bytes(data[1:])
    try:
        read(path)
    except RunError as error:
        assert str(error).isprintable(), error
