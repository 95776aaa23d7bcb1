"""What there is to say of an encoding: tables and sentences for people, and plain values for JSON."""

import math
from collections.abc import Iterator
from typing import Any

from pixelbridge.chips.boards import Board
from pixelbridge.chips.clocking import COLORS, SLOWEST_HZ, Clocking, clocking, is_known_to_fail, safe_hz
from pixelbridge.chips.table import UNBOUNDED_NS
from pixelbridge.chips.timing import Encoding, solve
from pixelbridge.chips.wire import AnyEncoding
from pixelbridge.common.errors import InputError
from pixelbridge.common.frozen import frozen

Json = dict[str, Any]

_ORIGINS = {
    "datasheet": "are from the maker's datasheet.",
    "second-hand": "are second-hand: from public transcriptions, not the maker's own document.",
    "combined": "are a compromise between this chip's revisions. Name the revision if you know it.",
    "configuration": "are from the configuration.",
}


@frozen
class Sheet:
    columns: tuple[str, ...]
    rows: list[tuple[str, ...]]
    origin: str
    """A sentence on where the figures come from."""


def sheet(encoding: AnyEncoding, data_bytes: int) -> Sheet:
    origin = _ORIGINS[encoding.chip.origin]
    if isinstance(encoding, Clocking):
        return Sheet(("Part", "Sent", "Time"), list(_parts(encoding, data_bytes)), f"Figures {origin}")
    return Sheet(("Pulse", "Width", "Window", "Margin"), list(_pulses(encoding)), f"Windows {origin}")


def _pulses(encoding: Encoding) -> Iterator[tuple[str, ...]]:
    for name, (shortest, longest) in encoding.chip.windows.items():
        widths = sorted({encoding.pulses_ns[name], encoding.paused_ns[name]})
        width, margin = " or ".join(f"{ns:.0f}" for ns in widths) + " ns", f"{encoding.margins_ns[name]:.0f} ns"
        if longest < UNBOUNDED_NS:
            yield name, width, f"{shortest}-{longest} ns", margin
        else:
            yield (name, width, f"from {shortest} ns", margin) if shortest else (name, width, "any", "")
    least_us, sent_us = encoding.chip.reset_us, encoding.reset_us
    yield "RES", f"{sent_us:.0f} us", f"over {least_us} us", f"{sent_us - least_us:.0f} us"


def _parts(clock: Clocking, data_bytes: int) -> Iterator[tuple[str, ...]]:
    form = clock.chip.format
    for name, size in zip(("Start", "Pixels", "End"), clock.parts(data_bytes), strict=True):
        sent = f"{size} bytes: {form.pixel}" if name == "Pixels" else f"{size} zero byte{'s' * (size > 1)}"
        yield from [(name, sent, f"{size * clock.byte_s * 1000:.3f} ms")] if size else ()
    if form.latch_us:
        yield "Pause", f"no clock; over {form.latch_us} us latches", f"{clock.rest_s * 1000:.3f} ms"


def sentence(encoding: AnyEncoding, data_bytes: int) -> str:
    bits, frame_s = encoding.chip.bits, encoding.frame_s(data_bytes)
    if isinstance(encoding, Clocking):
        how = f"SPI clocks the strip at {_mhz(encoding.clock_hz)}"
        if _mhz(encoding.clock_hz) != _mhz(encoding.request_hz):
            how += f", the nearest under {_mhz(encoding.request_hz)} that this board gives"
        how += ". " + "With no DMA it rests between bytes, which is counted. " * bool(encoding.pause_bits)
    else:
        how = f"SPI at {_mhz(encoding.clock_hz)} sends 0 as {encoding.symbol(0)} and 1 as {encoding.symbol(1)}. "
        how += "With no DMA, a ninth clock follows each byte, and is counted in the lows. " * bool(encoding.pause_bits)
    return (
        f"{how}{f'Each colour has {bits} bits. ' * (bits != 8)}"
        f"A frame is {encoding.frame_bytes(data_bytes)} bytes and {frame_s * 1000:.2f} ms: "
        f"top frame rate {1 / frame_s:.1f} fps."
    )


