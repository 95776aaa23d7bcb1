"""Keeps the resident size flat over months. Left alone, glibc holds on to what each reload and viewer has freed."""

import asyncio
import ctypes
import gc
from itertools import count

_M_ARENA_MAX = -8
_TRIM_S, _TRIMS_A_COLLECTION = 10.0, 6


def use_one_heap() -> None:
    """Call before threads start. Each would get a heap of its own, which short-lived ones leave full of holes."""
    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        mallopt(_M_ARENA_MAX, 1)


async def keep_trimming() -> None:
    """Gives free pages back to the system, until it is cancelled."""
    trim = getattr(ctypes.CDLL(None), "malloc_trim", None)
    for turn in count(1):
        await asyncio.sleep(_TRIM_S)
        # Python goes by the count of new objects, so it is in no hurry about a retired output's few large ones.
        if turn % _TRIMS_A_COLLECTION == 0:
            gc.collect()
        if trim:
            trim(ctypes.c_size_t(0))
