"""What the guide and the forms need to know of this machine: its header, its buses, its addresses and the chips."""

import re
import socket
from collections.abc import Sequence
from dataclasses import replace
from ipaddress import IPv4Address

import ifaddr

from pixelbridge.chips.boards import Board
from pixelbridge.chips.header import HEADER_PINS, pin_json, spi_address
from pixelbridge.chips.table import ASSUMED_CHANNEL_MA, ASSUMED_IDLE_MA, CHIPS, Chip
from pixelbridge.common.errors import InputError
from pixelbridge.common.frozen import frozen
from pixelbridge.common.text import printable
from pixelbridge.config.plan import plan_strip
from pixelbridge.config.schema import MAX_OUTPUT_PIXELS
from pixelbridge.host.machine import Machine
from pixelbridge.host.spi import spi_findings
from pixelbridge.host.stock import FIRST_DEVICE
from pixelbridge.pixels.current import SAFE_MA

GROUND_PINS = (6, 9, 14, 20, 25, 30, 34, 39)

_MOST_BUSES = 16
_SHORT_HEADER = re.compile(r"Raspberry Pi Model [AB](?!\+| Plus)")
_OTHER_SHAPE = re.compile(r"Compute Module|Raspberry Pi [45]00")


@frozen
class Fitness:
    ready: bool
    problem: str | None
    """Why it is not ready, with the fix."""
    warnings: list[str]


@frozen
class BusChoice(Fitness):
    """Its own fitness is for a one-wire strip."""

    device: str
    header_pin: int | None
    """None where the board's pins are unknown; likewise the other pins."""
    gpio: int | None
    ground_pin: int | None
    clock_pin: dict[str, int] | None
    clocked: Fitness
    """For a strip with a clock wire."""
    only_clocked: bool


def describe_board(machine: Machine, in_use: Sequence[str]) -> dict[str, object]:
    """`in_use` are the outputs' SPI devices. Reads files, so call it off the loop."""
    board, model = machine.board(), machine.model() or ""
    pins = 0 if not board.buses else 26 if _SHORT_HEADER.match(model) else 40
    return {
        "name": printable(model) or board.name,
        "host_name": socket.gethostname().partition(".")[0],
        "addresses": _addresses(),
        "header_pins": pins,
        "usual_shape": bool(pins) and not _OTHER_SHAPE.search(model),
        "ground_pins": [pin for pin in GROUND_PINS if pin <= pins],
        "buses": [_bus(machine, board, device, in_use) for device in _devices(machine, board, in_use)],
        "chips": [_chip(chip) for chip in CHIPS.values()],
        "max_pixels": MAX_OUTPUT_PIXELS,
        "safe_ma": SAFE_MA,
    }


def _devices(machine: Machine, board: Board, in_use: Sequence[str]) -> list[str]:
    """One for each bus, since a bus's chip selects share its data pin."""
    # The auxiliary bus suits few strips, so it is listed only where it is on, or is the only way to its pins.
    mains = {bus.mosi for bus in board.buses if not bus.auxiliary}
    buses = (bus for bus in board.buses if not (bus.auxiliary and bus.mosi in mains) or machine.bus(bus.number).driver)
    named = [f"/dev/spidev{bus.number}.0" for bus in buses]
    if not named:
        names = sorted(path.name for path in machine.path("/dev").glob("spidev*"))
        named = [f"/dev/{name}" for name in names if re.fullmatch(r"spidev\d{1,5}\.\d{1,2}", name)]
    by_bus: dict[int, str] = {}
    for device in (*in_use, *(named or [FIRST_DEVICE])):
        by_bus.setdefault(spi_address(device)[0], device)
    return [by_bus[number] for number in sorted(by_bus)][:_MOST_BUSES]


def _bus(machine: Machine, board: Board, device: str, in_use: Sequence[str]) -> BusChoice:
    bus = board.bus(spi_address(device)[0])
    gpio = bus.mosi if bus else None
    pin = None if gpio is None else HEADER_PINS[gpio]
    return BusChoice(
        **vars(_fitness(machine, board, device, in_use, "ws2812b")),
        device=device,
        header_pin=pin,
        gpio=gpio,
        ground_pin=pin and _nearest_ground(pin),
        clock_pin=pin_json(bus.clock if bus else None),
        clocked=_fitness(machine, board, device, in_use, "apa102"),
        only_clocked=bool(bus and bus.auxiliary),
    )


def _fitness(machine: Machine, board: Board, device: str, in_use: Sequence[str], chip: str) -> Fitness:
    try:
        plan = plan_strip({"device": device, "chip": chip, "pixels": 1}, board)
    except InputError as error:
        return Fitness(False, str(error), [])
    found = spi_findings(machine, replace(plan, devices=tuple(dict.fromkeys([*in_use, device]))))
    problems = [hint.message for hint in found if hint.severity == "error"]
    return Fitness(not problems, "\n".join(problems) or None, [one.message for one in found if one.severity != "error"])


def _nearest_ground(pin: int) -> int:
    """Pins count across the two rows: 1 and 2 are a pair, then 3 and 4."""
    return min(GROUND_PINS, key=lambda ground: (abs((ground - 1) // 2 - (pin - 1) // 2), (ground - pin) % 2))


def _chip(chip: Chip) -> dict[str, object]:
    return {
        "name": chip.name,
        "color_order": chip.color_order,
        "has_clock_wire": chip.has_clock_wire,
        "bits": chip.bits,
        "foreign_keys": list(chip.foreign_keys),
        "supply_v": chip.supply_v,
        "channel_ma": chip.channel_ma or ASSUMED_CHANNEL_MA,
        "idle_ma": ASSUMED_IDLE_MA if chip.idle_ma is None else chip.idle_ma,
    }


def _addresses() -> list[str]:
    """Those that another computer can send to, with any that the board gave itself for want of DHCP last."""
    try:
        found = [one.ip for adapter in ifaddr.get_adapters() for one in adapter.ips if isinstance(one.ip, str)]
    except OSError:
        return []
    outward = (address for address in dict.fromkeys(found) if not IPv4Address(address).is_loopback)
    return sorted(outward, key=lambda address: IPv4Address(address).is_link_local)
