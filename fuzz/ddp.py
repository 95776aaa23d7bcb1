"""DDP through the engine. Only `BadPacket` may escape."""

from functools import partial

from fuzz import traffic
from tests import packets

check = partial(traffic.play, "ddp")


def seeds() -> list[bytes]:
    return traffic.scripts(
        [packets.ddp(offset, b"abc", push=offset == 6) for offset in (0, 3, 6) * 2],
        [packets.ddp(offset, b"abcdef", push=False) for offset in (0, 6) * 2],
        [packets.ddp_query(), packets.ddp(0, bytes(900), timecode=bytes(4)), packets.ddp(0, b"")],
    )
