"""Where each LED of a matrix lies in the sender's picture, which comes in rows from the top left.

LEDs are wired through a panel, and panels through the matrix, by the same three choices: a `Grid` holds them.
"""

from typing import Literal

import numpy as np
from numpy.typing import NDArray

from pixelbridge.common.frozen import frozen

Corner = Literal["top-left", "top-right", "bottom-left", "bottom-right"]
Along = Literal["rows", "columns"]

_Numbers = NDArray[np.intp]


@frozen
class Grid:
    """As seen from the front."""

    across: int
    down: int
    start: Corner = "top-left"
    along: Along = "rows"
    snake: bool = False
    """Every second row or column runs backwards."""

    @property
    def cells(self) -> int:
        return self.across * self.down

    @property
    def line(self) -> int:
        """Cells in each of the rows or columns that the wire follows."""
        return self.across if self.along == "rows" else self.down

    def places(self) -> tuple[_Numbers, _Numbers]:
        """The column and the row of each cell, in wiring order."""
        line, step = np.divmod(np.arange(self.cells, dtype=np.intp), self.line)
        if self.snake:
            step = np.where(line % 2, self.line - 1 - step, step)
        x, y = (step, line) if self.along == "rows" else (line, step)
        return (
            self.across - 1 - x if self.start.endswith("right") else x,
            self.down - 1 - y if self.start.startswith("bottom") else y,
        )

    def __str__(self) -> str:
        return f"from the {self.start.replace('-', ' ')} in {'snaking ' * self.snake}{self.along}"


@frozen
class MatrixLayout:
    panel: Grid
    tiles: Grid = Grid(1, 1)
    turn: bool = False
    """The panels of every second row or column of `tiles` are upside down."""

    @property
    def width(self) -> int:
        return self.panel.across * self.tiles.across

    @property
    def height(self) -> int:
        return self.panel.down * self.tiles.down

    def places(self) -> tuple[_Numbers, _Numbers]:
        """The column and the row of each LED in the whole matrix, in wiring order."""
        x, y = self.panel.places()
        tile_x, tile_y = (place[:, None] for place in self.tiles.places())
        turned = (np.arange(self.tiles.cells) // self.tiles.line % 2 * self.turn)[:, None]
        return (
            (tile_x * self.panel.across + np.where(turned, self.panel.across - 1 - x, x)).ravel(),
            (tile_y * self.panel.down + np.where(turned, self.panel.down - 1 - y, y)).ravel(),
        )

    def picture_size(self, group: int = 1) -> tuple[int, int]:
        """The sender's width and height, where each square of `group` LEDs a side shows one pixel."""
        return -(-self.width // group), -(-self.height // group)

    def input_pixels(self, group: int = 1) -> _Numbers:
        """For each LED in wiring order, the pixel of the sender's picture that it shows."""
        x, y = self.places()
        return y // group * self.picture_size(group)[0] + x // group

    def __str__(self) -> str:
        whole = f"{self.width} x {self.height} matrix"
        if self.tiles.cells == 1:
            return f"{whole}, wired {self.panel}"
        turned = f", every second {self.tiles.along[:-1]} upside down" * self.turn
        return (
            f"{whole} of {self.tiles.across} x {self.tiles.down} panels, chained {self.tiles}{turned}; "
            f"each {self.panel.across} x {self.panel.down}, wired {self.panel}"
        )
