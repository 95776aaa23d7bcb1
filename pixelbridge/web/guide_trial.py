"""Turns the answers so far into the next thing to light. The page keeps the answers, so nothing is stored here."""

import re
from collections.abc import Mapping

from pixelbridge.chips.table import CHIP_NAMES, Chip
from pixelbridge.chips.timing import PORTABLE_FRAME_BYTES
from pixelbridge.chips.wire import encoding_for
from pixelbridge.common.errors import InputError
from pixelbridge.common.frozen import frozen
from pixelbridge.config.plan import plan_strip
from pixelbridge.config.schema import MAX_OUTPUT_PIXELS, VIRTUAL
from pixelbridge.control.bridge import Trial
from pixelbridge.host.machine import WANTED_BUFSIZ, Machine
from pixelbridge.pixels import probes

KEYS = ("device", "chip", "replaces", "max_current_ma", "seen", "order", "pixels", "between", "dark")

_CLEARED_PIXELS = 1024
"""LEDs keep their colour until they are sent another, so a probe is padded to darken what was lit before."""
_DEVICE = re.compile(r"virtual|/dev/spidev(0|[1-9][0-9]{0,4})\.(0|[1-9][0-9]?)")
_MOST_MA = 10_000_000


@frozen
class _Reach:
    pixels: int
    reason: str


def next_trial(keys: Mapping[str, object], machine: Machine) -> tuple[Trial, dict[str, object]]:
    """What to light, and what to tell of it. Raises `InputError`. Reads files, so call it off the loop."""
    device, replaces, limit = keys.get("device"), keys.get("replaces"), keys.get("max_current_ma")
    if not (isinstance(device, str) and _DEVICE.fullmatch(device)):
        raise InputError("device must be virtual, or a path like /dev/spidev0.0.")
    if not (replaces is None or isinstance(replaces, str)):
        raise InputError("replaces must be the name of an output.")
    limit_ma = None if limit is None else _whole(limit, "max_current_ma", _MOST_MA)
    chip, seen = _chip(keys.get("chip")), _seen(keys.get("seen", []))
    order = _order(keys["order"]) if "order" in keys else probes.order_from(seen)
    if order:
        chip = probes.chip_for(order, chip)
    reach = _reach(machine, device, chip)
    if not isinstance(dark := keys.get("dark", False), bool):
        raise InputError("dark must be true or false.")
    if dark:
        wire, told = b"", dict[str, object]()
    elif order:
        wire, told = _with_order(keys, order, reach)
    elif keys.keys() & {"pixels", "between"}:
        raise InputError("The length is found in colours, so give order too.")
    else:
        wire, told = probes.order_probe(len(seen)), {"question": len(seen) + 1}
    width = len(chip.color_order)
    cleared = 0 if device == VIRTUAL else _CLEARED_PIXELS
    wire = wire.ljust(cleared * width, b"\0")[: reach.pixels * width]
    told |= {"chip": chip.name, "order": order, "most_pixels": reach.pixels, "limit": reach.reason}
    return Trial(device, chip.name, wire, replaces, limit_ma), told


def _with_order(keys: Mapping[str, object], order: str, reach: _Reach) -> tuple[bytes, dict[str, object]]:
    if "pixels" in keys:
        low = high = _whole(keys["pixels"], "pixels", MAX_OUTPUT_PIXELS)
    elif "between" in keys:
        low, high = _between(keys["between"])
    else:
        return probes.order_check(order), {"colors": probes.order_check_colors(order)}
    if low > reach.pixels:
        raise InputError(reach.reason)
    if low == (high := min(high, reach.pixels)):
        return probes.length_check(low, order), {"pixels": low}
    marks = probes.length_marks(low, high)
    return probes.length_probe(marks, order), {"marks": marks}


def _reach(machine: Machine, device: str, chip: Chip) -> _Reach:
    """The longest strip that this bus can be sent now."""
    split = "Put the rest on another pin, or another board."
    if device == VIRTUAL or chip.tolerates_pauses:
        return _Reach(MAX_OUTPUT_PIXELS, f"One output takes at most {MAX_OUTPUT_PIXELS} pixels. {split}")
    board = plan_strip({"device": device, "chip": chip.name, "pixels": 1}, machine.board()).board
    bufsiz = machine.bufsiz() or WANTED_BUFSIZ
    limit, width, pixels = min(bufsiz, board.max_transfer or bufsiz), len(chip.color_order), MAX_OUTPUT_PIXELS
    pixel_bytes = width * chip.level_bytes
    # A shorter strip may get an encoding with longer symbols.
    while (fitting := encoding_for(chip, board, pixels, width).data_bytes_within(limit) // pixel_bytes) < pixels:
        pixels = fitting
    if bufsiz < PORTABLE_FRAME_BYTES and pixels < MAX_OUTPUT_PIXELS:
        fix = "For more, run sudo pixelbridge install on the board and do as it says, or raise spidev.bufsiz."
        return _Reach(max(pixels, 1), f"The SPI buffer of {bufsiz} bytes holds at most {pixels} pixels. {fix}")
    return _Reach(pixels, f"This pin carries at most {pixels} pixels. {split}")


def _whole(value: object, key: str, most: int) -> int:
    if type(value) is not int or not 1 <= value <= most:
        raise InputError(f"{key} must be a whole number from 1 to {most}.")
    return value


def _chip(name: object) -> Chip:
    if not (isinstance(name, str) and name in CHIP_NAMES):
        raise InputError(f"chip must be one of {', '.join(CHIP_NAMES)}.")
    return CHIP_NAMES[name]


def _seen(value: object) -> list[str]:
    allowed = (*probes.COLOR_WORDS, probes.DARK)
    if not isinstance(value, list) or len(value) > len(probes.ORDER_OFFSETS) or any(x not in allowed for x in value):
        raise InputError(f"seen must be a list of up to three answers, each one of {', '.join(allowed)}.")
    return value


def _order(value: object) -> str:
    if not (isinstance(value, str) and "".join(sorted(value)) in ("BGR", "BGRW")):
        raise InputError("order must be the letters R, G, B and optionally W in any order, such as GRB.")
    return value


def _between(value: object) -> tuple[int, int]:
    if isinstance(value, list) and len(value) == 2:
        low, high = (_whole(end, "Each end of between", MAX_OUTPUT_PIXELS) for end in value)
        if low <= high:
            return low, high
    raise InputError("between must be [fewest, most] pixels, such as [1, 1000].")
