"""The keys of a segment, and of its matrix."""

import re
from dataclasses import replace
from typing import get_args

from pixelbridge.config.keys import Keys, key
from pixelbridge.config.schema.base import (
    CHANNEL,
    COLOR_ORDER,
    GAMMA,
    MAX_OUTPUT_PIXELS,
    NAME,
    PERCENT,
    PIXELS,
    RDM_ID,
    SLOT,
    UNIVERSE,
)
from pixelbridge.config.values import SWITCH, choice, group, word
from pixelbridge.pixels.matrix import Along, Corner, Grid, MatrixLayout

_ALONG = choice(get_args(Along))
_SIDES = {"top": "top", "upper": "top", "bottom": "bottom", "lower": "bottom"}


def _read_corner(value: object) -> str | None:
    """In either order. No corner is suggested for a slip, as the nearest in spelling may be another."""
    letters = re.sub("[ _-]", "", word(value))
    for name, side in _SIDES.items():
        for hand in ("left", "right"):
            if letters in (name + hand, hand + name):
                return f"{side}-{hand}"
    return None


_CORNER = replace(choice(get_args(Corner)), read=_read_corner, advise=lambda _: "")


class Tiles(Keys):
    across: int = key(PIXELS, "Panels side by side.", default=1)
    down: int = key(PIXELS, "Panels above one another.", default=1)
    start: Corner = key(_CORNER, "The corner of the first panel.", default="top-left")
    along: Along = key(_ALONG, "The way from the first panel to the second.", default="rows")
    snake: bool = key(SWITCH, "Every second row or column of panels is chained backwards.", default=False)
    turn: bool = key(SWITCH, "The panels of every second row or column are mounted upside down.", default=False)


class Matrix(Keys):
    width: int = key(PIXELS, "LEDs across one panel.")
    height: int = key(PIXELS, "LEDs down one panel.")
    start: Corner = key(_CORNER, "The corner of a panel's first LED, seen from the front.", default="top-left")
    along: Along = key(_ALONG, "The way from the first LED to the second.", default="rows")
    snake: bool = key(SWITCH, "Every second row or column runs backwards.", default=True)
    tiles: Tiles = key(group(Tiles), "For several equal panels that make one picture.", factory=Tiles)

    def check(self) -> None:
        whole = self.as_layout()
        if (leds := whole.width * whole.height) > MAX_OUTPUT_PIXELS:
            one_panel = "width and height are those of one panel. " * (whole.tiles.cells > 1)
            raise ValueError(
                f"{whole.width} x {whole.height} is {leds} LEDs, more than the limit of {MAX_OUTPUT_PIXELS} an output. "
                f"{one_panel}Share a larger matrix among several outputs"
            )

    def as_layout(self) -> MatrixLayout:
        tiles = self.tiles
        return MatrixLayout(
            Grid(self.width, self.height, self.start, self.along, self.snake),
            Grid(tiles.across, tiles.down, tiles.start, tiles.along, tiles.snake),
            tiles.turn,
        )


class Segment(Keys):
    name: str | None = key(NAME, "Shown in reports and on the web page.", default=None)
    pixels: int | None = key(PIXELS, "LEDs in the segment. Give this, matrix or skip.", default=None)
    matrix: Matrix | None = key(
        group(Matrix), "A panel, or several, that takes the sender's picture in rows from the top left.", default=None
    )
    skip: int | None = key(PIXELS, "Dark LEDs that take no channels.", default=None)
    universe: int | None = key(UNIVERSE, "Default: where the last segment ended.", default=None)
    channel: int | None = key(SLOT, "Default: 1 if universe is given, else where the last segment ended.", default=None)
    ddp_channel: int | None = key(CHANNEL, "Default: where the last segment ended.", default=None)
    show_channel: int | None = key(CHANNEL, "Default: where the last segment ended.", default=None)
    reverse: bool = key(SWITCH, "The first channels go to the far end.", default=False)
    zigzag: int | None = key(
        replace(PIXELS, allowed=f"the LEDs in a row: {PIXELS.allowed}"),
        "LEDs a row; every second row runs backwards.",
        default=None,
    )
    group: int = key(
        PIXELS, "Neighbouring LEDs that share one pixel's channels. In a matrix: the side of a square.", default=1
    )
    color_order: str | None = key(COLOR_ORDER, "Default: the output's.", default=None)
    brightness: float = key(PERCENT, "Percent of the output's brightness.", default=100)
    gamma: float | None = key(GAMMA, "Default: the output's.", default=None)
    rdm_id: str | None = key(
        RDM_ID, "An earlier name, which keeps its RDM UIDs as they were. Default: its name.", default=None
    )

    @property
    def leds(self) -> int:
        """Those that take channels: none where the segment is skipped."""
        if matrix := self.matrix:
            return matrix.width * matrix.height * matrix.tiles.across * matrix.tiles.down
        return self.pixels or 0
