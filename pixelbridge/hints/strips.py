"""An output gets its picture, and yet does not show it as it was sent."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from pixelbridge.common.frozen import frozen
from pixelbridge.common.status import Hint, OutputStatus, Overrides
from pixelbridge.pixels.layout import OutputLayout

TOO_FAST = 1.05


@frozen
class BusFacts:
    error: str | None = None
    is_hung: bool = False
    stretch: float | None = None
    """How many times too slow its clock is."""
    slow_fps: float | None = None
    """Its top rate at that clock; None if it is kept dark."""
    clock_fix: str = ""


@frozen
class StripFacts:
    layout: OutputLayout
    status: OutputStatus
    bus: BusFacts
    sent_fps: float
    """By each of its senders, without the repeats that need no write."""
    wire_fps: float
    faster: str | None = None
    """A setting with which it would carry more."""
    rounds_to_black: bool = False
    """The picture has levels that are meant to give light, and none of them does."""
    play_error: str | None = None
    at_safe_current: bool = False


def bus_hints(name: str, bus: BusFacts) -> Iterator[Hint]:
    if bus.error:
        yield Hint("output-failed", "error", f"{name} is dark, and is being retried. {bus.error}", name)
    elif bus.is_hung:
        yield Hint("output-hung", "error", f"A write to {name} has not returned. See dmesg, and restart.", name)
    if bus.stretch:
        cause = f"SPI clock runs up to {bus.stretch:.1f} times too slow, which would turn the strip full white"
        if bus.slow_fps:
            what = f"{name} runs on shorter pulses, at up to {bus.slow_fps:.0f} fps, because its {cause}."
        else:
            what = f"{name} is kept dark until its clock keeps time: its {cause}, past any current limit."
        yield Hint("slow-clock", "warning" if bus.slow_fps else "error", f"{what} {bus.clock_fix}", name)


def sender_too_fast(strip: StripFacts) -> Iterator[Hint]:
    if strip.status.state == "live" and strip.sent_fps > strip.wire_fps * TOO_FAST:
        name, faster = strip.layout.name, f"try {strip.faster}, " if strip.faster else ""
        message = (
            f"The sender is faster than the wire: {name} gets {strip.sent_fps:.0f} fps and carries "
            f"{strip.wire_fps:.0f}, so some frames are skipped whole. To show them all, slow the sender, {faster}or "
            "split the strip."
        )
        yield Hint("sender-too-fast", "info", message, name)


def too_dim(strip: StripFacts) -> Iterator[Hint]:
    if strip.status.state == "live" and strip.rounds_to_black:
        layout = strip.layout
        gamma = max(segment.gamma for segment in layout.segments)
        cause = f"gamma {gamma:g} and the brightness round" if gamma > 1 else "the brightness rounds"
        message = (
            f"Data arrives for {layout.name}, but it is so dim that {cause} every level to zero. "
            f"Raise the sender's levels or the brightness{', or lower gamma' * (gamma > 1)}."
        )
        yield Hint("too-dim", "info", message, layout.name)


def play_failed(strip: StripFacts) -> Iterator[Hint]:
    if strip.play_error:
        name = strip.layout.name
        yield Hint("play-failed", "warning", f"{name} cannot play its sequence. {strip.play_error}", name)


def first_run(strip: StripFacts) -> Iterator[Hint]:
    if strip.at_safe_current:
        message = (
            f"{strip.layout.name} is dimmed to a safe current until its power supply is known. Finish the set-up "
            "guide on the web page, or set max_current_ma and remove first_run from the configuration."
        )
        yield Hint("first-run", "info", message, strip.layout.name)


def beside_the_lamp(hints: Iterable[Hint], strips: Iterable[StripFacts]) -> Iterator[Hint]:
    """To have no sender is no fault in a lamp."""
    lamps = {strip.layout.name for strip in strips if strip.status.look == "lamp"}
    for hint in hints:
        if hint.subject not in lamps or hint.kind not in ("no-data", "signal-lost", "playing"):
            yield hint
        elif hint.kind != "playing":
            yield replace(hint, severity="info", message=f"The lamp is showing. {hint.message}")


def strip_hints(strip: StripFacts) -> list[Hint]:
    rules = (sender_too_fast, too_dim, play_failed, first_run)
    return [*bus_hints(strip.layout.name, strip.bus), *(hint for rule in rules for hint in rule(strip))]


def operator_hints(overrides: Overrides, has_inputs: bool) -> Iterator[Hint]:
    if overrides.blackout:
        yield Hint("override", "info", "Blackout is on, so every strip is dark. Release it on the web page.")
    elif overrides.brightness == 0:
        yield Hint("override", "info", "Master brightness is 0, so every strip is dark. Raise it on the web page.")
    if overrides.refuse_live:
        message = "Live data is refused, so no sender is shown. Release that in Home Assistant, or on the web page."
        yield Hint("override", "info", message, "refuse-live")
    if overrides.locate or overrides.identify:
        what = "every strip" if overrides.locate else "some pixels"
        message = f"A console has {what} flashing green, to find them. Stop that there, or release it on the web page."
        yield Hint("identify", "info", message)
    if not (has_inputs or overrides.test):
        yield Hint("no-inputs", "warning", "Every protocol is turned off under inputs, so no sender is heard.")
