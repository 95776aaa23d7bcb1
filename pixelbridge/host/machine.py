"""Reads what Linux says about the board and its SPI buses. Opens no device."""

import os
import re
from dataclasses import replace
from pathlib import Path

from pixelbridge.chips.boards import BOARDS, Board
from pixelbridge.common.frozen import frozen
from pixelbridge.host import bootconfig, paths
from pixelbridge.host.bootconfig import BootConfig, CoreClock
from pixelbridge.host.pins import read_header

DEFAULT_BUFSIZ = 4096
WANTED_BUFSIZ = 65_536
AUXILIARY_DRIVER = "spi-bcm2835aux"
MAX_FILE_BYTES = 262_144

_DEVICE_TREE = "/sys/firmware/devicetree/base"


@frozen
class SpiBus:
    driver: str | None
    dma: bool | None
    """None if the bus is not there to ask."""


@frozen
class Machine:
    root: Path = Path("/")

    def path(self, path: str) -> Path:
        return self.root / path.lstrip("/")

    def read(self, path: str) -> str | None:
        return None if (raw := self.read_bytes(path)) is None else raw.decode(errors="replace")

    def read_bytes(self, path: str) -> bytes | None:
        try:
            with self.path(path).open("rb") as file:
                return file.read(MAX_FILE_BYTES)
        except (OSError, ValueError):
            return None

    def board(self) -> Board:
        """With the source clock and chip selects that config.txt sets, and the DMA that each running bus has got."""
        board, clock = self.stock_board(), self.core_clock()
        names = (path.name.removeprefix("spi") for path in self.path("/sys/class/spi_master").glob("spi*"))
        running = {int(name): self.bus(int(name)).dma for name in names if name.isdecimal()}
        without_dma = {number for number in {*running, *board.without_dma} if not running.get(number)}
        header = read_header(self.boot_config(), board)
        buses = tuple(header.buses[bus.number].as_moved() for bus in board.buses)
        board = replace(board, buses=buses, without_dma=frozenset(without_dma))
        if clock is None or board.source_hz is None or clock.turbo_hz == board.source_hz:
            return board
        # The stock clock is still in use until the next reboot, if the edit is fresh.
        return replace(board, source_hz=clock.turbo_hz, other_sources_hz=(board.source_hz,))

    def stock_board(self) -> Board:
        """Its row of the table, whatever config.txt says."""
        entries, model = (self.read(f"{_DEVICE_TREE}/compatible") or "").split("\0"), self.model() or ""
        named = (board for board in BOARDS.values() if board.model and re.match(board.model, model))
        known = (board for board in BOARDS.values() if any(entry.startswith(board.compatible) for entry in entries))
        return next(named, None) or next(known, BOARDS["unknown"])

    def model(self) -> str | None:
        """Such as "Raspberry Pi 4 Model B Rev 1.4"."""
        return (self.read(f"{_DEVICE_TREE}/model") or "").strip("\0\n") or None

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
        places = (f"/boot/firmware/{name}", f"/boot/{name}")
        # Unlike Path.is_file, this is false for a folder that we may not enter and for a name that is too long.
        return next((path for path in places if os.path.isfile(self.path(path))), None)  # noqa: PTH113

    def is_raspberry_pi(self) -> bool:
        """Also true of a Pi's image that is not running, which has the boot files and no device tree."""
        compatible = self.read(f"{_DEVICE_TREE}/compatible")
        return "brcm,bcm2" in compatible if compatible else self.boot_file("config.txt") is not None

    def boot_config(self) -> BootConfig:
        """What config.txt and its includes set for this board. Empty if there is none."""
        folder = (self.boot_file("config.txt") or "/boot/config.txt").rpartition("/")[0]
        return bootconfig.read_config(self.read, folder, self._boot_sections())

    def booted_with(self, *files: str) -> bool:
        """Whether these files are known to be as they were at boot, so that another boot would change nothing."""
        started = re.search(r"^btime (\d+)$", self.read("/proc/stat") or "", re.MULTILINE)
        if started is None or self.path(paths.REBOOT_MARK).exists():
            return False
        present = [path for path in map(self.path, files) if os.path.isfile(path)]  # noqa: PTH113
        return bool(present) and all(path.stat().st_mtime < int(started[1]) for path in present)

    def _boot_sections(self) -> list[str]:
        sections = list(bootconfig.model_sections(self.model() or "", self.stock_board().key))
        if serial := (self.read(f"{_DEVICE_TREE}/serial-number") or "").strip("\0\n"):
            sections.append(f"0x{serial[-8:].lower()}")
        if revision := self.read_bytes(f"{_DEVICE_TREE}/system/linux,revision"):
            board_type = int.from_bytes(revision[:4]) >> 4 & 0xFF
            sections += [f"board-type={board_type:{form}}" for form in ("#x", "#04x", "d")]
        return sections

    def cmdline_file(self) -> str | None:
        """The file that holds a Pi's kernel command line, which config.txt may have renamed or moved."""
        values = self.boot_config().values
        name = values.get("cmdline") or "cmdline.txt"
        names = (values.get("os_prefix", "") + name, name)
        return next((path for name in names if ".." not in name and (path := self.boot_file(name.lstrip("/")))), None)

    def next_bufsiz(self) -> int:
        """What a Pi's boot files set spidev's buffer to; 0 if they do not."""
        path = self.cmdline_file()
        return (path and bootconfig.asked_bufsiz(self.read(path) or "")) or 0

    def core_clock(self) -> CoreClock | None:
        """As config.txt sets it; None on a board whose SPI does not run from the core clock."""
        board = self.stock_board()
        plain = board.key in ("pi1", "pi2") or re.search(r"Compute Module|Pi Zero(?! W| 2)", self.model() or "")
        return bootconfig.core_clock(self.boot_config(), board, has_bluetooth=not plain)
