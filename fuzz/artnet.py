"""Art-Net through the engine, and ArtPoll to its replies. Only `BadPacket` may escape."""

import random
from functools import partial

from fuzz import traffic
from tests import packets


def seeds() -> list[bytes]:
    return traffic.scripts(
        [packets.art_dmx(universe, b"abcd", 1) for universe in (0, 1, 2, 3)],
        [packets.art_dmx(1, b"abcd", 1), packets.art_sync()],
        [packets.art_poll(), packets.art_poll(1, 2), packets.art_dmx(2, bytes(512))],
    )


def _invent(chance: random.Random) -> bytes:
    pick = chance.choice
    if chance.random() < 0.2:
        return packets.art_sync()
    port_address, number = pick((0, 1, 1, 2, 3, 4, 16, 256)), pick((0, 1, 2, 3, 4, 255))
    return packets.art_dmx(port_address, traffic.levels(chance), number, physical=pick((0, 0, 0, 1)))


check, mutate = partial(traffic.play, "artnet"), traffic.mutator(seeds(), _invent)
