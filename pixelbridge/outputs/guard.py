"""Stands between a bus and its device, so that a slow clock turns no zero into a one. Lives on the output's thread.

It times every write, and sends the probes that the watch asks for. On a clock that has proved slow, frames go out in an
encoding that suits both clocks. If the chip has none, the strip is kept black.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from time import monotonic

from pixelbridge.chips.encoder import Waveform
from pixelbridge.chips.timing import Encoding
from pixelbridge.common.frozen import frozen
from pixelbridge.outputs.clockwatch import PROBES_S, ClockWatch
from pixelbridge.outputs.device import Device
from pixelbridge.outputs.fallback import black_frame, fitting_encoding, levels_in

_BLACK_AGAIN_S = 0.9
_SURELY_ON_TIME = 1.2
_SLOWER_WITHOUT_DMA = 8


@frozen
class Controller:
    """What is known of the hardware behind a device."""

    source_hz: int | None
    dma: bool
    limit: int
    """The most bytes in one write."""
    idle_stretch: float = 1.0
    """How much slower a core clock can run. 1 if the source is of another kind."""
    cure_s: float = 10.0
    """How long a slow clock must keep time to be believed again."""


@frozen
class SlowClock:
    stretch: float
    max_fps: float | None
    """At the slow clock; None if the strip is kept black."""


class ClockGuard:
    def __init__(
        self,
        device: Device,
        encoding: Encoding,
        data_bytes: int,
        controller: Controller,
        predecessor: "ClockGuard | None" = None,
        clock: Callable[[], float] = monotonic,
    ) -> None:
        """What a `predecessor` on the same device has learnt still holds."""
        self.slow: SlowClock | None = None
        self.rests = False
        """The last frame was on time, and no probe is due."""
        self._usual_s, self._rests_until = encoding.frame_s(data_bytes), -math.inf
        self._device, self._usual, self._data_bytes = device, encoding, data_bytes
        self._controller, self._clock = controller, clock
        scales = controller.idle_stretch > 1
        self._watch: ClockWatch = predecessor._watch if predecessor else ClockWatch(scales, controller.cure_s)
        self._fitted: tuple[Waveform, Encoding] | None = None
        self._blackened_at = -math.inf
        self.was_on_time = True
        """The last frame surely was, so that no pulse of it can have been stretched."""
        # Without DMA, a busy machine is late with each refill of the FIFO, which would pass for a slow clock. At a
        # fraction of the rate it keeps up. The same makes the longest probe fit a small buffer.
        longest = PROBES_S[-1] / encoding.byte_s
        divisor = max(math.ceil(longest / controller.limit), 1 if controller.dma else _SLOWER_WITHOUT_DMA)
        probe_hz = encoding.clock_hz / divisor
        self._probing = replace(encoding, request_hz=math.ceil(probe_hz), clock_hz=probe_hz)
        self._follow_watch()

    @property
    def is_dark(self) -> bool:
        return self.slow is not None and self.slow.max_fps is None

    def write(self, frame: bytearray) -> bool:
        """Takes a frame in the usual encoding. False if the strip is kept black instead."""
        if not self.slow:
            started_at = self._clock()
            self._device.write(frame, self._usual)
            now = self._clock()
            self.rests = now < self._rests_until and now - started_at < self._usual_s * _SURELY_ON_TIME
            if not self.rests:
                self._record(self._usual_s, now - started_at, now)
        elif self._fitted:
            waveform, encoding = self._fitted
            waveform.encode(levels_in(frame, self._usual, self._data_bytes))
            self._send(waveform.data, encoding)
        else:
            if self._clock() - self._blackened_at >= _BLACK_AGAIN_S:
                self._blacken()
            return False
        return True

    def probe(self, spare_s: Callable[[], float]) -> bool:
        """Sends the probes that are due. True if the verdict has changed, so that the frame must be written again."""
        while not self._follow_watch():
            length_s = self._watch.next_probe(self._clock(), math.inf if self.is_dark else spare_s())
            if length_s is None:
                return False
            self.rests, self._rests_until = False, -math.inf
            zeros = bytearray(int(length_s / self._probing.byte_s))
            self._watch.record_probe(length_s, *self._timed(zeros, self._probing))
        return True

    def finish(self, frame: bytearray) -> None:
        """`frame` was the last to be written, and nobody will be there to correct it."""
        if self.slow or self.was_on_time or self._controller.idle_stretch == 1:
            return
        if not levels_in(frame, self._usual, self._data_bytes).any():
            self._blacken()
        elif self.probe(lambda: math.inf):
            self.write(frame)

    @property
    def _worst_stretch(self) -> float:
        return max(self._watch.stretch or 1, self._controller.idle_stretch)

    def _follow_watch(self) -> bool:
        stretch, controller = self._watch.stretch, self._controller
        if stretch == (self.slow.stretch if self.slow else None):
            return False
        self._fitted, self._blackened_at, max_fps = None, -math.inf, None
        # Any other source that proves slow is not the one assumed, so nobody knows what its divider gives.
        if stretch and controller.source_hz and controller.dma and controller.idle_stretch > 1:
            size, worst = self._data_bytes, self._worst_stretch
            if encoding := fitting_encoding(self._usual, controller.source_hz, worst, size, controller.limit):
                self._fitted, max_fps = (Waveform(encoding, size), encoding), 1 / encoding.frame_s(size) / stretch
        self.slow = SlowClock(stretch, max_fps) if stretch else None
        return True

    def _blacken(self) -> None:
        source_hz, limit, dma = self._controller.source_hz, self._controller.limit, self._controller.dma
        started_at = self._clock()
        self._send(*black_frame(self._usual, source_hz, self._worst_stretch, self._data_bytes, limit, dma))
        self._blackened_at = started_at

    def _send(self, frame: bytearray, encoding: Encoding) -> None:
        self._record(*self._timed(frame, encoding))

    def _record(self, expected_s: float, took_s: float, now: float) -> None:
        self.was_on_time = took_s < expected_s * _SURELY_ON_TIME
        self._watch.record_frame(expected_s, took_s, now)
        self._rests_until = self._watch.rests_until if self.was_on_time else -math.inf

    def _timed(self, data: bytearray, encoding: Encoding) -> tuple[float, float, float]:
        """How long the write should have taken, how long it took, and when it ended."""
        started_at = self._clock()
        self._device.write(data, encoding)
        now = self._clock()
        return len(data) * encoding.byte_s, now - started_at, now
