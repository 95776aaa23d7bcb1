"""From a show folder to decoded pixels: import-xlights, a running bridge, and packets laid out as xLights' are."""

import asyncio
import sys
from itertools import count

import pytest
import yaml
from click.testing import CliRunner

from pixelbridge.cli import cli
from pixelbridge.config.load import load
from tests.packets import art_dmx, ddp, sacn
from tests.shows.builders import GARDEN, fseq
from tests.support import loopback_inputs, running, send, until

SHOW = bytes(range(1, 86))
"""One frame of the garden show, in which each channel holds its own number."""
FACADE = [[red, red + 1, red + 2] if red else [0, 0, 0] for red in (17, 20, 23, 26, 29, 32, 0, 47, 44, 41, 38, 35)]
"""The star, a null pixel, and the door in reverse."""


def xlights_sacn(universe, slots, sequence=0):
    """Exactly as long as the universe, with the one CID that every xLights has."""
    return sacn(universe, slots, sequence, cid=0xC0DE0080C69B11E095720800200C9A66, name=b"xLights 4242")


def run_imported(tmp_path, controller, show=GARDEN, timeout=60, **output_keys):
    """Changes only what the test machine needs: virtual strips, and a free port on loopback."""
    result = CliRunner().invoke(cli, ["import-xlights", str(show), "--controller", controller, "--board", "pi5"])
    config = yaml.safe_load(result.stdout)
    ((protocol, settings),) = [(name, keys) for name, keys in config["inputs"].items() if keys]
    config["inputs"][protocol] = (
        loopback_inputs()[protocol] | {"timeout": timeout} | ({} if settings is True else settings)
    )
    for output in config["outputs"]:
        output |= {"device": "virtual", **output_keys}
    (tmp_path / "pi.yaml").write_text(yaml.safe_dump(config))
    return running(load(tmp_path / "pi.yaml"))


def shown(bridge):
    """What each virtual strip decoded from the SPI bytes."""
    return [output.view()[0].tolist() for output in bridge.outputs]


@pytest.mark.parametrize(("protocol", "packet"), [("E131", xlights_sacn), ("ArtNet", art_dmx)])
async def test_uneven_universes_light_the_right_pixels(tmp_path, protocol, packet):
    for file in GARDEN.iterdir():
        (tmp_path / file.name).write_bytes(file.read_bytes().replace(b"E131", protocol.encode()))
    async with run_imported(tmp_path, "Façade", tmp_path) as bridge:
        send(bridge, packet(9, SHOW[28:49]), packet(5, SHOW[16:28]))
        await until(lambda: shown(bridge) == [FACADE])


async def test_ddp_with_channel_numbers_lights_both_ports_dimmed_once(tmp_path):
    async with run_imported(tmp_path, "Shed") as bridge:
        send(bridge, ddp(49, bytes([255, 0, 0] * 6 + [0, 128, 255] * 6), sequence=1, kind=0))
        await until(lambda: shown(bridge) == [[[102, 0, 0]] * 6, [[0, 22, 102]] * 6])  # 40 %, after a gamma of 2.2.


async def test_whole_show_plays_from_boot_gives_way_to_live_data_and_returns(tmp_path):
    (tmp_path / "idle.fseq").write_bytes(fseq([SHOW] * 4, frame_ms=5))
    live = [[0, 0, 0] if pixel == [0, 0, 0] else [9, 9, 9] for pixel in FACADE]
    async with run_imported(tmp_path, "Façade", timeout=0.1, on_loss={"play": "idle.fseq"}) as bridge:
        await until(lambda: shown(bridge) == [FACADE])
        frames = ((xlights_sacn(5, bytes([9] * 12), n), xlights_sacn(9, bytes([9] * 21), n)) for n in count())
        await until(lambda: send(bridge, *next(frames)) or shown(bridge) == [live])
        await until(lambda: shown(bridge) == [FACADE])
        assert bridge.status().outputs[0].state == "play"


async def test_broken_sequence_is_reported_and_live_data_still_shows(tmp_path):
    (tmp_path / "idle.fseq").write_bytes(fseq([SHOW] * 4)[:-9])
    async with run_imported(tmp_path, "Façade", on_loss={"play": "idle.fseq"}) as bridge:
        await until(lambda: any("idle.fseq is cut short" in hint.message for hint in bridge.status().hints))
        send(bridge, xlights_sacn(5, SHOW[16:28]), xlights_sacn(9, SHOW[28:49]))
        await until(lambda: shown(bridge) == [FACADE])


async def test_play_sends_a_whole_show_file_to_the_imported_controller(tmp_path):
    (tmp_path / "song.fseq").write_bytes(fseq([bytes(85), SHOW], "zlib", frame_ms=5))
    async with run_imported(tmp_path, "Façade") as bridge:
        arguments = ["-m", "pixelbridge", "play", tmp_path / "song.fseq", "-c", tmp_path / "pi.yaml"]
        process = await asyncio.create_subprocess_exec(sys.executable, *arguments)
        assert await process.wait() == 0
        await until(lambda: shown(bridge) == [FACADE])
