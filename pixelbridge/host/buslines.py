"""Works out the lines of config.txt that give a Pi each of a set of SPI devices, or the line that is in the way.

No line is ever offered that takes a pin from other hardware. The one pin that is freed is SPI0's second chip
select, and only while nothing is known to use it.
"""

from collections.abc import Sequence

from pixelbridge.chips.boards import Board
from pixelbridge.chips.header import spi_address
from pixelbridge.common.frozen import frozen
from pixelbridge.host.bootconfig import BootConfig
from pixelbridge.host.pins import BusState, Claim, Clash, Header, read_header

SPARE_DEVICE = "/dev/spidev0.1"


@frozen
class Need:
    """What one device lacks. All empty if config.txt yields it as it stands."""

    lines: tuple[str, ...] = ()
    """To add at the end. Empty if there is an obstacle."""
    clash: str = ""
    """Names the pins that two lines of the file already claim."""
    obstacle: str = ""
    """What the user must decide, since other hardware is in the way."""


def bus_needs(config: BootConfig, board: Board, devices: Sequence[str]) -> dict[str, Need]:
    """Leaves out the devices that are not on this board's header."""
    header = read_header(config, board)
    enabling = {device: lines for device in devices if (lines := _enabling(header, device)) is not None}
    alone = {device: _need(config, board, device, lines, lines, devices) for device, lines in enabling.items()}
    together = [line for device, lines in enabling.items() if not alone[device].obstacle for line in lines]
    return {
        device: alone[device] if alone[device].obstacle else _need(config, board, device, lines, together, devices)
        for device, lines in enabling.items()
    }


def clash_advice(clash: Clash, header: Header) -> str:
    """For two owners of which neither drives a strip."""
    if _is_spare(clash, header, ()):
        return f"{clash} To free the pin, add this at the end of config.txt: {header.buses[0].overlay_line(1)}"
    moves = [move for claim in clash.claims if (move := _moving(claim, clash))]
    return f"{clash} {_choices([*moves, 'remove the one that you do not use'])}."


def _enabling(header: Header, device: str) -> list[str] | None:
    number, chip_select = spi_address(device)
    bus = header.buses.get(number)
    if bus is None or chip_select >= len(bus.pins.chip_selects):
        return None
    if bus.has(chip_select):
        return []
    return ["dtparam=spi=on" if number == 0 else bus.overlay_line(chip_select + 1)]


def _need(
    config: BootConfig, board: Board, device: str, own: list[str], added: list[str], devices: Sequence[str]
) -> Need:
    number, chip_select = spi_address(device)
    before = read_header(config, board).buses[number]
    if line := before.clients.get(chip_select):
        return Need(obstacle=f"{line} gives {device} to other hardware. Remove that line, or use another bus.")
    if line := before.withheld.get(chip_select):
        other = f", or set device: /dev/spidev{number}.0, which has the same data pin" if before.has(0) else ""
        return Need(obstacle=f"{line} leaves out {device}. Change that line{other}.")
    header = read_header(config.extended(added), board)
    clashes = [clash for clash in header.clashes() if clash.rival_of(number)]
    written = " ".join(str(one) for one in clashes if all(claim.lines[0].path for claim in one.claims))
    if lasting := [clash for clash in clashes if not _is_spare(clash, header, devices)]:
        advice = " ".join(_making_way(clash, header, header.buses[number]) for clash in lasting)
        # With its line still to be added, a reboot alone would not bring the bus.
        after = "Then run: sudo pixelbridge install" if own or clashes != lasting else "Then reboot."
        return Need(clash=written, obstacle=f"{advice} {after}")
    return Need((*own, *([header.buses[0].overlay_line(1)] if clashes else [])), written)


def _is_spare(clash: Clash, header: Header, devices: Sequence[str]) -> bool:
    first = header.buses[0]
    unused = SPARE_DEVICE not in devices and 1 not in first.clients
    return unused and clash.rival_of(0) is not None and clash.gpios == set(first.chip_selects[1:])


def _making_way(clash: Clash, header: Header, bus: BusState) -> str:
    rival = next(claim for claim in clash.claims if claim.bus != bus.pins.number)
    first = header.buses[0]
    removal = f"remove the line{'s' * (len(rival.lines) > 1)} for {rival.owner}"
    if rival.bus == 0 and 1 in first.clients and clash.gpios == set(first.chip_selects[1:]):
        removal = f"remove line {first.clients[1].number}, whose hardware has that pin as its chip select"
    elif rival.owner == "the serial port" and not rival.parameters:
        removal = "turn the serial port off with enable_uart=0"
    choices = [_moving(rival, clash), removal]
    if len(bus.chip_selects) == 1 and clash.gpios == set(bus.chip_selects):
        line = bus.overlay_line(1).partition(",")[0]
        choices.append(f"give SPI{bus.pins.number} a GPIO with nothing wired to it by adding {line},cs0_pin=N")
    return f"{clash} {_choices([*choices, 'put the strip on another bus' * (len(header.buses) > 2)])}."


def _moving(claim: Claim, clash: Clash) -> str:
    names = [f"{name}=N" for name, gpio in claim.parameters if gpio in clash.gpios]
    return f"move {claim.owner} to a free GPIO with {','.join(names)} on its line" if names else ""


def _choices(choices: list[str]) -> str:
    text = ", or ".join(filter(None, choices))
    return text[0].upper() + text[1:]
