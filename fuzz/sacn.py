"""sACN through the engine. Only `BadPacket` may escape."""

from functools import partial

from fuzz import traffic
from tests import packets

check = partial(traffic.play, "sacn")


def seeds() -> list[bytes]:
    return traffic.scripts(
        [packets.sacn(universe, b"abc", number) for number in (1, 2) for universe in (1, 2, 3)],
        [one for n in (1, 2) for one in (packets.sacn(1, b"abc", n, sync=7), packets.sacn_sync(7, n))],
        [packets.sacn(2, b"\0\xc8\1", start_code=0xDD), packets.sacn(2, b"abc", 2), packets.sacn(2, bytes(512), cid=2)],
        [packets.sacn(1, b"abc", n, options=bit) for n, bit in enumerate((0, packets.PREVIEW, packets.TERMINATED))],
        [packets.sacn_discovery([1, 9]), packets.sacn(9, b"abc"), packets.sacn_draft(1, b"abc")],
    )
