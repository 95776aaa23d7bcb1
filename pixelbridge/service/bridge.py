"""Joins the network to the strips, and is the `Control` that front ends use. Lives on the event loop."""

import asyncio
import logging
import math
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from time import monotonic

from pixelbridge import __version__
from pixelbridge.common.errors import RunError
from pixelbridge.common.status import Hint, Lamp, Overrides, Status
from pixelbridge.config.load import ConfigFile
from pixelbridge.control.bridge import TRIAL_S, Trial
from pixelbridge.engine.report import universe_statuses
from pixelbridge.engine.snapshot import Snapshot
from pixelbridge.hints.players import beside_sequences
from pixelbridge.hints.strips import StripFacts, beside_the_lamp, operator_hints, strip_hints
from pixelbridge.host.machine import Machine
from pixelbridge.host.network import network_findings
from pixelbridge.looks.requests import Request, Requests
from pixelbridge.network.early import EarlyPorts
from pixelbridge.network.receiver import Receiver
from pixelbridge.network.udp import ANY_ADDRESS
from pixelbridge.outputs.admission import require_a_working_bus
from pixelbridge.pixels.parts import Part
from pixelbridge.pixels.patch import Bytes, Patch
from pixelbridge.protocols.adapter import Attend
from pixelbridge.service import changes
from pixelbridge.service.gate import Gate
from pixelbridge.service.handover import finished, next_strips, retire
from pixelbridge.service.keeper import LampKeeper
from pixelbridge.service.notices import HintPace, Notices
from pixelbridge.service.playing import Playing
from pixelbridge.service.preparation import prepare
from pixelbridge.service.recording import Recording
from pixelbridge.service.strip import Strip
from pixelbridge.shows.library import Library

HOUSEKEEPING_S = 1.0
_NETWORK_CHECK_S = 10.0
_SEVERITIES = ("error", "warning", "info")

_log = logging.getLogger(__name__)


