"""Hints from the sockets: another program on one of our ports, and packets that are being dropped."""

import os
from collections import Counter
from collections.abc import Collection, Iterator

from pixelbridge.network import ports
from pixelbridge.network.listener import Listener
from pixelbridge.protocols.packet import TITLES
from pixelbridge.status import Hint

_MALFORMED_WORTH_A_HINT = 10
_WELL_FORMED = ("sequence", "duplicate", "too-many-sources", "rate-limit", "internal-error")


class Troubles:
    def __init__(self) -> None:
        self._sharers: dict[frozenset[int], str] = {}
        """Who holds these sockets. Finding out is slow, so it is done once."""
        self._dropped: dict[Listener, Counter[str]] = {}

    def find(self, listeners: Collection[Listener]) -> list[Hint]:
        """Drops count since the last call."""
        hints = [*self._shared_ports(listeners), *(hint for listener in listeners for hint in self._drops(listener))]
        self._dropped = {listener: listener.dropped.copy() for listener in listeners}
        return hints

    def _shared_ports(self, listeners: Collection[Listener]) -> Iterator[Hint]:
        bound = ports.bound_sockets([listener.port for listener in listeners])
        known, self._sharers = self._sharers, {}
        for listener in listeners:
            own = {os.fstat(listener.socket.fileno()).st_ino} if listener.socket else set()
            if others := frozenset(bound[listener.port] - own):
                who = self._sharers[others] = known.get(others) or ports.describe(ports.owners(others))
                harm = f", which can take the {TITLES[listener.protocol]} packets sent to this board's address"
                message = (
                    f"UDP port {listener.port} is {'also ' * bool(own)}held by {who}{harm * bool(own)}. "
                    "Stop that program, or turn that protocol off in it."
                )
                yield Hint("port-shared", "warning", message, listener.protocol)

    def _drops(self, listener: Listener) -> Iterator[Hint]:
        title = TITLES[listener.protocol]
        for reason, count in (listener.dropped - self._dropped.get(listener, Counter())).items():
            if reason == "too-many-sources":
                message = f"A universe has more {title} senders than can be merged, so the latest is ignored. Stop one."
                yield Hint(reason, "warning", message, listener.protocol)
            elif reason == "no-route":
                message = (
                    "A console on another subnet is looking for Art-Net nodes, and our reply cannot reach it. "
                    "Give the board an address in the console's subnet."
                )
                yield Hint(reason, "warning", message)
            elif count >= _MALFORMED_WORTH_A_HINT and reason not in _WELL_FORMED:
                message = (
                    f"Packets on the {title} port are malformed ({reason}) and dropped. "
                    "Check the sender's protocol, port and universe numbers."
                )
                yield Hint("malformed", "warning", message, f"{listener.protocol} {reason}")
