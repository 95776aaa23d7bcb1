"""DDP through the engine, and its status query to the reply. Only `BadPacket` may escape."""

import random
from functools import partial

from fuzz import traffic
from tests import packets


def seeds() -> list[bytes]:
    return traffic.scripts(
        [packets.ddp(0, b"abc")],
        [packets.ddp(offset, b"abc", push=offset == 6) for offset in (0, 3, 6)],
        [packets.ddp(offset, b"abcdef", push=False) for offset in (0, 6)],
        [packets.ddp_query(), packets.ddp(0, bytes(900), timecode=bytes(4)), packets.ddp(0, b"")],
    )


def _invent(chance: random.Random) -> bytes:
    pick = chance.choice
    return packets.ddp(
        pick((0, 0, 1, 3, 6, 9, 510, 1440, 2**32 - 1)),
        traffic.levels(chance),
        push=chance.random() < 0.5,
        sequence=chance.randrange(16),
        kind=pick((0x0B, 0x1B, 0)),
        destination=pick((1, 1, 1, 2, 255)),
    )


check, mutate = partial(traffic.play, "ddp"), traffic.mutator(seeds(), _invent)
