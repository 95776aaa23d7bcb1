"""A configuration file, from its bytes to a plan for a board. Only `InputError` may escape."""

import random
from contextlib import suppress

from fuzz import Scramble
from fuzz.words import AWKWARD, SCRAMBLED_SHARE, insert, replace_one
from pixelbridge.chips import timing
from pixelbridge.chips.boards import BOARDS
from pixelbridge.chips.table import CHIP_NAMES
from pixelbridge.common.errors import InputError
from pixelbridge.config import load, schema
from pixelbridge.config.plan import plan_outputs

REMEMBERED = ((timing, "_fitting"),)
NEARLY_SOUND_SHARE = 0.1
"""Of inputs that are a seed with one number changed. Few others are valid, and so reach the plan."""

KEYS = [key for _, model in schema.groups() for key in model.known]
_VALUES = (
    *CHIP_NAMES,
    *("true", "false", "~", "[]", "{}", "[1, 2]", "[1, 20000]", "[0, 0, 0]", "[[1]]", "{1: 2}", "{[1]: 2}", "50%"),
    *("&a [*a]", "&a 3", "*a", "{<<: *a}", "!!binary x", "!!set {a}", r'"\ud800"', r'"\0"', r'"\U00110000"', "?"),
    *("GRBW", "rgb", "fast", "extract", "virtual", "/dev/spidev1.0", "{play: x}", "'[::]:80'", "2 s", "2 MHz"),
)
_BLOCK = b"""version: 1
name: porch
inputs:
  sacn: {merge: ltp, timeout: 2.5}
  artnet: {universe_offset: -1}
  ddp: {start_channel: 4}
  multisync: {offset_ms: -40}
web: {listen: "0.0.0.0:8080", hosts: [porch.example]}
outputs:
  - device: /dev/spidev0.0
    chip: ws2812b-v4
    gamma: 2.2
    white_balance: [100, 90, 80]
    max_current_ma: 2000
    segments:
      - {pixels: 12, zigzag: 4, reverse: true}
      - {skip: 2}
      - {pixels: 6, group: 2, universe: 9, channel: 500, color_order: RGB}
"""
_UNEVEN = b"""outputs:
  - {device: virtual, chip: ws2812b, pixels: 9, universes: [{universe: 5, channels: 7}, {universe: 2, channels: 40}]}
  - {device: /dev/spidev1.0, chip: ws2812b, color_order: GRBW, white: extract, pixels: 5, on_loss: {play: a.fseq}}
"""
_CUSTOM = b"""outputs:
  - device: virtual
    pixels: 3
    spi_source_hz: 200000000
    chip: {t0h_ns: [220, 380], t1h_ns: [580, 1000], t0l_ns: [580, 1000], t1l_ns: [220, 420], reset_us: 280}
"""


def seeds() -> list[bytes]:
    return [_BLOCK, _UNEVEN, _CUSTOM, _UNEVEN.decode().replace("\n", "\r\n").encode("utf-16")]


def mutate(data: bytes, chance: random.Random, scramble: Scramble) -> bytes:
    if chance.random() < NEARLY_SOUND_SHARE:
        number = chance.randrange(10 ** chance.randint(1, 4))
        return replace_one(chance.choice(seeds()[:3]), rb"(?<=[ \[])\d+", [str(number)], chance)
    return scramble(data) if chance.random() < SCRAMBLED_SHARE else change_yaml(data, chance)


def change_yaml(data: bytes, chance: random.Random) -> bytes:
    if chance.random() < 0.6:
        return replace_one(data, rb"(?<=: )[^,{}\n]+|\d+", _VALUES, chance)
    entry = f"{chance.choice(KEYS)}: {chance.choice(chance.choice([_VALUES, AWKWARD]))}"
    if chance.random() < 0.5:
        return insert(data, rb"\{", f"{entry}, ", chance)
    return insert(data, rb"\n    (?=\w)", f"{entry}\n    ", chance)


def check(data: bytes) -> None:
    boards = list(BOARDS.values())
    with suppress(InputError):
        file = load.parse(data)
        for plan in plan_outputs(file, boards[len(data) % len(boards)]):
            if timed := plan.encoding.timed:
                _check_pulses(timed, plan.warnings)
            assert all(text.isprintable() for text in (plan.summary(file.config.inputs), *plan.warnings))


def _check_pulses(encoding: timing.Encoding, warnings: list[str]) -> None:
    """Only a bus that pauses after each byte may leave a window: with a low, and a warning."""
    outside = {name for name, margin_ns in encoding.margins_ns.items() if margin_ns < 0}
    excused = {"T0L", "T1L", "period"} if encoding.pause_bits and any("DMA" in one for one in warnings) else set()
    assert outside <= excused, f"a pulse is outside its window: {outside}"
