"""What stands between one output and a good signal on this machine, each with its fix. Opens no device."""

import grp
import os
import pwd
import stat
from collections.abc import Iterator, Sequence
from contextlib import suppress

from pixelbridge.host.bootconfig import asked_bufsiz, spi_address
from pixelbridge.host.machine import AUXILIARY_DRIVER, DEFAULT_BUFSIZ, WANTED_BUFSIZ, Machine
from pixelbridge.plan import OutputPlan
from pixelbridge.status import Hint
from pixelbridge.ws2812.boards import MHZ

FIRST_DEVICE = "/dev/spidev0.0"
FIXED_CORE_CLOCK = "core_freq_fixed=1"

_AUXILIARY_BUSES = {"pi3": (1, 2), "pi4": (1, 2)}
_OVERLAYS = {
    "pi4": {bus: f"spi{bus}-{{}}cs" for bus in (3, 4, 5, 6)},
    "pi5": {1: "spi1-{}cs", **{bus: f"spi{bus}-{{}}cs-pi5" for bus in (2, 3, 5)}},
}
_REBOOT = "then: sudo reboot"


def spi_findings(machine: Machine, plan: OutputPlan, user: pwd.struct_passwd | None = None) -> list[Hint]:
    """Errors mean that the output cannot work. Permissions are those of `user`, by default of this process."""
    device, number = plan.layout.config.device, plan.layout.config.bus
    if number is None:
        return []
    bus = machine.bus(number)
    if bus.driver == AUXILIARY_DRIVER or (bus.driver is None and number in _AUXILIARY_BUSES.get(plan.board.key, ())):
        message = (
            f"{device} is on the auxiliary SPI controller, which has no DMA and pauses every 3 bytes, so the strip "
            "would flicker. Move the data wire to GPIO 10 (pin 19) and set device: /dev/spidev0.0"
        )
        return [Hint("spi-auxiliary", "error", message, device)]
    found = [*_access(machine, device, number, user), *_buffer(machine, plan)]
    if bus.dma is False:
        found.append(Hint("spi-no-dma", "warning", _no_dma(machine, device, number), device))
    if (clock := machine.core_clock()) and not clock.fixed:
        message = (
            f"The core clock drops from {clock.turbo_hz // MHZ} to {clock.idle_hz // MHZ} MHz when the board is idle, "
            f"which slows SPI and can turn the strip full white, past any current limit. {core_clock_fix(machine)}"
        )
        found.append(Hint("core-clock-scaling", "warning", message))
    return found


def expected_bus_trouble(plan: OutputPlan) -> str | None:
    """For a board that is not here to be asked: what its stock device tree says of the output's bus."""
    device, bus, board = plan.layout.config.device, plan.layout.config.bus, plan.board
    if not bus or board.key not in ("pi3", "pi4", "pi5"):
        return None
    if bus in _AUXILIARY_BUSES.get(board.key, ()):
        return f"On a {board.name}, {device} is the auxiliary SPI, and run will refuse it. Use {FIRST_DEVICE}."
    if bus not in _OVERLAYS.get(board.key, ()):
        return f"A {board.name} has no {device} on its header. Use {FIRST_DEVICE}."
    if board.key == "pi4":
        return f"On a {board.name}, {device} has no DMA, so the strip can flicker. Only {FIRST_DEVICE} has it."
    return None


def core_clock_fix(machine: Machine) -> str:
    """What to do about an SPI clock that is slower than it should be."""
    clock, path = machine.core_clock(), _config_txt(machine)
    if clock is None:
        return "The SPI source clock may not be the one assumed: set spi_source_hz on the output to the real one."
    if not clock.fixed:
        return f"Fix the clock with this, then reboot: {_append(machine, FIXED_CORE_CLOCK)}"
    mhz = clock.turbo_hz // MHZ
    return (
        f"{path} already fixes the core clock, so reboot if you have not since it was changed. Otherwise look for "
        "heat or a weak power supply (vcgencmd get_throttled should print 0x0). Old firmware needs the two lines "
        f"core_freq={mhz} and core_freq_min={mhz} in that file."
    )


