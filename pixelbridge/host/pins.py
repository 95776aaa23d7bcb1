"""Works out who owns each pin of a Pi's header under a config.txt, and which pins have two owners.

Linux gives a pin to whichever driver asks first. The other fails to start, and its device never appears.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import combinations

from pixelbridge.chips.boards import Board
from pixelbridge.chips.header import FIRST_BUS, HEADER_PINS, HeaderBus, name_gpios
from pixelbridge.common.frozen import frozen
from pixelbridge.host.bootconfig import BootConfig, Line, Overlay
from pixelbridge.host.overlays import PARAMETER_USERS, PIN_USERS, UART_PINS, PinUser, first_bus_chip_selects

_LINES_NAMED = 4


@dataclass
class BusState:
    pins: HeaderBus
    chip_selects: list[int]
    """The GPIOs that it takes for them."""
    lines: list[Line] = field(default_factory=list)
    """Those that turn it on. Empty while it is off."""
    miso: bool = True
    clients: dict[int, Line] = field(default_factory=dict)
    """Other hardware on the bus, by chip select."""
    withheld: dict[int, Line] = field(default_factory=dict)
    """The chip selects that a line leaves with no spidev."""

    def has(self, chip_select: int) -> bool:
        taken = chip_select in self.clients or chip_select in self.withheld
        return bool(self.lines) and chip_select < max(1, len(self.chip_selects)) and not taken

    def as_moved(self) -> HeaderBus:
        return replace(self.pins, chip_selects=(*self.chip_selects, *self.pins.chip_selects[len(self.chip_selects) :]))

    def overlay_line(self, count: int) -> str:
        """The line for `count` chip selects. It overrides earlier ones, so it repeats the pins that they moved."""
        pairs = enumerate(zip(self.chip_selects[:count], self.pins.chip_selects, strict=False))
        moved = "".join(f",cs{index}_pin={gpio}" for index, (gpio, usual) in pairs if gpio != usual)
        return f"dtoverlay=spi{self.pins.number}-{count}cs{self.pins.overlay_suffix}{moved}"


@frozen
class Claim:
    owner: str
    gpios: frozenset[int]
    lines: tuple[Line, ...]
    bus: int | None = None
    parameters: tuple[tuple[str, int], ...] = ()
    """Those of its overlay that each choose a pin, and their values."""

    def __str__(self) -> str:
        written = [str(line) for line in self.lines if line.path][:_LINES_NAMED]
        return f"{self.owner} ({'; '.join(written)})" if written else self.owner


@frozen
class Clash:
    gpios: frozenset[int]
    claims: tuple[Claim, Claim]

    def __str__(self) -> str:
        first, second = self.claims
        verb = "are" if len(self.gpios) > 1 else "is"
        return f"{name_gpios(self.gpios)} {verb} wanted by both {first} and {second}, so only one of them can work."

    def rival_of(self, bus: int) -> Claim | None:
        """None if the bus is no part of this."""
        first, second = self.claims
        return second if first.bus == bus else first if second.bus == bus else None


@frozen
class Header:
    buses: dict[int, BusState]
    claims: list[Claim]

    def clashes(self) -> list[Clash]:
        on_header = frozenset(range(len(HEADER_PINS)))
        return [
            Clash(shared, (first, second))
            for first, second in combinations(self.claims, 2)
            if first.owner != second.owner and (shared := first.gpios & second.gpios & on_header)
        ]


def read_header(config: BootConfig, board: Board) -> Header:
    """`board` is a row of the table. One whose pins are unknown is taken to have a Pi's first bus."""
    buses = {bus.number: BusState(bus, []) for bus in board.buses or [FIRST_BUS]}
    buses[0].chip_selects = list(FIRST_BUS.chip_selects)
    # The firmware swaps an overlay for its -pi5 form on a Pi 5, and refuses that form on other boards.
    overlays = [
        replace(one, name=one.name.removesuffix("-pi5")) if board.key == "pi5" else one for one in config.overlays
    ]
    for overlay in overlays:
        _set_up_bus(buses, overlay)
        _attach_client(buses, overlay)
    claims = [_bus_claim(bus) for bus in buses.values() if bus.lines]
    return Header(buses, claims + _other_claims(overlays, board, list(_serial_port(config, board))))


