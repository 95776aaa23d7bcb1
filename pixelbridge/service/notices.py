"""Keeps the hints that no snapshot gives, and tells the log of each hint once, and when a bus's fault has ended."""

import logging
import math
from collections.abc import Iterable, Sequence

from pixelbridge.common.status import Hint
from pixelbridge.hints.strips import bus_hints
from pixelbridge.service.logs import HintLog
from pixelbridge.service.strip import Strip

_AFTER_A_CHANGE_S, _USUALLY_S, _WHILE_STEADY_S = 1.9, 4.5, 14.5

_log = logging.getLogger(__name__)


class HintPace:
    """When to work out the hints for the log. That costs as much as three frames. The page's are always fresh."""

    def __init__(self) -> None:
        self._signals: Sequence[bool] = ()
        self._at = self._changed_at = -math.inf

    def is_due(self, signals: Sequence[bool], is_steady: bool, now: float) -> bool:
        """`signals`: for each output, whether it has one. If true, they are taken to be worked out now."""
        was_lost = sum(signals) < sum(self._signals)
        if signals != self._signals:
            self._signals, self._at, self._changed_at = signals, now, now
        is_new, is_old = self._at == self._changed_at, self._at - self._changed_at > _USUALLY_S
        wait_s = _AFTER_A_CHANGE_S if is_new else _WHILE_STEADY_S if is_old and is_steady else _USUALLY_S
        if is_due := was_lost or now - self._at >= wait_s:
            self._at = now
        return is_due


class Notices:
    def __init__(self) -> None:
        self._groups: dict[str, list[Hint]] = {}
        self._log = HintLog()
        self._faults: dict[str, tuple[str | None, bool | None]] = {}
        """For each output: its error, and whether a slow clock keeps it dark."""

    @property
    def standing(self) -> list[Hint]:
        return [hint for hints in self._groups.values() for hint in hints]

    def get(self, group: str) -> list[Hint] | None:
        return self._groups.get(group)

    def set(self, group: str, hints: list[Hint], now: float, log_again: bool = False) -> None:
        self._groups[group] = list(dict.fromkeys(hints))
        for hint in hints if log_again else ():
            self._log.forget(hint.kind, hint.subject)
        self._log.note(hints, now)

    def drop(self, group: str) -> None:
        self._groups.pop(group, None)

    def log(self, hints: Iterable[Hint], now: float) -> None:
        self._log.note(hints, now)

    def watch_buses(self, strips: Sequence[Strip], now: float) -> None:
        """Each new cause is news to the log."""
        last, self._faults = self._faults, {}
        for strip in strips:
            name, bus = strip.plan.layout.name, strip.bus_facts(now)
            old_error, was_dark = last.get(name, (None, None))
            # A bus that cannot write, or has not yet, knows nothing new about its clock.
            dark = was_dark if bus.error or not strip.bus.writes else (not bus.slow_fps if bus.stretch else None)
            self._faults[name] = bus.error, dark
            if old_error not in (None, bus.error):
                self._log.forget("output-failed", name)
                if not bus.error:
                    _log.info("%s is writing again.", name)
                    self.set("outputs", self._groups["outputs"] + strip.bus.outlet.warnings, now)
            if was_dark not in (None, dark):
                self._log.forget("slow-clock", name)
                if dark is None:
                    _log.info("The SPI clock of %s keeps time again, so it runs as usual.", name)
            self._log.note(bus_hints(name, bus), now)
