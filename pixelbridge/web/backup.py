"""The backup file: JSON with a version, the configuration's text and the lamp. The token is not in it."""

import json
from dataclasses import asdict

from pixelbridge import __version__
from pixelbridge.common.errors import InputError
from pixelbridge.common.frozen import frozen
from pixelbridge.common.status import Lamp
from pixelbridge.config.document import decode
from pixelbridge.looks.lamp import changed_lamp

FORMAT, VERSION = "pixelbridge-backup", 1
MAX_BYTES = 2 * 1024 * 1024
"""Room for the largest configuration, with its quotes and line ends escaped."""

_OTHER_COPY = "Use another copy of it."


@frozen
class Backup:
    config: bytes
    lamp: Lamp | None
    """None for a plain configuration file, which leaves the lamp as it is."""


def write(config: bytes, lamp: Lamp) -> str:
    keys = {
        "format": FORMAT,
        "version": VERSION,
        "made_by": __version__,
        "lamp": asdict(lamp),
        "config": decode(config),
    }
    return json.dumps(keys, ensure_ascii=False, indent=2) + "\n"


def read(raw: bytes) -> Backup:
    """Whatever is no backup is taken for a configuration. Raises `InputError`."""
    text = decode(raw).strip("\x1a\0 \t\n\ufeff")
    try:
        keys = json.loads(text)
    except (ValueError, RecursionError):
        if text.startswith("{") and f'"{FORMAT}"' in text:
            raise InputError(f"The backup is cut short or damaged. {_OTHER_COPY}") from None
        keys = None
    if not isinstance(keys, dict) or keys.get("format") != FORMAT:
        return Backup(raw, None)
    version, config, lamp = keys.get("version"), keys.get("config"), keys.get("lamp", {})
    if isinstance(version, int) and version > VERSION:
        raise InputError("The backup is from a later version of pixelbridge. Upgrade this board, then restore it.")
    if version != VERSION or not isinstance(config, str) or not isinstance(lamp, dict):
        raise InputError(f"The backup lacks its version, its config or its lamp. {_OTHER_COPY}")
    try:
        return Backup(config.encode(errors="replace"), changed_lamp(Lamp(), lamp) if lamp else None)
    except InputError as error:
        raise InputError(f"The lamp in the backup is damaged: {error} {_OTHER_COPY}") from None
