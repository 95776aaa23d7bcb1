"""A steady sender's burst is taken as a whole, and nothing that can be seen is any different for it."""

import random

import pytest

from tests import packets
from tests.engine.stage import DESK, SECOND, Stage

ONE = [{"pixels": 6, "channels_per_universe": 6}]
TWO = [
    {"segments": [{"pixels": 2, "reverse": True}, {"skip": 1}, {"pixels": 2}], "channels_per_universe": 6},
    {"pixels": 2, "universe": 3, "ddp_channel": 13, "on_loss": "blackout"},
]
OVERLAPPING = [{"pixels": 6, "channels_per_universe": 6}, {"pixels": 2, "universe": 2, "ddp_channel": 7}]


def sacn(number, levels, **keys):
    return [packets.sacn(1 + at, part, number + 40 * at, **keys) for at, part in enumerate(levels)]


def ddp(number, levels, pushes=True):
    return [
        packets.ddp(6 * at, part, push=pushes and at == 2, sequence=(3 * number + at) % 15 + 1)
        for at, part in enumerate(levels)
    ]


def art_net(levels, number_of):
    return [packets.art_dmx(1 + at, part, number_of(at)) for at, part in enumerate(levels)]


SENDERS = {
    "sACN": sacn,
    "sACN with sync": lambda number, levels: [*sacn(number, levels, sync=9), packets.sacn_sync(9, number)],
    "sACN that does not count": lambda _, levels: [packets.sacn(1 + at, part, 0) for at, part in enumerate(levels)],
    "Art-Net": lambda number, levels: art_net(levels, lambda _: number % 255 + 1),
    "Art-Net with one counter": lambda number, levels: art_net(levels, lambda at: (3 * number + at) % 255 + 1),
    "Art-Net with sync": lambda _, levels: [*art_net(levels, lambda _: 0), packets.art_sync()],
    "Art-Net with padding": lambda _, levels: [packet + b"\0" for packet in art_net(levels, lambda _: 0)],
    "DDP": ddp,
    "DDP without push": lambda number, levels: ddp(number, levels, pushes=False),
    "DDP with a push of its own": lambda number, levels: [*ddp(number, levels, pushes=False), packets.ddp(0, b"")],
}


class PacketByPacket(Stage):
    def __init__(self, *outputs):
        super().__init__(*outputs)
        self.engine.learn = lambda *_: None


def any_levels(chance):
    return [chance.randbytes(6) for _ in range(3)]


def seen(stage):
    snapshot = stage.engine.snapshot(stage.now)
    sources = [(one.header.space, one.header.priority, *one[1:]) for one in snapshot.sources]
    return sources, [one[1:] for one in snapshot.outputs], stage.dropped


@pytest.mark.parametrize("outputs", [ONE, TWO, OVERLAPPING], ids=["one", "two", "overlapping"])
@pytest.mark.parametrize("sender", SENDERS)
def test_nearly_every_frame_of_a_steady_sender_is_taken_whole(sender, outputs):
    chance, quick, plain, whole = random.Random(1), Stage(*outputs), PacketByPacket(*outputs), 0
    for number in range(600):
        burst = SENDERS[sender](number, any_levels(chance))
        whole += quick.burst(burst)
        assert not plain.burst(burst)
        quick.wait(1 / 40), plain.wait(1 / 40)
    assert whole > 500
    assert quick.record == plain.record and len(quick.frames()) >= 599
    assert seen(quick) == seen(plain)


def mishap(chance, burst, earlier, number, levels):
    """What arrives in place of a burst: each read with its keys for `Stage.burst`, and the pause after it."""
    cut, rival = chance.randrange(1, len(burst)), {"cid": 2, "priority": chance.choice([50, 100, 150])}
    damaged, at = bytearray(burst[cut]), chance.randrange(len(burst[cut]))
    damaged[at] ^= 1 << chance.randrange(8)
    if packets.protocol_of(bytes(damaged)) != packets.protocol_of(burst[0]):
        damaged = burst[cut]
    return chance.choice(
        [
            [([*burst[:cut], *burst[cut + 1 :]], {}, 0)],
            [(burst[:cut], {}, chance.choice([0.0001, 0.012])), (burst[cut:], {}, 0)],
            [(chance.sample(burst, len(burst)), {}, 0)],
            [([*burst[:cut], bytes(damaged), *burst[cut + 1 :]], {}, 0)],
            [(burst, {}, 0.001), (burst, {}, 0)],
            [(burst, {}, 0.001), (earlier, {}, 0)],
            [(burst, {}, 0.001), (earlier, {"ip": SECOND, "link": 2}, 0)],
            [(burst, {"port": 5001}, 0)],
            [(burst, {}, chance.choice([0.09, 0.2, 0.6, 3, 11]))],
            [(burst, {}, 0.002), (sacn(number, levels[::-1], **rival), {"ip": SECOND}, 0)],
            [(burst, {}, 0.002), (sacn(number, levels, start_code=0xDD), {"ip": DESK}, 0)],
            [(burst, {}, 0.002), (ddp(number, levels[::-1]), {"ip": SECOND}, 0)],
            [(sacn(number, levels, options=packets.TERMINATED), {}, 0)],
            [(burst, {}, 0.002), ([packets.art_poll()], {}, 0)],
            [],
        ]
    )


@pytest.mark.parametrize("seed", range(30))
def test_whatever_interrupts_it_the_outcome_is_that_of_taking_each_packet(seed):
    chance = random.Random(seed)
    sender, outputs = list(SENDERS.values())[seed % len(SENDERS)], chance.choice([ONE, TWO, OVERLAPPING])
    stages, sent, frame_s = (Stage(*outputs), PacketByPacket(*outputs)), [], 1 / chance.choice([15, 30, 30, 40])
    for number in range(700):
        sent.append(sender(number, levels := any_levels(chance)))
        reads = [(sent[-1], {}, 0)]
        if chance.random() < 0.02:
            reads = mishap(chance, sent[-1], chance.choice(sent[-12:]), number, levels)
        reload = chance.choice([ONE, TWO, OVERLAPPING]) if chance.random() < 0.002 else None
        for stage in stages:
            for datagrams, keys, pause_s in reads:
                stage.burst(datagrams, **keys)
                stage.wait(pause_s)
            stage.wait(frame_s)
            if reload:
                stage.configure(*reload)
        if chance.random() < 0.03:
            assert seen(stages[0]) == seen(stages[1])
    assert stages[0].record == stages[1].record


def test_a_universes_levels_are_those_of_the_latest_burst():
    stage = Stage(*ONE)
    for number in range(50):
        was_whole = stage.burst(sacn(number, [bytes([number] * 6)] * 3))
        stage.wait(0.025)
    assert was_whole
    assert stage.engine.levels_of(stage.patches[0].feeds[0].spaces[1], stage.now)[:7] == bytes([49] * 6 + [0])


def test_a_sender_that_has_fallen_silent_is_not_steady():
    stage = Stage(*ONE)
    for number in range(50):
        stage.burst(sacn(number, [bytes(6)] * 3))
        stage.wait(0.025)
    assert stage.engine.is_steady(stage.now)
    assert not stage.engine.is_steady(stage.now + 1)


def test_an_early_tick_puts_the_deadline_off():
    stage = Stage(*ONE)
    for number in range(80):
        stage.burst(sacn(number, [bytes(6)] * 3))
        stage.wait(0.025)
    assert stage.engine.deadline() < stage.now + 1
    stage.engine.tick(stage.now, is_early=True)
    assert stage.engine.deadline() > stage.now + 2.4 and stage.engine.is_steady(stage.now)
