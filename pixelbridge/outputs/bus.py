"""One output's thread. It writes each frame in one piece while the event loop prepares the next.

A frame that finds the wire busy replaces any waiting one. An idle frame is repeated, so that a strip that
lost power recovers. After an error the device is reopened with back-off, and gets the newest frame.
"""

import errno
import threading
import time
from bisect import bisect_left
from collections.abc import Sequence
from contextlib import suppress
from queue import Empty, SimpleQueue

from pixelbridge.errors import RunError
from pixelbridge.outputs.clockwatch import ClockWatch
from pixelbridge.outputs.device import Device
from pixelbridge.pixels.patch import Bytes
from pixelbridge.status import LATENCY_BOUNDS_S
from pixelbridge.ws2812.encoder import Waveform
from pixelbridge.ws2812.timing import Encoding

REFRESH_S = 1.0
FIRST_RETRY_S, LAST_RETRY_S = 0.05, 2.0
HUNG_S = 5.0
_IN_STEP_S = 0.002
"""A bus waits this long at most for another to come free, so that the two start and latch together."""


class Bus:
    def __init__(self, device: Device, encoding: Encoding, data_bytes: int, predecessor: "Bus | None" = None) -> None:
        """`device` is open. A `predecessor` on the same device finishes first, and leaves the strip lit."""
        self.device = device
        self.peers: Sequence[Bus] = ()
        self.frames_out = self.frames_skipped = self.writes = self.write_errors = 0
        self.latency_counts = [0] * (len(LATENCY_BOUNDS_S) + 1)
        self.latency_sum_s = 0.0
        self.error: str | None = None
        self.free_at = 0.0
        """When the write in progress should end; 0 between writes."""
        self._encoding, self._wire_s = encoding, encoding.frame_s(data_bytes)
        self.clock_watch = ClockWatch(self._wire_s)
        # One on the wire, one waiting, and one for the moment in which the thread swaps them.
        self._current, *self._spare = (Waveform(encoding, data_bytes) for _ in range(3))
        self._waiting: SimpleQueue[tuple[Waveform, float] | None] = SimpleQueue()
        self._stopping = threading.Event()
        self._keeps_device = False
        self._thread = threading.Thread(target=self._run, args=(predecessor,), name="output", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def submit(self, levels: Bytes, closed_at: float) -> None:
        """Call from one thread only."""
        waveform = None
        if not self._waiting.empty():
            with suppress(Empty):
                if replaced := self._waiting.get_nowait():
                    waveform = replaced[0]
                    self.frames_skipped += 1
        waveform = waveform or self._spare.pop()
        waveform.encode(levels)
        self._waiting.put((waveform, closed_at))

    def stop(self, keep_device: bool = False) -> None:
        """A waiting frame is still written."""
        self._keeps_device, self.peers = keep_device, ()
        self._waiting.put(None)
        self._stopping.set()

    def join(self) -> None:
        """Gives up on a write that hangs."""
        self._thread.join(1 + 5 * self._wire_s)

    def is_hung(self, now: float) -> bool:
        return not self._thread.is_alive() or 0 < self.free_at < now - HUNG_S

    def _run(self, predecessor: "Bus | None") -> None:
        if predecessor:
            predecessor.join()
            self.error = predecessor.error  # The device may be waiting to be reopened.
            del predecessor
        retry_s = 0.0
        while True:
            if retry_s:
                self._stopping.wait(retry_s)
            try:
                frame = self._waiting.get(not retry_s, REFRESH_S)
            except Empty:
                closed_at = None
            else:
                if frame is None:
                    break
                previous, (self._current, closed_at) = self._current, frame
                self._spare.append(previous)
            written = self._write(closed_at)
            retry_s = 0 if written else min(max(2 * retry_s, FIRST_RETRY_S), LAST_RETRY_S)
        if not self._keeps_device:
            self.device.close()

    def _write(self, closed_at: float | None) -> bool:
        try:
            if self.error:
                self.device.open()
            started_at = time.monotonic()
            self.free_at = started_at + self._wire_s
            self.device.write(self._current.data, self._encoding)
        except (OSError, RunError) as error:
            self.free_at, self.error = 0, _explain(error)
            self.write_errors += 1
            return False
        now = time.monotonic()
        self.free_at, self.error = 0, None
        self.writes += 1
        self.clock_watch.record(now - started_at, now)
        if closed_at is not None:
            self.frames_out += 1
            self.latency_sum_s += started_at - closed_at
            self.latency_counts[bisect_left(LATENCY_BOUNDS_S, started_at - closed_at)] += 1
        if self.peers and not self._waiting.empty():
            # Under a sender faster than the wire, equal strips would otherwise drift apart.
            lags = (peer.free_at - now for peer in self.peers)
            if lag_s := max((lag for lag in lags if 0 < lag < _IN_STEP_S), default=0):
                time.sleep(lag_s)
        return True


def _explain(error: OSError | RunError) -> str:
    if isinstance(error, RunError):
        return str(error)
    fixes = {
        errno.EMSGSIZE: "The frame is larger than spidev's buffer: run pixelbridge doctor for the spidev.bufsiz= line.",
        errno.ETIMEDOUT: "Another user of DMA, such as I2S audio, may be in the way: see dmesg.",
    }
    return f"The SPI write failed: {error.strerror}. {fixes.get(error.errno or 0, 'See dmesg for the reason.')}"
