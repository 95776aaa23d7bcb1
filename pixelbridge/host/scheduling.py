"""Asks Linux to run us as soon as a packet or the wire wakes us.

Since 6.12 a task that asks for a short time slice goes ahead of those with the usual few milliseconds, without
getting more of the processor. That needs no privilege, and older kernels ignore it.
"""

import ctypes
import os
import platform
import struct
import sys
from collections.abc import Callable

SLICE_NS = 500_000
"""About what one frame takes."""

# Neither Python nor the C library of Debian bookworm wraps sched_setattr.
_SCHED_SETATTR = {
    ("x86_64", 64): 314,
    ("aarch64", 64): 274,
    **{(machine, 32): 380 for machine in ("aarch64", "armv8l", "armv7l", "armv6l")},
}
_SCHED_ATTR = struct.Struct("IIQiIQQQ")
_BACKGROUND_NICE = 5
_SWITCH_S = 0.0001

step_aside: Callable[[], object] = ctypes.CDLL(None).sched_yield if sys.platform == "linux" else lambda: None
"""Lets a thread that was just woken on this core run first. `os.sched_yield` would keep Python's lock from it."""


def ask_for_short_slices() -> None:
    """For this thread and those that it starts later. A policy or a nice value that the user set stays."""
    if sys.platform == "linux":
        _set(os.getpriority(os.PRIO_PROCESS, 0), SLICE_NS)


def share_the_interpreter_promptly() -> None:
    """A frame needs Python's lock several times, and a thread with slow work would keep it for 5 ms each time."""
    sys.setswitchinterval(_SWITCH_S)


def give_way() -> None:
    """For a child process with slow work, which would otherwise inherit the service's rank. The unit forbids nice()."""
    if sys.platform == "linux":
        _set(max(os.getpriority(os.PRIO_PROCESS, 0), _BACKGROUND_NICE), 0)


def _set(nice: int, slice_ns: int) -> None:
    number = _SCHED_SETATTR.get((platform.machine(), 8 * struct.calcsize("P")))
    if number and os.sched_getscheduler(0) == os.SCHED_OTHER:
        attributes = _SCHED_ATTR.pack(_SCHED_ATTR.size, os.SCHED_OTHER, 0, nice, 0, slice_ns, 0, 0)
        ctypes.CDLL(None).syscall(ctypes.c_long(number), ctypes.c_long(0), attributes, ctypes.c_long(0))
