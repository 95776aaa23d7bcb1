"""What the three protocols share."""

from pixelbridge.status import ProtocolName

TITLES: dict[ProtocolName, str] = {"sacn": "sACN", "artnet": "Art-Net", "ddp": "DDP"}
SLOTS = 512


class BadPacket(Exception):
    """A packet that is dropped. `reason` comes from a fixed set, so that it can label a counter."""

    def __init__(self, reason: str) -> None:
        self.reason = reason
