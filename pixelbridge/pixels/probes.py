"""Finds a strip's colour order and length from what someone sees on it.

A probe is 8-bit levels in wire order, with no colour order applied, so what is configured cannot change the result.
Each lights a few LEDs well rather than many dimly, and stays under `MOST_LEVELS`.

**Order.** Twelve bytes are four RGB pixels or three RGBW ones, so lighting one byte in twelve shows a single colour on
either kind. Bytes 0 and 1 name the first two colours. Byte 3 is the first colour again on RGB, and the fourth on RGBW.

**Length.** Six marks, each of its own colour, divide the lengths that are still possible. The last mark that the strip
is long enough to show says which part is left. The number of lit marks says the same, with no need to tell colours.
"""

from collections.abc import Mapping, Sequence

from pixelbridge.chips.table import Chip, kin
from pixelbridge.common.errors import InputError
from pixelbridge.common.frozen import frozen

COLOR_WORDS = {"R": "red", "G": "green", "B": "blue", "W": "white"}
DARK = "-"
"""An answer to the last question alone: a single RGB LED has no byte 3."""

PERIOD = 12
ORDER_OFFSETS = (0, 1, 3)
"""The byte of each period that each question lights."""

MOST_LEVELS = 3200
"""No probe's bytes add up to more: about 250 mA, at 20 mA a colour."""

_LEVEL = 128
_LIT_PERIODS = 20
_CHECK_REPEATS = 5
_MARKS = ("red", "green", "blue", "yellow", "purple", "white")
_WIDEST_STEP = len(_MARKS) ** 3
"""Most strips are short, so the first question is spent on the first 1,296 pixels however many the bus could carry."""
_RUN = 5
_MIXES = {
    "red": {"R": _LEVEL},
    "green": {"G": _LEVEL},
    "blue": {"B": _LEVEL},
    # An LED's green outshines its red.
    "yellow": {"R": _LEVEL, "G": _LEVEL * 2 // 3},
    "purple": {"R": _LEVEL * 3 // 4, "B": _LEVEL},
    "white": dict.fromkeys("RGB", _LEVEL),
}


class ContradictionError(InputError):
    """No strip gives these answers."""


@frozen
class Mark:
    """If this is the last mark that is lit, the strip has from `low` to `high` pixels. It is on pixel `low`."""

    color: str
    low: int
    high: int


def order_probe(question: int) -> bytes:
    """For question 0, 1 or 2: "which colour are the lit LEDs?". Pad it with zeros to darken the rest of the strip."""
    return bytes(_LEVEL * (byte == ORDER_OFFSETS[question]) for byte in range(PERIOD)) * _LIT_PERIODS


def order_from(answers: Sequence[str]) -> str | None:
    """`answers` are keys of `COLOR_WORDS`. None while there is more to ask. Raises `ContradictionError`."""
    if DARK in answers[:2]:
        raise ContradictionError("The first two tests light every strip that works. Check its power and its wires.")
    if len(answers) > 1 and answers[0] == answers[1]:
        raise ContradictionError(f"The first two tests light different colours, so both cannot be {_word(answers[0])}.")
    if len(answers) < len(ORDER_OFFSETS):
        return None
    first, second, last = answers
    if last == second:
        raise ContradictionError(f"The last two tests light different colours, so both cannot be {_word(last)}.")
    if last not in (first, DARK):
        (third,) = set("RGBW") - {first, second, last}
        return first + second + third + last
    if "W" in answers:
        raise ContradictionError("The last test says that the strip has no white LEDs, yet one test showed white.")
    (third,) = set("RGB") - {first, second}
    return first + second + third


def chip_for(order: str, guess: Chip) -> Chip:
    """The guess, or its nearest kin if the strip has another number of colours. Raises `ContradictionError`."""
    if chip := kin(guess, len(order)):
        return chip
    raise ContradictionError(f"Those answers mean four colours, and {guess.name} has three. Check the chip.")


def order_check_colors(order: str) -> list[str]:
    """What `order_check` shows from the strip's start, over and over."""
    return [*(COLOR_WORDS[letter] for letter in "RGBW" if letter in order), "dark"]


def order_check(order: str) -> bytes:
    """Red, green, blue, white if there is one, and a dark LED; but only on a strip of this order."""
    pixels = [_pixel({letter: _LEVEL}, order) for letter in "RGBW" if letter in order]
    return (b"".join(pixels) + bytes(len(order))) * _CHECK_REPEATS


def length_marks(low: int, high: int) -> list[Mark]:
    """For a strip that has from `low` to `high` pixels. The first mark is on a pixel that it surely has."""
    step = 1
    while step * len(_MARKS) <= high - low and step < _WIDEST_STEP:
        step *= len(_MARKS)
    starts = range(low, high + 1, step)[: len(_MARKS)]
    ends = [*(start - 1 for start in starts[1:]), high]
    return [Mark(*mark) for mark in zip(_MARKS, starts, ends, strict=False)]


def length_probe(marks: Sequence[Mark], order: str) -> bytes:
    return _wire({mark.low: mark.color for mark in marks}, order)


def length_check(pixels: int, order: str) -> bytes:
    """Blue leads up to a white last LED. Red follows it, which only a longer strip can show.

    The first LED is blue too, so that a strip that is much shorter does not look dead.
    """
    before = dict.fromkeys((1, *range(max(pixels - _RUN, 1), pixels)), "blue")
    after = dict.fromkeys(range(pixels + 1, pixels + 1 + _RUN), "red")
    return _wire({**before, pixels: "white", **after}, order)


def _wire(colors: Mapping[int, str], order: str) -> bytes:
    """`colors` are by pixel, from 1."""
    width = len(order)
    wire = bytearray(max(colors) * width)
    for number, color in colors.items():
        wire[(number - 1) * width : number * width] = _pixel(_MIXES[color], order)
    return bytes(wire)


def _pixel(levels: Mapping[str, int], order: str) -> bytes:
    return bytes(levels.get(letter, 0) for letter in order)


def _word(letter: str) -> str:
    return COLOR_WORDS[letter]