def warnings(encoding: AnyEncoding, pixels: int) -> Iterator[str]:
    if isinstance(encoding, Clocking):
        chip, clock = encoding.chip, _mhz(encoding.clock_hz)
        fix = f"Set clock_hz: {safe_hz(chip, pixels)} or less"
        if is_known_to_fail(encoding, pixels):
            yield (
                f"A clock of {clock} is known to fail on {pixels} {chip.name} pixels: it wears down along the strip, "
                f"and the far end flickers. {fix}, or split the strip."
            )
        elif encoding.clock_hz > chip.rated_hz:
            yield f"A clock of {clock} is over the {_mhz(chip.rated_hz)} that {chip.name} is rated for. {fix}."
    elif outside := [name for name, margin_ns in encoding.margins_ns.items() if margin_ns < 0]:
        windows, widths = encoding.chip.windows, encoding.paused_ns
        over = (f"{name} is {widths[name]:.0f} ns, over the limit of {windows[name][1]}" for name in outside)
        yield (
            f"With no DMA this bus pauses after each byte, and no encoding then keeps {encoding.chip.name} inside its "
            f"windows: {'; '.join(over)}. Use a bus with DMA, or check the strip before you rely on it."
        )
    elif encoding.margin_ns == 0:
        yield "A pulse lies on the very edge of its timing window. Check the strip before you rely on it."


def setting_for(encoding: AnyEncoding, board: Board, data_bytes: int, fps: float) -> str | None:
    """The key and value with which these pixels reach `fps`, if a safe one does."""
    if isinstance(encoding, Clocking):
        chip, pixels = encoding.chip, data_bytes // COLORS
        for hz in range(math.ceil(encoding.clock_hz / SLOWEST_HZ) * SLOWEST_HZ, safe_hz(chip, pixels) + 1, SLOWEST_HZ):
            if clocking(chip, board, pixels, hz).frame_s(data_bytes) * fps <= 1:
                return f"clock_hz: {hz}"
        return None
    return "speed: fast" if fast_frame_s(encoding, board, data_bytes) * fps <= 1 else None


def fast_frame_s(encoding: AnyEncoding, board: Board, data_bytes: int) -> float:
    """With `speed: fast`; infinite where that is not possible."""
    try:
        timed = encoding.timed
        return solve(timed.chip, board, "fast", data_bytes).frame_s(data_bytes) if timed else math.inf
    except InputError:
        return math.inf


def figures(encoding: AnyEncoding) -> Json:
    """Those of pulses are empty for a chip with a clock wire."""
    chip = encoding.chip
    common = {
        "format": chip.format_name,
        "bits": chip.bits,
        "origin": chip.origin,
        "request_hz": encoding.request_hz,
        "clock_hz": encoding.clock_hz,
        "pause_bits": encoding.pause_bits,
    }
    if isinstance(encoding, Clocking):
        return common | {"zero": None, "one": None, "pulses": {}, "reset_us": encoding.rest_s * 1e6}
    pulses = {
        name: {
            "ns": encoding.pulses_ns[name],
            "paused_ns": encoding.paused_ns[name],
            "window_ns": (shortest, longest if longest < UNBOUNDED_NS else None),
            "margin_ns": encoding.margins_ns[name],
        }
        for name, (shortest, longest) in encoding.chip.windows.items()
    }
    symbols = {"zero": encoding.symbol(0), "one": encoding.symbol(1)}
    return common | symbols | {"pulses": pulses, "reset_us": round(encoding.reset_us, 1)}


def drawing(encoding: AnyEncoding, data_bytes: int) -> Json:
    """For the page's waveform."""
    chip, pixels = encoding.chip, data_bytes // COLORS
    common = {
        "chip": chip.name,
        "format": chip.format_name,
        "bits": chip.bits,
        "origin": chip.origin,
        "clock_hz": encoding.clock_hz,
        "pause_bits": encoding.pause_bits,
        "frame_bytes": encoding.frame_bytes(data_bytes),
        "frame_ms": encoding.frame_s(data_bytes) * 1000,
    }
    if isinstance(encoding, Clocking):
        return common | {
            "parts": [[text.replace(" us ", " µs ") for text in row] for row in _parts(encoding, data_bytes)],
            "rated_hz": encoding.chip.rated_hz,
            "too_fast": any(warnings(encoding, pixels)),
        }
    pulses = {
        name: {
            "ns": encoding.pulses_ns[name],
            "min_ns": shortest or None,
            "max_ns": longest if longest < UNBOUNDED_NS else None,
            "margin_ns": encoding.margins_ns[name] if shortest or longest < UNBOUNDED_NS else None,
        }
        for name, (shortest, longest) in encoding.chip.windows.items()
    }
    return common | {
        "symbols": [encoding.symbol(0), encoding.symbol(1)],
        "pulses": pulses,
        "paused_ns": encoding.paused_ns,
        "reset_us": encoding.reset_us,
        "min_reset_us": encoding.chip.reset_us,
    }


def _mhz(hz: float) -> str:
    return f"{hz / 1e6:.4g} MHz"
