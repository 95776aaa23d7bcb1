"""A show beside an MQTT broker that misbehaves."""

import signal
from collections.abc import Iterator
from itertools import count

from benchmarks import case, show
from benchmarks.board import MOST_RESIDENT_MB, pixelbridge
from benchmarks.report import Figure, spread
from benchmarks.show import FPS, Desk
from tests.system.lab import Lab

MQTT_TOOLS = {"mosquitto": "mosquitto", "mosquitto_pub": "mosquitto-clients"}

_COMMANDS = """yes '{"state":"ON","brightness":9,"effect":"twinkle","transition":1}' | head -20000 > commands
timeout 10 mosquitto_pub -t pixelbridge/bench/lamp/set -l < commands"""


def broker(lab: Lab, scale: float) -> Iterator[Figure]:
    """An MQTT broker that is absent, comes up, brings 20,000 commands, freezes, and is killed."""
    desk, home = Desk(lab), lab.host()
    (home.folder / "broker.conf").write_text("listener 1883\nallow_anonymous true\nmax_queued_messages 0\n")
    board = pixelbridge(lab, mqtt={"host": home.address, "id": "bench"})
    started, frames = [], count()
    # By the second, and at the broker's own pace whatever the scale.
    steps = {
        2: lambda: started.append(home.start("mosquitto", "-c", "broker.conf")),
        12: lambda: home.start("sh", "-c", _COMMANDS),
        25: lambda: started[0].send_signal(signal.SIGSTOP),
        62: lambda: started[0].kill(),
    }
    result = case.run(
        desk,
        [board],
        show.sacn(board.host.address),
        round(70 * FPS * max(scale, 1)),
        between=lambda: steps.get(next(frames) / FPS, lambda: None)(),
    )
    yield Figure("Lamp commands arrived", board.status()["lamp"]["effect"] == "twinkle", "", ("≥", 1))
    yield from result.figures("A broker outage")
    yield from spread("Latency", result.trial.latencies_us)
    yield Figure("CPU", result.trial.cpu_percent, "%", decimals=1)
    yield Figure("Exceptions", board.bugs(), "", ("≤", 0))
    yield Figure("Peak resident memory", board.resident_mb(peak=True), " MB", ("≤", MOST_RESIDENT_MB), 1)
