"""Art-Net through the engine. Only `BadPacket` may escape."""

from functools import partial

from fuzz import traffic
from tests import packets

check = partial(traffic.play, "artnet")


def seeds() -> list[bytes]:
    return traffic.scripts(
        [packets.art_dmx(universe, b"abcd", number) for number in (1, 2) for universe in (0, 1, 2, 3)],
        [one for n in (1, 2) for one in (packets.art_dmx(1, b"abcd", n), packets.art_sync())],
        [packets.art_poll(), packets.art_poll(1, 2), packets.art_dmx(2, bytes(512))],
    )
