"""Keeps listeners, multicast memberships and flood filters matching the engine's needs and the interfaces."""

import socket
from collections.abc import Callable, Mapping
from time import monotonic

from pixelbridge.config.schema import Inputs
from pixelbridge.engine.engine import Engine
from pixelbridge.errors import RunError
from pixelbridge.network.flood import FloodGate
from pixelbridge.network.interfaces import LinkWatch, interface_names
from pixelbridge.network.listener import ANY_ADDRESS, Address, Listener, Reader
from pixelbridge.network.multicast import Memberships
from pixelbridge.network.troubles import Troubles
from pixelbridge.protocols import sacn
from pixelbridge.protocols.packet import TITLES
from pixelbridge.status import Hint, ProtocolName

_SURVEY_S = 5.0
"""How often to look for other programs on our ports, and for interfaces that no notice told us of."""


class Sockets:
    def __init__(
        self,
        engine: Engine,
        bind_address: str,
        handlers: Mapping[str, Callable[[bytes, Address], None]],
        reader: Reader,
    ) -> None:
        """On any `bind_address` but 0.0.0.0 there is only unicast, and no group is joined."""
        self.listeners: dict[ProtocolName, Listener] = {}
        self._engine, self._bind_address = engine, bind_address
        self._handlers, self._reader = handlers, reader
        self._memberships = Memberships()
        self._gates: dict[ProtocolName, FloodGate] = {}
        self._links: LinkWatch | None = None
        self._interfaces: dict[int, str] = {}
        self._bound_to: tuple[str | None, int | None] = (None, None)
        self._troubles = Troubles()
        self._found: list[Hint] = []
        self._surveyed_at = 0.0
        self._sync_changes = self._unpatched_packets = 0

    def socket_of(self, protocol: ProtocolName) -> socket.socket | None:
        return self.listeners[protocol].socket

    def check_new_ports(self, inputs: Inputs) -> None:
        """Raises `RunError` rather than give up a port that works for one that does not."""
        for protocol, settings in inputs.enabled.items():
            old = self.listeners.get(protocol)
            if old and old.socket and old.port != settings.port:
                probe = Listener(protocol, settings.port, self._handlers[protocol], self._reader)
                probe.open(self._bind_address, None)
                probe.close()
                if probe.error:
                    raise RunError(probe.error)

    def configure(self, now: float) -> None:
        """A listener whose port stays is left open, so that a reload loses no packet."""
        inputs = self._engine.frames.inputs
        self._links = self._links or LinkWatch(self._links_changed)
        self._lift_gates()
        for protocol in TITLES:
            old, settings = self.listeners.get(protocol), inputs.enabled.get(protocol)
            if old and (not settings or settings.port != old.port):
                self.listeners.pop(protocol).close()
            if settings and protocol not in self.listeners:
                self.listeners[protocol] = Listener(protocol, settings.port, self._handlers[protocol], self._reader)
        self._survey(now)
        self._judge_floods(now)

    def close(self) -> None:
        for listener in self.listeners.values():
            listener.close()
        self._memberships.close()
        if self._links:
            self._links.close()

    def drain(self) -> None:
        for listener in self.listeners.values():
            listener.drain()

    def follow_traffic(self) -> None:
        """Called after each drain: a newly named sync address, or a flood, cannot wait for `housekeep`."""
        if self._engine.frames.syncs.changes != self._sync_changes:
            self._sync_changes = self._engine.frames.syncs.changes
            self._join(monotonic())
        if self._engine.survey.packets > self._unpatched_packets + 100:
            self._judge_floods(monotonic())

    def housekeep(self, now: float) -> None:
        if now - self._surveyed_at >= _SURVEY_S or any(listener.error for listener in self.listeners.values()):
            self._survey(now)
        self._judge_floods(now)

    @property
    def hints(self) -> list[Hint]:
        failed = [Hint("port", "error", one.error, one.protocol) for one in self.listeners.values() if one.error]
        multicast = [Hint("multicast", "warning", error)] if (error := self._memberships.error) else []
        return failed + multicast + self._found

    def _survey(self, now: float) -> None:
        self._surveyed_at = now
        self._links_changed(set())
        frames = self._engine.frames
        heard = {source.universe.number for source in frames.sources() if source.sender.protocol == "sacn"}
        heard |= {group.address for group in frames.syncs.groups.values() if group.active}
        heard |= {sacn.DISCOVERY_UNIVERSE} if self._engine.survey.announcers else set()
        self._memberships.renew((universe for universe in self._groups() if universe not in heard), now)
        self._found = self._troubles.find(self.listeners.values())

    def _links_changed(self, deleted: set[int]) -> None:
        chosen = self._engine.frames.inputs.interface
        self._interfaces = {index: name for index, name in interface_names().items() if chosen in (None, name)}
        # A socket stays bound to the old index when its interface is created anew.
        bound_to = (chosen, next(iter(self._interfaces), None) if chosen else None)
        if bound_to != self._bound_to:
            self._bound_to = bound_to
            self._lift_gates()
            for listener in self.listeners.values():
                listener.close()
        for listener in self.listeners.values():
            if listener.socket is None:
                listener.open(self._bind_address, chosen)
        self._memberships.forget(deleted)
        self._join(monotonic())

    def _groups(self) -> list[int]:
        settings, frames = self._engine.frames.inputs.sacn, self._engine.frames
        if not (settings and settings.multicast and self._bind_address == ANY_ADDRESS):
            return []
        wanted = [*frames.universes, *frames.syncs.joined_addresses, *self._engine.survey.followed]
        return [*filter(None, dict.fromkeys(wanted)), sacn.DISCOVERY_UNIVERSE]

    def _join(self, now: float) -> None:
        groups = self._groups()
        self._memberships.update(groups, self._interfaces if groups else {}, now)

    def _judge_floods(self, now: float) -> None:
        survey = self._engine.survey
        self._unpatched_packets = survey.packets
        for protocol, listener in self.listeners.items():
            if protocol != "ddp" and listener.socket and self._engine.frames.universes:
                count = survey.unpatched_packets[protocol]
                if protocol not in self._gates:
                    offset = self._engine.artnet_input.universe_offset if protocol == "artnet" else 0
                    on_wire = [number + offset for number in self._engine.frames.universes if number + offset >= 0]
                    self._gates[protocol] = FloodGate(protocol, on_wire, now, count)
                gate = self._gates[protocol]
                gate.judge(listener.socket, count, now)
                survey.weights[protocol] = gate.weight

    def _lift_gates(self) -> None:
        while self._gates:
            protocol, gate = self._gates.popitem()
            if sock := self.socket_of(protocol):
                gate.lift(sock)
            self._engine.survey.weights[protocol] = 1