def _set_up_bus(buses: dict[int, BusState], overlay: Overlay) -> None:
    if not overlay.name and "spi" in overlay.parameters:
        buses[0].lines = [*buses[0].lines, overlay.line] if overlay.is_on("spi") else []
    found = re.fullmatch(r"spi(\d)-([0-3])cs(-inverted)?", "spi0-2cs" if overlay.name == "spi0-cs" else overlay.name)
    if not found or (bus := buses.get(int(found[1]))) is None or (count := int(found[2])) > len(bus.pins.chip_selects):
        return
    bus.lines.append(overlay.line)
    bus.chip_selects = [overlay.number(f"cs{n}_pin", gpio) for n, gpio in enumerate(bus.pins.chip_selects[:count])]
    if bus.pins == FIRST_BUS:
        # No later overlay undoes either of these.
        bus.miso &= not overlay.is_on("no_miso")
        bus.withheld |= {1: overlay.line} if count < 2 else {}
        return
    for chip_select in range(count):
        bus.withheld.pop(chip_select, None)
        if (name := f"cs{chip_select}_spidev") in overlay.parameters and not overlay.is_on(name):
            bus.withheld[chip_select] = overlay.line


def _attach_client(buses: dict[int, BusState], overlay: Overlay) -> None:
    places = [(0, chip_select) for chip_select in first_bus_chip_selects(overlay)]
    # Overlays for chips that can be on any bus take a parameter such as spi0-1.
    named = (re.fullmatch(r"spi(\d)[-_](\d)(-present)?", name) for name in overlay.parameters if overlay.name)
    places += [(int(found[1]), int(found[2])) for found in named if found]
    for number, chip_select in places:
        if bus := buses.get(number):
            bus.clients[chip_select] = overlay.line
            bus.lines += [overlay.line] if number == 0 and overlay.line not in bus.lines else []


def _bus_claim(bus: BusState) -> Claim:
    pins = bus.pins
    gpios = {pins.mosi, pins.clock, *bus.chip_selects, *([pins.miso] if bus.miso else [])}
    return Claim(f"SPI{pins.number}", frozenset(gpios), tuple(bus.lines), pins.number)


def _serial_port(config: BootConfig, board: Board) -> Iterator[Claim]:
    """A Pi 5's console is on its debug connector. On the others, console= in cmdline.txt alone takes no pin."""
    if board.key == "pi5" or not board.buses:
        return
    if "enable_uart" in config.lines:
        line = config.lines["enable_uart"] if config.number("enable_uart") else None
    else:
        # With the full UART on the header, enable_uart is 1 by default.
        line = overlay.line if (overlay := config.moving_bluetooth()) else None
    if line:
        yield Claim("the serial port", frozenset(UART_PINS), (line,))


def _other_claims(overlays: list[Overlay], board: Board, claims: list[Claim]) -> list[Claim]:
    def users(table: tuple[PinUser, ...], name: str) -> Iterator[PinUser]:
        return (one for one in table if re.fullmatch(one.name, name) and board.key in (one.boards or [board.key]))

    switches: dict[PinUser, Overlay] = {}
    moved: dict[str, frozenset[int]] = {}
    for overlay in overlays:
        for name in () if overlay.name else overlay.parameters:
            switches |= dict.fromkeys(users(PARAMETER_USERS, name), overlay)
        # Compiling all those patterns is slow, and a dtparam line matches none.
        for user in users(PIN_USERS, overlay.name) if overlay.name else ():
            parameters = tuple((name, overlay.number(name, default)) for name, default in user.parameters.items())
            claims.append(Claim(user.owner, frozenset(user.taken_by(overlay)), (overlay.line,), None, parameters))
            moved |= {user.owner: claims[-1].gpios} if user.moves else {}
    for user, overlay in switches.items():
        if any(map(overlay.is_on, overlay.parameters)):
            claims.append(Claim(user.owner, frozenset(user.gpios), (overlay.line,)))
    # One owner that several lines turn on is one claim, and all of those lines are in the way.
    merged: dict[tuple[str, frozenset[int]], Claim] = {}
    for claim in filter(lambda claim: claim.gpios, claims):
        key = claim.owner, moved.get(claim.owner, claim.gpios)
        merged[key] = replace(claim, gpios=key[1], lines=(merged[key].lines if key in merged else ()) + claim.lines)
    return list(merged.values())
