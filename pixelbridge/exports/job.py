"""What to export, and what comes of it."""

from ipaddress import IPv4Address

from pixelbridge.common.frozen import frozen

WORKSPACE_FILE, SCENE_FILE = "pixelbridge.qxw", "pixelbridge.mvr"
PITCH_MM = 16.67
"""60 LEDs a metre. The configuration does not know the true one."""
LEAST_PITCH_MM, MOST_PITCH_MM = 1, 1000


@frozen
class Workspace:
    """For QLC+."""

    host: IPv4Address
    desk: IPv4Address | None = None
    """The computer that will run QLC+, if it is known."""


@frozen
class Scene:
    """MVR."""

    pitch_mm: float = PITCH_MM


@frozen
class Export:
    content: bytes
    summary: str
    warnings: list[str]
