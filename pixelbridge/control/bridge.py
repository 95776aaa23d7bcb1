"""What a front end may do with the running bridge: take a snapshot, set or clear a look, change the configuration."""

from collections.abc import Callable, Sequence
from typing import Protocol

from pixelbridge.common.frozen import frozen
from pixelbridge.common.status import Hint, Lamp, OutputStatus, Overrides, RecordingStatus, SequenceStatus, Status
from pixelbridge.config.load import ConfigFile
from pixelbridge.config.plan import OutputPlan
from pixelbridge.host.machine import Machine
from pixelbridge.looks.requests import Request
from pixelbridge.pixels.parts import Part
from pixelbridge.pixels.patch import Bytes
from pixelbridge.protocols.adapter import Attend
from pixelbridge.shows.library import Library

TRIAL_S = 120


@frozen
class Trial:
    """A strip that is lit to find out what it is. Nothing of it is saved."""

    device: str
    chip: str
    wire: bytes
    """Sent as it is, with no colour order, gamma or brightness. It need not be whole pixels."""
    replaces: str | None = None
    """The name of an output that rests meanwhile. One on the same bus always does."""
    max_current_ma: int | None = None
    """None while the supply is unknown, for a current that any supply gives."""


class OutputView(Protocol):
    @property
    def plan(self) -> OutputPlan: ...

    @property
    def serial(self) -> int:
        """Changes when `view` does."""

    def view(self) -> tuple[Bytes, Bytes]:
        """The levels on the strip, and the values that they came from: one row of R, G, B(, W) a pixel."""

    def status(self) -> OutputStatus: ...


class Playback(Protocol):
    def play(self, name: str, seconds: float, repeats: bool) -> None:
        """A stored sequence, from `seconds` on. Raises `RunError` while a MultiSync player is playing."""

    def stop(self) -> None: ...

    def status(self, now: float) -> SequenceStatus | None: ...


class Recorder(Protocol):
    async def start(self, library: Library, name: str) -> None:
        """Raises `RunError` or `OSError`."""

    async def end(self) -> RecordingStatus | None:
        """None if there was no recording."""

    def status(self) -> RecordingStatus | None: ...


class Control(Protocol):
    """Call it on the event loop."""

    @property
    def file(self) -> ConfigFile:
        """The configuration that is running."""

    @property
    def outputs(self) -> Sequence[OutputView]:
        """None once the bridge is stopping."""

    @property
    def machine(self) -> Machine:
        """Its methods read files, so call them off the loop."""

    @property
    def overrides(self) -> Overrides: ...

    @property
    def identified(self) -> frozenset[Part]:
        """Those that an `Identify` has flashing."""

    @property
    def lamp(self) -> Lamp: ...

    @property
    def library(self) -> Library | None:
        """The stored sequences. None for a bridge that keeps nothing."""

    @property
    def playing(self) -> Playback: ...

    @property
    def recording(self) -> Recorder: ...

    def status(self) -> Status: ...

    def universe_levels(self, universe: int) -> bytes | None:
        """Its 512 slots; None if it is neither patched nor heard."""

    def watch(self, changed: Callable[[], None]) -> None:
        """It is called after each change of a look, the lamp, the brightness or the configuration."""

    def attend(self, attend: Attend | None) -> None:
        """Who acts on consoles' commands. While nobody does, the poll replies offer none."""

    def set_look(self, request: Request) -> None: ...

    def clear_look(self, kind: type[Request], owner: str | None = None) -> None:
        """With no `owner`, everyone's."""

    def set_brightness(self, percent: float | None) -> None: ...

    def set_lamp(self, lamp: Lamp, transition_s: float = 0) -> None:
        """It outlasts a restart. One that is off leaves the strips black, not on the look that a show left."""

    async def try_out(self, trial: Trial | None) -> None:
        """Until None, a change of the configuration, or `TRIAL_S` without a call. Raises `RunError` if it cannot."""

    async def review(self, file: ConfigFile) -> tuple[list[str], list[str]]:
        """Why outputs would stay dark, and the lesser warnings. Raises `ConfigError` if this board cannot run it."""

    async def change(self, file: ConfigFile, old: bytes, new: bytes, backs_up: bool = True) -> None:
        """Runs `file`, which was read from `new`, and saves that in place of `old`: both, or neither.

        `old` becomes the previous version, unless `backs_up` is false: then the one before it stays.
        Raises `ChangedError` if the file no longer holds `old`, `SaveError`, or `RunError` if it cannot run.
        """

    def set_hints(self, group: str, hints: list[Hint], log_again: bool = False) -> None:
        """A front end's own troubles. They replace those that were last given under this name, and are logged once."""
