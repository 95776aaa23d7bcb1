"""The other bridges in the race, each from sACN universes 1-7 to 1024 pixels on one bus."""

import os
import sys
from collections.abc import Mapping
from pathlib import Path

from benchmarks.board import Board
from benchmarks.recording import raw_pixels
from benchmarks.show import universes
from tests.system.lab import Lab

_NOBODY = 65534
_UNUSED_PLUGINS = (
    *("artnet", "dmx4linux", "dummy", "espnet", "ftdidmx", "gpio", "karate", "kinet", "milinst", "opendmx", "osc"),
    *("openpixelcontrol", "pathport", "renard", "sandnet", "shownet", "stageprofi", "uartdmx", "usbdmx", "usbserial"),
)


def do_it_yourself(lab: Lab) -> Board:
    board = Board(lab)
    board.start(sys.executable, "-P", Path(__file__).with_name("diy_bridge.py"))
    board.wait_for_sacn()
    return board


def start_olad(board: Board, bus: Mapping[str, object], e131: Mapping[str, object]) -> None:
    """With the SPI plugin's keys for the first bus, the sACN plugin's, and no other plugin."""
    plugins = {
        **{name: {"enabled": "false"} for name in _UNUSED_PLUGINS},
        "e131": e131,
        "spi": {"device_prefix": "spidev", **{f"spidev0.0-{key}": value for key, value in bus.items()}},
    }
    folder = board.host.folder
    for name, keys in plugins.items():
        (folder / f"ola-{name}.conf").write_text("".join(f"{key} = {value}\n" for key, value in keys.items()))
    for path in (folder, *folder.iterdir()):
        os.chown(path, _NOBODY, _NOBODY)
    # olad refuses to run as root.
    user = ("setpriv", f"--reuid={_NOBODY}", f"--regid={_NOBODY}", "--clear-groups")
    board.start(*user, "olad", "--config-dir", folder, "--no-http", "--no-register-with-dns-sd")


def ola(lab: Lab) -> Board:
    """OLA cannot encode for WS2812, so it has less to do: it drives WS2801 pixels, which take their bytes raw."""
    board = Board(lab, read=raw_pixels)
    pixels = [len(slots) // 3 for _, slots in universes(0)]
    bus = {"backend": "software", "ports": len(pixels), "sync-port": len(pixels) - 1}
    for port, count in enumerate(pixels):
        bus |= {f"{port}-personality": 1, f"{port}-pixel-count": count}
    start_olad(board, bus, {"ip": board.host.address, "input_ports": len(pixels), "output_ports": 0})
    board.wait_for_sacn()
    for port in range(len(pixels)):
        board.host.run("ola_patch", "--device", 1, "--input", "--port", port, "--universe", port + 1)
        board.host.run("ola_patch", "--device", 2, "--port", port, "--universe", port + 1)
    return board
