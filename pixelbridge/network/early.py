"""Opens the ports as soon as the configuration is known. The kernel keeps what arrives while the rest is loaded.

Nothing is shown until every running sender has had time to be heard, and this lets that time pass meanwhile.
"""

import socket
from contextlib import suppress
from time import monotonic

from pixelbridge.config.layout import lay_out
from pixelbridge.config.schema import Config
from pixelbridge.network.multicast import Memberships, groups_of
from pixelbridge.network.udp import ANY_ADDRESS, listen_on


class EarlyPorts:
    def __init__(self) -> None:
        self.since: float | None = None
        """When the last port was opened. None unless every sender could be heard from then on."""
        self.memberships = Memberships()
        self._sockets: dict[int, socket.socket] = {}

    def open(self, config: Config) -> None:
        """Whatever is in the way, such as another program on a port, is left for the listeners to deal with."""
        if config.inputs.interface:
            return
        protocols = config.inputs.protocols.values()
        universes = sorted({number for layout in lay_out(config) for number in layout.universes})
        with suppress(OSError):
            for protocol in protocols:
                self._sockets[protocol.port] = listen_on(ANY_ADDRESS, protocol.port, only_if_free=True)
            groups = [group for protocol in protocols for group in groups_of(protocol, universes)]
            self.memberships.update(groups, dict(socket.if_nameindex()), now := monotonic())
            self.since = None if self.memberships.error else now

    def take(self, port: int) -> socket.socket | None:
        return self._sockets.pop(port, None)

    def close(self) -> None:
        """The sockets that nobody has taken."""
        while self._sockets:
            self._sockets.popitem()[1].close()
