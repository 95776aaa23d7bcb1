"""Keeps figures on what is heard but not shown: unpatched universes, preview data and universe discovery."""

from typing import NamedTuple

from pixelbridge.engine.source import Sender, Stream

MAX_STREAMS = 512
MAX_ANNOUNCERS = 32
MAX_ANNOUNCED_UNIVERSES = 1024
"""For each announcer."""
STREAM_TIMEOUT_S = 10.0
ANNOUNCEMENT_TIMEOUT_S = 25.0
"""Discovery packets come every 10 s."""


class Heard(NamedTuple):
    sender: Sender
    universe: int
    """As on the wire."""
    preview: bool


class Announcer(NamedTuple):
    name: bytes
    universes: dict[int, float]


class Survey:
    def __init__(self) -> None:
        self.streams: dict[Heard, Stream] = {}
        self.announcers: dict[Sender, Announcer] = {}
        self.packets = 0
        self.unpatched_packets = {"sacn": 0, "artnet": 0}
        self.weights = {"sacn": 1, "artnet": 1}
        """How many packets each unpatched one stands for, while the kernel passes only a sample."""
        self.followed: list[int] = []
        """Unpatched universes whose multicast groups are joined all the same, for `monitor`."""

    def hear(self, heard: Heard, name: bytes, priority: int, slots: bytes, now: float) -> None:
        self.packets += 1
        weight = 1 if heard.preview else self.weights[heard.sender.protocol]
        self.unpatched_packets[heard.sender.protocol] += 0 if heard.preview else weight
        if (stream := self.streams.get(heard)) is None:
            if len(self.streams) >= MAX_STREAMS:
                return
            stream = self.streams[heard] = Stream(heard.sender, now)
        stream.name, stream.priority, stream.payload, stream.heard_at = name, priority, slots, now
        stream.packets += weight

    def announce(self, sender: Sender, name: bytes, universes: tuple[int, ...], now: float) -> None:
        if sender in self.announcers or len(self.announcers) < MAX_ANNOUNCERS:
            known = self.announcers.setdefault(sender, Announcer(name, {})).universes
            for universe in universes:
                if universe in known or len(known) < MAX_ANNOUNCED_UNIVERSES:
                    known[universe] = now

    def expire(self, now: float) -> None:
        self.streams = {key: one for key, one in self.streams.items() if now - one.heard_at < STREAM_TIMEOUT_S}
        for sender, (name, universes) in list(self.announcers.items()):
            if recent := {universe: at for universe, at in universes.items() if now - at < ANNOUNCEMENT_TIMEOUT_S}:
                self.announcers[sender] = Announcer(name, recent)
            else:
                del self.announcers[sender]
