"""Answers ArtPoll and DDP's status query, at a limited rate so that we cannot be used to flood anyone."""

import socket
from contextlib import suppress

from pixelbridge import __version__
from pixelbridge.allowance import Allowance
from pixelbridge.engine.engine import Engine
from pixelbridge.network.interfaces import mac_address
from pixelbridge.network.listener import Address
from pixelbridge.protocols import artnet, ddp
from pixelbridge.protocols.packet import BadPacket

MAX_ANNOUNCED_UNIVERSES = 255
"""BindIndex is one byte."""
POLLER_BURST, POLLS_A_SECOND = 6, 1
REPLY_BURST, REPLIES_A_SECOND = 1024, 256
_MAX_POLLERS = 64


class Responder:
    def __init__(self, engine: Engine, name: str, has_web_page: bool) -> None:
        self._engine, self._name, self._has_web_page = engine, name, has_web_page
        self._pollers: dict[tuple[str, str], Allowance] = {}
        self._replies = Allowance(REPLY_BURST, REPLIES_A_SECOND)
        self._macs: dict[str, bytes] = {}
        self._count = 0

    def answer_poll(self, poll: artnet.Poll, sock: socket.socket, poller: Address, now: float) -> None:
        self._allow("artnet", poller, now)
        ports = [port for port in self._ports() if poll.bottom <= port.port_address <= poll.top]
        self._spend(len(ports), now)
        # Replies go to Art-Net's port, whichever the poll came from. On any other port that rule has no meaning.
        to = (poller[0], artnet.PORT) if self._engine.artnet_input.port == artnet.PORT else poller
        try:
            address = _own_address(sock, to, self._engine.frames.inputs.interface)
        except OSError:
            raise BadPacket("no-route") from None
        with suppress(OSError):
            if address not in self._macs:
                self._macs[address] = mac_address(address)
            node = artnet.Node(self._name, __version__, address, self._macs[address], self._has_web_page)
            self._count += 1
            for port in ports:
                sock.sendto(artnet.poll_reply(node, port, self._count), to)

    def answer_status(self, sock: socket.socket, asker: Address, now: float) -> None:
        self._allow("ddp", asker, now)
        self._spend(1, now)
        with suppress(OSError):
            sock.sendto(ddp.status_reply(self._name, __version__), asker)

    def _ports(self) -> list[artnet.Port]:
        settings = self._engine.artnet_input
        ports: list[artnet.Port] = []
        for number, universe in self._engine.frames.universes.items():
            address = number + settings.universe_offset
            if 0 <= address <= artnet.LAST_PORT_ADDRESS and len(ports) < MAX_ANNOUNCED_UNIVERSES:
                state = (bool(universe.winners), len(universe.winners) > 1, settings.merge == "ltp")
                ports.append(artnet.Port(address, len(ports) + 1, *state))
        return ports

    def _allow(self, protocol: str, poller: Address, now: float) -> None:
        key = (protocol, poller[0])
        allowance = self._pollers.pop(key, None) or Allowance(POLLER_BURST, POLLS_A_SECOND)
        self._pollers[key] = allowance
        if len(self._pollers) > _MAX_POLLERS:
            del self._pollers[next(iter(self._pollers))]
        if not allowance.spend(now):
            raise BadPacket("rate-limit")

    def _spend(self, replies: int, now: float) -> None:
        if not self._replies.spend(now, max(replies, 1)):
            raise BadPacket("rate-limit")


def _own_address(listening: socket.socket, peer: Address, interface: str | None) -> str:
    """Our address on the peer's network: the one that the kernel would send to it from."""
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        if interface:
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, interface.encode())
        probe.bind((listening.getsockname()[0], 0))
        probe.connect(peer)
        address: str = probe.getsockname()[0]
        return address
