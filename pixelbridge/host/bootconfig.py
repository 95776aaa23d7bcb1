"""Reads a Raspberry Pi's config.txt as its firmware does, and the kernel command line as Linux does."""

import re
from collections.abc import Callable, Collection, Iterable
from copy import deepcopy
from dataclasses import dataclass, field

from pixelbridge.chips.boards import MHZ, Board
from pixelbridge.common.frozen import frozen
from pixelbridge.common.text import printable

FIXED_CORE_CLOCK = "core_freq_fixed=1"
MOST_INCLUDES = 16
_LINE_LIMIT = 98
"""The firmware ignores the rest of a longer line."""
_MINI_UART_HZ = 250 * MHZ
_CORE_MHZ_4KP60 = 550
_PLAUSIBLE_CORE_MHZ = range(100, 1001)
_ON = ("", "on", "true", "yes", "y", "1", "okay")

# A model also reads the sections of the model that it derives from. The first match counts.
_MODEL_SECTIONS = (
    ("Zero 2", ("pi02", "pi0w", "pi0")),
    ("Zero W", ("pi0w", "pi0")),
    ("Pi Zero", ("pi0",)),
    ("Compute Module Rev", ("cm1", "pi1")),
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


@frozen
class Line:
    text: str
    path: str = ""
    """Empty for a line that is not in any file yet."""
    number: int = 0

    def __str__(self) -> str:
        return printable(f"{self.text} at {self.path}:{self.number}" if self.path else self.text, 300)


@frozen
class Overlay:
    """A change to the device tree. One with no name sets a parameter of the board's own tree."""

    name: str
    parameters: dict[str, str]
    line: Line

    def is_on(self, parameter: str) -> bool:
        return self.parameters.get(parameter, "off") in _ON

    def number(self, parameter: str, default: int) -> int:
        found = _number(self.parameters.get(parameter, ""))
        return default if found is None else found


@dataclass
class BootConfig:
    """The lines that apply to one board."""

    values: dict[str, str] = field(default_factory=dict)
    """The last value of each key."""
    lines: dict[str, Line] = field(default_factory=dict)
    """Where each of `values` is set."""
    overlays: list[Overlay] = field(default_factory=list)
    """In the order in which they take effect."""
    paths: list[str] = field(default_factory=list)
    """The files that were read."""
    _open: Overlay | None = None

    def number(self, key: str) -> int:
        """0 if it is not set, as in the firmware."""
        return _number(self.values.get(key, "").lower()) or 0

    def extended(self, lines: Iterable[str]) -> "BootConfig":
        """As it would be with these lines at its end."""
        config = deepcopy(self)
        for text in lines:
            config.apply(Line(text))
        return config

    def apply(self, line: Line) -> None:
        key, _, value = (part.strip() for part in line.text.partition("="))
        if (key := key.lower()) in ("dtparam", "device_tree_param"):
            # Such a line is also for the overlay above it, which is merged only when the next one is loaded.
            for name, setting in _parameters(value).items():
                self.overlays.insert(len(self.overlays) - bool(self._open), Overlay("", {name: setting}, line))
                if self._open:
                    self._open.parameters[name] = setting
        elif key in ("dtoverlay", "device_tree_overlay"):
            name, *rest = re.split(r"[,:]", value, maxsplit=1)
            self._open = Overlay(name.strip().lower(), _parameters("".join(rest)), line) if name else None
            self.overlays += [self._open] if self._open else []
        else:
            self.values[key], self.lines[key] = value, line

    def moving_bluetooth(self) -> Overlay | None:
        """The overlay that gives the full UART to the header, in place of the mini UART."""
        return next((one for one in self.overlays if one.name.endswith(("disable-bt", "miniuart-bt"))), None)


@frozen
class CoreClock:
    idle_hz: int
    turbo_hz: int
    """Linux works out the SPI divider from this one, whatever the clock is at the moment."""
    fixing_lines: tuple[str, ...] = (FIXED_CORE_CLOCK,)
    """What stops it from scaling on this board."""

    @property
    def fixed(self) -> bool:
        return self.idle_hz >= self.turbo_hz


def model_sections(model: str, board_key: str) -> tuple[str, ...]:
    return next((names for pattern, names in _MODEL_SECTIONS if re.search(pattern, model)), (board_key,))


def read_config(read: Callable[[str], str | None], folder: str, sections: Collection[str]) -> BootConfig:
    """`read` gives a file by its path. Filters outside `sections`, such as [gpio4=1], count as false."""
    config = BootConfig()

    def lines_of(name: str) -> list[Line]:
        """Without comments, the last one first."""
        config.paths.append(path := f"{folder}/{name}")
        texts = re.split(r"\r\n|\r|\n", (read(path) or "").removeprefix("\ufeff"))
        return [Line(text[:_LINE_LIMIT].partition("#")[0].strip(), path, n) for n, text in enumerate(texts, 1)][::-1]

    # Filters of one type replace each other; those of different types must all hold.
    filters: dict[str, bool] = {}
    pending = lines_of("config.txt")
    while pending:
        line = pending.pop()
        if header := re.match(r"\[(.*?)\]", line.text):
            name = header[1].strip().lower()
            filters = {} if name == "all" else {**filters, _filter_type(name): name in sections}
        elif not all(filters.values()):
            continue
        elif include := re.match(r"include\s+(\S+)", line.text, re.IGNORECASE):
            pending += lines_of(include[1]) if len(config.paths) <= MOST_INCLUDES else []
        elif "=" in line.text:
            config.apply(line)
    return config


def _filter_type(name: str) -> str:
    return next((kind for kind, pattern in _FILTER_TYPES if re.match(pattern, name)), re.split(r"[=&<>]", name)[0])


def _parameters(text: str) -> dict[str, str]:
    pairs = (parameter.partition("=") for parameter in text.lower().split(","))
    return {name.strip(): setting.strip() for name, _, setting in pairs if name.strip()}


def _number(text: str) -> int | None:
    found = re.match(r"0x[0-9a-f]{1,8}|[0-9]{1,9}", text)
    return int(found[0], 16 if "x" in found[0] else 10) if found else None


def core_clock(config: BootConfig, board: Board, has_bluetooth: bool) -> CoreClock | None:
    """None on a board whose SPI does not run from the core clock."""
    if board.idle_hz is None or board.source_hz is None:
        return None

    def first_set(*keys: str) -> int:
        return next((mhz for mhz in map(config.number, keys) if mhz in _PLAUSIBLE_CORE_MHZ), 0)

    stock = _CORE_MHZ_4KP60 if board.key == "pi4" and config.number("hdmi_enable_4kp60") else board.source_hz // MHZ
    turbo = first_set("core_freq", "gpu_freq") or stock
    lowest = first_set("core_freq_min", "gpu_freq_min") or board.idle_hz // MHZ
    idle = min(turbo, lowest)
    older = board.idle_hz == _MINI_UART_HZ
    if config.number("core_freq_fixed") or config.number("force_turbo"):
        idle = turbo
    elif older and has_bluetooth and not config.moving_bluetooth() and config.number("enable_uart"):
        # The mini UART's baud rate needs a steady clock too, so the firmware holds it at its lowest.
        turbo = idle
    if not older:
        return CoreClock(idle * MHZ, turbo * MHZ)
    # Every firmware knows these keys, and heat or a weak supply cannot lower a clock that is at its idle rate.
    rest = board.idle_hz // MHZ
    lines = (f"core_freq={rest}", *([f"core_freq_min={rest}"] if lowest != rest else []))
    return CoreClock(idle * MHZ, turbo * MHZ, lines)


def asked_bufsiz(cmdline: str) -> int | None:
    """What a kernel command line sets spidev.bufsiz to. Only its first line is read, up to a lone --."""
    words = cmdline.removeprefix("\ufeff").partition("\n")[0].partition(" -- ")[0].split()
    pattern = r"spidev\.bufsiz=([1-9][0-9]{0,8}|0x[0-9a-fA-F]{1,8})"
    values = [found[1] for word in words if (found := re.fullmatch(pattern, word))]
    return int(values[-1], 0) if values else None
