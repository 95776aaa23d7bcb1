"""Works out the changes that a Raspberry Pi's boot files need. Every other byte of them stays as it is."""

import difflib
import re
from collections.abc import Callable, Sequence

from pixelbridge.common.frozen import frozen
from pixelbridge.common.text import printable
from pixelbridge.config.plan import OutputPlan
from pixelbridge.host.bootconfig import FIXED_CORE_CLOCK
from pixelbridge.host.bufsiz import bufsiz_to_boot_with
from pixelbridge.host.buslines import SPARE_DEVICE, bus_needs
from pixelbridge.host.machine import MAX_FILE_BYTES, Machine
from pixelbridge.host.pins import read_header
from pixelbridge.host.spi import clock_fixing_lines, minding_the_clock
from pixelbridge.host.stock import FIRST_DEVICE, expected_bus_trouble, is_refused

# With the commas, spaces and capitals that make a hand-written one fail.
_ANY_BUFSIZ = re.compile(r"[ \t,]*spidev\.bufsiz[ \t]*=(?:[ \t]*[0-9]\w*(?:,[0-9]{3})*)?,?[ \t]*", re.I | re.ASCII)
_LINE = re.compile(r"([^\r\n]*)(\r\n|\r|\n|$)")


class _LeaveAlone(Exception):
    """The file is not what the firmware expects, and an edit could stop the board from booting."""


@frozen
class BootEdit:
    path: str
    before: bytes
    after: bytes

    def diff(self) -> list[str]:
        old, new = (raw.decode("utf-8-sig", "replace").expandtabs().splitlines() for raw in (self.before, self.after))
        lines = difflib.unified_diff(old, new, self.path, self.path, n=2, lineterm="")
        return [printable(line, 2000) for line in lines]


@frozen
class BootChanges:
    edits: list[BootEdit]
    by_hand: list[str]
    """What is needed in files that are not safe to edit, the lines in a bus's way, and buses that the board lacks."""
    side_effects: list[str]
    """What the user loses by the edits."""


def boot_changes(machine: Machine, plans: Sequence[OutputPlan]) -> BootChanges:
    """SPI on, and where a chip needs them a buffer for a whole frame and a fixed core clock. Only for a Pi."""
    changes = BootChanges([], [], [])
    if not machine.is_raspberry_pi():
        return changes
    real = [plan for plan in plans if plan.layout.bus is not None]
    lines = _bus_lines(machine, real, changes) + _clock_lines(machine, real)
    size = bufsiz_to_boot_with(real)

    def edit(name: str, path: str | None, needed: str, change: Callable[[str], str]) -> None:
        try:
            before = _read(machine, path)
            # Latin-1 carries any byte through unchanged.
            after = change(before.decode("latin-1")).encode("latin-1")
            changes.edits.append(BootEdit(path or name, before, after))
        except _LeaveAlone as reason:
            changes.by_hand.append(f"{printable(path or name)} {reason}. Then run this again, or add: {needed}")

    if lines:
        edit("config.txt", machine.boot_file("config.txt"), " and ".join(lines), lambda text: _appended(text, lines))
    if machine.next_bufsiz() < size:
        edit("cmdline.txt", machine.cmdline_file(), f"spidev.bufsiz={size}", lambda text: _with_bufsiz(text, size))
    return changes


def _bus_lines(machine: Machine, plans: Sequence[OutputPlan], changes: BootChanges) -> list[str]:
    """With no real strip yet, the first bus is made ready for one, unless something is in its way."""
    config, board = machine.boot_config(), machine.stock_board()
    devices = [plan.layout.device for plan in plans if not is_refused(plan)]
    needs = bus_needs(config, board, devices if plans else [FIRST_DEVICE])
    for plan in plans:
        device = plan.layout.device
        if device in needs and (obstacle := needs[device].obstacle):
            changes.by_hand.append(f"{device} is left as it is. {obstacle}")
        elif device not in needs and not board.buses:
            changes.by_hand.append(f"The line for {device} depends on the model. Run this again on the board itself.")
        elif device not in needs and (trouble := expected_bus_trouble(plan)):
            changes.by_hand.append(trouble)
    lines = list(dict.fromkeys(line for need in needs.values() for line in need.lines))
    before, after = (read_header(one, board).buses[0] for one in (config, config.extended(lines)))
    if before.has(1) and not after.has(1):
        changes.side_effects.append(
            f"{after.overlay_line(1)} frees GPIO {before.chip_selects[1]}, which SPI0 holds as its second chip select. "
            f"{SPARE_DEVICE} goes away: do not accept this if other hardware uses it."
        )
    return lines


def _clock_lines(machine: Machine, plans: Sequence[OutputPlan]) -> list[str]:
    if plans and not minding_the_clock(plans):
        return []
    if clock := machine.core_clock():
        return [] if clock.fixed else list(clock_fixing_lines(machine, plans))
    # An image that is not running may end up in any model.
    known = machine.stock_board().buses or machine.boot_config().number("core_freq_fixed")
    return [] if known else [FIXED_CORE_CLOCK]


def _read(machine: Machine, path: str | None) -> bytes:
    if path is None:
        raise _LeaveAlone("is not in /boot/firmware or /boot. Mount the boot partition")
    if (raw := machine.read_bytes(path)) is None:
        raise _LeaveAlone("cannot be read. Use sudo")
    if b"\0" in raw or len(raw) >= MAX_FILE_BYTES or raw.startswith(b"{\\rtf"):
        raise _LeaveAlone("is not the plain text that the firmware reads. Save it as plain UTF-8, not UTF-16 or RTF")
    return raw


def _appended(text: str, lines: Sequence[str]) -> str:
    newline = "\r\n" if "\r\n" in text else "\n"
    ending = newline if text and not text.endswith("\n") else ""
    # At the end, so that it overrides earlier lines; under [all], so that no open section swallows it.
    return text + ending + newline.join(["", "[all]", "# Added by pixelbridge install", *lines, ""])


def _with_bufsiz(text: str, size: int) -> str:
    (first, ending), *rest = [(line[1], line[2]) for line in _LINE.finditer(text)]
    if "=" not in first or first.lstrip("\xef\xbb\xbf \t").startswith("#"):
        raise _LeaveAlone("does not start with a kernel command line. Put all of that on its first line")
    kernel, dashes, init = _ANY_BUFSIZ.sub(" ", first).partition(" -- ")
    line = (kernel.rstrip(" \t") + f" spidev.bufsiz={size}{dashes}{init}").lstrip(" ")
    # Later lines are never read. One that holds nothing but the setting was an earlier try at this edit.
    return line + ending + "".join(other + end for other, end in rest if _ANY_BUFSIZ.sub("", other).strip())
