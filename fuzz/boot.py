"""A Pi's config.txt and cmdline.txt, to the pins, the clock and the edits that follow. Nothing may escape.

An input is a byte that chooses the board and the strip's device, then config.txt, a file to include, and cmdline.txt.
"""

import random
import re

from fuzz import SEPARATOR, Scramble
from fuzz.words import AWKWARD, SCRAMBLED_SHARE, insert, replace_one
from pixelbridge.chips.boards import BOARDS
from pixelbridge.host.bootconfig import BootConfig, asked_bufsiz, core_clock, read_config
from pixelbridge.host.buslines import bus_needs, clash_advice
from pixelbridge.host.overlays import PARAMETER_USERS, PIN_USERS
from pixelbridge.host.pins import read_header
from pixelbridge.install import bootedit

ADVISED_SHARE = 0.1
"""Working out a device's lines reads the header many times over."""
BUFSIZ = 65_536

_BOARDS = ("pi3", "pi4", "pi5", "unknown")
_DEVICES = ("/dev/spidev0.0", "/dev/spidev0.1", "/dev/spidev1.0", "/dev/spidev3.1")
_ADVISED = 0x10
_NAMES = [one.name for one in PIN_USERS if re.fullmatch(r"[\w-]+", one.name)]
_LINES = (
    *(f"dtoverlay={name}" for name in (*_NAMES, "hifiberry-dac", "mcp2515-can0", "disable-bt", "spi0-cs", "")),
    *(f"dtoverlay=spi{bus}-{count}cs" for bus in (0, 1, 3, 5) for count in range(4)),
    *(f"dtparam={one.name}=on" for one in PARAMETER_USERS),
    *(f"{key}=1" for key in ("enable_uart", "force_turbo", "core_freq_fixed", "hdmi_enable_4kp60")),
    *("dtparam=spi=off", "core_freq=400", "core_freq_min=300", "gpu_freq=300", "include a.txt", "include config.txt"),
    *("[all]", "[pi4]", "[pi5]", "[none]", "[0x12]", "[gpio4=1]"),
)
_PARAMETERS = (
    *sorted({name for one in PIN_USERS for name in one.parameters}),
    *("cs0_pin", "cs1_pin", "cs0_spidev", "no_miso", "spi0-1", "spi1-0", "pins_10_11", "ctsrts"),
)


def seeds() -> list[bytes]:
    files = (
        b"dtparam=spi=on\n[pi4]\ndtoverlay=w1-gpio,gpiopin=10\ninclude a.txt\n",
        b"dtoverlay=spi1-1cs,cs0_pin=7 # own\r\ncore_freq=400\r\n",
        b"console=tty1 spidev.bufsiz=4096 rootwait -- single\nspidev.bufsiz=1\n",
    )
    return [bytes([first]) + SEPARATOR.join(files) for first in (0, 5, 10, 15, _ADVISED + 1, _ADVISED + 9)]


def mutate(data: bytes, chance: random.Random, scramble: Scramble) -> bytes:
    first, text = chance.randrange(_ADVISED) + _ADVISED * (chance.random() < ADVISED_SHARE), data[1:]
    if chance.random() < SCRAMBLED_SHARE:
        text = scramble(text)
    elif (draw := chance.random()) < 0.5:
        text = insert(text, rb"^|\n(?!--)", f"{chance.choice(_LINES)}\n", chance)
    elif draw < 0.75:
        value = chance.choice((chance.randrange(28), chance.choice(AWKWARD)))
        text = insert(text, rb"dtoverlay=[\w-]*", f",{chance.choice(_PARAMETERS)}={value}", chance)
    else:
        text = replace_one(text, rb"(?<==)\w+", ("on", "off", "7", "8", "10"), chance)
    return bytes([first]) + text


def check(data: bytes) -> None:
    first, (main, included, cmdline) = sum(data[:1]), [*data[1:].split(SEPARATOR), b"", b""][:3]
    board = BOARDS[_BOARDS[first % 4]]

    def read(config_txt: bytes) -> BootConfig:
        files = {"/config.txt": config_txt.decode(errors="replace"), "/a.txt": included.decode(errors="replace")}
        return read_config(files.get, "", [board.key])

    header = read_header(config := read(main), board)
    assert all(clash_advice(clash, header).isprintable() for clash in header.clashes()[:4])
    if clock := core_clock(config, board, has_bluetooth=True):
        assert 0 < clock.idle_hz <= clock.turbo_hz, clock
    if first & _ADVISED:
        for device, need in bus_needs(config, board, [_DEVICES[first >> 2 & 3]]).items():
            assert (need.clash + need.obstacle).isprintable(), need
            if need.lines:
                after = read(bootedit._appended(main.decode("latin-1"), need.lines).encode("latin-1"))
                left = bus_needs(after, board, [device])[device]
                assert not (left.lines or left.obstacle), f"{need.lines} do not give {device}: {left}"
    _check_cmdline(cmdline)


def _check_cmdline(raw: bytes) -> None:
    asked_bufsiz(raw.decode(errors="replace"))
    try:
        edited = bootedit._with_bufsiz(raw.decode("latin-1"), BUFSIZ).encode("latin-1")
    except bootedit._LeaveAlone:
        return
    assert asked_bufsiz(edited.decode(errors="replace")) == BUFSIZ, f"the edit does not take: {edited!r}"
