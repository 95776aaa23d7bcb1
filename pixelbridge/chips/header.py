"""A Raspberry Pi's pin header as data: the GPIOs that each SPI bus takes, and where they are."""

from collections.abc import Iterable

from pixelbridge.common.frozen import frozen

# fmt: off
HEADER_PINS = (27, 28, 3, 5, 7, 29, 31, 26, 24, 21, 19, 23, 32, 33,
               8, 10, 36, 11, 12, 35, 38, 40, 15, 16, 18, 22, 37, 13)
"""By GPIO number."""
# fmt: on


@frozen
class HeaderBus:
    """A strip is wired to `mosi` and perhaps `clock`, but the bus starts only if it gets all of its pins."""

    number: int
    miso: int
    mosi: int
    clock: int
    chip_selects: tuple[int, ...]
    """The GPIO of spidevB.0, spidevB.1 and so on. An overlay takes as many as its name says."""
    overlay_suffix: str = ""
    auxiliary: bool = False
    """On the small controller of the older boards, which cannot keep a one-wire strip's timing."""

    def gpios(self, chip_selects: int) -> set[int]:
        return {self.miso, self.mosi, self.clock, *self.chip_selects[:chip_selects]}


FIRST_BUS = HeaderBus(0, 9, 10, 11, (8, 7))
OLDER_BUSES = (FIRST_BUS, HeaderBus(1, 19, 20, 21, (18, 17, 16), auxiliary=True))
PI4_BUSES = (
    *OLDER_BUSES,
    HeaderBus(3, 1, 2, 3, (0, 24)),
    HeaderBus(4, 5, 6, 7, (4, 25)),
    HeaderBus(5, 13, 14, 15, (12, 26)),
    HeaderBus(6, 19, 20, 21, (18, 27)),
)
PI5_BUSES = (
    FIRST_BUS,
    HeaderBus(1, 19, 20, 21, (18, 17, 16)),
    HeaderBus(2, 1, 2, 3, (0, 24), "-pi5"),
    HeaderBus(3, 5, 6, 7, (4, 25), "-pi5"),
    HeaderBus(5, 13, 14, 15, (12, 26), "-pi5"),
)


def spi_address(device: str) -> tuple[int, int]:
    """The bus and chip select of /dev/spidevB.C."""
    bus, chip_select = device.removeprefix("/dev/spidev").split(".")
    return int(bus), int(chip_select)


def wire_to(gpio: int) -> str:
    """As "header pin 19 (GPIO 10)", for someone who counts pins."""
    return f"header pin {HEADER_PINS[gpio]} (GPIO {gpio})"


def pin_json(gpio: int | None) -> dict[str, int] | None:
    return None if gpio is None else {"header_pin": HEADER_PINS[gpio], "gpio": gpio}


def name_gpios(gpios: Iterable[int]) -> str:
    """As "GPIO 14 (pin 8) and GPIO 15 (pin 10)", for someone who reads config.txt."""
    *most, last = (f"GPIO {gpio} (pin {HEADER_PINS[gpio]})" for gpio in sorted(gpios))
    return f"{', '.join(most)} and {last}" if most else last
