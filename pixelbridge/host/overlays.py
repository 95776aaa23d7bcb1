"""What the common lines of a Pi's config.txt take from the header, as data. Adding an overlay is one row."""

import re
from collections.abc import Mapping
from dataclasses import field

from pixelbridge.common.frozen import frozen_unique
from pixelbridge.host.bootconfig import Overlay

UART_PINS = (14, 15)
_I2C0, _I2C1, _I2S = ("I2C0", (0, 1)), ("I2C1", (2, 3)), ("I2S audio", (18, 19, 20, 21))


@frozen_unique
class PinUser:
    name: str
    """A pattern for the overlay's name, without -pi5."""
    owner: str
    gpios: tuple[int, ...] = ()
    """A parameter such as pins_18_19 replaces these."""
    parameters: Mapping[str, int] = field(default_factory=dict)
    """Those that each name one pin, and their defaults."""
    flow_control: tuple[int, ...] = ()
    boards: tuple[str, ...] = ()
    """Empty for all."""
    moves: bool = False
    """It decides where its owner's pins are, for every other line that turns that owner on."""
    unless: str = "$^"
    """A pattern for the parameters with which it does not take these pins."""
    only_with: str = ""
    """A pattern for the parameters without which it does not."""

    def taken_by(self, overlay: Overlay) -> set[int]:
        if any(re.fullmatch(self.unless, name) for name in overlay.parameters):
            return set()
        if self.only_with and not any(re.fullmatch(self.only_with, name) for name in overlay.parameters):
            return set()
        pairs = [pair for name in overlay.parameters if (pair := re.fullmatch(r"pins_(\d{1,2})_(\d{1,2})", name))]
        gpios = set(map(int, pairs[-1].groups()) if pairs and self.gpios else self.gpios)
        gpios |= {overlay.number(name, default) for name, default in self.parameters.items()}
        return gpios | set(self.flow_control if overlay.is_on("ctsrts") or overlay.is_on("rs485") else ())


def _uart(board: str, number: int, first: int) -> PinUser:
    flow_control = (first + 2, first + 3)
    return PinUser(f"uart{number}", f"UART{number}", (first, first + 1), {}, flow_control, (board,), moves=True)


def _i2c(board: str, number: int, first: int) -> PinUser:
    return PinUser(f"i2c{number}", f"I2C{number}", (first, first + 1), boards=(board,), moves=True)


_BEFORE_PI5 = ("pi1", "pi2", "pi3", "pi4", "zero")
_CARDS_WITH_I2C = (
    r"hifiberry-(dacplus|digi|amp).*|(iqaudio|justboom|allo)-.*|rpi-(dacplus|dacpro|codeczero|digiampplus)"
    r"|wm8960-soundcard|seeed-.*-voicecard|fe-pi-audio|proto-codec|dionaudio-loco-v2|adau1977-adc"
    r"|audioinjector-(wm8731-audio|addons|ultra|isolated-soundcard)"
)
_OTHER_CARDS = (
    r"(hifiberry|audioinjector|dionaudio|googlevoicehat)-.*|i2s-(master-)?dac|rpi-dac|max98357a|pisound.*"
    r"|adau\d+-.*|tc358743-audio"
)
_I2C_CHIPS = r"i2c-(rtc|sensor|mux|fan|pwm-pca9685a)|ads1[01]15|mcp23017|pca953x|ssd1306|sc16is75[02]-i2c|rpi-sense.*"
_OLEDS = r"(sh1106|ssd13\d\d)-spi"
_DPI, _ANY_PANEL = "the parallel display", "vc4-kms-dpi-generic"
_DPI_PADDED = (*range(10), *range(12, 18), *range(20, 26))
_DPI_COMMON = (*range(2, 9), *range(12, 18))
"""The pins that all pixel formats have."""

