"""From a file to a valid `Config`, or to every mistake in it."""

import stat
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from pixelbridge.common.frozen import frozen
from pixelbridge.config import document as documents
from pixelbridge.config.document import Document
from pixelbridge.config.faults import NO_OUTPUTS, explain
from pixelbridge.config.keys import KeysError
from pixelbridge.config.problems import ConfigError, KeyPath, Mistake, Problem
from pixelbridge.config.rules import find_mistakes
from pixelbridge.config.schema import MAX_OUTPUTS, Config, Inputs, Output

_DEFAULT = b"outputs: [{device: virtual, chip: ws2812b-v4, pixels: 1024}]"
_SHAPING_KEYS = ("pixels", "segments", "color_order", "white", "channels_per_universe", "universes", "idle_ma")


@frozen
class ConfigFile:
    config: Config
    path: Path | None
    """None for the built-in configuration."""
    document: Document

    def resolve(self, name: str) -> Path:
        """A path written in the file: a relative one starts at the file's folder."""
        folder = self.path.absolute().parent if self.path else Path.cwd()
        return Path.home() / name[2:] if name.startswith("~/") else folder / name

    def refusal(self, mistakes: list[Mistake]) -> ConfigError:
        """For mistakes that show only once the board is known."""
        return ConfigError(self.document.file, [self.document.problem(*mistake) for mistake in mistakes])


def load(path: Path | None) -> ConfigFile:
    """With no path: 1024 pixels from universe 1 on a virtual strip."""
    return parse(_DEFAULT) if path is None else parse(read_bytes(path), path)


def read_bytes(path: Path) -> bytes:
    """Reads at most one byte past the size limit."""
    try:
        mode = path.stat().st_mode
        if stat.S_ISREG(mode) or stat.S_ISFIFO(mode):
            with path.open("rb") as file:
                return file.read(documents.MAX_FILE_BYTES + 1)
        reason = "this is a folder or a device. Name the YAML file itself"
    except FileNotFoundError:
        reason = "there is no such file. Check the path"
    except PermissionError:
        reason = "this user may not read the file. Use sudo, or change the file's permissions"
    except OSError as error:
        reason = f"cannot read the file: {error.strerror}"
    raise ConfigError(str(path), [Problem(None, reason)])


def parse(raw: bytes, path: Path | None = None) -> ConfigFile:
    document = documents.read(raw, str(path or "configuration"))
    if not isinstance(document.tree, dict):
        raise document.refusal(1, NO_OUTPUTS)
    try:
        config = Config.read(document.tree)
    except KeysError as error:
        mistakes = [*explain(error), *_between_valid_parts(document.tree, [fault.path for fault in error.faults])]
    else:
        mistakes = find_mistakes(config) if config.outputs else [(("outputs",), NO_OUTPUTS)]
    if problems := document.problems + [document.problem(*mistake) for mistake in mistakes]:
        raise ConfigError(document.file, problems)
    return ConfigFile(config, path, document)


def _between_valid_parts(tree: dict[str, documents.Tree], failed: list[KeyPath]) -> Iterator[Mistake]:
    """Applies the rules to the parts that did validate, so that one run shows all that it can."""
    inputs, outputs = Inputs(), {}
    with suppress(KeysError):
        inputs = Inputs.read(tree.get("inputs"))
    listed = tree.get("outputs")
    for index, keys in enumerate(listed[:MAX_OUTPUTS] if isinstance(listed, list) else []):
        bad = {path[2] for path in failed if path[:2] == ("outputs", index) and len(path) > 2}
        # Without these the other rules would misjudge the output.
        if isinstance(keys, dict) and bad.isdisjoint(_SHAPING_KEYS) and ("pixels" in keys or not bad):
            with suppress(KeysError):
                outputs[index] = Output.read({key: value for key, value in keys.items() if key not in bad})
    for path, message in find_mistakes(Config(inputs=inputs, outputs=tuple(outputs.values()))):
        if len(path) > 1 and isinstance(path[1], int):
            path = (path[0], list(outputs)[path[1]], *path[2:])
        yield path, message
