"""The keys of an output."""

from dataclasses import replace
from typing import Literal

from pixelbridge.chips.clocking import FASTEST_HZ, SLOWEST_HZ
from pixelbridge.chips.names import advice, chip_name
from pixelbridge.chips.table import CHIP_NAMES, UNBOUNDED_NS, OneWireChip, Window
from pixelbridge.chips.timing import Speed
from pixelbridge.config.keys import Keys, key
from pixelbridge.config.schema.base import (
    CHANNEL,
    COLOR_ORDER,
    GAMMA,
    MAX_SEGMENTS,
    MAX_UNIVERSES,
    NAME,
    PATH,
    PERCENT,
    PIXELS,
    RDM_ID,
    SLOT,
    UNIVERSE,
    VIRTUAL,
)
from pixelbridge.config.schema.segments import Segment
from pixelbridge.config.values import SWITCH, choice, hertz, listed, matching, number, several, whole, word

_DEVICE = matching(r"virtual|/dev/spidev(0|[1-9][0-9]{0,4})\.(0|[1-9][0-9]?)", "virtual or a path like /dev/spidev0.0")
_WINDOW = several(whole(1, 20_000, "ns"), (2,), "[shortest, longest] in nanoseconds")
CLOCK_HZ = hertz(SLOWEST_HZ, FASTEST_HZ)


class CustomChip(Keys):
    name: str = key(NAME, "Shown in reports.", default="custom")
    t0h_ns: Window = key(_WINDOW, "High time of a 0.")
    t1h_ns: Window = key(_WINDOW, "High time of a 1.")
    t0l_ns: Window = key(_WINDOW, "Low time of a 0.")
    t1l_ns: Window = key(_WINDOW, "Low time of a 1.")
    period_ns: Window | None = key(_WINDOW, "High plus low. Default: no limit.", default=None)
    reset_us: int = key(whole(5, 5000, "us"), "A low longer than this latches (RES).")
    color_order: str = key(COLOR_ORDER, "Order on the wire.", default="GRB")

    def as_chip(self) -> OneWireChip:
        windows = (self.t0h_ns, self.t1h_ns, self.t0l_ns, self.t1l_ns)
        period = self.period_ns or (0, UNBOUNDED_NS)
        return OneWireChip(self.name, *windows, self.reset_us, "configuration", self.color_order, period)


_CHIP = replace(
    choice(CHIP_NAMES, CustomChip, ", or the chip's own windows"),
    read=lambda value: chip_name(word(value)),
    advise=advice,
)


class Play(Keys):
    play: str = key(PATH, "An FSEQ file: a path, which may start at this file's folder, or a stored sequence's name.")


class UniverseSize(Keys):
    universe: int = key(UNIVERSE, "Its number.")
    channels: int = key(SLOT, "The last of its slots that is used.")
    channel: int = key(SLOT, "The slot at which channels run on into it.", default=1)


class Output(Keys):
    name: str | None = key(NAME, "Default: from the device.", default=None)
    device: str = key(_DEVICE, "The SPI device, or virtual for a simulated strip.")
    chip: str | CustomChip = key(_CHIP, "The LED chip.")
    pixels: int | None = key(PIXELS, "LEDs on the wire. Required without segments.", default=None)
    universe: int | None = key(
        UNIVERSE, "Default: 1, and for a later output the next whole universe. 0 is for Art-Net alone.", default=None
    )
    channel: int = key(SLOT, "The first pixel's slot in its universe.", default=1)
    channels_per_universe: int | None = key(
        SLOT, "Default: 510, or 512 with four slots a pixel. Pixels may straddle universes.", default=None
    )
    universes: tuple[UniverseSize, ...] = key(
        listed(UniverseSize, MAX_UNIVERSES),
        "For uneven or non-consecutive universes: the ones that the channels run through, in order.",
        default=(),
    )
    ddp_channel: int | None = key(
        CHANNEL, "The first pixel's DDP channel. Default: start_channel, or where the last output ended.", default=None
    )
    show_channel: int | None = key(
        CHANNEL, "The first pixel's channel in FSEQ files. Default: 1, or where the last output ended.", default=None
    )
    color_order: str | None = key(
        COLOR_ORDER, "Order on the wire; the network always carries R, G, B(, W). Default: the chip's.", default=None
    )
    brightness: float = key(PERCENT, "Percent, applied after gamma.", default=100)
    gamma: float = key(GAMMA, "1.0 passes values through.", default=1.0)
    white_balance: tuple[float, ...] = key(
        several(PERCENT, (3, 4), "[red, green, blue] and optionally white"),
        "Percent for red, green, blue and optionally white.",
        default=(100, 100, 100),
    )
    white: Literal["channel", "extract"] = key(
        choice(("channel", "extract")),
        "RGBW chips: white has its own slot, or is extracted from three.",
        default="channel",
    )
    max_current_ma: int | None = key(
        whole(1, 10_000_000, "mA"), "Frames that would draw more are dimmed evenly. Default: no limit.", default=None
    )
    channel_ma: float | None = key(
        number(0.1, 1000, "mA"), "Current of one colour at full. Default: the chip's.", default=None
    )
    idle_ma: float | None = key(number(0, 100, "mA"), "Current of one dark pixel. Default: the chip's.", default=None)
    speed: Speed = key(
        choice(("rated", "fast")),
        "One-wire chips: at most 800 kbit/s, or fast enough for 1024 pixels at 40 fps.",
        default="rated",
    )
    clock_hz: int | None = key(
        CLOCK_HZ, "Chips with a clock wire: its rate. Default: 1 or 2 MHz, by the chip and the length.", default=None
    )
    spi_source_hz: int | None = key(
        whole(1_000_000, 2_000_000_000, "Hz"),
        "The clock that the SPI controller divides. Default: detected.",
        default=None,
    )
    write_unchanged: bool = key(
        SWITCH, "Write every repeat of a still look, not four a second. A cue then waits for the wire.", default=False
    )
    on_loss: Literal["hold", "blackout", "fade"] | Play = key(
        choice(("hold", "blackout", "fade"), Play, ", or {play: FILE.fseq}"),
        "What to show when the output's last source is gone.",
        default="hold",
    )
    fade_seconds: float = key(number(0, 3600, "s"), "Length of the fade.", default=1.0)
    on_exit: Literal["blackout", "hold"] = key(
        choice(("blackout", "hold")), "What to leave on the strip when the service stops.", default="blackout"
    )
    rdm_id: str | None = key(
        RDM_ID, "An earlier name, which keeps its RDM UIDs as they were. Default: its name.", default=None
    )
    segments: tuple[Segment, ...] = key(
        listed(Segment, MAX_SEGMENTS), "Parts of the strip, in wiring order.", default=()
    )

    @property
    def bus(self) -> int | None:
        """The SPI bus; None for a virtual strip."""
        return None if self.device == VIRTUAL else int(self.device.removeprefix("/dev/spidev").partition(".")[0])