PIN_USERS = (
    PinUser("uart0", "the serial port", (), {"txd0_pin": 14, "rxd0_pin": 15}, boards=_BEFORE_PI5, moves=True),
    PinUser("uart1", "the serial port", (), {"txd1_pin": 14, "rxd1_pin": 15}, boards=_BEFORE_PI5, moves=True),
    *(_uart("pi4", number, first) for number, first in ((2, 0), (3, 4), (4, 8), (5, 12))),
    *(_uart("pi5", number, first) for number, first in ((0, 14), (1, 0), (2, 4), (3, 8), (4, 12))),
    PinUser("i2c0", *_I2C0, moves=True),
    PinUser("i2c1", *_I2C1, moves=True),
    *(_i2c("pi4", number, first) for number, first in ((3, 4), (4, 8), (5, 12), (6, 22))),
    *(_i2c("pi5", number, first) for number, first in ((2, 4), (3, 6))),
    PinUser(f"{_I2C_CHIPS}|{_CARDS_WITH_I2C}", *_I2C1, unless=r"i2c[02-6]|i2c_csi_dsi.?|i2c-path"),
    PinUser("i2c-gpio|i2c-rtc-gpio", "software I2C", (), {"i2c_gpio_sda": 23, "i2c_gpio_scl": 24}),
    PinUser(f"{_CARDS_WITH_I2C}|{_OTHER_CARDS}", *_I2S),
    PinUser("i2s-gpio28-31", _I2S[0], (28, 29, 30, 31), moves=True),
    PinUser("pisound", "the sound card", (12, 13, 16, 17, 24, 25, 26)),
    PinUser("max98357a", "the sound card", (), {"sdmode-pin": 4}, unless="no-sdmode"),
    PinUser("googlevoicehat-soundcard", "the sound card", (16,)),
    PinUser("audioinjector-addons", "the sound card", (22, 23, 24, 27)),
    PinUser("audioinjector-ultra|adau1977-adc", "the sound card", (5,)),
    PinUser("audioinjector-isolated-soundcard", "the sound card", (5, 17)),
    PinUser("hifiberry-amp100", "the sound card", (4, 17)),
    PinUser("hifiberry-digi-pro|allo-digione", "the sound card", (5, 6)),
    PinUser("allo-boss-dac-pcm512x-audio", "the sound card", (6,)),
    PinUser("audremap", "analogue audio", (12, 13), boards=_BEFORE_PI5, unless="pins_none"),
    # A Pi 5 has it on these two pins alone, and any other choice turns it off.
    PinUser("audremap", "analogue audio", (12, 13), boards=("pi5",), unless="pins_(?!12_13).*"),
    PinUser("w1-gpio", "1-wire", (), {"gpiopin": 4}),
    PinUser("w1-gpio-pullup", "1-wire", (), {"gpiopin": 4, "extpullup": 5}),
    PinUser("pwm", "PWM", (), {"pin": 18}),
    PinUser("pwm-2chan", "PWM", (), {"pin": 18, "pin2": 19}),
    PinUser("pwm-gpio|pwm-pio", "software PWM", (), {"gpio": 4}),
    PinUser("gpio-fan", "the fan", (), {"gpiopin": 12}),
    PinUser("pwm-gpio-fan", "the fan", (), {"fan_gpio": 18}),
    PinUser("gpio-ir", "the infrared receiver", (), {"gpio_pin": 18}),
    PinUser("gpio-ir-tx|pwm-ir-tx", "the infrared sender", (), {"gpio_pin": 18}),
    PinUser("gpio-shutdown", "the shutdown button", (), {"gpio_pin": 3}),
    PinUser("gpio-poweroff", "the power switch", (), {"gpiopin": 26}),
    PinUser("gpio-key", "the button", (), {"gpio": 3}),
    PinUser("gpio-led", "the indicator LED", (), {"gpio": 19}),
    PinUser("gpio-hog", "the held pin", (), {"gpio": 26}),
    PinUser("gpio-charger", "the charger", (), {"gpio": 4}),
    PinUser("pps-gpio", "the time pulse", (), {"gpiopin": 18}),
    PinUser("dht11", "the humidity sensor", (), {"gpiopin": 4}),
    PinUser("rotary-encoder", "the rotary encoder", (), {"pin_a": 4, "pin_b": 17}),
    PinUser("mcp2515-can[01]", "the CAN controller", (), {"interrupt": 25}),
    PinUser("enc28j60|w5500", "the Ethernet controller", (), {"int_pin": 25}),
    PinUser("qca7000", "the powerline modem", (), {"int_pin": 23}),
    PinUser(_OLEDS, "the display", (), {"dc_pin": 24, "reset_pin": 25}),
    PinUser("pitft22", "the display", (25,)),
    PinUser("pitft28-capacitive|pitft(28|35)-resistive", "the display", (24, 25)),
    PinUser("piscreen(2r)?", "the display", (17, 22, 24, 25)),
    PinUser("gc9a01", "the display", (18, 25, 27)),
    PinUser("tinylcd35", "the display", (18, 24, 25), {"touchgpio": 5}),
    PinUser("watterott-display|rpi-display", "the display", (18, 23, 24, 25)),
    PinUser("dpi18", _DPI, tuple(range(22))),
    PinUser("dpi18cpadhi", _DPI, _DPI_PADDED),
    PinUser("dpi24", _DPI, tuple(range(28))),
    PinUser("vga666", _DPI, tuple(range(2, 22))),
    PinUser(_ANY_PANEL, _DPI, tuple(range(22)), unless=r"(rgb|bgr)(565|888|\d+-padhi)"),
    PinUser(_ANY_PANEL, _DPI, tuple(range(20)), only_with="rgb565"),
    PinUser(_ANY_PANEL, _DPI, _DPI_COMMON, only_with="rgb565-padhi"),
    PinUser(_ANY_PANEL, _DPI, _DPI_PADDED, only_with="(rgb|bgr)666-padhi"),
    PinUser(_ANY_PANEL, _DPI, tuple(range(28)), only_with="(rgb|bgr)888"),
    PinUser("vc4-kms-dpi-(?!generic).*", _DPI, _DPI_COMMON),
)

PARAMETER_USERS = (
    PinUser("i2c|i2c1|i2c_arm", *_I2C1),
    PinUser("i2c0|i2c_vc", *_I2C0),
    PinUser("i2s", *_I2S),
    # Before the Pi 5 this one is Bluetooth's, and enable_uart gives the header its serial port.
    PinUser("uart0|uart0_console", "UART0", UART_PINS, boards=("pi5",)),
)
"""For the parameters of dtparam lines."""

_FIRST_BUS_CLIENTS = {
    r"mcp2515-can0|enc28j60|w5500|qca7000|gc9a01|pitft28-capacitive|pisound": (0,),
    r"mcp2515-can1|tpm-slb9670": (1,),
    r"ads7846|pitft\d\d-resistive|piscreen(2r)?|tinylcd35|tft35a|waveshare3[25][abc].*": (0, 1),
    f"pitft22|watterott-display|rpi-display|{_OLEDS}": (0, 1),
}
"""Overlays that turn SPI0 on for a display or another chip, and the chip selects that they leave with no spidev."""


def first_bus_chip_selects(overlay: Overlay) -> tuple[int, ...]:
    """Those of SPI0 that the overlay takes for other hardware."""
    if overlay.name == "w5500" and overlay.number("cs", 0) == 1:
        return (1,)
    return next((taken for name, taken in _FIRST_BUS_CLIENTS.items() if re.fullmatch(name, overlay.name)), ())