def enabling_line(board_key: str, device: str) -> str | None:
    """The line of a Pi's config.txt that creates `device`; None if there is none, or the bus is of no use."""
    bus, chip_select = spi_address(device)
    if chip_select > 1:
        return None
    overlay = _OVERLAYS.get(board_key, {}).get(bus)
    return "dtparam=spi=on" if bus == 0 else overlay and f"dtoverlay={overlay.format(chip_select + 1)}"


def largest_frame(plans: Sequence[OutputPlan]) -> int:
    """In bytes; 0 if every strip is virtual."""
    return max((plan.frame_bytes for plan in plans if plan.layout.config.bus is not None), default=0)


def wanted_bufsiz(frame_bytes: int) -> int:
    return max(WANTED_BUFSIZ, 1 << (frame_bytes - 1).bit_length())


def _config_txt(machine: Machine) -> str:
    return machine.boot_file("config.txt") or "/boot/firmware/config.txt"


def _append(machine: Machine, line: str) -> str:
    # [all] ends whichever section the file closes with. No reboot is chained on: other fixes may be waiting.
    return rf"printf '\n[all]\n{line}\n' | sudo tee -a {_config_txt(machine)}"


def _access(machine: Machine, device: str, bus: int, user: pwd.struct_passwd | None) -> Iterator[Hint]:
    try:
        info = machine.path(device).stat()
    except OSError:
        yield Hint("spi-missing", "error", f"{device} does not exist. {_creating(machine, device, bus)}", device)
        return
    if _may_use(user, info) if user else os.access(machine.path(device), os.R_OK | os.W_OK):
        return
    name, group = user.pw_name if user else str(os.getuid()), None
    with suppress(KeyError):
        name = (user or pwd.getpwuid(os.getuid())).pw_name
    with suppress(KeyError):
        if info.st_gid and info.st_mode & stat.S_IRGRP and info.st_mode & stat.S_IWGRP:
            group = grp.getgrgid(info.st_gid).gr_name
    again = "sudo systemctl restart pixelbridge" if user or "INVOCATION_ID" in os.environ else "log out and in again"
    fix = (
        f"Join its group with: sudo usermod -aG {group} {name} (then {again})"
        if group
        else f"Give it to the group spi with: sudo pixelbridge install && sudo usermod -aG spi {name} (then {again})"
    )
    yield Hint("spi-permission", "error", f"The user {name} has no permission to use {device}. {fix}", device)


def _may_use(user: pwd.struct_passwd, info: os.stat_result) -> bool:
    in_group = info.st_gid in os.getgrouplist(user.pw_name, user.pw_gid)
    shift = 6 if info.st_uid == user.pw_uid else 3 if in_group else 0
    return user.pw_uid == 0 or info.st_mode >> shift & 0o6 == 0o6


def _creating(machine: Machine, device: str, bus: int) -> str:
    present = sorted(f"/dev/{path.name}" for path in machine.path("/dev").glob("spidev[0-9]*.[0-9]*"))
    others = f"This machine has {', '.join(present[:8])}. " if present else ""
    board = machine.board()
    if not machine.is_raspberry_pi():
        if machine.path("/boot/armbianEnv.txt").exists():
            return f"{others}Turn on the spidev overlay for SPI{bus} with: sudo armbian-config ({_REBOOT})"
        return (
            f"{others}Turn on SPI{bus} with a spidev overlay for the board's device tree and reboot, or set "
            "device: virtual to run without hardware."
        )
    line = enabling_line(board.key, device)
    if line is None:
        usable = ", ".join(f"/dev/spidev{number}.0" for number in (0, *_OVERLAYS.get(board.key, ())))
        return f"{others}On this board, set device to one of: {usable}"
    if machine.boot_config().creates(device):
        return (
            f"{others}{_config_txt(machine)} turns SPI{bus} on, but that has not taken effect. Type: sudo reboot "
            "(if it stays missing, remove the dtoverlay line of the display or HAT that takes this bus)"
        )
    return f"{others}Turn SPI{bus} on with this, then reboot: {_append(machine, line)}"


