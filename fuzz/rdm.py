"""A console's commands: read, answered, and made into changes. Only `BadPacket` and `Refusal` may escape.

A checksum is mended first, or hardly any input would get past it.
"""

from contextlib import suppress

from pixelbridge.config.edit import Change, Put
from pixelbridge.config.load import parse
from pixelbridge.consoles import addresses, edits
from pixelbridge.consoles.parameters import Device, SetAddress, SetLabel, answer
from pixelbridge.consoles.programming import wishes_in
from pixelbridge.consoles.refusal import Refusal
from pixelbridge.consoles.responders import responders
from pixelbridge.consoles.sensors import sensors
from pixelbridge.protocols import artnet_replies, rdm
from pixelbridge.protocols.artnet import Artnet
from pixelbridge.protocols.artnet_commands import AskDevice, AskTables, Program
from pixelbridge.protocols.events import BadPacket
from tests import packets

REMEMBERED = ((addresses, "set_address"), (addresses, "move_universe"), (addresses, "lay_out"))

_CONFIG = parse(b"""outputs:
  - {device: virtual, chip: ws2812b-v4, segments: [{name: a, pixels: 2}, {pixels: 200}]}
  - {device: virtual, chip: ws2812b-v4, pixels: 1}
""").config
_RESPONDER = list(responders(_CONFIG, "board")[1].values())[1]
_DEVICE = Device(_RESPONDER, b"label", False, sensors(_RESPONDER, None, 40.0))
_REACHABLE = {"name", "rdm_id", "universe", "channel", "channels", "universes", "channels_per_universe"}
_REACHABLE |= {"merge", "rdm", "on_loss"}
_ARTNET = Artnet()


def seeds() -> list[bytes]:
    gets = [(0x50, b""), (0x60, b""), (0xE1, b"\1"), (0x200, b"\0"), (0x201, b"\1")]
    sets = [(0x82, b"name"), (0xF0, b"\0\x09"), (0x1000, b"\1"), (0x201, b"\xff")]
    return [
        *(packets.art_rdm(1, _RESPONDER.uid, *one, sets=one in sets) for one in gets + sets),
        packets.art_address(0x09, long=b"name", net=0x81, universe=0x85),
        packets.art_tod_request(1, 2),
        packets.art_tod_flush(1),
    ]


def check(data: bytes) -> None:
    if data[8:10] == b"\0\x83" and len(data) > 26 and (end := 23 + data[25]) + 2 <= len(data):
        data = data[:end] + ((0xCC + sum(data[24:end])) % 65_536).to_bytes(2) + data[end + 2 :]
    with suppress(BadPacket, Refusal):
        for change in _changes(_ARTNET.read(data)):
            assert isinstance(change, Put) and change.path[-1] in _REACHABLE, change
            assert not isinstance(change.value, str) or change.value.isprintable(), change


def _changes(command: object) -> list[Change]:
    if isinstance(command, Program):
        wishes = list(wishes_in(command, "board", _ARTNET, 1, [_RESPONDER.output]))
        assert all(words.isprintable() for words, _ in wishes)
        return [change for _, wish in wishes for change in wish(_CONFIG)]
    if isinstance(command, AskTables):
        assert len(command.port_addresses) <= 32, "one request asks for a flood"
        for port_address in command.port_addresses[:2]:
            (reply,) = artnet_replies.table(port_address, 1, [_RESPONDER.uid])
            assert _ARTNET.read(reply) is None, "two boards would answer each other"
    if not isinstance(command, AskDevice):
        return []
    outcome = answer(_DEVICE, command.request)
    if isinstance(outcome, SetLabel):
        return edits.rename(_CONFIG, {_RESPONDER.part.identity}, edits.read_name(outcome.label))
    if isinstance(outcome, SetAddress):
        return addresses.set_address(_CONFIG, frozenset({_RESPONDER.part}), outcome.slot)
    if isinstance(outcome, bytes | rdm.Reason):
        assert rdm.read(command.request.reply(outcome)) is None, "a reply is well formed, and is no request"
    return []
