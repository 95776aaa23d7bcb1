"""What is loaded before the first light, and what a feature that is off costs."""

import json
import subprocess
import sys

import pytest

from pixelbridge.service.notices import HintPace
from tests.support import GIVE_UP_S, config_text, loopback_inputs, output

# Tells what was loaded when the ports had opened, and when the service was ready.
WATCHED = """
import gc, json, os, sys
from pixelbridge.cli import main
from pixelbridge.service import bridge, process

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
    front_ends = set().union(*FEATURES.values())
    assert not lit & (front_ends | ON_DEMAND)
    assert ready >= front_ends


def test_what_is_off_is_never_loaded(tmp_path):
    _, ready = loaded(tmp_path, inputs=loopback_inputs() | {"artnet": False}, web=False)
    assert not ready & ON_DEMAND.union(*FEATURES.values())


@pytest.mark.parametrize(("is_steady", "due"), [(False, [2, 7, 12, 17, 22, 27, 30, 32]), (True, [2, 7, 22, 30, 32])])
def test_the_logs_hints_follow_a_change_soon_and_a_lost_signal_at_once(is_steady, due):
    pace = HintPace()
    assert [now for now in range(35) if pace.is_due([now < 30], is_steady, now)] == due
