"""Which output each of xLights' ports has had, so that an upload, which nobody reviews, never moves a port to another
wire, and a port that was emptied returns with its chip and its current limit.

The file is JSON: a version, and for each port the keys of its output, less the patch.
"""

import json
from collections.abc import Collection, Mapping
from contextlib import suppress
from pathlib import Path

from pixelbridge.config.edit import ChangeError, Put, edit
from pixelbridge.config.load import parse
from pixelbridge.config.problems import ConfigError
from pixelbridge.config.schema import VIRTUAL, Config, Output, Play
from pixelbridge.shows.xlights.merge import PATCH
from pixelbridge.shows.xlights.outputs import Keys
from pixelbridge.state.files import read_json, write_atomically

NAME = "xlights-ports.json"
VERSION = 1
_MOST_KEPT = 64


class KnownPorts:
    def __init__(self, folder: Path) -> None:
        self._path = folder / NAME
        ports = read_json(self._path, VERSION).get("ports")
        listed = ports.items() if isinstance(ports, dict) else ()
        self._ports: dict[str, Keys] = {port: keys for port, keys in listed if isinstance(keys, dict)}
        self._saved = dict(self._ports)

    def places(self, config: Config) -> dict[str, int]:
        """Of the outputs that are still there."""
        wires = {_wire(_keys(one)): index for index, one in enumerate(config.outputs)}
        return {port: wires[_wire(keys)] for port, keys in self._ports.items() if _wire(keys) in wires}

    def restore(self, raw: bytes, config: Config, ports: Collection[str], notes: list[str]) -> tuple[bytes, Config]:
        """With an output again for each of `ports` that has lost its own. Its patch is yet to be set."""
        names, places = {one.name for one in config.outputs}, self.places(config)
        for port in (one for one in ports if one in self._ports and one not in places and one not in names):
            with suppress(ChangeError, ConfigError):
                new = edit(raw, [Put(("outputs", len(config.outputs)), self._ports[port] | {"pixels": 1})])
                raw, config = new, parse(new).config
                notes.append(f"{port} gets back the output that it had before it was emptied.")
        return raw, config

    def note(self, config: Config, places: Mapping[str, int]) -> None:
        fresh = {port: _keys(config.outputs[index]) for port, index in places.items()}
        taken = set(map(_wire, fresh.values()))
        others = [(port, keys) for port, keys in self._ports.items() if port not in fresh and _wire(keys) not in taken]
        self._ports = dict([*others, *fresh.items()][-_MOST_KEPT:])

    def save(self) -> None:
        """Writes only a change. Raises `OSError`."""
        if self._ports != self._saved:
            self._path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            write_atomically(self._path, json.dumps({"version": VERSION, "ports": self._ports}).encode() + b"\n")


def _keys(output: Output) -> Keys:
    # An upload may not bring in a path that the file does not have.
    has_path = isinstance(output.on_loss, Play) and "/" in output.on_loss.play
    left_out = {*PATCH, *(["on_loss"] if has_path else [])}
    return {key: value for key, value in output.plain(only_given=True).items() if key not in left_out}


def _wire(keys: Keys) -> str:
    return f"{VIRTUAL} {keys.get('name')}" if keys.get("device") == VIRTUAL else str(keys.get("device"))
