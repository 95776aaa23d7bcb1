"""The chips as data. Adding one is one row of `ONE_WIRE_CHIPS` or `CLOCKED_CHIPS`."""

from dataclasses import KW_ONLY
from typing import ClassVar, Literal

import numpy as np

from pixelbridge.chips.formats import APA102, LPD8806, P9813, WS2801, Format
from pixelbridge.common.frozen import frozen

Window = tuple[int, int]
"""The shortest and longest time allowed, in nanoseconds."""
Origin = Literal["datasheet", "second-hand", "combined", "configuration"]

UNBOUNDED_NS = 10**9
ASSUMED_CHANNEL_MA, ASSUMED_IDLE_MA = 20.0, 1.0
_MHZ = 1_000_000


@frozen
class _Leds:
    _: KW_ONLY
    bits: int = 8
    """Of one colour."""
    channel_ma: float | None = None
    """None where the maker gives no figure; `ASSUMED_CHANNEL_MA` stands in. Likewise `idle_ma`."""
    idle_ma: float | None = None
    supply_v: tuple[float, float] | None = None

    @property
    def full(self) -> int:
        """The highest level."""
        return (1 << self.bits) - 1

    @property
    def level_bytes(self) -> int:
        return -(-self.bits // 8)

    @property
    def level_type(self) -> type[np.uint8 | np.uint16]:
        return np.uint16 if self.bits > 8 else np.uint8


@frozen
class OneWireChip(_Leds):
    """It reads each bit from the length of a pulse."""

    name: str
    t0h_ns: Window
    t1h_ns: Window
    t0l_ns: Window
    t1l_ns: Window
    reset_us: int
    """A low longer than this latches."""
    origin: Origin
    color_order: str = "GRB"
    period_ns: Window = (0, UNBOUNDED_NS)
    rated_period_ns: int = 1250

    format_name: ClassVar[str] = "one-wire"
    """Chips with the same one make sense of each other's frames."""
    has_clock_wire: ClassVar[bool] = False
    needs_steady_clock: ClassVar[bool] = True
    tolerates_pauses: ClassVar[bool] = False
    """If so, it needs no DMA, and a frame may take several writes."""
    most_colors: ClassVar[int] = 4
    foreign_keys: ClassVar[dict[str, str]] = {"clock_hz": "has no clock wire: remove clock_hz, or correct chip"}
    """The keys of an output that mean nothing to it, and what to do about each."""

    @property
    def windows(self) -> dict[str, Window]:
        return {
            "T0H": self.t0h_ns,
            "T0L": self.t0l_ns,
            "T1H": self.t1h_ns,
            "T1L": self.t1l_ns,
            "period": self.period_ns,
        }


@frozen
class ClockedChip(_Leds):
    """It reads each bit at the rising edge of a clock wire."""

    name: str
    format: Format
    color_order: str
    origin: Origin
    rated_hz: int
    default_hz: int
    reach_mhz_pixels: int | None = None
    """Strips are reported to fail where the clock in MHz times the pixels passes this. None if no report is known."""
    usual_hz: int = _MHZ
    """In common use at every length, so `reach_mhz_pixels` applies only above it."""

    has_clock_wire: ClassVar[bool] = True
    needs_steady_clock: ClassVar[bool] = False
    most_colors: ClassVar[int] = 3
    foreign_keys: ClassVar[dict[str, str]] = {"speed": "has a clock wire: remove speed, and set clock_hz instead"}

    @property
    def format_name(self) -> str:
        return self.format.name

    @property
    def tolerates_pauses(self) -> bool:
        return not self.format.latch_us


Chip = OneWireChip | ClockedChip

# fmt: off
ONE_WIRE_CHIPS = {chip.name: chip for chip in (
    #           name               T0H         T1H           T0L           T1L           RES
    OneWireChip("ws2812b-v4",      (220, 380), (580, 1000),  (580, 1000),  (220, 420),   280, "datasheet",
                channel_ma=12, idle_ma=0.7, supply_v=(3.7, 5.3)),
    OneWireChip("ws2812-2020",     (220, 380), (580, 1000),  (580, 1000),  (220, 420),   280, "datasheet",
                channel_ma=5, supply_v=(3.7, 5.3)),
    OneWireChip("ws2812b-mini",    (250, 550), (650, 950),   (700, 1000),  (300, 600),   50,  "datasheet",
                period_ns=(650, 1850), supply_v=(3.5, 5.3)),
    OneWireChip("ws2815b",         (220, 380), (580, 1600),  (580, 1600),  (220, 420),   280, "datasheet",
                channel_ma=10, idle_ma=2.1, supply_v=(9.5, 13.5)),
    OneWireChip("ws2812e-2427",    (220, 380), (580, 1000),  (580, 1000),  (580, 1000),  280, "datasheet",
                period_ns=(1250, UNBOUNDED_NS), channel_ma=12.5, idle_ma=0.6, supply_v=(3.7, 5.3)),
    # For a strip of unknown revision: T0H, T1H and T0L are the overlap of the classic, V4 and V5 windows.
    # Their T1L windows have no overlap, so this takes the classic one, which lies between the other two.
    OneWireChip("ws2812b",         (250, 380), (650, 950),   (700, 1000),  (300, 600),   280, "combined",
                supply_v=(3.7, 5.3)),
    OneWireChip("ws2812",          (200, 500), (550, 850),   (650, 950),   (450, 750),   50,  "second-hand"),
    OneWireChip("ws2812b-classic", (250, 550), (650, 950),   (700, 1000),  (300, 600),   50,  "second-hand"),
    OneWireChip("ws2812b-v5",      (220, 380), (580, 1000),  (580, 1000),  (580, 1000),  280, "second-hand"),
    OneWireChip("ws2811",          (220, 380), (580, 1600),  (580, 1600),  (220, 420),   280, "second-hand", "RGB"),
    OneWireChip("ws2811-400khz",   (350, 650), (1050, 1350), (1850, 2150), (1150, 1450), 50,  "second-hand", "RGB",
                rated_period_ns=2500),
    OneWireChip("ws2813",          (220, 380), (580, 1600),  (580, 1600),  (220, 420),   280, "second-hand"),
    OneWireChip("ws2814",          (220, 380), (580, 1000),  (580, 1000),  (580, 1000),  280, "second-hand", "WRGB"),
    OneWireChip("sk6812",          (150, 450), (450, 750),   (750, 1050),  (450, 750),   80,  "second-hand"),
    OneWireChip("sk6812-rgbw",     (150, 450), (450, 750),   (750, 1050),  (450, 750),   80,  "second-hand", "GRBW"),
    OneWireChip("ws2816",          (200, 320), (520, 800),   (800, 1200),  (480, 1000),  280, "second-hand",
                period_ns=(1250, UNBOUNDED_NS), bits=16),
    # Their lows may last until they latch, at 24 and 48 us. They get Worldsemi's RES, as from other controllers.
    # The UCS8904's highs are given as typical only, so they take the UCS8903's tolerances.
    OneWireChip("ucs8903",         (360, 440), (650, 950),   (800, 24000), (400, 24000), 280, "second-hand", "RGB",
                bits=16),
    OneWireChip("ucs8904",         (360, 440), (700, 1000),  (850, 48000), (400, 48000), 280, "second-hand", "RGBW",
                bits=16),
)}

CLOCKED_CHIPS = {chip.name: chip for chip in (
    #           name       format   order  origin         rated      default   reach
    ClockedChip("apa102",  APA102,  "BGR", "second-hand", 30 * _MHZ, 2 * _MHZ, 3500),
    ClockedChip("sk9822",  APA102,  "BGR", "second-hand", 30 * _MHZ, 2 * _MHZ, 3500),
    ClockedChip("hd107s",  APA102,  "BGR", "second-hand", 40 * _MHZ, 2 * _MHZ, 3500),
    ClockedChip("ws2801",  WS2801,  "RGB", "datasheet",   25 * _MHZ, 1 * _MHZ, 320, usual_hz=2 * _MHZ),
    ClockedChip("lpd8806", LPD8806, "GRB", "second-hand", 20 * _MHZ, 2 * _MHZ, bits=7),
    ClockedChip("p9813",   P9813,   "BGR", "datasheet",   15 * _MHZ, 1 * _MHZ),
)}
# fmt: on

CHIPS: dict[str, Chip] = {**ONE_WIRE_CHIPS, **CLOCKED_CHIPS}

CHIP_NAMES = {**CHIPS, "ws2852": CHIPS["ws2812b-mini"]}
"""Every name that a user may write, aliases included."""

_WITH_WHITE = {
    **dict.fromkeys(("ws2811", "ws2811-400khz", "ws2815b"), "ws2814"),
    **dict.fromkeys(("ws2816", "ucs8903"), "ucs8904"),
}
"""12 V strips, and those of 16 bits. Any other with a white LED is most likely an SK6812."""
_WITHOUT_WHITE = {"ws2814": "ws2811", "sk6812-rgbw": "sk6812", "ucs8904": "ucs8903"}


def kin(chip: Chip, colors: int) -> Chip | None:
    """The chip, or the one most like it that has so many colours."""
    if colors == len(chip.color_order):
        return chip
    if colors > chip.most_colors:
        return None
    return CHIPS[_WITH_WHITE.get(chip.name, "sk6812-rgbw") if colors == 4 else _WITHOUT_WHITE.get(chip.name, "ws2812b")]
