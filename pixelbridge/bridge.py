"""The wiring: sockets and engine on one side, strips on the other. Lives on the event loop."""

import asyncio
import logging
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from time import monotonic

from pixelbridge import __version__
from pixelbridge.config.load import ConfigFile
from pixelbridge.config.schema import Play
from pixelbridge.engine.canvas import Canvas
from pixelbridge.engine.hints import find_hints
from pixelbridge.engine.report import universe_statuses
from pixelbridge.errors import RunError
from pixelbridge.host.doctor import network_findings
from pixelbridge.host.machine import Machine
from pixelbridge.host.spi import core_clock_fix, spi_findings
from pixelbridge.logs import HintLog
from pixelbridge.network.listener import ANY_ADDRESS
from pixelbridge.network.receiver import Receiver
from pixelbridge.outputs.bus import Bus
from pixelbridge.outputs.device import Device
from pixelbridge.outputs.spidev import Spidev
from pixelbridge.outputs.virtual import VirtualStrip
from pixelbridge.pixels.patch import Patch
from pixelbridge.plan import OutputPlan, plan_outputs
from pixelbridge.status import Hint, Overrides, Status
from pixelbridge.strip import Strip
from pixelbridge.ws2812.decoder import Chain

HOUSEKEEPING_S = 1.0
_NETWORK_CHECK_S = 10.0
_SEVERITIES = ("error", "warning", "info")

_log = logging.getLogger(__name__)


