"""One output's thread. It writes each frame while the event loop prepares the next.

A frame that finds the wire busy replaces any waiting one. One that changes nothing is written only now and then, so
that the wire is free for a cue. An idle frame is repeated, so that a strip that lost power recovers.
After an error the device is checked and reopened with back-off, and gets the newest frame.
One that could not be opened at the start is treated in the same way.
"""

import errno
import math
import threading
import time
from bisect import bisect_left
from collections.abc import Callable, Sequence
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Protocol

from pixelbridge.chips.encoder import Frame, Levels
from pixelbridge.chips.wire import frame_for
from pixelbridge.common.errors import RunError
from pixelbridge.common.status import LATENCY_BOUNDS_S
from pixelbridge.host.scheduling import step_aside
from pixelbridge.outputs.device import Device
from pixelbridge.outputs.guard import ClockGuard, SlowClock
from pixelbridge.outputs.outlet import Outlet

REFRESH_S = 1.0
UNCHANGED_S = 0.23
"""A sender's next repeat after this long is written: about four a second, at any usual rate."""
FIRST_RETRY_S, LAST_RETRY_S = 0.05, 2.0
HUNG_S = 5.0
_UNHURRIED, _SPARE_S = 3, 0.0005
"""So many frames in a row, each with that much time to spare, show that the wire keeps up."""
_IN_STEP_S = 0.002
"""A bus waits this long at most for another to come free, so that the two start and latch together."""
_PROBING_S = 2.5
"""The longest that a run of probes takes."""


class Errand(Protocol):
    """A source of frames that the thread serves while it has nothing to write."""

    def step(self, free_since: float, /) -> bool:
        """Waits for a frame, and submits it. False once it is over, as it must be before another thread submits."""

    def give_up(self) -> None: ...


