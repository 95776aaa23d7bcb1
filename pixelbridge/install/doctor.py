"""Everything that `doctor` reports: the faults, and what it found to be in order."""

import pwd
from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

from pixelbridge.chips.boards import MHZ
from pixelbridge.chips.header import wire_to
from pixelbridge.common.errors import RunError
from pixelbridge.common.frozen import frozen
from pixelbridge.common.status import Hint
from pixelbridge.common.text import printable
from pixelbridge.config.load import ConfigFile
from pixelbridge.config.plan import OutputPlan, plan_outputs
from pixelbridge.host import paths
from pixelbridge.host.buslines import clash_advice
from pixelbridge.host.machine import Machine
from pixelbridge.host.network import network_findings, receive_buffer_limit
from pixelbridge.host.pins import read_header
from pixelbridge.host.spi import harmless_scaling, spi_findings
from pixelbridge.install.announcement import name_findings
from pixelbridge.install.listeners import port_findings
from pixelbridge.install.target import has_systemd, service_state
from pixelbridge.network.interfaces import Addresses

_BAD_CONFIGURATION = "2"


@frozen
class Check:
    kind: str
    severity: Literal["error", "warning", "info", "ok"]
    message: str
    subject: str = ""


def check_up(
    machine: Machine, file: ConfigFile, addresses: Addresses, service: pwd.struct_passwd | None
) -> list[Check]:
    """`service` is the service's user, if it has been installed."""
    plans = plan_outputs(file, machine.board())
    for_service = file.path is not None and file.path.absolute() == machine.path(paths.CONFIG)
    checks = [*_board(machine, plans)]
    for plan in plans:
        checks += _output(machine, plan, service if for_service else None)
    checks = _with_every_clash(machine, checks)
    found = port_findings(machine, file.config, service.pw_uid if service else None)
    if for_service and machine.path(paths.UNIT).exists() and has_systemd(machine):
        found += name_findings(machine, file.config.web)
    for hint in found:
        checks.append(replace(_check(hint), severity="ok") if hint.severity == "info" else _check(hint))
    checks += [*_network(machine, file, addresses), *_service(machine)]
    # Findings about the board come once for each output.
    return list(dict.fromkeys(checks))


def _check(hint: Hint) -> Check:
    return Check(hint.kind, hint.severity, hint.message, hint.subject)


def _board(machine: Machine, plans: list[OutputPlan]) -> Iterator[Check]:
    board, clock = machine.board(), machine.core_clock()
    source = f"SPI source clock {board.source_hz / MHZ:g} MHz" if board.source_hz else "SPI source clock unknown"
    yield Check("board", "ok" if board.source_hz else "info", f"{printable(machine.model() or board.name)}; {source}.")
    if machine.path(paths.REBOOT_MARK).exists():
        yield Check("reboot-needed", "warning", "The installer's boot changes are not in effect yet. Type: sudo reboot")
    elif clock and clock.fixed:
        yield Check("core-clock", "ok", f"config.txt fixes the core clock at {clock.turbo_hz // MHZ} MHz.")
    for name in ("config.txt", "cmdline.txt"):
        if (path := machine.boot_file(name)) and "\0" in (machine.read(path) or ""):
            message = (
                f"{path} is not plain text (UTF-16?), so the firmware cannot read it. Convert it: "
                f"sudo cp {path} {path}.bak && iconv -f utf-16 -t utf-8 {path}.bak | sudo tee {path}"
            )
            yield Check("boot-file-unreadable", "warning", message, path)


def _with_every_clash(machine: Machine, checks: list[Check]) -> list[Check]:
    """Names each pin with two owners once, whether or not one of them is an output."""
    named = [check for check in checks if check.kind != "pin-conflict"]
    for check in checks:
        if check.kind == "pin-conflict" and not any(check.message in other.message for other in named):
            named.append(check)
    header = read_header(machine.boot_config(), machine.stock_board())
    for clash in header.clashes():
        if not any(str(clash) in check.message for check in named):
            named.append(Check("pin-conflict", "warning", clash_advice(clash, header), f"GPIO {min(clash.gpios)}"))
    return named