def _buffer(machine: Machine, plan: OutputPlan) -> Iterator[Hint]:
    device, size = plan.layout.config.device, plan.frame_bytes
    limit = machine.bufsiz()
    if limit is None and machine.is_raspberry_pi() and not machine.path(device).exists():
        # SPI is off, so the module is not loaded. Say now what it will start with: that saves a second reboot.
        limit = asked_bufsiz(machine.read(machine.cmdline_file() or "/proc/cmdline") or "") or DEFAULT_BUFSIZ
    if limit is None or size <= limit:
        return
    fitting = plan.encoding.data_bytes_within(limit) // plan.layout.colors
    message = (
        f"A frame of {plan.layout.pixels} pixels for {device} is {size} bytes, but spidev takes {limit} at most "
        f"({fitting} pixels). {_raising_bufsiz(machine, size)}"
    )
    yield Hint("spi-bufsiz", "error", message, device)


def _raising_bufsiz(machine: Machine, size: int) -> str:
    setting = f"spidev.bufsiz={wanted_bufsiz(size)}"
    path = machine.cmdline_file() if machine.is_raspberry_pi() else None
    if path is None:
        if machine.path("/boot/armbianEnv.txt").exists():
            return f"Add {setting} to the extraargs= line of /boot/armbianEnv.txt (or add that line), {_REBOOT}"
        # Only a loadable module has an initstate, and only that reads modprobe.d.
        if machine.path("/sys/module/spidev/initstate").exists():
            return (
                f"Add {setting} to the kernel command line or type this, then reboot: "
                f"echo 'options {setting.replace('.', ' ')}' | sudo tee /etc/modprobe.d/spidev.conf"
            )
        extlinux = machine.boot_file("extlinux/extlinux.conf")
        place = f"the append line of {extlinux}" if extlinux else "the kernel command line in the boot loader"
        return f"Add {setting} to {place}, {_REBOOT}"
    text = machine.read(path) or ""
    if (asked := asked_bufsiz(text) or 0) >= size:
        if (asked_bufsiz(machine.read("/proc/cmdline") or "") or 0) >= size:
            return (
                f"Linux started with spidev.bufsiz={asked} from {path}, yet the module has another value. Remove the "
                f"line that this finds: grep -r bufsiz /etc/modprobe.d /etc/modules ({_REBOOT})"
            )
        return f"{path} has spidev.bufsiz={asked}, but that has not taken effect. Type: sudo reboot"
    if "bufsiz" in text and not asked:
        return (
            f"The bufsiz in {path} has not taken effect: it must read {setting}, on the first line, with a space and "
            f"no comma before and after it. Correct it with: sudo nano {path} ({_REBOOT})"
        )
    edit = rf"s/spidev\.bufsiz=\w*/{setting}/g" if asked else rf"1s/\s*$/ {setting}/"
    return f"Raise it with this, then reboot: sudo sed -i.bak '{edit}' {path}"


def _no_dma(machine: Machine, device: str, bus: int) -> str:
    key = machine.board().key
    if key == "pi5":
        fix = "A Pi 5 has DMA for four buses at most: turn off an SPI or I2S overlay in " + _config_txt(machine)
    elif key == "pi4" and bus != 0:
        fix = "Only SPI0 has DMA on a Pi 4: use GPIO 10 (pin 19) and device: /dev/spidev0.0 for the longest strip."
    else:
        fix = "Use a bus that has DMA, or see why this one has none with: sudo dmesg | grep -i -e dma -e spi"
    return f"{device} has no DMA, so frames are slower and a busy system can make the strip flicker. {fix}"
