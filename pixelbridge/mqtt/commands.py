"""Reads each command whole, and only then obeys it."""

import asyncio
import json
from collections.abc import Mapping
from typing import Any

from pixelbridge.common.errors import InputError
from pixelbridge.common.status import Lamp
from pixelbridge.common.text import printable
from pixelbridge.control.bridge import Control
from pixelbridge.looks.fade import LONGEST_S
from pixelbridge.looks.lamp import changed_lamp
from pixelbridge.looks.requests import Blackout, RefuseLive
from pixelbridge.mqtt.discovery import STOPPED

LONGEST_COMMAND = 1024

_SWITCHES = {"blackout": Blackout, "refuse_live": RefuseLive}


async def obey(bridge: Control, entity: str, payload: bytes) -> None:
    """Raises `RunError`, with nothing changed."""
    text = read_text(payload)
    if entity == "lamp":
        bridge.set_lamp(*read_lamp(bridge.lamp, text))
    elif entity in _SWITCHES and _is_on(text):
        bridge.set_look(_SWITCHES[entity]())
    elif entity in _SWITCHES:
        bridge.clear_look(_SWITCHES[entity])
    elif entity == "brightness":
        percent = _number(_json(text), "The master brightness", 100)
        bridge.set_brightness(percent if percent < 100 else None)
    elif entity == "sequence":
        await _play(bridge, *read_sequence(text))
    else:
        raise InputError("The commands are lamp, blackout, refuse_live, brightness and sequence.")


def read_text(payload: bytes) -> str:
    if len(payload) > LONGEST_COMMAND:
        raise InputError(f"It is longer than the limit of {LONGEST_COMMAND} bytes.")
    try:
        return payload.decode("utf-8-sig").strip()
    except UnicodeDecodeError:
        raise InputError("It is not text in UTF-8.") from None


def read_lamp(lamp: Lamp, text: str) -> tuple[Lamp, float]:
    """With the seconds of its transition. A command holds only what changes. Unknown keys are passed over."""
    keys = _keys(text) if text.startswith("{") else {"state": text}
    changes: dict[str, object] = {"on": _is_on(keys["state"])} if "state" in keys else {}
    if "color" in keys:
        # A rainbow has no colour, so whoever picks one wants out of it.
        changes |= {"color": _color(keys["color"]), "effect": "steady" if lamp.effect == "rainbow" else lamp.effect}
    if "effect" in keys:
        changes["effect"] = keys["effect"]
    if "brightness" in keys:
        level = _number(keys["brightness"], "brightness", 255)
        changes |= {"brightness": max(round(level / 2.55, 1), 0.1)} if level else {"on": False}
    if not changes:
        raise InputError("It needs state, color, brightness or effect.")
    return changed_lamp(lamp, changes), _number(keys.get("transition", 0), "transition", LONGEST_S)


def read_sequence(text: str) -> tuple[str, bool]:
    """Its name, and whether it loops."""
    keys = _keys(text) if text.startswith("{") and text.endswith("}") else {"name": text}
    if not (isinstance(name := keys.get("name"), str) and isinstance(loop := keys.get("loop", False), bool)):
        raise InputError('Send a name, or JSON such as {"name": "Carol.fseq", "loop": true}.')
    return name, loop


async def _play(bridge: Control, name: str, loop: bool) -> None:
    if name.lower() == STOPPED:
        bridge.playing.stop()
        return
    if not ((library := bridge.library) and (path := await asyncio.to_thread(library.find, name))):
        raise InputError(f"There is no sequence named {printable(name, 80)}. Upload it under Shows on the web page.")
    if (entry := await asyncio.to_thread(library.entry, path)).problem:
        raise InputError(entry.problem)
    await bridge.playing.load()
    bridge.playing.play(entry.name, 0, loop)


def _json(text: str) -> object:
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        return None


def _keys(text: str) -> Mapping[str, Any]:
    if not isinstance(keys := _json(text), dict):
        raise InputError("It is not a JSON object.")
    return keys


def _is_on(value: object) -> bool:
    if not isinstance(value, str) or value.upper() not in ("ON", "OFF"):
        raise InputError("The state must be ON or OFF.")
    return value.upper() == "ON"


def _number(value: object, name: str, most: float) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value <= most:
        raise InputError(f"{name} must be a number from 0 to {most}.")
    return value


def _color(value: object) -> list[int]:
    if not isinstance(value, dict) or not value.keys() >= set("rgb"):
        raise InputError('color must be as in {"r": 255, "g": 80, "b": 0}, and optionally "w".')
    return [round(_number(value.get(letter, 0), f"The color's {letter}", 255)) for letter in "rgbw"]
