"""The limits, and the kinds of value that several groups of keys share."""

from itertools import permutations

from pixelbridge.config.values import Kind, number, text, whole, word

VIRTUAL = "virtual"
MAX_OUTPUTS = 16
MAX_SEGMENTS = 1024
MAX_OUTPUT_PIXELS = 16_384
MAX_PIXELS = 65_536
MAX_UNIVERSES = 1024
LAST_UNIVERSE = 63_999
LAST_CHANNEL = 2**31 - 1

_ORDERS = ["".join(order) for colors in ("RGB", "RGBW") for order in permutations(colors)]
COLOR_ORDER = Kind(
    lambda value: word(value).upper() if word(value).upper() in _ORDERS else None,
    "the letters R, G, B and optionally W in any order, such as GRB",
    {"enum": _ORDERS},
)
NAME, PATH, RDM_ID = text(63), text(1024), text(255)
PIXELS = whole(1, MAX_OUTPUT_PIXELS)
UNIVERSE, SLOT, CHANNEL = whole(0, LAST_UNIVERSE), whole(1, 512), whole(1, LAST_CHANNEL)
PERCENT, GAMMA = number(0, 100, "%"), number(0.1, 5)
