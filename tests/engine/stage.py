"""The engine on a fake clock, with a record of what each output was given."""

from collections import Counter

from pixelbridge.config.layout import lay_out
from pixelbridge.engine.engine import Engine
from pixelbridge.engine.report import universe_statuses
from pixelbridge.engine.values import Origin
from pixelbridge.hints.rules import find_hints
from pixelbridge.pixels.patch import compile_patch
from pixelbridge.protocols.events import BadPacket
from tests.packets import protocol_of
from tests.support import config_file, output

DESK, SECOND, THIRD = "10.0.0.1", "10.0.0.2", "10.0.0.3"
LOST = "lost"


class Stage:
    def __init__(self, *outputs, inputs=None, running_for=1.0, heard_for=None, **keys):
        self.now = self._housekept_at = 100.0
        self.dropped = Counter()
        self.patches = []
        self.engine = Engine(self._show, heard_since=None if heard_for is None else self.now - heard_for)
        self.record = []
        """(time, output's position, R G B bytes or LOST)"""
        self.pictures = {}
        """Each output's latest, also the one that came with a loss."""
        self.configure(*(outputs or [keys or {"pixels": 1}]), inputs=inputs)
        if running_for is not None:
            self.wait(running_for)

    def configure(self, *outputs, inputs=None):
        config = config_file(*(output(**keys) for keys in outputs), inputs=inputs or {}).config
        kept = {patch.layout.name: patch for patch in self.patches}
        self.patches = [
            kept[one.name] if one.name in kept and kept[one.name].layout == one else compile_patch(one)
            for one in lay_out(config)
        ]
        self.engine.configure(config.inputs.protocols, self.patches, self.now)

    def send(self, *datagrams, ip=DESK, port=5000, link=1, gap=0.0001):
        for datagram in datagrams:
            try:
                protocol = self.engine.protocols[protocol_of(datagram)]
                self.engine.receive(protocol, datagram, Origin(ip, port, link), self.now)
            except BadPacket as bad:
                self.dropped[bad.reason] += 1
            self.wait(gap)

    def burst(self, datagrams, ip=DESK, port=5000, link=1):
        """As the listener passes on one read. True if it was taken as a whole."""
        protocol, origins = self.engine.protocols[protocol_of(datagrams[0])], [Origin(ip, port, link)] * len(datagrams)
        if self.engine.repeat(protocol, datagrams, origins, self.now):
            return True
        refused = self.dropped.total()
        for datagram in datagrams:
            try:
                self.engine.receive(protocol, datagram, origins[0], self.now)
            except BadPacket as bad:
                self.dropped[bad.reason] += 1
        if self.dropped.total() == refused:
            self.engine.learn(protocol, datagrams, origins, self.now)
        return False

    def play(self, events):
        """Each event is a time from now, a datagram and perhaps the keywords of `send`."""
        began = self.now
        for at, datagram, *keys in sorted(events, key=lambda event: event[0]):
            self.wait(max(began + at - self.now, 0))
            self.send(datagram, gap=0, **(keys[0] if keys else {}))
        self.wait(0.02)

    def wait(self, seconds):
        end = self.now + seconds
        for _ in range(10_000):
            if (due := min(self.engine.deadline(), self._housekept_at + 1)) > end:
                self.now = end
                return
            self.now = max(self.now, due)
            if self.now >= self._housekept_at + 1:
                self._housekept_at = self.now
                self.engine.housekeep(self.now)
            else:
                self.engine.tick(self.now)
        raise AssertionError("the engine's timer spins")

    def _show(self, patch, picture, lost, now):
        index = self.patches.index(patch)
        self.pictures[index] = patch.in_color_order(picture).tobytes()
        self.record.append((now, index, LOST if lost else self.pictures[index]))

    def frames(self, index=0):
        return [picture for _, position, picture in self.record if position == index]

    def looks(self, index=0):
        """The frames without repeats."""
        frames = self.frames(index)
        return [look for look, before in zip(frames, [None, *frames], strict=False) if look != before]

    def lit(self, index=0):
        return (self.frames(index) or [None])[-1]

    def snapshot(self):
        self.engine.housekeep(self.now)
        return self.engine.snapshot(self.now)

    def hints(self):
        return {hint.kind: hint.message for hint in find_hints(self.snapshot())}

    def universes(self):
        return universe_statuses(self.snapshot())
