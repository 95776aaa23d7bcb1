"""Those who stay for the whole soak: an MQTT broker with two clients, a MultiSync player, and a viewer."""

import json
import os
import time
from collections.abc import Iterable, Iterator
from itertools import pairwise

from benchmarks import show
from benchmarks.board import BenchError, Board, output
from benchmarks.recording import Write
from benchmarks.report import Figure
from benchmarks.sequences import STEP_S, write_show
from benchmarks.viewer import Viewer
from pixelbridge.protocols.multisync import GROUP, PORT
from tests import packets
from tests.system.lab import Lab

BUS = 3
OUTPUT = output(BUS, speed="fast", universe=100, ddp_channel=1_000_000, show_channel=1)
"""The sequence's own strip, to which nobody sends live data."""
SONG, SONG_FRAMES = "song.fseq", 1200
TICKS_A_SECOND, TICKS_A_SYNC, TICKS_A_COMMAND = 20, 5, 10
MOST_FRAMES_OFF = 2

_TOPIC = "pixelbridge/soak"


class Company:
    def __init__(self, lab: Lab, board: Board) -> None:
        """The bridge is then to be started with `keys` and `OUTPUT`."""
        self._board, self._home = board, lab.host(default_route=True)
        self._commands, self._viewed = self._home.folder / "commands", self._home.folder / "viewed"
        self._in_step, self._last_number = 0, -1
        self.keys = {"mqtt": {"host": self._home.address, "id": "soak"}, "inputs": {"multisync": True}}
        (folder := board.host.folder / "pixelbridge/sequences").mkdir(parents=True)
        write_show(folder / SONG, SONG_FRAMES)
        (self._home.folder / "broker.conf").write_text("listener 1883\nallow_anonymous true\n")
        self._broker = self._home.start("mosquitto", "-c", "broker.conf")

    def begin(self, seconds: float) -> None:
        board, home = self._board, self._home
        board.wait_for("the broker", lambda: " running" in self._broker.output())
        self._listener = home.start("mosquitto_sub", "-v", "-t", f"{_TOPIC}/+")
        board.wait_for("the bridge to reach the broker", lambda: "/availability online" in self._listener.output())
        os.mkfifo(self._commands)
        home.start("sh", "-c", f"exec mosquitto_pub -t {_TOPIC}/lamp/set -l < {self._commands.name}")
        self._ticks, self._began_ns = range(round(seconds * TICKS_A_SECOND)), time.monotonic_ns()
        self._process = show.in_background(home.lab, self._keep_company)

    def _keep_company(self) -> None:
        viewer, player, heard_at = Viewer(self._home, self._board), self._home.socket(), [time.monotonic()]
        with self._commands.open("w", buffering=1) as commands:
            for tick in self._ticks:
                show.sleep_until(self._began_ns / 1e9 + tick / TICKS_A_SECOND)
                before = viewer.received_bytes
                viewer.read()
                heard_at += [time.monotonic()] * (viewer.received_bytes > before)
                if tick % TICKS_A_SYNC == 0:
                    position_s = self._position(time.monotonic_ns()) * STEP_S
                    player.sendto(packets.cue("sync", SONG, position_s), (GROUP, PORT))
                if tick % TICKS_A_COMMAND == 0:
                    viewer.show_life()
                    color = dict(zip("rgb", (tick // TICKS_A_COMMAND).to_bytes(3), strict=True))
                    print(json.dumps({"state": "ON", "color": color}), file=commands)
        silences_s = (later - earlier for earlier, later in pairwise([*heard_at, time.monotonic()]))
        self._viewed.write_text(str(max(silences_s)))

    def _position(self, at_ns: int) -> float:
        """In frames of the song, which repeats."""
        return (at_ns - self._began_ns) / 1e9 / STEP_S % SONG_FRAMES

    def note(self, writes: Iterable[Write]) -> None:
        """Takes those of `BUS`."""
        end_ns = self._began_ns + len(self._ticks) * 10**9 // TICKS_A_SECOND
        for at_ns, _, number in writes:
            if number is not None and number != self._last_number and at_ns < end_ns:
                self._last_number = number
                self._in_step += abs(self._position(at_ns) - number) <= MOST_FRAMES_OFF

    def figures(self) -> Iterator[Figure]:
        self._process.join()
        if self._process.exitcode:
            raise BenchError("The player, the viewer or the MQTT client has failed. Its error is above.")
        messages = [line.partition(" ")[::2] for line in self._listener.output().splitlines()]
        lamps = (json.loads(payload)["color"] for topic, payload in messages if topic == f"{_TOPIC}/lamp")
        sent = range(len(self._ticks[::TICKS_A_COMMAND]))
        echoed = {int.from_bytes(bytes(color[letter] for letter in "rgb")) for color in lamps}.intersection(sent)
        name = f"MQTT: commands of {len(sent):,} that came back as the lamp's state"
        yield Figure(name, 100 * len(echoed) / len(sent), "%", ("≥", 99), 1)
        yield Figure("MQTT: other states published", sum(topic != f"{_TOPIC}/lamp" for topic, _ in messages))
        yield Figure("MQTT: times offline", messages.count((f"{_TOPIC}/availability", "offline")), "", ("≤", 0))
        frames = round(len(self._ticks) / TICKS_A_SECOND / STEP_S)
        name = f"MultiSync: frames of {frames:,} written in step with the player"
        yield Figure(name, 100 * self._in_step / frames, "%", ("≥", 95), 1)
        yield Figure("The lasting viewer's longest wait", float(self._viewed.read_text()), " s", ("≤", 2), 2)
