import asyncio
import gc
import weakref

from pixelbridge.host import memory
from tests.support import until


class Retired:
    def __init__(self):
        self.peers = [self]


async def test_what_only_refers_to_itself_is_freed_though_nothing_new_is_made(monkeypatch):
    monkeypatch.setattr(memory, "_TRIM_S", 0.001)
    gc.disable()
    trimming = asyncio.create_task(memory.keep_trimming())
    try:
        retired = weakref.ref(Retired())
        assert retired()
        await until(lambda: retired() is None)
    finally:
        trimming.cancel()
        gc.enable()
