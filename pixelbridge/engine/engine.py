"""The engine's way in: applies each protocol's own rules to a packet, then hands its levels to `Frames`.

A packet that is refused raises `BadPacket`. After each call, `frames.changed` lists the canvases to show.
"""

from collections.abc import Sequence

from pixelbridge.config.schema import ArtnetInput, DdpInput, Inputs, SacnInput
from pixelbridge.engine.frames import Frames
from pixelbridge.engine.source import Sender, Source, is_late
from pixelbridge.engine.survey import Heard, Survey
from pixelbridge.engine.universe import Universe
from pixelbridge.pixels.patch import Patch
from pixelbridge.protocols import artnet, ddp, sacn
from pixelbridge.protocols.packet import SLOTS, BadPacket


class Engine:
    def __init__(self, inputs: Inputs, patches: Sequence[Patch], now: float) -> None:
        self.frames = Frames()
        self.survey = Survey()
        self.configure(inputs, patches, now)

    def configure(self, inputs: Inputs, patches: Sequence[Patch], now: float) -> None:
        self.configured_at = now
        if inputs.artnet != self.frames.inputs.artnet:
            # With another offset, each universe gets another stream's sequence numbers.
            for source in self.frames.sources():
                source.sequence = -1 if source.sender.protocol == "artnet" else source.sequence
        self.sacn_input = inputs.sacn or SacnInput()
        self.artnet_input = inputs.artnet or ArtnetInput()
        self.ddp_input = inputs.ddp or DdpInput()
        self.frames.configure(inputs, patches, now)
        self.survey.streams.clear()

    def receive_sacn(self, datagram: bytes, address: str, now: float) -> None:
        header = None
        if len(datagram) >= sacn.HEADER_BYTES:
            # Nearly every packet repeats its source's last header with the next number, and needs no second reading.
            before, sequence, after = sacn.split_header(datagram)
            header = (address, len(datagram), before, after)
            if (source := self.frames.by_header.get(header)) and sequence == source.sequence + 1:
                source.sequence = sequence
                self.frames.take(source, datagram[sacn.HEADER_BYTES :], sequence, now)
                return
        packet = sacn.parse(datagram)
        if not isinstance(packet, sacn.Data):
            self._sacn_extended(packet, address, now)
        elif source := self._sacn_levels(packet, address, now):
            self.frames.remember(source, header if sacn.is_plain(datagram, packet) else None)
            self.frames.take(source, packet.slots, packet.sequence, now)

    def _sacn_levels(self, packet: sacn.Data, address: str, now: float) -> Source | None:
        """Acts on the header. Returns the source if the slots are levels to be shown."""
        cid, name, priority, sync_address, sequence, options, number, start_code, slots = packet
        universe = self.frames.universes.get(number)
        sender = Sender("sacn", address, cid)
        source = universe.sources.get(sender) if universe else None
        if source is None:
            source = self._new_sacn_source(packet, sender, universe, now)
            if source is None:
                return None
        elif sequence != (source.sequence + 1) & 255 and not options & sacn.TERMINATED:
            source.check_sequence(sequence, slots, now)
        source.sequence = sequence
        if (options or start_code) and not self._carries_levels(packet, source, now):
            return None
        source.name, source.forces_sync = name, bool(options & sacn.FORCE_SYNC)
        if priority != source.priority:
            source.set_priority(priority)
        if sync_address != source.sync_address:
            source.sync_address = sync_address
            self.frames.syncs.leave(source)
            if 0 < sync_address <= sacn.LAST_UNIVERSE:
                self.frames.syncs.join(source, sync_address)
        return source

    def _new_sacn_source(
        self, packet: sacn.Data, sender: Sender, universe: Universe | None, now: float
    ) -> Source | None:
        if packet.options & sacn.TERMINATED:
            self.survey.streams.pop(Heard(sender, packet.universe, False), None)
        elif universe is None or packet.options & sacn.PREVIEW:
            if packet.start_code == sacn.LEVELS:
                self._survey(packet, sender, universe is not None, now)
        elif packet.start_code in (sacn.LEVELS, sacn.ADDRESS_PRIORITIES):
            contested = bool(universe.winners)
            source = self.frames.add(universe, sender, now)
            source.name, source.priority = packet.name, packet.priority
            if contested:
                source.waits_until = now + self.sacn_input.address_priority_wait
            return source
        return None

    def _carries_levels(self, packet: sacn.Data, source: Source, now: float) -> bool:
        """Acts on an option or start code. None of these keeps a source alive."""
        if packet.options & sacn.TERMINATED:
            if not packet.options & sacn.PREVIEW:
                self.frames.remove(source, now)
        elif packet.options & sacn.PREVIEW:
            self._survey(packet, source.sender, True, now)
        elif packet.start_code == sacn.ADDRESS_PRIORITIES:
            priorities, source.address_priorities_at = packet.slots or b"\0", now
            if priorities != source.address_priorities:
                source.address_priorities = priorities
                self.frames.rerank(source, now)
        else:
            return packet.start_code == sacn.LEVELS
        return False

    def _survey(self, packet: sacn.Data, sender: Sender, preview: bool, now: float) -> None:
        self.survey.hear(Heard(sender, packet.universe, preview), packet.name, packet.priority, packet.slots, now)

    def _sacn_extended(self, packet: sacn.Sync | sacn.Discovery, address: str, now: float) -> None:
        sender = Sender("sacn", address, packet.cid)
        if isinstance(packet, sacn.Discovery):
            self.survey.announce(sender, packet.name, packet.universes, now)
        elif not 0 < packet.sync_address <= sacn.LAST_UNIVERSE:
            raise BadPacket("universe")
        elif group := self.frames.syncs.find(sender, packet.sync_address):
            # A sender that does not count its syncs repeats one number.
            if group.sequence not in (-1, packet.sequence) and is_late(packet.sequence, group.sequence):
                raise BadPacket("sequence")
            group.sequence = packet.sequence
            self.frames.sync(group, now)

    def receive_artnet(self, datagram: bytes, address: str, now: float) -> artnet.Poll | None:
        """Returns a poll, for the caller to answer."""
        packet = artnet.parse(datagram)
        if isinstance(packet, artnet.Dmx):
            self._artnet_dmx(packet, address, now)
        elif isinstance(packet, artnet.Sync) and (group := self.frames.syncs.find(Sender("artnet", address))):
            self.frames.sync(group, now)
        return packet if isinstance(packet, artnet.Poll) else None

    def _artnet_dmx(self, packet: artnet.Dmx, address: str, now: float) -> None:
        sequence, port_address, slots = packet
        settings, sender = self.artnet_input, Sender("artnet", address)
        number = port_address - settings.universe_offset
        if (universe := self.frames.universes.get(number)) is None:
            self.survey.hear(Heard(sender, port_address, False), b"", settings.priority, slots, now)
            return
        source = self._source(universe, sender, settings.priority, now)
        if sequence != source.sequence + 1:
            source.check_sequence(sequence, slots, now)
        source.sequence = sequence
        self.frames.take(source, slots, sequence, now)

    def receive_ddp(self, datagram: bytes, address: str, now: float) -> ddp.StatusQuery | None:
        """Returns a query, for the caller to answer."""
        packet = ddp.parse(datagram)
        if not isinstance(packet, ddp.Data):
            return packet
        sender = Sender("ddp", address)
        if packet.data:
            source = self._source(self.frames.ddp, sender, self.ddp_input.priority, now)
            # Senders count packets, frames or nothing, so only an exact repeat can be told from the number.
            header = packet.offset << 5 | packet.sequence << 1 | packet.push
            if header == source.sequence:
                source.check_duplicate(packet.data, now)
            source.sequence = header
            self.frames.take_ddp(source, packet.offset, packet.data, now)
        if packet.push and (group := self.frames.syncs.find(sender)):
            self.frames.sync(group, now)
        return None

    def _source(self, universe: Universe, sender: Sender, priority: int, now: float) -> Source:
        """For the protocols whose priority comes from the configuration, and whose data names no sync."""
        if (source := universe.sources.get(sender)) is None:
            source = self.frames.add(universe, sender, now)
            self.frames.syncs.join(source)
        if source.priority != priority:
            source.set_priority(priority)
        return source

    def levels_of(self, number: int) -> bytes | None:
        """A universe's 512 slots: its merged look if it is patched, else its latest packet. None if unknown."""
        if universe := self.frames.universes.get(number):
            return next(slots for canvas in self.frames.canvases if (slots := canvas.slots_of(universe)))
        streams = [stream for heard, stream in self.survey.streams.items() if heard.universe == number]
        return max(streams, key=lambda stream: stream.heard_at).payload.ljust(SLOTS, b"\0") if streams else None

    def housekeep(self, now: float) -> None:
        """About once a second."""
        self.survey.expire(now)
        for stream in (*self.frames.sources(), *self.survey.streams.values()):
            stream.measure_rate(now)
