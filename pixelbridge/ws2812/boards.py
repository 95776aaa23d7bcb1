"""The boards' SPI controllers as data. Adding one is one row of `BOARDS`."""

from dataclasses import dataclass

MHZ = 1_000_000


@dataclass(frozen=True)
class Board:
    key: str
    name: str
    compatible: tuple[str, ...]
    """Prefixes of the device tree's `compatible` entries."""
    source_hz: int | None
    """The clock that the controller divides by an even number; None if unknown."""
    other_sources_hz: tuple[int, ...] = ()
    """What firmware or a vendor kernel may use instead. An encoding that suits these too is preferred."""
    max_transfer: int | None = None
    """The kernel splits a longer write, which leaves a gap that latches the strip."""
    core_clock_scales: bool = False
    note: str = ""


# fmt: off
BOARDS = {board.key: board for board in (
    Board("pi5", "Raspberry Pi 5", ("brcm,bcm2712",), 200 * MHZ),
    Board("pi4", "Raspberry Pi 4", ("brcm,bcm2711",), 500 * MHZ, (550 * MHZ,), 65_532, core_clock_scales=True),
    Board("pi3", "Raspberry Pi 3 or Zero 2", ("brcm,bcm2837", "brcm,bcm2710"), 400 * MHZ, (250 * MHZ,), 65_532,
          core_clock_scales=True),
    Board("allwinner", "Allwinner board", ("allwinner,",), 24 * MHZ,
          note="The SPI source clock of an Allwinner board is taken to be 24 MHz. Set spi_source_hz if yours differs."),
    Board("rockchip", "Rockchip board", ("rockchip,",), 200 * MHZ, (150 * MHZ, 100 * MHZ), 65_535,
          note="The SPI source clock of a Rockchip board is taken to be 200 MHz. Set spi_source_hz if yours differs."),
    Board("unknown", "unknown board", (), None,
          tuple(mhz * MHZ for mhz in (24, 48, 50, 60, 80, 100, 120, 125, 133, 150, 166, 200, 250, 300, 400, 500)),
          note="This board's SPI source clock is unknown, so the encoding is the one that survives the divider's "
               "rounding from the most common source clocks. Set spi_source_hz to have it solved exactly."),
)}
# fmt: on

BOARD_NAMES = {**BOARDS, "zero2": BOARDS["pi3"]}
"""Every name that a user may write, aliases included."""
