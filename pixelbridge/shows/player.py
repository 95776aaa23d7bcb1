"""Sends a sequence over the network."""

import threading
from collections.abc import Callable
from time import monotonic

from pixelbridge.network.sender import Sender
from pixelbridge.pixels.patch import Bytes
from pixelbridge.shows.fseq import Sequence
from pixelbridge.shows.playback import on_time
from pixelbridge.shows.routing import Route


class Player:
    def __init__(self, sequence: Sequence, route: Route, sender: Sender) -> None:
        self._sequence, self._sender = sequence, sender
        self._indexes = {address: sequence.locate(channels) for address, channels in route.items()}
        self._stopped = threading.Event()
        self.sent = self.skipped = 0

    def run(self, on_frame: Callable[[int], None], *, repeat: bool) -> None:
        """Blocks until the end or `stop`. `on_frame` gets the number of each frame that was sent."""
        header, expected = self._sequence.header, 0
        for number, frame in on_time(self._sequence, monotonic(), monotonic, self._stopped.wait, repeat=repeat):
            if self._stopped.is_set():
                return
            self._send(frame)
            self.sent += 1
            self.skipped += (number - expected) % header.frames
            expected = number + 1
            on_frame(number)
        self._stopped.wait(header.frame_ms / 1000)  # The last frame lasts as long as the others.

    def stop(self) -> None:
        """From any thread."""
        self._stopped.set()

    def _send(self, frame: Bytes) -> None:
        parts = {address: frame.take(index).tobytes() for address, index in self._indexes.items()}
        if self._sender.protocol != "ddp":
            self._sender.send_universes(parts)
            return
        for count, (offset, data) in enumerate(parts.items(), 1):
            self._sender.send_ddp(offset, data, push=count == len(parts))
