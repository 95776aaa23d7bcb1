"""Art-Net 4: ArtDmx, ArtSync and ArtPoll in, and ArtDmx out. Its commands and its replies have a file each."""

import math
import struct
from collections.abc import Sequence
from functools import lru_cache

from pixelbridge.common.frozen import frozen
from pixelbridge.protocols import artnet_replies
from pixelbridge.protocols.adapter import REMEMBERED_HEADERS, Adapter, Node, Port, Rules, Signature
from pixelbridge.protocols.artnet_commands import read_command
from pixelbridge.protocols.artnet_replies import ID, VERSION, Abilities, poll_reply
from pixelbridge.protocols.events import SLOTS, BadPacket, Data, Header, Query, Question, Sync, universe
from pixelbridge.protocols.rdm import PROTOTYPE_ID

PORT = artnet_replies.PORT
LAST_PORT_ADDRESS = 0x7FFF
MAX_ANNOUNCED_UNIVERSES = 255
"""BindIndex is one byte."""

_OP_POLL, _OP_DMX, _OP_SYNC = 0x2000, 0x5000, 0x5200
_DMX_START = ID + _OP_DMX.to_bytes(2, "little")
_HEADER_BYTES = 18
_around_sequence = struct.Struct("10s2xB5s").unpack_from
_TARGETED = 0x20


@frozen
class Artnet(Adapter):
    name, title = "artnet", "Art-Net"
    signature = Signature(8, _DMX_START[8:], 14, "little")

    port: int = PORT
    timeout: float = 10
    remote_changes: bool = False
    rdm: bool = True
    manufacturer_id: int = PROTOTYPE_ID

    @property
    def rules(self) -> Rules:
        return Rules(
            self.timeout,
            self.merge,
            sync_timeout_s=4.0,
            counting="loose",
            repeat_s=4.1,
            # A short ArtDmx is an update of the first slots.
            kept_s=math.inf,
            most_sources=2,
            # ArtSync cannot tell which of two merged senders it speaks for.
            syncs_while_merging=False,
        )

    def read(self, datagram: bytes) -> Data | Sync | Question | None:
        if (size := len(datagram)) >= _HEADER_BYTES:
            start, sequence, fields = _around_sequence(datagram)
            if start == _DMX_START:
                header = _read_header(fields, size, self.priority, self.universe_offset)
                return header, sequence, datagram[_HEADER_BYTES : _HEADER_BYTES + header.length]
        return _read_other(datagram)

    def places(self, datagram: bytes) -> tuple[int, int]:
        return 12, _HEADER_BYTES

    def announced(self, ports: Sequence[Port]) -> list[tuple[int, Port]]:
        """Each with its Port-Address, in the order of their BindIndex."""
        addressed = ((port.universe + self.universe_offset, port) for port in ports)
        return [pair for pair in addressed if 0 <= pair[0] <= LAST_PORT_ADDRESS][:MAX_ANNOUNCED_UNIVERSES]

    def answer(self, query: Query, node: Node, ports: Sequence[Port]) -> list[bytes]:
        """One reply for each universe: xLights reads only a reply's first."""
        rdm, takes_changes = self.rdm and node.obeys, self.remote_changes and node.obeys
        can = Abilities(self.manufacturer_id, self.merge == "ltp", rdm, takes_changes)
        return [
            poll_reply(node, can, port, port_address, bind_index)
            for bind_index, (port_address, port) in enumerate(self.announced(ports), 1)
            if query.bottom <= port_address <= query.top
        ]

    def reply_port(self, asked_from: int) -> int:
        # Replies go to Art-Net's port, whichever the poll came from. On any other port that rule has no meaning.
        return PORT if self.port == PORT else asked_from


@lru_cache(REMEMBERED_HEADERS)
def _read_header(fields: bytes, size: int, priority: int, universe_offset: int) -> Header:
    physical, port_address, length = fields[0], int.from_bytes(fields[1:3], "little"), int.from_bytes(fields[3:])
    # The specification wants an even length from 2, but xLights, FPP and WLED send odd ones.
    if length > SLOTS:
        raise BadPacket("length")
    if _HEADER_BYTES + length > size:
        raise BadPacket("truncated")
    if port_address > LAST_PORT_ADDRESS:
        raise BadPacket("universe")
    return Header(
        Artnet.name, universe(port_address - universe_offset), length, priority, inlet=physical, sync_address=0
    )


def _read_other(packet: bytes) -> Sync | Question | None:
    if not ID.startswith(packet[:8]):
        raise BadPacket("not-artnet")
    opcode = int.from_bytes(packet[8:10], "little")
    if len(packet) < 14 or opcode == _OP_DMX:
        raise BadPacket("truncated")
    if opcode == _OP_SYNC:
        return Sync()
    if opcode == _OP_POLL and packet[12] & _TARGETED:
        top, bottom = struct.unpack_from(">HH", packet.ljust(18, b"\0"), 14)
        return Query(bottom, top)
    return Query() if opcode == _OP_POLL else read_command(opcode, packet)


def dmx(port_address: int, slots: bytes, sequence: int) -> bytes:
    even = slots.ljust(max(2, len(slots) + len(slots) % 2), b"\0")
    return _DMX_START + VERSION + struct.pack("<BxH", sequence, port_address) + struct.pack(">H", len(even)) + even
