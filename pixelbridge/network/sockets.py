"""Keeps listeners, multicast memberships and flood filters matching the engine's needs and the interfaces."""

from collections.abc import Iterable, Mapping, Sequence
from time import monotonic

from pixelbridge.common.errors import RunError
from pixelbridge.common.status import Hint, InputStatus
from pixelbridge.engine.engine import Engine
from pixelbridge.network.early import EarlyPorts
from pixelbridge.network.flood import FloodGate
from pixelbridge.network.interfaces import LinkWatch, interface_names
from pixelbridge.network.listener import Listener, Reader
from pixelbridge.network.multicast import groups_of
from pixelbridge.network.sharing import Sharing
from pixelbridge.network.troubles import Troubles
from pixelbridge.network.udp import ANY_ADDRESS
from pixelbridge.protocols.adapter import Endpoint

_SURVEY_S = 5.0
"""How often to look for other programs on our ports, and for interfaces that no notice told us of."""
_CALM_SURVEY_S = 15.0
"""The same while a show runs steadily and nothing is amiss."""


class Sockets:
    def __init__(self, engine: Engine, bind_address: str, reader: Reader, early: EarlyPorts) -> None:
        """On any `bind_address` but 0.0.0.0 there is only unicast, and no group is joined."""
        self._listeners: dict[str, Listener] = {}
        self._engine, self._bind_address, self._reader = engine, bind_address, reader
        self._chosen: str | None = None
        self._claims = True
        self._patched: Sequence[int] = ()
        self._followed: Sequence[int] = ()
        self._early, self._memberships = early, early.memberships
        self._gates: dict[str, FloodGate] = {}
        self._links: LinkWatch | None = None
        self._interfaces: dict[int, str] = {}
        self._bound_to: tuple[str | None, int | None] = (None, None)
        self._troubles, self._sharing = Troubles(), Sharing(bind_address == ANY_ADDRESS)
        self._found: list[Hint] = []
        self._surveyed_at = 0.0
        self._packets: dict[Listener, int] = {}
        """As of the last survey."""
        self._sync_addresses = self._unpatched_packets = 0

    def check_new_ports(self, protocols: Mapping[str, Endpoint]) -> None:
        """Raises `RunError` for a change that would give up a port that works, or wait for another bridge's."""
        for name, protocol in protocols.items() if self._links else ():
            old, probe = self._listeners.get(name), Listener(protocol, self._reader)
            if old and old.protocol.port == protocol.port:
                continue
            if old and old.socket:
                probe.open(self._bind_address, self._chosen)
                probe.close()
            if error := probe.error or probe.rivalry(self._chosen):
                raise RunError(error)

    def configure(
        self,
        interface: str | None,
        universes: Sequence[int],
        now: float,
        claims: bool = True,
        others: Iterable[tuple[Endpoint, Reader]] = (),
    ) -> None:
        """A listener whose port stays is left open, so that a reload loses no packet.

        `claims`: whether other bridges must leave these ports to us. `others`: what listens beside the engine.
        """
        self._chosen, self._patched, self._claims = interface, universes, claims
        self._links = self._links or LinkWatch(self._links_changed)
        self._lift_gates()
        old, self._listeners = self._listeners, {}
        for protocol, reader in (*((one, self._reader) for one in self._engine.protocols.values()), *others):
            name = protocol.name
            stays = name in old and old[name].protocol.port == protocol.port
            self._listeners[name] = old.pop(name) if stays else Listener(protocol, reader)
            self._listeners[name].protocol = protocol
        for listener in old.values():
            listener.close()
        self._survey(now)
        self._early.close()
        self._judge_floods(now)

    def follow(self, universes: Sequence[int]) -> None:
        self._followed = universes
        self._join(monotonic())

    def close(self) -> None:
        for listener in self._listeners.values():
            listener.close()
        self._memberships.close()
        if self._links:
            self._links.close()

    def drain(self) -> None:
        for listener in self._listeners.values():
            listener.drain()

    def follow_traffic(self) -> None:
        """Called after each drain: a newly named sync address, or a flood, cannot wait for `housekeep`."""
        if (count := self._engine.new_sync_addresses) != self._sync_addresses:
            self._sync_addresses = count
            self._join(monotonic())
        if self._engine.survey.packets > self._unpatched_packets + 100:
            self._judge_floods(monotonic())

    def housekeep(self, now: float) -> None:
        listeners, waited_s = self._listeners.values(), now - self._surveyed_at
        is_due = waited_s >= _SURVEY_S and (waited_s >= _CALM_SURVEY_S or not self._is_calm(now))
        if is_due or any(one.error for one in listeners):
            self._survey(now)
        self._judge_floods(now)

    def _is_calm(self, now: float) -> bool:
        return self._engine.is_steady(now) and not (self._found or self._troubles.has_news(self._listeners.values()))

    def statuses(self) -> list[InputStatus]:
        return [listener.status() for listener in self._listeners.values()]

    @property
    def hints(self) -> list[Hint]:
        failed = [Hint("port", "error", one.error, name) for name, one in self._listeners.items() if one.error]
        multicast = [Hint("multicast", "warning", error)] if (error := self._memberships.error) else []
        return failed + multicast + self._found

    def _survey(self, now: float) -> None:
        self._surveyed_at, seen = now, self._engine.snapshot(now)
        self._links_changed(set())
        heard: set[str] = set()
        for name, protocol in seen.protocols.items():
            sources = [one for one in seen.sources if one.header.protocol == name]
            numbers = [one.header.space.number for one in sources]
            numbers += [one.header.sync_address or 0 for one in sources if one.sync in ("active", "late")]
            numbers += [protocol.announcement_universe or 0] * any(one.protocol == name for one in seen.announcers)
            heard.update(groups_of(protocol, numbers))
        # To renew is to leave for a moment, which could lose a cue.
        for listener in self._listeners.values():
            if listener.packets != self._packets.get(listener, 0):
                heard.update(listener.protocol.standing_groups())
        self._packets = {listener: listener.packets for listener in self._listeners.values()}
        self._memberships.renew((group for group in self._groups() if group not in heard), seen.now)
        listeners = self._listeners.values()
        if self._sharing.settle(listeners, self._chosen):
            self._lift_gates()
        self._found = [*self._sharing.hints(seen), *self._troubles.find(listeners)]

    def _links_changed(self, deleted: set[int]) -> None:
        chosen = self._chosen
        self._interfaces = {index: name for index, name in interface_names().items() if chosen in (None, name)}
        # A socket stays bound to the old index when its interface is created anew.
        bound_to = (chosen, next(iter(self._interfaces), None) if chosen else None)
        if bound_to != self._bound_to:
            self._bound_to = bound_to
            self._lift_gates()
            for listener in self._listeners.values():
                listener.close()
        for listener in self._listeners.values():
            if listener.socket is None:
                listener.open(self._bind_address, chosen, self._claims, self._early)
        self._memberships.forget(deleted)
        self._join(monotonic())

    def _groups(self) -> list[str]:
        groups: list[str] = []
        for name, protocol in self._engine.protocols.items() if self._bind_address == ANY_ADDRESS else ():
            wanted = [*self._patched, *self._engine.sync_addresses(name), *self._followed]
            groups += groups_of(protocol, [*wanted, protocol.announcement_universe or 0])
        for listener in self._listeners.values() if self._bind_address == ANY_ADDRESS else ():
            groups += listener.protocol.standing_groups()
        return groups

    def _join(self, now: float) -> None:
        groups = self._groups()
        self._memberships.update(groups, self._interfaces if groups else {}, now)

    def _judge_floods(self, now: float) -> None:
        survey = self._engine.survey
        self._unpatched_packets = survey.packets
        for name, protocol in self._engine.protocols.items():
            listener = self._listeners[name]
            if (signature := protocol.signature) and listener.socket and self._patched:
                count = survey.unpatched_packets[name]
                if name not in self._gates:
                    on_wire = (number + protocol.universe_offset for number in self._patched)
                    self._gates[name] = FloodGate(signature, [number for number in on_wire if number >= 0], now, count)
                self._gates[name].judge(listener.sockets, count, now)
                survey.set_weight(name, self._gates[name].weight)

    def _lift_gates(self) -> None:
        while self._gates:
            name, gate = self._gates.popitem()
            gate.lift(self._listeners[name].sockets)
            self._engine.survey.set_weight(name, 1)
