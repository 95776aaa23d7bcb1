"""A snapshot of the running bridge. `dataclasses.asdict` of a `Status` is the body of /api/status.

Names from the network have passed through `text.printable`. Rates cover about the last second.
"""

from dataclasses import field
from typing import Literal

from pixelbridge.common.frozen import frozen

OutputState = Literal["waiting", "live", "sequence", "hold", "blackout", "fade", "play", "lamp", "override", "failed"]

LATENCY_BOUNDS_S = (0.0001, 0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1)


@frozen
class Hint:
    """One plain sentence on why the lights are dark or wrong, with the fix."""

    kind: str
    """One of a fixed set, such as "universe-offset"."""
    severity: Literal["error", "warning", "info"]
    message: str
    subject: str = ""
    """With `kind`, identifies the hint while the figures in its message change."""


@frozen
class SourceStatus:
    protocol: str
    address: str
    name: str
    cid: str | None
    priority: int
    per_address_priority: bool
    rate: float
    """Packets a second."""
    packets: int
    sequence_errors: int
    slots: int
    age_s: float
    state: Literal["winning", "merging", "outranked", "waiting", "preview", "unpatched"]
    sync: Literal["none", "awaited", "active", "frozen", "late"]
    """late: its syncs come in batches, so it runs without them."""


@frozen
class UniverseStatus:
    universe: int | None
    """None for the DDP channels. An unpatched Art-Net universe has its Port-Address."""
    patched: bool
    outputs: list[str]
    sources: list[SourceStatus]
    announced_by: list[str]
    """Sources that list it in sACN universe discovery."""


@frozen
class OutputStatus:
    name: str
    device: str
    chip: str
    pixels: int
    state: OutputState
    """waiting: nothing has arrived yet. hold, blackout, fade and play: the signal is lost.

    failed: the device cannot be opened or written to, or a slow clock keeps the strip dark.
    """
    error: str | None
    fps_in: float
    fps_out: float
    max_fps: float
    frames_in: int
    frames_out: int
    """Shown: written, or on the strip already. Our own repeats of an idle frame are not counted."""
    frames_skipped: int
    """Replaced by a newer frame while they waited for the wire."""
    write_errors: int
    current_ma: float
    """Estimated from the frame now showing."""
    max_current_ma: int | None
    limiting: bool
    latency_counts: list[int]
    """Frames by time from closing to the start of the write: a count for each of `LATENCY_BOUNDS_S`, then the rest."""
    latency_sum_s: float
    look: str = ""
    """The look that is showing: blackout, trial, identify, test, live, sequence, lamp or on_loss."""
    frames_unchanged: int = 0
    """Those of `frames_out` that were on the strip already, and needed no write."""


@frozen
class InputStatus:
    protocol: str
    port: int
    listening: bool
    packets: int
    dropped: dict[str, int]
    """By reason, from a fixed set."""


@frozen
class Overrides:
    """What operators have put over the network's data. Of several test patterns, this is the latest."""

    test: str | None = None
    """A key of `pixels.patterns.PATTERNS`."""
    test_color: tuple[int, int, int, int] = (255, 255, 255, 0)
    test_output: str | None = None
    """None for every output."""
    blackout: bool = False
    brightness: float | None = None
    """Percent."""
    locate: bool = False
    """A console has every pixel flashing."""
    identify: int = 0
    """How many RDM responders a console has flashing."""
    refuse_live: bool = False


@frozen
class Lamp:
    """What outputs show while no show runs. Its settings stay while it is off."""

    on: bool = False
    color: tuple[int, int, int, int] = (255, 147, 41, 0)
    brightness: float = 100
    """Percent."""
    effect: str = "steady"
    """A key of `pixels.effects.EFFECTS`."""


@frozen
class SequenceStatus:
    """The stored sequence that is playing. Live data hides it."""

    name: str
    position_s: float
    length_s: float
    player: str | None
    """The address of the MultiSync player that it follows. None if an operator has started it."""
    loop: bool
    player_silent: bool = False
    """The player has paused or gone, and the sequence plays on to its end."""


@frozen
class RecordingStatus:
    name: str
    state: Literal["waiting", "recording", "ended"]
    """waiting: for the first live frame."""
    seconds: float
    stored_as: str | None = None
    """The file that holds it so far."""
    why_ended: str | None = None
    """If it has ended by itself."""


@frozen
class Status:
    name: str
    version: str
    board: str
    config_file: str | None
    uptime_s: float
    healthy: bool
    """False while an output is in the state failed or its write hangs, and with no output at all."""
    hints: list[Hint]
    overrides: Overrides
    inputs: list[InputStatus]
    outputs: list[OutputStatus]
    universes: list[UniverseStatus]
    first_run: bool = False
    """Nobody has said yet what is wired to this board."""
    lamp: Lamp = field(default_factory=Lamp)
    sequence: SequenceStatus | None = None
    recording: RecordingStatus | None = None


def stays_dark(output: str, reason: str) -> str:
    return f"{output} stays dark until this is mended: {reason}"
