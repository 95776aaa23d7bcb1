"""sACN through the engine. Only `BadPacket` may escape."""

import random
from functools import partial

from fuzz import traffic
from tests import packets

_OPTIONS = (0, 0, 0, 0, packets.PREVIEW, packets.TERMINATED, packets.FORCE_SYNC)


def seeds() -> list[bytes]:
    return traffic.scripts(
        [packets.sacn(universe, b"abc") for universe in (1, 2, 3)],
        [packets.sacn(1, b"abc", sync=7), packets.sacn_sync(7)],
        [packets.sacn(2, b"\0\xc8\1", start_code=0xDD), packets.sacn(2, b"abc", 2), packets.sacn(2, bytes(512), cid=2)],
        [packets.sacn(1, b"abc", n, options=bit) for n, bit in enumerate((0, packets.PREVIEW, packets.TERMINATED))],
        [packets.sacn_discovery([1, 9]), packets.sacn(9, b"abc"), packets.sacn_draft(1, b"abc")],
    )


def _invent(chance: random.Random) -> bytes:
    pick = chance.choice
    universe, number, cid = pick((1, 1, 2, 3, 4, 9)), pick((1, 2, 3, 4, 255)), pick((1, 1, 1, 2, chance.randrange(256)))
    match chance.randrange(12):
        case 0 | 1:
            return packets.sacn_sync(pick((7, 7, 8)), number, cid=cid)
        case 2:
            return packets.sacn_discovery(range(universe, pick((2, 12, 300))), cid=cid)
        case 3:
            return packets.sacn_draft(universe, traffic.levels(chance), number, cid=cid)
    return packets.sacn(
        universe,
        traffic.levels(chance),
        number,
        cid=cid,
        name=pick((b"desk", b"desk", b"", chance.randbytes(4))),
        priority=pick((100, 100, 0, 200)),
        sync=pick((0, 0, 7, 8)),
        options=pick(_OPTIONS),
        start_code=pick((0, 0, 0, 0xDD)),
    )


check, mutate = partial(traffic.play, "sacn"), traffic.mutator(seeds(), _invent)
