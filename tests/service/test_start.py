"""What is loaded before the first light, and what a feature that is off costs."""

import asyncio
import json
import os
import subprocess
import sys
import threading
from contextlib import AsyncExitStack

import pytest

from pixelbridge.network.local import running_services
from pixelbridge.service import front_ends
from pixelbridge.service.bridge import Bridge
from pixelbridge.service.notices import HintPace
from pixelbridge.service.process import Service
from tests.consoles.desk import Desk
from tests.packets import art_tod_request
from tests.support import GIVE_UP_S, config_file, config_text, loopback_inputs, output, until

# Tells what was loaded when the ports had opened, and when the service was ready.
WATCHED = """
import gc, json, os, sys
from pixelbridge.cli import main
from pixelbridge.network import early
from pixelbridge.service import bridge, process

early.EarlyPorts.open = lambda *_: None
start, seen = bridge.Bridge.start, {}

async def start_on_loopback(self, *arguments, **keys):
    self._receiver._sockets._bind_address = "127.0.0.1"
    await start(self, *arguments, **keys)
    seen["lit"] = list(sys.modules)

def report():
    print(json.dumps({**seen, "ready": list(sys.modules)}), flush=True)
    os._exit(0)

bridge.Bridge.start, gc.enable = start_on_loopback, report
process.running_services = sys.modules["pixelbridge.service.rivals"].running_services = list
main()
"""
FEATURES = {
    "web": {"aiohttp", "pixelbridge.web"},
    "consoles": {"pixelbridge.consoles"},
    "mqtt": {"aiomqtt", "pixelbridge.mqtt"},
}
ON_DEMAND = {"pydantic", "rich", "ruamel", "zstandard", "prometheus_client", "segno", "pixelbridge.looks.follower"}


def loaded(tmp_path, **top):
    (path := tmp_path / "show.yaml").write_text(config_text(output(pixels=1), **top))
    command = [sys.executable, "-c", WATCHED, "run", "-c", path]
    told = json.loads(subprocess.run(command, capture_output=True, check=True, timeout=GIVE_UP_S).stdout)
    return set(told["lit"]), set(told["ready"])


def test_the_strip_is_lit_before_any_front_end_is_loaded(tmp_path):
    keys = {"web": {"listen": "127.0.0.1:0"}, "mqtt": {"host": "127.0.0.1", "port": loopback_inputs()["ddp"]["port"]}}
    lit, ready = loaded(tmp_path, inputs=loopback_inputs(), **keys)
    all_of_them = set().union(*FEATURES.values())
    assert not lit & (all_of_them | ON_DEMAND)
    assert ready >= all_of_them


def test_what_is_off_is_never_loaded(tmp_path):
    _, ready = loaded(tmp_path, inputs=loopback_inputs() | {"artnet": False}, web=False)
    assert not ready & ON_DEMAND.union(*FEATURES.values())


@pytest.mark.parametrize(("is_steady", "due"), [(False, [2, 7, 12, 17, 22, 27, 30, 32]), (True, [2, 7, 22, 30, 32])])
def test_the_logs_hints_follow_a_change_soon_and_a_lost_signal_at_once(is_steady, due):
    pace = HintPace()
    assert [now for now in range(35) if pace.is_due([now < 30], is_steady, now)] == due


async def test_while_the_front_ends_load_the_service_is_found_and_a_console_is_not_forgotten(tmp_path, monkeypatch):
    may_load, load = threading.Event(), front_ends._load_consoles
    monkeypatch.setattr(front_ends, "_load_consoles", lambda early: may_load.wait(GIVE_UP_S) and load(early))
    file = config_file(output(pixels=1), inputs=loopback_inputs(), web=False)
    service = Service(bridge := Bridge(file, bind_address="127.0.0.1"))
    async with AsyncExitStack() as stack:
        starting = asyncio.create_task(stack.enter_async_context(service.running()))
        await until(lambda: any(one.listening for one in bridge.status().inputs))
        desk = Desk(bridge)
        stack.callback(desk.socket.close)
        desk.send(art_tod_request(1))
        try:
            assert os.getpid() in [one.pid for one in await asyncio.to_thread(running_services)]
        finally:
            may_load.set()
        assert (await desk.hear())[8:10] == b"\x00\x81"  # ArtTodData
        await starting
