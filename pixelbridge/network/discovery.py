"""Answers consoles that look for nodes, at a limited rate so that we cannot be used to flood anyone."""

import socket
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from time import monotonic

from pixelbridge import __version__
from pixelbridge.common.allowance import Allowance, Allowances
from pixelbridge.common.frozen import frozen
from pixelbridge.common.status import Hint
from pixelbridge.config.schema import Config
from pixelbridge.engine.values import Origin
from pixelbridge.network.interfaces import mac_address
from pixelbridge.network.listener import Listener
from pixelbridge.pixels.layout import OnLoss, OutputLayout
from pixelbridge.protocols.adapter import Adapter, Attend, Endpoint, Node, Port
from pixelbridge.protocols.events import BadPacket, Query, Question, Space, universe

POLLER_BURST, POLLS_A_SECOND = 6, 1
REPLY_BURST, REPLIES_A_SECOND = 1024, 256
_MAX_POLLERS = 64
_STRANGER_S = 20.0
"""Consoles poll every 3 to 8 s."""


class Responder:
    def __init__(self, count_winners: Callable[[Space], int]) -> None:
        """It is silent until `configure`. Its limits outlast each configuration, since consoles can make one."""
        self.attend: Attend | None = None
        self.has_lamp = self.is_located = False
        """With a lamp, a lost signal gives way to a stored look, whatever the outputs' `on_loss`."""
        self.on_loss: Mapping[int, OnLoss] = {}
        """For each patched universe, in wiring order: that of the first output which shows it."""
        self._count_winners = count_winners
        self._config: Config | None = None
        self._pollers = Allowances(POLLER_BURST, POLLS_A_SECOND, _MAX_POLLERS)
        self._replies = Allowance(REPLY_BURST, REPLIES_A_SECOND)
        self._macs: dict[str, bytes] = {}
        self._count = 0
        self._stranger: tuple[str, str, float] | None = None
        """The latest console on another subnet: its protocol's title, its address, and when it asked."""

    def configure(self, config: Config, layouts: Sequence[OutputLayout]) -> None:
        on_loss: dict[int, OnLoss] = {}
        for layout in layouts:
            for span in (span for segment in layout.segments for span in segment.spans):
                on_loss.setdefault(span.universe, layout.on_loss)
        self._config, self.on_loss, self._macs = config, on_loss, {}

    def ports(self) -> list[Port]:
        """Their order stays when a console gives one another universe."""
        return [
            Port(number, self._count_winners(universe(number)), "play" if self.has_lamp else on_loss)
            for number, on_loss in self.on_loss.items()
        ]

    def answer(self, listener: Listener, question: Question, origin: Origin) -> None:
        """Raises `BadPacket` if it cannot."""
        if not self._config:
            return
        if isinstance(question, Query):
            if not self._pollers.spend((listener.protocol.name, origin.address), monotonic()):
                raise BadPacket("rate-limit")
            self.describe(listener, question, origin)
        elif self.attend:
            self.attend(question, _Caller(self, listener, origin))

    def describe(self, listener: Listener, query: Query, origin: Origin, refusal: str = "") -> None:
        """Raises `BadPacket` if it cannot."""
        if not ((config := self._config) and (sock := listener.socket)):
            return
        protocol, now = listener.protocol, monotonic()
        to = (origin.address, protocol.reply_port(origin.port))
        # A broadcast comes from our own cable. If its sender is in none of our subnets, a gateway will not find it.
        if not (origin.unicast or _own_address(sock, to, routed=False)):
            self._stranger = (protocol.title, origin.address, now)
        if not (address := _own_address(sock, to, routed=True, interface=config.inputs.interface)):
            self._stranger = (protocol.title, origin.address, now)
            raise BadPacket("no-route")
        if address not in self._macs:
            self._macs[address] = mac_address(address)
        self._count += 1
        is_public = config.web is not None and not config.web.listen.host.is_loopback
        state = (self._count, self.attend is not None, self.is_located, refusal)
        node = Node(config.name, __version__, address, self._macs[address], is_public, *state)
        replies = protocol.answer(query, node, self.ports())
        if not self._replies.spend(now, max(len(replies), 1)):
            raise BadPacket("rate-limit")
        _send(listener, replies, origin)

    def hints(self, now: float) -> list[Hint]:
        if not self._stranger or now - self._stranger[2] > _STRANGER_S:
            return []
        title, address, _ = self._stranger
        message = (
            f"A console at {address} is looking for {title} nodes, but it is on another subnet, so it cannot find "
            "this board. Give the board an address in the console's subnet, or the console one in the board's."
        )
        return [Hint("no-route", "warning", message)]


@frozen
class _Caller:
    """Its commands are served at a limited rate, which limits these replies."""

    responder: Responder
    listener: Listener
    origin: Origin

    @property
    def address(self) -> str:
        return self.origin.address

    @property
    def protocol(self) -> Endpoint:
        return self.listener.protocol

    def ports(self) -> list[Port]:
        return self.responder.ports()

    def has_port(self, number: int) -> bool:
        return isinstance(self.protocol, Adapter) and number - self.protocol.universe_offset in self.responder.on_loss

    def reply(self, packets: Sequence[bytes]) -> None:
        _send(self.listener, packets, self.origin)

    def describe(self, query: Query, refusal: str) -> None:
        with suppress(BadPacket):
            self.responder.describe(self.listener, query, self.origin, refusal)


def _send(listener: Listener, packets: Sequence[bytes], asker: Origin) -> None:
    if sock := listener.socket:
        with suppress(OSError):
            for packet in packets:
                sock.sendto(packet, (asker.address, listener.protocol.reply_port(asker.port)))


def _own_address(
    listening: socket.socket, peer: tuple[str, int], routed: bool, interface: str | None = None
) -> str | None:
    """The one that the kernel would send to the peer from; None if it has no way there."""
    with suppress(OSError), socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        # Bound to an interface, the kernel takes every address to be on it.
        if interface:
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, interface.encode())
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_DONTROUTE, not routed)
        probe.bind((listening.getsockname()[0], 0))
        probe.connect(peer)
        address: str = probe.getsockname()[0]
        return address
    return None
