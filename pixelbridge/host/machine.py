"""Reads what Linux says about the board and its SPI buses. Opens no device."""

from dataclasses import dataclass
from pathlib import Path

from pixelbridge.ws2812.boards import BOARDS, Board

DEFAULT_BUFSIZ = 4096
WANTED_BUFSIZ = 65_536
AUXILIARY_DRIVER = "spi-bcm2835aux"


@dataclass(frozen=True)
class SpiBus:
    driver: str | None
    dma: bool | None
    """None if the bus is not there to ask."""


@dataclass(frozen=True)
class Machine:
    root: Path = Path("/")

    def read(self, path: str) -> str | None:
        try:
            return (self.root / path.lstrip("/")).read_text(errors="replace")
        except OSError:
            return None

    def board(self) -> Board:
        entries = (self.read("/sys/firmware/devicetree/base/compatible") or "").split("\0")
        known = (board for board in BOARDS.values() if any(entry.startswith(board.compatible) for entry in entries))
        return next(known, BOARDS["unknown"])

    def model(self) -> str | None:
        """For display only."""
        return (self.read("/sys/firmware/devicetree/base/model") or "").strip("\0\n") or None

    def bufsiz(self) -> int | None:
        """The largest write that spidev takes now; None while the module is not loaded."""
        value = (self.read("/sys/module/spidev/parameters/bufsiz") or "").strip()
        return int(value) if value.isdecimal() else None

    def bus(self, number: int) -> SpiBus:
        device = self.root / f"sys/class/spi_master/spi{number}/device"
        if not device.is_dir():
            return SpiBus(None, None)
        driver = device / "driver"
        return SpiBus(driver.readlink().name if driver.is_symlink() else None, (device / "dma:tx").is_symlink())

    def boot_file(self, name: str) -> str | None:
        """Where this machine keeps a Raspberry Pi boot file such as cmdline.txt."""
        paths = (f"/boot/firmware/{name}", f"/boot/{name}")
        return next((path for path in paths if (self.root / path[1:]).is_file()), None)