class Bridge:
    def __init__(self, file: ConfigFile, machine: Machine | None = None, bind_address: str = ANY_ADDRESS) -> None:
        """Opens nothing until `start`. On a `bind_address` such as 127.0.0.1 it hears unicast alone."""
        self.file, self.machine = file, machine or Machine()
        self.outputs: list[Strip] = []
        self.overrides = Overrides()
        self.receiver = Receiver(file.config, bind_address, self._show)
        self._checks_network = bind_address == ANY_ADDRESS
        self._strips: dict[Patch, Strip] = {}
        self._hints: dict[str, list[Hint]] = {}
        self._hint_log = HintLog()
        self._board_name = ""
        self._started_at = monotonic()
        self._network_checked_at = 0.0
        self._housekeeping: asyncio.TimerHandle | None = None
        self._applying = asyncio.Lock()

    async def start(self) -> None:
        """Raises `RunError`, with nothing left open, if an output cannot work."""
        await self.apply(self.file)
        self._housekeeping = asyncio.get_running_loop().call_later(HOUSEKEEPING_S, self._housekeep)

    async def stop(self) -> None:
        async with self._applying:
            if self._housekeeping:
                self._housekeeping.cancel()
            self.receiver.close()
            strips, self.outputs = self.outputs, []
            for strip in strips:
                strip.stop(black=strip.plan.layout.config.on_exit == "blackout")
            await _finished(strips)

    async def apply(self, file: ConfigFile) -> None:
        """Outputs that do not change are not touched. On `RunError`, nothing has changed."""
        async with self._applying:
            plans, findings, clock_fix = await asyncio.to_thread(self._prepare, file)
            self.receiver.sockets.check_new_ports(file.config.inputs)
            old = {_place(strip.plan): strip for strip in self.outputs}
            with ExitStack() as on_failure:
                strips = [self._strip(plan, file, old.get(_place(plan)), clock_fix, on_failure) for plan in plans]
                on_failure.pop_all()
            new, retired = [s for s in strips if s not in self.outputs], [s for s in self.outputs if s not in strips]
            self._retire(retired, new)
            self.file, self.outputs = file, strips
            self._strips = {strip.plan.patch: strip for strip in strips}
            if self.overrides.test_output not in (None, *(plan.layout.name for plan in plans)):
                self.overrides = replace(self.overrides, test=None, test_output=None)
            for strip in new:
                strip.start(self.overrides)
            # This gives a changed output its picture, which replaces the black frame before its bus starts.
            self.receiver.configure(file.config, list(self._strips))
            for strip in strips:
                strip.bus.peers = [other.bus for other in strips if other is not strip]
            for strip in new:
                strip.bus.start()
                _log.info("%s", strip.plan.summary(file.config.inputs))
            self._network_checked_at = -_NETWORK_CHECK_S
            self._hints.pop("network", None)
            self._hints.pop("reload", None)
            self.set_hints("outputs", findings)
            await _finished(retired)

    def _prepare(self, file: ConfigFile) -> tuple[list[OutputPlan], list[Hint], str]:
        """The slow part of `apply`, which runs off the loop."""
        board = self.machine.board()
        self._board_name = self.machine.model() or board.name
        plans = plan_outputs(file, board)
        running, errors, findings = [strip.plan.layout for strip in self.outputs], [], []
        for plan in plans:
            name, found = plan.layout.name, spi_findings(self.machine, plan)
            # An output that is running already reports its own failures, and must not block changes to the others.
            errors += [hint.message for hint in found if hint.severity == "error" and plan.layout not in running]
            findings += [hint for hint in found if hint.severity != "error"]
            findings += [Hint("output", "warning", f"{name}: {text}", name + text[:12]) for text in plan.warnings]
        if errors:
            raise RunError("\n".join(errors))
        return plans, list(dict.fromkeys(findings)), core_clock_fix(self.machine)

    def _strip(self, plan: OutputPlan, file: ConfigFile, old: Strip | None, clock_fix: str, undo: ExitStack) -> Strip:
        layout = plan.layout
        on_loss = layout.config.on_loss
        sequence = file.resolve(on_loss.play) if isinstance(on_loss, Play) else None
        if old and (old.plan.layout, old.plan.encoding, old.sequence) == (layout, plan.encoding, sequence):
            return old
        device: Device
        if layout.config.bus is None:
            device = VirtualStrip(Chain(layout.chip, layout.pixels, layout.colors))
        elif old:
            device = old.bus.device
        else:
            device = Spidev(str(self.machine.path(layout.config.device)))
            device.open()
            undo.callback(device.close)
        return Strip(plan, Bus(device, plan.encoding, plan.data_bytes, old.bus if old else None), sequence, clock_fix)

    @staticmethod
    def _retire(retired: Sequence[Strip], new: Sequence[Strip]) -> None:
        heirs = {strip.bus.device: strip.plan for strip in new}
        for strip in retired:
            heir = heirs.get(strip.bus.device)
            # LEDs beyond a shorter frame would keep their last colour for ever.
            strip.stop(black=heir is None or heir.data_bytes < strip.plan.data_bytes, keep_device=heir is not None)

    def _show(self, canvas: Canvas, now: float) -> None:
        if canvas.lost:
            self._strips[canvas.patch].lose(canvas.picture, now)
        else:
            self._strips[canvas.patch].show(canvas.picture, now)

    def set_overrides(self, overrides: Overrides) -> None:
        self.overrides = overrides
        for strip in self.outputs:
            strip.override(overrides)

    def set_hints(self, group: str, hints: list[Hint], log_again: bool = False) -> None:
        """Replaces the hints that were last given under this name."""
        self._hints[group] = hints
        for hint in hints if log_again else ():
            self._hint_log.forget(hint.kind, hint.subject)
        self._hint_log.note(hints, monotonic())

    def universe_levels(self, universe: int) -> bytes | None:
        return self.receiver.engine.levels_of(universe)

    def is_hung(self) -> bool:
        return any(strip.bus.is_hung(monotonic()) for strip in self.outputs)

    def _housekeep(self) -> None:
        self._housekeeping = asyncio.get_running_loop().call_later(HOUSEKEEPING_S, self._housekeep)
        now = monotonic()
        self.receiver.housekeep(now)
        for strip in self.outputs:
            strip.housekeep(now)
            if not strip.bus.error and self._hint_log.forget("output-failed", name := strip.plan.layout.name):
                _log.info("%s is writing again.", name)
        # While frames arrive, a network that had no fault needs no second look.
        in_doubt = self._hints.get("network") != [] or not any(strip.is_live for strip in self.outputs)
        if self._checks_network and in_doubt and now - self._network_checked_at >= _NETWORK_CHECK_S:
            self._network_checked_at = now
            self._hints["network"] = network_findings(self.machine, self.file.config)
        self._hint_log.note(self._all_hints(now), now)

    def _all_hints(self, now: float) -> Iterator[Hint]:
        for strip, canvas in zip(self.outputs, self.receiver.engine.frames.canvases, strict=True):
            yield from strip.hints(now, canvas.lanes.count_winning())
        if self.overrides.blackout:
            yield Hint("override", "info", "Blackout is on, so every strip is dark. Release it on the web page.")
        elif self.overrides.brightness == 0:
            yield Hint("override", "info", "Master brightness is 0, so every strip is dark. Raise it on the web page.")
        yield from self.receiver.sockets.hints
        if self.receiver.sockets.listeners:
            yield from find_hints(self.receiver.engine, now)
        elif not self.overrides.test:
            yield Hint("no-inputs", "warning", "Every protocol is turned off under inputs, so no sender is heard.")
        for hints in self._hints.values():
            yield from hints

    def status(self) -> Status:
        now = monotonic()
        return Status(
            name=self.file.config.name,
            version=__version__,
            board=self._board_name,
            config_file=str(self.file.path.absolute()) if self.file.path else None,
            uptime_s=round(now - self._started_at, 1),
            healthy=not self.is_hung() and not any(strip.bus.error for strip in self.outputs),
            hints=sorted(self._all_hints(now), key=lambda hint: _SEVERITIES.index(hint.severity)),
            overrides=self.overrides,
            inputs=[listener.status() for listener in self.receiver.sockets.listeners.values()],
            outputs=[strip.status() for strip in self.outputs],
            universes=universe_statuses(self.receiver.engine, now),
        )


def _place(plan: OutputPlan) -> str:
    """What makes an output the same one in the next configuration."""
    layout = plan.layout
    return f"virtual {layout.name}" if layout.config.bus is None else layout.config.device


async def _finished(strips: Sequence[Strip]) -> None:
    for strip in strips:
        await asyncio.to_thread(strip.bus.join)
