"""A socket that an output's thread reads for itself, for as long as each burst is the next of the engine's routine.

The thread that a frame wakes is then the one that writes it: no turn of the loop, and no second wake-up. Whatever
else comes ends the loan, and is left to the loop. The thread holds `lock` from reading a burst to encoding it, and
the loop holds it to use the engine, so the two never run in the same state at once.
"""

import asyncio
import logging
import os
import select
import socket
import sys
import threading
import weakref
from collections.abc import Callable
from time import monotonic

from pixelbridge.engine.steady.routine import Routine
from pixelbridge.network.bursts import Read
from pixelbridge.network.fitted import FittedReader, seconds_waited
from pixelbridge.pixels.patch import Bytes

IS_POSSIBLE = sys.platform == "linux"

_WAITED_S = 0.0002
"""A burst that is there this soon after a write had been waiting for it."""

_log = logging.getLogger(__name__)

Carry = Callable[[Bytes, float], None]
"""Takes a picture, and when it came."""


class Loan:
    def __init__(self, sock: socket.socket, routine: Routine, carry: Carry, take_back: Callable[[], None]) -> None:
        """Make it on the loop. `routine` has one output. `take_back` calls `end`. Raises `OSError`."""
        self.socket, self.routine, self.recall = sock, routine, take_back
        self.lock = threading.RLock()
        self._reader = FittedReader(routine.buffer, routine.sizes, routine.origins, routine.protocol.longest_packet)
        self._descriptor, self._bursts, self._carry, self._loop = sock.fileno(), 0, carry, asyncio.get_running_loop()
        ((_, _, self._picture),) = routine.outputs
        seconds_waited(self._descriptor)
        self._is_over = False
        self._left: Read | None = None
        self._alarm = os.eventfd(0)
        weakref.finalize(self, os.close, self._alarm)  # Not at the end: the thread may be about to wait for it.
        waiter = select.poll()
        waiter.register(sock, select.POLLIN)
        waiter.register(self._alarm, select.POLLIN)
        self._wait = waiter.poll

    @property
    def packets(self) -> int:
        """Those that were carried."""
        return self._bursts * len(self.routine.sizes)

    def step(self, free_since: float) -> bool:
        """On the borrower's thread: waits for a burst, and carries its picture. False once the loan is over."""
        self._wait()
        with self.lock:
            now = monotonic()
            if not self._is_over:
                try:
                    is_fitting, has_waited = self._reader.read(self._descriptor), now - free_since < _WAITED_S
                    # If more has come during one write, the sender may be faster than the wire. That is for the loop.
                    if is_fitting and not (has_waited and self._wait(0)) and self.routine.follow_buffer(now):
                        self._bursts += 1
                        self._carry(self._picture, now - seconds_waited(self._descriptor) if has_waited else now)
                        return True
                    self._left = self._reader.spoils()
                except Exception:
                    _log.exception("A frame found a bug, and was dropped. Please report this.")
            self.give_up()
            return False

    def give_up(self) -> None:
        """On the borrower's thread."""
        with self.lock:
            if not self._is_over:
                self._is_over = True
                self._loop.call_soon_threadsafe(self.recall)

    def end(self) -> Read | None:
        """On the loop. The thread reads no more. Returns what it has read and not carried."""
        with self.lock:
            self._is_over = True
            os.eventfd_write(self._alarm, 1)
            return self._left
