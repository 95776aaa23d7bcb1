"""The engine on a fake clock, with a record of what each output was given."""

from collections import Counter

from pixelbridge.config.layout import lay_out
from pixelbridge.engine.engine import Engine
from pixelbridge.engine.hints import find_hints
from pixelbridge.engine.report import universe_statuses
from pixelbridge.pixels.patch import compile_patch
from pixelbridge.protocols.packet import BadPacket
from tests.packets import protocol_of
from tests.support import config_file, output

DESK, SECOND, THIRD = "10.0.0.1", "10.0.0.2", "10.0.0.3"
LOST = "lost"


class Stage:
    def __init__(self, *outputs, inputs=None, running_for=1.0, **keys):
        self.now = 100.0
        self.dropped = Counter()
        self.patches = []
        self.engine = None
        self.record = []
        """(time, output's position, R G B bytes or LOST)"""
        self.configure(*(outputs or [keys or {"pixels": 1}]), inputs=inputs)
        self.wait(running_for)

    def configure(self, *outputs, inputs=None):
        config = config_file(*(output(**keys) for keys in outputs), inputs=inputs or {}).config
        kept = {patch.layout.name: patch for patch in self.patches}
        self.patches = [
            kept[one.name] if one.name in kept and kept[one.name].layout == one else compile_patch(one)
            for one in lay_out(config)
        ]
        if self.engine:
            self.engine.configure(config.inputs, self.patches, self.now)
        else:
            self.engine = Engine(config.inputs, self.patches, self.now)
        self._collect()

    def send(self, *datagrams, ip=DESK, gap=0.0001):
        for datagram in datagrams:
            try:
                getattr(self.engine, f"receive_{protocol_of(datagram)}")(datagram, ip, self.now)
            except BadPacket as bad:
                self.dropped[bad.reason] += 1
            self._collect()
            self.wait(gap)

    def wait(self, seconds):
        end, frames = self.now + seconds, self.engine.frames
        for _ in range(10_000):
            if (due := frames.deadline()) > end:
                self.now = end
                return
            self.now = max(self.now, due)
            frames.tick(self.now)
            self._collect()
        raise AssertionError("the engine's timer spins")

    def _collect(self):
        changed, self.engine.frames.changed = self.engine.frames.changed, []
        for canvas in changed:
            picture = LOST if canvas.lost else canvas.patch.in_color_order(canvas.picture).tobytes()
            self.record.append((self.now, self.patches.index(canvas.patch), picture))

    def frames(self, index=0):
        return [picture for _, position, picture in self.record if position == index]

    def lit(self, index=0):
        return (self.frames(index) or [None])[-1]

    def hints(self):
        self.engine.housekeep(self.now)
        return {hint.kind: hint.message for hint in find_hints(self.engine, self.now)}

    def universes(self):
        self.engine.housekeep(self.now)
        return universe_statuses(self.engine, self.now)