class Bus:
    def __init__(self, outlet: Outlet, predecessor: "Bus | None" = None) -> None:
        """Opens the device if it can. A `predecessor` on the same one finishes first, and leaves the strip lit."""
        outlet.connect(predecessor.device if predecessor else None)
        self.outlet = outlet
        self.device: Device = outlet.device
        encoding, data_bytes = outlet.plan.encoding, outlet.plan.data_bytes
        self.peers: Sequence[Bus] = ()
        self.frames_out = self.frames_skipped = self.writes = self.write_errors = 0
        self.frames_unchanged = 0
        """Those that the strip showed already, and that were not written. `frames_out` leaves them out."""
        self._latest, self._due_at = b"", 0.0
        self._unchanged_s = 0 if outlet.plan.layout.write_unchanged else UNCHANGED_S
        self.latency_counts = [0] * (len(LATENCY_BOUNDS_S) + 1)
        self.latency_sum_s = 0.0
        inherited = predecessor.error if predecessor else None
        self.error: str | None = _explain(outlet.first_fault) if outlet.first_fault else inherited
        self.free_at = 0.0
        """When the write in progress should end; 0 between writes."""
        self._wire_s = encoding.frame_s(data_bytes)
        self._guard: ClockGuard | None = None
        # Nobody has timed the clock under a chip that does not mind it.
        self._has_written: bool = bool(predecessor and predecessor._has_written and predecessor._guard)
        self._last_closed_at = self._interval_s = self._next_frame_at = 0.0
        # One on the wire, one waiting, and one for the moment in which the thread swaps them.
        self._current, *self._spare = (frame_for(encoding, data_bytes) for _ in range(3))
        self._waiting: SimpleQueue[tuple[Frame, float] | Errand | None] = SimpleQueue()
        self._errand: Errand | None = None
        self._free_since, self._unhurried = 0.0, 0
        """The second counts the frames in a row that have found the wire free."""
        self._stopping = threading.Event()
        self._keeps_device = False
        self._thread = threading.Thread(target=self._run, args=(predecessor,), name="output", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def submit(self, levels: Levels, closed_at: float) -> None:
        """Call from one thread at a time."""
        latest = levels.tobytes()
        self._unhurried = 0 if self.free_at or closed_at - self._free_since < _SPARE_S else self._unhurried + 1
        if latest == self._latest and closed_at < self._due_at and self._is_trusted():
            self.frames_unchanged += 1
            return
        waveform, self._latest, self._due_at = None, latest, closed_at + self._unchanged_s
        while not self._waiting.empty():
            with suppress(Empty):
                if isinstance(replaced := self._waiting.get_nowait(), tuple):
                    waveform = replaced[0]
                    self.frames_skipped += 1
                elif replaced:
                    replaced.give_up()
        waveform = waveform or self._spare.pop()
        waveform.encode(levels)
        self._waiting.put((waveform, closed_at))
        # With several buses, the others' frames come first.
        if not (self._errand or self.free_at or self.peers):
            step_aside()

    @property
    def keeps_up(self) -> bool:
        """For a while, each frame has found the wire free and in order."""
        return self._unhurried >= _UNHURRIED and self._is_trusted()

    def take_on(self, errand: Errand) -> None:
        self._waiting.put(errand)

    def _is_trusted(self) -> bool:
        """False if the last frame may not have reached the strip as it was meant."""
        guard = self._guard
        return not self.error and (not guard or (guard.was_on_time and not guard.slow))

    def stop(self, keep_device: bool = False) -> None:
        """A waiting frame is still written."""
        self._keeps_device, self.peers = keep_device, ()
        self._waiting.put(None)
        self._stopping.set()

    def join(self) -> None:
        """Gives up on a write that hangs."""
        self._thread.join(_PROBING_S + 5 * self._wire_s)

    def is_hung(self, now: float) -> bool:
        return not self._thread.is_alive() or 0 < self.free_at < now - HUNG_S

    @property
    def slow_clock(self) -> SlowClock | None:
        return self._guard.slow if self._guard and not self.error else None

    @property
    def is_dark(self) -> bool:
        """True while frames do not reach the strip."""
        return bool(self.error or (self._guard and self._guard.is_dark))

    def _run(self, predecessor: "Bus | None") -> None:
        if predecessor:
            predecessor.join()
            # The device may be waiting to be reopened.
            self.error, self._guard = self.error or predecessor.error, predecessor._guard
            del predecessor
        self._renew_guard()
        retry_s = 0.0
        while True:
            if self._errand:
                self._run_errand(self._errand)
            if retry_s:
                self._stopping.wait(retry_s)
            try:
                frame = self._waiting.get(not retry_s, REFRESH_S)
            except Empty:
                closed_at = None
            else:
                if frame is None:
                    break
                if not isinstance(frame, tuple):
                    self._errand = frame
                    continue
                previous, (self._current, closed_at) = self._current, frame
                self._spare.append(previous)
            try:
                self._serve(closed_at)
            except (OSError, RunError) as error:
                self.error, retry_s = _explain(error), min(max(2 * retry_s, FIRST_RETRY_S), LAST_RETRY_S)
                self.write_errors += 1
            else:
                retry_s = 0
            self.free_at = 0
        if self._guard and self.writes and not self.error:
            with suppress(OSError):
                self._guard.finish(self._current.data)
        if not self._keeps_device:
            self.device.close()

    def _run_errand(self, errand: Errand) -> None:
        """Until a frame waits, or the errand is over."""
        while self._waiting.empty():
            if not (self._is_trusted() and errand.step(self._free_since)):
                errand.give_up()
                self._errand = None
                return

    def _renew_guard(self) -> None:
        plan, controller = self.outlet.plan, self.outlet.controller
        if not (timed := plan.encoding.timed):
            # Its probes, which are zeros, would be data to a strip with a clock wire.
            self._guard = None
        elif controller:
            self._guard = ClockGuard(self.device, timed, plan.data_bytes, controller, self._guard)

    def _serve(self, closed_at: float | None) -> None:
        """`closed_at` is None for a repeat."""
        if self.error:
            self.outlet.reopen()
            self._renew_guard()
        if not self._has_written or self.error:
            # A clock that is slow from the start is found out before the first frame.
            self._probe(lambda: math.inf)
        elif closed_at is None:
            # A repeat can wait too.
            self._next_frame_at = math.inf
            if not self._probe(self._spare_s) and not self._waiting.empty() and not self._stopping.is_set():
                return
        else:
            # One long interval is no promise of another.
            self._interval_s = min(closed_at - self._last_closed_at, 2 * self._interval_s + _IN_STEP_S)
            self._last_closed_at, self._next_frame_at = closed_at, closed_at + self._interval_s
        self._write(closed_at)
        while self._guard and not self._guard.rests and self._probe(self._spare_s):
            self._write(None)

    def _probe(self, spare_s: Callable[[], float]) -> bool:
        if not self._guard:
            return False
        if self._errand and not self._is_trusted():
            self._errand.give_up()  # An inquiry can take seconds.
        self.free_at = time.monotonic()
        return self._guard.probe(spare_s)

    def _spare_s(self) -> float:
        return self._next_frame_at - time.monotonic() if self._waiting.empty() else 0

    def _write(self, closed_at: float | None) -> None:
        started_at = time.monotonic()
        self.free_at = started_at + self._wire_s
        if not self._guard:
            self.outlet.write(self._current.data)
        elif not self._guard.write(self._current.data):
            closed_at = None
        now = time.monotonic()
        self.free_at, self._free_since, self.error, self._has_written = 0, now, None, True
        self.writes += 1
        if closed_at is not None:
            self.frames_out += 1
            self.latency_sum_s += started_at - closed_at
            self.latency_counts[bisect_left(LATENCY_BOUNDS_S, started_at - closed_at)] += 1
        if self.peers and not self._waiting.empty():
            # Under a sender faster than the wire, equal strips would otherwise drift apart.
            lags = (peer.free_at - now for peer in self.peers)
            if lag_s := max((lag for lag in lags if 0 < lag < _IN_STEP_S), default=0):
                time.sleep(lag_s)


def _explain(error: OSError | RunError) -> str:
    if isinstance(error, RunError):
        return " ".join(str(error).splitlines())
    fixes = {
        errno.EMSGSIZE: "The frame is larger than spidev's buffer: run pixelbridge doctor for the spidev.bufsiz= line.",
        errno.ETIMEDOUT: "Another user of DMA, such as I2S audio, may be in the way: see dmesg.",
    }
    return f"The SPI write failed: {error.strerror}. {fixes.get(error.errno or 0, 'See dmesg for the reason.')}"