def _output(machine: Machine, plan: OutputPlan, user: pwd.struct_passwd | None) -> Iterator[Check]:
    device, number = plan.layout.device, plan.layout.bus
    if number is None:
        message = f"{plan.layout.name} is a virtual strip. To drive LEDs, set device: /dev/spidev0.0"
        yield Check("virtual", "info", message, plan.layout.name)
        return
    found = spi_findings(machine, plan, user)
    kinds, bus, bufsiz = {hint.kind for hint in found}, machine.bus(number), machine.bufsiz()
    if not kinds & {"spi-missing", "spi-permission", "spi-auxiliary"}:
        driver = f"driver {printable(bus.driver or 'unknown')}{' with DMA' if bus.dma else ''}"
        pin = "" if plan.data_gpio is None else f"data on {wire_to(plan.data_gpio)}; "
        pin += "" if plan.clock_gpio is None else f"clock on {wire_to(plan.clock_gpio)}; "
        message = f"{device}: {pin}{driver}; {user.pw_name if user else 'this user'} may use it."
        yield Check("spi", "ok", message, device)
        if not plan.unbroken_bytes:
            message = f"{device}: {plan.layout.chip.name} takes a frame in pieces, so it needs no large buffer or DMA."
            yield Check("spi-bufsiz", "ok", message, device)
        elif bufsiz is None:
            message = f"spidev's buffer size cannot be read. It must be at least {plan.frame_bytes} bytes for {device}."
            yield Check("spi-bufsiz", "info", message, device)
        elif "spi-bufsiz" not in kinds:
            message = f"{device}: a frame of {plan.frame_bytes} bytes fits spidev's buffer of {bufsiz}."
            yield Check("spi-bufsiz", "ok", message, device)
    if scaling := harmless_scaling(machine, plan):
        yield Check("core-clock", "ok", scaling, device)
    yield from map(_check, found)
    yield from (Check("output", "warning", f"{plan.layout.name}: {text}", device) for text in plan.warnings)


def _network(machine: Machine, file: ConfigFile, addresses: Addresses) -> Iterator[Check]:
    found = network_findings(machine, file.config, addresses)
    kinds, chosen = {hint.kind for hint in found}, file.config.inputs.interface
    if "receive-buffer" not in kinds and (limit := receive_buffer_limit(machine)):
        yield Check("receive-buffer", "ok", f"The receive buffer limit of {limit} bytes is enough.")
    if not kinds & {"interface-missing", "no-network"}:
        names = [chosen] if chosen else [name for name in addresses if name != "lo" and addresses[name]]
        listed = ", ".join(f"{name} ({', '.join(addresses[name])})" for name in names)
        yield Check("interfaces", "ok", f"Consoles can send to {listed}.")
    yield from map(_check, found)


def _service(machine: Machine) -> Iterator[Check]:
    if not machine.path(paths.UNIT).exists() or not has_systemd(machine):
        return
    try:
        state = service_state()
    except RunError:
        yield Check("service", "info", "systemd does not answer. See: sudo systemctl status pixelbridge")
        return
    log = "journalctl -u pixelbridge -n 20"
    if state["ActiveState"] in ("active", "reloading"):
        yield Check("service", "ok", f"The service is running (process {state['MainPID']}).")
    elif state["SubState"] == "auto-restart":
        yield Check("service", "warning", f"The service keeps failing and restarting. See why with: {log}")
    elif state["ActiveState"] == "activating":
        yield Check("service", "info", "The service is starting.")
    else:
        why = "stopped on a bad configuration" if state["ExecMainStatus"] == _BAD_CONFIGURATION else "is stopped"
        yield Check("service", "warning", f"The service {why}. Type: sudo systemctl start pixelbridge")
