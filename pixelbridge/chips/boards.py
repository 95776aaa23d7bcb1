"""The boards' SPI controllers as data. Adding one is one row of `BOARDS`."""

from dataclasses import replace

from pixelbridge.chips.header import FIRST_BUS, OLDER_BUSES, PI4_BUSES, PI5_BUSES, HeaderBus
from pixelbridge.common.frozen import frozen

MHZ = 1_000_000


@frozen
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
    idle_hz: int | None = None
    """What the source clock drops to when the board is idle; None if SPI does not run from the core clock."""
    pause_bits: int = 0
    """The clocks for which the controller is known to hold the line after each byte, when it has no DMA."""
    buses: tuple[HeaderBus, ...] = ()
    """Empty if the board's pins are unknown."""
    without_dma: frozenset[int] = frozenset()
    most_with_dma: int | None = None
    """How many buses can have DMA at once."""
    eeprom_bus: int | None = None
    """It leads to the chip that the board boots from, and not to the header."""
    model: str = ""
    """A pattern for the device tree's `model`, where `compatible` does not tell the board from another."""
    note: str = ""
    dma: bool = True
    """Of the bus that `on_bus` has chosen; likewise `auxiliary`."""
    auxiliary: bool = False

    @property
    def core_clock_scales(self) -> bool:
        return self.idle_hz is not None

    def bus(self, number: int | None) -> HeaderBus | None:
        return next((bus for bus in self.buses if bus.number == number), None)

    def is_auxiliary(self, number: int | None) -> bool:
        # The controller's second bus, number 2, is on a Compute Module's pins alone.
        return number in (1, 2) and any(bus.auxiliary for bus in self.buses)

    def on_bus(self, number: int | None) -> "Board":
        """The board as the solver must see it for one bus."""
        auxiliary = self.is_auxiliary(number)
        dma = number not in self.without_dma and not auxiliary
        # A Pi's limit is that of its DMA length register.
        max_transfer = None if self.pause_bits and not dma else self.max_transfer
        return replace(self, dma=dma, auxiliary=auxiliary, max_transfer=max_transfer)


def _bcm(
    key: str,
    name: str,
    chips: tuple[int, ...],
    core_mhz: int,
    other_mhz: tuple[int, ...] = (),
    idle_mhz: int = 250,
    buses: tuple[HeaderBus, ...] = OLDER_BUSES,
    model: str = "",
) -> Board:
    """Every Pi before the 5 has the same controller, runs it from the core clock, and gives DMA to bus 0 alone."""
    return Board(
        key,
        f"Raspberry Pi {name}",
        tuple(f"brcm,bcm{chip}" for chip in chips),
        core_mhz * MHZ,
        tuple(mhz * MHZ for mhz in other_mhz),
        max_transfer=65_532,
        idle_hz=idle_mhz * MHZ,
        pause_bits=1,
        buses=buses,
        without_dma=frozenset(bus.number for bus in buses if bus != FIRST_BUS and not bus.auxiliary),
        model=model,
    )


# fmt: off
BOARDS = {board.key: board for board in (
    Board("pi5", "Raspberry Pi 5", ("brcm,bcm2712",), 200 * MHZ, buses=PI5_BUSES, most_with_dma=4, eeprom_bus=10),
    _bcm("pi4", "4", (2711,), 500, (550,), idle_mhz=200, buses=PI4_BUSES),
    _bcm("pi3", "3 or Zero 2", (2837, 2710), 400, (250,)),
    # The later Pi 2 has a Pi 3's chip, and a Zero has a Pi 1's.
    _bcm("pi2", "2", (2836, 2709), 250, model=r"Raspberry Pi 2 "),
    _bcm("pi1", "1", (2835, 2708), 250),
    _bcm("zero", "Zero or Zero W", (), 400, (250,), model=r"Raspberry Pi Zero(?! 2)"),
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

BOARD_NAMES = {**BOARDS, "zero2": BOARDS["pi3"], "zerow": BOARDS["zero"]}
"""Every name that a user may write, aliases included."""
