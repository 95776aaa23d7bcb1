"""Reads a Raspberry Pi's config.txt as its firmware does, and the kernel command line as Linux does."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, field

from pixelbridge.ws2812.boards import MHZ, Board

MOST_INCLUDES = 16
_LINE_LIMIT = 98
"""The firmware ignores the rest of a longer line."""
_IDLE_CORE_MHZ = {"pi3": 250, "pi4": 200}
_CORE_MHZ_4KP60 = 550
_PLAUSIBLE_CORE_MHZ = range(100, 1001)
_ON = ("", "on", "true", "yes", "y", "1", "okay")

# A model also reads the sections of the model that it derives from. The first match counts.
_MODEL_SECTIONS = (
    ("Zero 2", ("pi02", "pi0w", "pi0")),
    ("Pi 2 ", ("pi2",)),
    ("Compute Module 3 Plus", ("cm3+", "pi3+", "pi3")),
    ("Compute Module 3", ("cm3", "pi3")),
    ("Pi 3 Model . Plus", ("pi3+", "pi3")),
    ("Compute Module 4S", ("cm4s", "pi4")),
    ("Compute Module 4", ("cm4", "pi4")),
    ("Pi 400", ("pi400", "pi4")),
    ("Compute Module 5", ("cm5", "pi5")),
    ("Pi 500", ("pi500", "pi5")),
)
_FILTER_TYPES = (("model", r"(pi|cm)\d+[+sw]?$|board-type="), ("serial", r"0x[0-9a-f]+$"))


@dataclass
class BootConfig:
    """The lines that apply to one board."""

    values: dict[str, str] = field(default_factory=dict)
    """The last value of each key."""
    parameters: dict[str, str] = field(default_factory=dict)
    overlays: list[str] = field(default_factory=list)

    def number(self, key: str) -> int:
        """0 if it is not set, as in the firmware."""
        found = re.match(r"0x[0-9a-f]{1,8}|[0-9]{1,9}", self.values.get(key, "").lower())
        return int(found[0], 16 if "x" in found[0] else 10) if found else 0

    def creates(self, device: str) -> bool:
        bus, chip_select = spi_address(device)
        counts = [int(found[1]) for name in self.overlays if (found := re.match(rf"spi{bus}-([0-3])cs", name))]
        if not counts and bus == 0 and self.parameters.get("spi", "off").lower() in _ON:
            counts = [2]
        return bool(counts) and chip_select < max(1, counts[-1])


@dataclass(frozen=True)
class CoreClock:
    idle_hz: int
    turbo_hz: int
    """Linux works out the SPI divider from this one, whatever the clock is at the moment."""

    @property
    def fixed(self) -> bool:
        return self.idle_hz >= self.turbo_hz


def spi_address(device: str) -> tuple[int, int]:
    """The bus and chip select of /dev/spidevB.C."""
    bus, chip_select = device.removeprefix("/dev/spidev").split(".")
    return int(bus), int(chip_select)


def model_sections(model: str, board_key: str) -> tuple[str, ...]:
    return next((names for pattern, names in _MODEL_SECTIONS if re.search(pattern, model)), (board_key,))


def read_config(read: Callable[[str], str | None], sections: Collection[str]) -> BootConfig:
    """`read` gives a file of the boot folder by name. Filters outside `sections`, such as [gpio4=1], count as false."""
    config = BootConfig()
    # Filters of one type replace each other; those of different types must all hold.
    filters: dict[str, bool] = {}
    pending, includes = _lines(read("config.txt")), 0
    while pending:
        line = pending.pop()
        if header := re.match(r"\[(.*?)\]", line):
            name = header[1].strip().lower()
            filters = {} if name == "all" else {**filters, _filter_type(name): name in sections}
        elif not all(filters.values()):
            continue
        elif (include := re.match(r"include\s+(\S+)", line, re.IGNORECASE)) and includes < MOST_INCLUDES:
            includes += 1
            pending += _lines(read(include[1]))
        elif "=" in line:
            key, value = line.split("=", 1)
            _apply(config, key.strip().lower(), value.strip())
    return config


def _lines(text: str | None) -> list[str]:
    """Without comments, the last one first."""
    lines = (text or "").removeprefix("\ufeff").splitlines()
    return [line[:_LINE_LIMIT].partition("#")[0].strip() for line in reversed(lines)]


def _filter_type(name: str) -> str:
    return next((kind for kind, pattern in _FILTER_TYPES if re.match(pattern, name)), re.split(r"[=&<>]", name)[0])


def _apply(config: BootConfig, key: str, value: str) -> None:
    if key in ("dtparam", "device_tree_param"):
        pairs = (parameter.partition("=") for parameter in value.split(","))
        config.parameters |= {name.strip().lower(): setting.strip() for name, _, setting in pairs}
    elif key in ("dtoverlay", "device_tree_overlay"):
        config.overlays.append(re.split(r"[,:]", value)[0].strip().lower())
    else:
        config.values[key] = value


def core_clock(config: BootConfig, board: Board, has_bluetooth: bool) -> CoreClock | None:
    """None on a board whose SPI does not run from the core clock."""
    if not board.core_clock_scales or board.source_hz is None:
        return None

    def first_set(*keys: str) -> int:
        return next((mhz for mhz in map(config.number, keys) if mhz in _PLAUSIBLE_CORE_MHZ), 0)

    stock = _CORE_MHZ_4KP60 if board.key == "pi4" and config.number("hdmi_enable_4kp60") else board.source_hz // MHZ
    turbo = first_set("core_freq", "gpu_freq") or stock
    idle = min(turbo, first_set("core_freq_min", "gpu_freq_min") or _IDLE_CORE_MHZ[board.key])
    mini_uart = has_bluetooth and not any(name.endswith(("disable-bt", "miniuart-bt")) for name in config.overlays)
    if config.number("core_freq_fixed") or config.number("force_turbo"):
        idle = turbo
    elif board.key == "pi3" and mini_uart and config.number("enable_uart"):
        # The mini UART's baud rate needs a steady clock too, so the firmware holds it at its lowest.
        turbo = idle
    return CoreClock(idle * MHZ, turbo * MHZ)


def asked_bufsiz(cmdline: str) -> int | None:
    """What a kernel command line sets spidev.bufsiz to. Only its first line is read, up to a lone --."""
    words = cmdline.removeprefix("\ufeff").partition("\n")[0].partition(" -- ")[0].split()
    pattern = r"spidev\.bufsiz=([1-9][0-9]{0,8}|0x[0-9a-fA-F]{1,8})"
    values = [found[1] for word in words if (found := re.fullmatch(pattern, word))]
    return int(values[-1], 0) if values else None
