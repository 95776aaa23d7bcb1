"""Stands in for the bridge behind a front end, and checks what it is told."""

import json
from types import SimpleNamespace

from pixelbridge.chips.boards import BOARDS
from pixelbridge.common.status import Lamp, Overrides
from pixelbridge.config.load import parse
from pixelbridge.config.plan import plan_outputs
from pixelbridge.looks import kinds
from pixelbridge.looks.requests import Requests
from pixelbridge.mqtt import reports

FILE = parse(b"outputs: [{name: porch, device: virtual, chip: ws2812b, pixels: 2}]")
(PLAN,) = plan_outputs(FILE, BOARDS["pi5"])


def check_lamp(lamp: Lamp, transition_s: float = 0) -> None:
    """It can be drawn and reported."""
    kinds.lamp(kinds.Scene(PLAN.patch, PLAN.patch.color, Requests().with_lamp(lamp, 1, transition_s)), 1.5)
    state = json.loads(reports.controls(lamp, Overrides(), False)["lamp"])
    assert all(0 <= level <= 255 for level in (state["brightness"], *state["color"].values())), state


class Bridge:
    """It keeps nothing, so that no input depends on another."""

    lamp, overrides, library = Lamp(), Overrides(), None
    outputs = (SimpleNamespace(plan=PLAN),)
    playing = SimpleNamespace(stop=lambda: None)
    set_lamp = staticmethod(check_lamp)

    def set_brightness(self, percent: float | None) -> None:
        assert percent is None or 0 <= percent <= 100, percent

    def set_look(self, request: object) -> None:
        assert all(0 <= level <= 255 for level in getattr(request, "color", ())), request

    def clear_look(self, *_: object) -> None:
        pass
