import json
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st
from sacn.messages.data_packet import DataPacket
from sacn.messages.sync_packet import SyncPacket
from sacn.messages.universe_discovery import UniverseDiscoveryPacket

from pixelbridge.protocols import artnet, ddp, sacn
from pixelbridge.protocols.packet import BadPacket
from tests import packets

CID = tuple(range(16))
GOOD = packets.sacn(1, b"\1\2\3")


def changed(packet, offset, value):
    return packet[:offset] + value + packet[offset + len(value) :]


def test_the_sacn_library_is_understood():
    data = DataPacket(CID, "Desk", 700, (1, 2, 3), priority=150, sequence=9, sync_universe=5, forceSync=True)
    parsed = sacn.parse(bytes(data.getBytes()))
    assert parsed._replace(name=b"") == (bytes(CID), b"", 150, 5, 9, 0x20, 700, 0, b"\1\2\3".ljust(512, b"\0"))
    assert sacn.source_name(parsed.name) == "Desk"
    assert sacn.parse(bytes(SyncPacket(CID, 5, 3).getBytes())) == sacn.Sync(bytes(CID), 3, 5)
    assert sacn.parse(bytes(UniverseDiscoveryPacket(CID, "Desk", (1, 700)).getBytes())).universes == (1, 700)


@pytest.mark.parametrize("length", [0, 1, 3, 509, 512])
@pytest.mark.parametrize("padding", [b"", b"\xee" * 7])
def test_any_length_is_accepted_and_padding_is_not_data(length, padding):
    slots = b"\7" * length
    assert sacn.parse(packets.sacn(1, slots) + padding).slots == slots
    assert sacn.parse(packets.sacn_draft(1, slots) + padding).slots == slots
    assert artnet.parse(packets.art_dmx(0x7FFF, slots, 4) + padding) == (4, 0x7FFF, slots)
    assert ddp.parse(packets.ddp(9, slots) + padding).data == slots


@pytest.mark.parametrize(("field", "name"), [(b"Pult \xfc\0\xff", "Pult \ufffd"), (b"x" * 64, "x" * 64)])
def test_any_source_name_is_accepted(field, name):
    assert sacn.source_name(sacn.parse(packets.sacn(1, b"\1", name=field)).name) == name


@pytest.mark.parametrize(
    ("parser", "packet", "reason"),
    [
        (sacn, b"", "truncated"),
        (sacn, GOOD[:-1], "truncated"),
        (sacn, GOOD[:100], "truncated"),
        (sacn, packets.sacn_sync(1)[:-3], "truncated"),
        (sacn, packets.sacn_discovery([1, 2])[:-1], "truncated"),
        (sacn, changed(GOOD, 4, b"X"), "not-sacn"),
        (sacn, changed(GOOD, 21, b"\5"), "vector"),
        (sacn, changed(GOOD, 43, b"\3"), "vector"),
        (sacn, changed(GOOD, 118, b"\0"), "vector"),
        (sacn, changed(GOOD, 16, b"\x7f"), "length"),
        (sacn, packets.sacn(1, bytes(513)), "length"),
        (sacn, packets.sacn(0, b"\1"), "universe"),
        (sacn, packets.sacn(64_000, b"\1"), "universe"),
        (sacn, packets.sacn(1, b"\1", priority=201), "priority"),
        (sacn, packets.sacn_draft(1, b"\1", priority=201), "priority"),
        (artnet, GOOD, "not-artnet"),
        (artnet, packets.art_dmx(1, b"\1\2")[:-1], "truncated"),
        (artnet, packets.art_dmx(1, b"")[:-1], "truncated"),
        (artnet, packets.art_dmx(1, bytes(514)), "length"),
        (artnet, packets.art_dmx(0x8000, b"\1"), "universe"),
        (ddp, b"\x41", "truncated"),
        (ddp, packets.ddp(0, b"\1\2")[:-1], "truncated"),
        (ddp, changed(packets.ddp(0, b"\1"), 0, b"\x81"), "version"),
    ],
)
def test_a_malformed_packet_has_a_reason(parser, packet, reason):
    with pytest.raises(BadPacket) as caught:
        parser.parse(packet)
    assert caught.value.reason == reason


@given(st.data())
def test_a_damaged_packet_raises_nothing_else(data):
    samples = [
        GOOD,
        packets.sacn_draft(1, b"\1"),
        packets.sacn_discovery([1]),
        packets.art_poll(1, 2),
        packets.ddp(0, b""),
    ]
    packet = data.draw(st.sampled_from(samples))
    offset, end = (data.draw(st.integers(0, len(packet))) for _ in range(2))
    damaged = changed(packet, offset, data.draw(st.binary(max_size=3)))
    for parser in (sacn, artnet, ddp):
        for candidate in (damaged, damaged[:end]):
            with suppress(BadPacket):
                assert len(getattr(parser.parse(candidate), "slots", b"")) <= 512


def test_artnet_packets_that_carry_no_levels():
    assert artnet.parse(packets.art_poll()) == artnet.Poll(0, 0x7FFF)
    assert artnet.parse(packets.art_poll(3, 300)) == artnet.Poll(3, 300)
    assert isinstance(artnet.parse(packets.art_sync()), artnet.Sync)
    assert artnet.parse(packets.artnet(0x5100, b"\0\x17\1\0\0\2ab")) is None


def test_artnet_is_sent_with_an_even_length():
    assert artnet.dmx(0x102, b"abc", 7) == packets.art_dmx(0x102, b"abc\0", 7)


@pytest.mark.parametrize("kind", [0, 0x0B, 0x1B, 0x80])
def test_ddp_takes_any_type_and_skips_a_timecode(kind):
    packet = packets.ddp(70_000, b"abc", push=False, sequence=0xF3, kind=kind, timecode=b"\1\2\3\4")
    assert ddp.parse(packet) == (3, 70_000, b"abc", False)


def test_ddp_answers_the_status_query_alone():
    assert isinstance(ddp.parse(packets.ddp_query(251)), ddp.StatusQuery)
    reply = ddp.status_reply('a "b"', "1.2")
    assert [ddp.parse(one) for one in (packets.ddp_query(250), packets.ddp(0, b"{}", destination=250), reply)] == [
        None
    ] * 3
    assert reply[:10] == b"\x45\0\0\xfb\0\0\0\0" + (len(reply) - 10).to_bytes(2)
    assert json.loads(reply[10:]) == {"status": {"man": "pixelbridge", "mod": 'a "b"', "ver": "1.2"}}