class Bridge:
    def __init__(
        self,
        file: ConfigFile,
        machine: Machine | None = None,
        bind_address: str = ANY_ADDRESS,
        state_folder: Path | None = None,
        early: EarlyPorts | None = None,
    ) -> None:
        """Opens nothing until `start`. On a `bind_address` such as 127.0.0.1 it hears unicast alone.

        Without a `state_folder` the lamp is not kept, and there are no stored sequences.
        """
        self.file, self._machine = file, machine or Machine()
        self.outputs: list[Strip] = []
        self._requests, self._gate = Requests(), Gate()
        self._watchers: list[Callable[[], None]] = []
        self._keeper = LampKeeper(state_folder, partial(self.set_hints, "lamp")) if state_folder else None
        self.library = Library(state_folder) if state_folder else None
        self.playing = Playing(self.library, lambda hints: self._notices.log(hints, monotonic()))
        self.recording = Recording(lambda: self._strips, lambda: self._receiver.end_loan())
        self._receiver = Receiver(bind_address, self._show, self.playing.hear, self._borrower, early)
        self._checks_network = bind_address == ANY_ADDRESS
        self._strips: dict[Patch, Strip] = {}
        """Those that the network feeds: all but one on trial."""
        self._notices = Notices()
        self._replanning: tuple[list[Strip], asyncio.Task[None]] | None = None
        self._trial: Trial | None = None
        self._trial_ends_at = math.inf
        self._ending_trial: asyncio.Task[None] | None = None
        self._needs_output = True
        self._board_name = ""
        self._started_at = monotonic()
        self._network_checked_at = 0.0
        self._hint_pace = HintPace()
        self._housekeeping: asyncio.TimerHandle | None = None
        self._applying, self._changing = asyncio.Lock(), asyncio.Lock()

    @property
    def machine(self) -> Machine:
        return self._machine

    async def start(self, has_twin: bool = False, needs_output: bool = True) -> None:
        """Raises `RunError`, with nothing left open, if it `needs_output` and none can work.

        A twin runs the same file already.
        """
        self._needs_output = needs_output
        if self._keeper:
            self._ask(self._requests.with_lamp(self._keeper.load(), monotonic()))
        async with self._applying:
            await self._apply(self.file, has_twin=has_twin, come_what_may=not needs_output)
        self._housekeeping = asyncio.get_running_loop().call_later(HOUSEKEEPING_S, self._housekeep)

    async def stop(self) -> None:
        async with self._applying:
            for pending in (self._housekeeping, self._replanning and self._replanning[1], self._ending_trial):
                if pending:
                    pending.cancel()
            self._receiver.close()
            self.playing.close()
            strips, self.outputs, self._housekeeping, self._trial = self.outputs, [], None, None
            for strip in strips:
                strip.stop(black=strip.plan.layout.on_exit == "blackout")
            await finished(strips)
        await self.recording.end(is_asked_for=False)
        if self._keeper:
            await self._keeper.close()

    async def apply(self, file: ConfigFile) -> None:
        """Outputs that do not change are not touched. On `RunError`, nothing has changed."""
        async with self._applying:
            await self._apply(file)
            self._notices.drop("reload")

    async def try_out(self, trial: Trial | None) -> None:
        async with self._applying:
            if not self._housekeeping:
                raise RunError("The service is stopping.")
            if trial != self._trial:
                await self._apply(self.file, trial, come_what_may=True)
            self._trial_ends_at = monotonic() + TRIAL_S if trial else math.inf

    async def _replan(self) -> None:
        async with self._applying:
            try:
                await self._apply(self.file, self._trial)
            except RunError as error:
                _log.error("%s", error)

    async def _apply(
        self, file: ConfigFile, trial: Trial | None = None, has_twin: bool = False, come_what_may: bool = False
    ) -> None:
        prepared = await asyncio.to_thread(prepare, self._machine, file, trial, come_what_may)
        outlets, tried, self._board_name = prepared.outlets, prepared.tried, prepared.board_name
        self._receiver.check(file.config)
        with ExitStack() as on_failure:
            strips = next_strips(outlets, file, self.library, self.outputs, on_failure)
            if tried and tried.first_fault:
                raise tried.first_fault
            # A service that has nothing to lose takes a bus that is not on yet: the installer turns on those named.
            at_stake = any(one.bus.outlet.is_real and not one.bus.error for one in self._strips.values())
            if has_twin or (not come_what_may and (self._needs_output or at_stake)):
                require_a_working_bus([s.bus for s in strips], [s.bus for s in self.outputs], has_twin)
            on_failure.pop_all()
        new, retired = [s for s in strips if s not in self.outputs], [s for s in self.outputs if s not in strips]
        self._receiver.end_loan()
        retire(retired, new)
        self.file, self.outputs, self._trial = file, strips, trial
        self._strips = {s.plan.patch: s for s, outlet in zip(strips, outlets, strict=True) if outlet is not tried}
        asked = self._requests
        self._requests = asked.for_outputs([strip.plan.layout for strip in strips])
        for strip in strips:
            strip.try_out(trial.wire if trial and strip.plan.patch not in self._strips else None)
            if strip.keep_to_a_safe_current(file.config.first_run) or strip in new or trial or asked != self._requests:
                strip.ask(self._requests)
        for strip in new:
            strip.start()
        self._gate.follow(self._gate.is_shut, self._strips, monotonic())
        self.playing.configure(file.config, self._strips)
        self.recording.follow_outputs()
        # This gives a changed output its picture, which replaces the black frame before its bus starts.
        self._receiver.configure(file.config, list(self._strips))
        for strip in strips:
            strip.bus.peers = [other.bus for other in strips if other is not strip]
        for strip in new:
            strip.start_bus()
            if strip.plan.patch in self._strips:
                _log.info("%s", strip.plan.summary(file.config.inputs))
        self._network_checked_at = -_NETWORK_CHECK_S
        self._notices.drop("network")
        self.set_hints("outputs", prepared.findings)
        self._watch_buses(monotonic())
        self._tell_watchers()
        await finished(retired)

    def _show(self, patch: Patch, picture: Bytes, lost: bool, now: float) -> None:
        if self._gate.is_shut:
            self._gate.keep_out(patch, picture, lost)
        else:
            self._strips[patch].show(picture, lost, now)
        if not lost:
            self.recording.note(patch, picture, now)

    def _borrower(self) -> Strip | None:
        """Only a lone output, since nothing is read while it writes."""
        is_plain = len(self.outputs) == 1 and not self._gate.is_shut and not self.recording.is_on
        return self.outputs[0] if is_plain and self.outputs[0].can_borrow else None

    async def review(self, file: ConfigFile) -> tuple[list[str], list[str]]:
        return await asyncio.to_thread(changes.review, file, self._machine)

    async def change(self, file: ConfigFile, old: bytes, new: bytes, backs_up: bool = True) -> None:
        async with self._changing:
            await changes.change(self.apply, self.file, file, old, new, backs_up)

    @property
    def overrides(self) -> Overrides:
        return self._requests.overrides()

    @property
    def identified(self) -> frozenset[Part]:
        return self._requests.identified

    def attend(self, attend: Attend | None) -> None:
        self._receiver.responder.attend = attend

    def set_look(self, request: Request) -> None:
        self._ask(self._requests.with_request(request, monotonic()))

    def clear_look(self, kind: type[Request], owner: str | None = None) -> None:
        self._ask(self._requests.without(kind, owner))

    def set_brightness(self, percent: float | None) -> None:
        self._ask(replace(self._requests, brightness=percent))

    @property
    def lamp(self) -> Lamp:
        return self._requests.lamp

    def set_lamp(self, lamp: Lamp, transition_s: float = 0) -> None:
        for strip in () if lamp.on else self.outputs:
            strip.let_go()
        self._ask(self._requests.with_lamp(lamp, monotonic(), transition_s))
        if self._keeper:
            self._keeper.keep(lamp)

    def _ask(self, requests: Requests) -> None:
        self._receiver.end_loan()
        self._requests, responder, overrides = requests, self._receiver.responder, requests.overrides()
        responder.has_lamp, responder.is_located = requests.lamp.on, overrides.locate
        self._gate.follow(overrides.refuse_live, self._strips, monotonic())
        for strip in self.outputs:
            strip.ask(requests)
        self._tell_watchers()

    def watch(self, changed: Callable[[], None]) -> None:
        self._watchers.append(changed)

    def _tell_watchers(self) -> None:
        for changed in self._watchers:
            changed()

    def set_hints(self, group: str, hints: list[Hint], log_again: bool = False) -> None:
        self._notices.set(group, hints, monotonic(), log_again)

    def universe_levels(self, universe: int) -> bytes | None:
        return self._receiver.levels_of(universe)

    def is_hung(self) -> bool:
        return any(strip.bus.is_hung(monotonic()) for strip in self.outputs)

    def _housekeep(self) -> None:
        self._housekeeping = asyncio.get_running_loop().call_later(HOUSEKEEPING_S, self._housekeep)
        now = monotonic()
        self._receiver.housekeep(now)
        for strip in self.outputs:
            strip.housekeep(now)
        self._watch_buses(now)
        if now >= self._trial_ends_at:
            self._trial_ends_at, self._ending_trial = math.inf, asyncio.create_task(self.try_out(None))
        # While frames arrive, a network that had no fault needs no second look.
        signals = [strip.has_signal for strip in self.outputs]
        in_doubt = self._notices.get("network") != [] or not any(signals)
        if self._checks_network and in_doubt and now - self._network_checked_at >= _NETWORK_CHECK_S:
            self._network_checked_at = now
            self.set_hints("network", network_findings(self._machine, self.file.config))
        if self._hint_pace.is_due(signals, self._receiver.is_steady(now), now):
            seen = self._receiver.snapshot(now)
            self._notices.log(self._hints(seen, self._facts(seen)), now)

    def _watch_buses(self, now: float) -> None:
        self._notices.watch_buses(self.outputs, now)
        outdated = [strip for strip in self.outputs if strip.bus.outlet.outdated]
        if outdated and not (self._replanning and self._replanning[0] == outdated):
            self._replanning = outdated, asyncio.create_task(self._replan())

    def _facts(self, seen: Snapshot) -> list[StripFacts]:
        senders = {one.patch: one.senders for one in seen.outputs}
        return [strip.facts(senders.get(strip.plan.patch, 0), seen.now) for strip in self.outputs]

    def _hints(self, seen: Snapshot, strips: Sequence[StripFacts]) -> list[Hint]:
        found = [hint for strip in strips for hint in strip_hints(strip)]
        found += operator_hints(self.overrides, has_inputs=bool(self.file.config.inputs.endpoints)) if strips else ()
        found += (*self.playing.hints(seen.now), *self.recording.hints(seen.now))
        playing = {strip.layout.name for strip in strips if strip.status.look == "sequence"}
        heard = beside_sequences(self._receiver.hints(seen), playing, self.file.config.inputs.multisync is not None)
        return [*found, *beside_the_lamp(heard, strips), *self._notices.standing]

    def status(self) -> Status:
        now = monotonic()
        seen = self._receiver.snapshot(now)
        strips = self._facts(seen)
        return Status(
            name=self.file.config.name,
            version=__version__,
            board=self._board_name,
            config_file=str(self.file.path.absolute()) if self.file.path else None,
            uptime_s=round(now - self._started_at, 1),
            healthy=bool(strips) and not self.is_hung() and not any(strip.bus.is_dark for strip in self.outputs),
            hints=sorted(self._hints(seen, strips), key=lambda hint: _SEVERITIES.index(hint.severity)),
            overrides=self.overrides,
            inputs=self._receiver.inputs(),
            outputs=[strip.status for strip in strips],
            universes=universe_statuses(seen),
            first_run=self.file.config.first_run,
            lamp=self.lamp,
            sequence=self.playing.status(now),
            recording=self.recording.status(),
        )
