"""The whole bridge, with real UDP on loopback."""

import errno
import logging
import random
import socket
import time

import numpy as np
import pytest
import sacn as sacn_library

from pixelbridge.common.errors import RunError
from pixelbridge.looks.requests import Blackout, ShowPattern
from tests.host.boards import add_bus, ready_board
from tests.outputs.fakes import FakeKernel
from tests.packets import TERMINATED, art_dmx, ddp, sacn
from tests.support import (
    BLACK,
    BLUE,
    GREEN,
    RED,
    config_file,
    lit,
    loopback_inputs,
    output,
    running,
    send,
    until,
    wait_until,
)

SPI0, SPI1 = "/dev/spidev0.0", "/dev/spidev1.0"
GRB_RED = GREEN


@pytest.fixture
def board(tmp_path):
    machine = ready_board(tmp_path, "pi5")
    add_bus(machine, 1, "dw_spi_mmio")
    return machine


@pytest.fixture
def kernel(monkeypatch):
    return FakeKernel(monkeypatch)


def kinds(bridge):
    return [hint.kind for hint in bridge.status().hints]


async def test_the_sacn_library_lights_1024_pixels():
    inputs, data = loopback_inputs(), random.Random(1).randbytes(3072)
    async with running(config_file(output(pixels=1024), inputs=inputs)) as bridge:
        # The library always sends to port 5568, so its socket is pointed at ours.
        sender = sacn_library.sACNsender("127.0.0.1", 0, universeDiscovery=False)
        sending = sender._sender_handler.socket
        sending.send_packet = lambda packet, host: sending._socket.sendto(packet, (host, inputs["sacn"]["port"]))
        sending.send_unicast = lambda packet, host: sending.send_packet(bytes(packet.getBytes()), host)
        try:
            for index in range(7):
                sender.activate_output(index + 1)
                sender[index + 1].dmx_data = tuple(data[510 * index : 510 * index + 510])
            sender.start()
            await until(lambda: lit(bridge) == data)
        finally:
            sender.stop()
        assert bridge.outputs[0].bus.device.chain.faults == []


@pytest.mark.parametrize("packet", [sacn(1, RED), art_dmx(1, RED), ddp(0, RED)], ids=["sacn", "artnet", "ddp"])
@pytest.mark.parametrize(("on_exit", "last"), [("blackout", [BLACK]), ("hold", [])])
async def test_spidev_is_cleared_lit_and_left_as_configured(board, kernel, packet, on_exit, last):
    file = config_file(output(device=SPI0, pixels=1, on_exit=on_exit), inputs=loopback_inputs())
    async with running(file, board) as bridge:
        await until(lambda: kernel.writes)
        send(bridge, packet)
        await until(lambda: GRB_RED in kernel.frames(board.path(SPI0)))
    assert kernel.frames(board.path(SPI0)) == [BLACK, GRB_RED, *last]


@pytest.mark.parametrize(
    ("device", "words"), [(SPI0, "spidev.bufsiz=65536"), ("/dev/spidev3.0", "dtoverlay=spi3-1cs-pi5")]
)
async def test_an_output_that_cannot_work_stops_start_up_with_the_fix(tmp_path, kernel, device, words):
    file = config_file(output(device=device, pixels=1024), inputs=loopback_inputs())
    with pytest.raises(RunError, match=words):
        async with running(file, ready_board(tmp_path, "pi5", bufsiz=4096)):
            pass
    assert kernel.writes == []


async def test_malformed_packets_are_counted_and_the_show_goes_on():
    async with running(config_file(output(pixels=1), inputs=loopback_inputs())) as bridge:
        send(bridge, sacn(1, BLUE)[:-1], sacn(0, BLUE), sacn(0, BLUE), sacn(1, RED))
        await until(lambda: lit(bridge) == RED)
        assert bridge.status().inputs[0].dropped == {"truncated": 1, "universe": 2}


async def test_a_fade_passes_through_dimmer_frames_to_black(board, kernel):
    file = config_file(output(device=SPI0, pixels=1, on_loss="fade", fade_seconds=1), inputs=loopback_inputs())
    async with running(file, board) as bridge:
        send(bridge, sacn(1, BLUE))
        await until(lambda: BLUE in kernel.frames(board.path(SPI0)))
        send(bridge, sacn(1, b"", 2, options=TERMINATED))
        await until(lambda: bridge.status().outputs[0].state == "blackout")
    levels = [frame[2] for frame in kernel.frames(board.path(SPI0))]
    levels = levels[levels.index(255) :]
    assert (levels, levels[-1]) == (sorted(levels, reverse=True), 0)
    assert len(levels) > 2


async def test_overrides_go_over_live_data_and_stay_under_the_current_limit():
    async with running(config_file(output(pixels=1, max_current_ma=19), inputs=loopback_inputs())) as bridge:
        bridge.set_look(ShowPattern("white"))
        send(bridge, sacn(1, RED))
        await until(lambda: lit(bridge) == b"\x81" * 3 and bridge.status().outputs[0].frames_in)
        assert bridge.status().outputs[0].limiting
        bridge.set_look(Blackout())
        await until(lambda: lit(bridge) == BLACK)
        assert "override" in kinds(bridge)
        bridge.clear_look(Blackout)
        bridge.clear_look(ShowPattern)
        bridge.set_brightness(50)
        await until(lambda: lit(bridge) == b"\x80\0\0")


async def test_a_reload_darkens_neither_an_unchanged_output_nor_a_changed_one(board, kernel):
    inputs, first = loopback_inputs(), output(device=SPI0, pixels=1, on_exit="hold")
    second = output(device=SPI1, pixels=1, on_exit="hold")
    async with running(config_file(first, second, inputs=inputs), board) as bridge:
        await until(lambda: all(strip.bus.frames_out for strip in bridge.outputs))
        send(bridge, art_dmx(1, BLUE), art_dmx(2, BLUE))
        await until(lambda: all(strip.bus.frames_out == 2 for strip in bridge.outputs))
        await bridge.apply(config_file(first, second | {"brightness": 50}, inputs=inputs))
    assert kernel.frames(board.path(SPI0)) == [BLACK, BLUE]
    assert kernel.frames(board.path(SPI1)) == [BLACK, BLUE, b"\0\0\x80"]


async def test_a_reload_clears_pixels_that_are_no_longer_patched(board, kernel):
    inputs = loopback_inputs()
    file = config_file(output(device=SPI0, pixels=2), output(device=SPI1, pixels=1), inputs=inputs)
    async with running(file, board) as bridge:
        send(bridge, art_dmx(1, BLUE * 2), art_dmx(2, BLUE))
        await until(lambda: (lit(bridge), lit(bridge, 1)) == (BLUE * 2, BLUE))
        await bridge.apply(config_file(output(device=SPI0, pixels=1), inputs=inputs))
        await until(lambda: kernel.frames(board.path(SPI0), 2)[-1] == BLUE + BLACK)
        assert kernel.frames(board.path(SPI1))[-1] == BLACK


async def test_a_reload_that_fails_changes_nothing(board, kernel):
    inputs, other = loopback_inputs(), config_file(output(device=SPI1, pixels=1), inputs=loopback_inputs())
    async with running(config_file(output(pixels=1), inputs=inputs), board) as bridge, running(other, board):
        with pytest.raises(RunError, match="Another pixelbridge"):
            await bridge.apply(config_file(output(pixels=1), output(device=SPI1, pixels=1)))
        send(bridge, sacn(1, RED))
        await until(lambda: lit(bridge) == RED)
        await bridge.apply(config_file(output(device=SPI0, pixels=1), inputs=inputs))


async def test_a_failing_output_is_reported_once_while_the_other_carries_on(board, kernel, caplog):
    file = config_file(output(device=SPI0, pixels=1), output(pixels=1), inputs=loopback_inputs())
    kernel.error = errno.ETIMEDOUT
    with caplog.at_level(logging.INFO):
        async with running(file, board) as bridge:
            send(bridge, art_dmx(1, RED), art_dmx(2, BLUE))
            await until(lambda: lit(bridge, 1) == BLUE and "is being retried" in caplog.text)
            assert (bridge.status().healthy, bridge.status().outputs[0].state) == (False, "failed")
            kernel.error = None
            await until(lambda: "writing again" in caplog.text)
            assert kernel.frames(board.path(SPI0)) == [GRB_RED]
    assert caplog.text.count("is being retried") == 1


async def test_a_sender_faster_than_the_wire_gets_a_hint():
    async with running(config_file(output(pixels=4000), inputs=loopback_inputs())) as bridge:
        levels = iter(range(100_000))
        await until(lambda: send(bridge, ddp(0, next(levels).to_bytes(3))) or "sender-too-fast" in kinds(bridge))
        assert bridge.status().outputs[0].frames_skipped


@pytest.mark.parametrize(
    ("keys", "word"), [({"gamma": 2.2, "brightness": 25}, "gamma"), ({"brightness": 1.5}, "brightness")]
)
async def test_a_look_that_rounds_to_black_is_explained(keys, word):
    async with running(config_file(output(pixels=1, **keys), inputs=loopback_inputs())) as bridge:
        await until(lambda: send(bridge, art_dmx(1, bytes([25] * 3))) or "too-dim" in kinds(bridge))
        assert word in next(hint.message for hint in bridge.status().hints if hint.kind == "too-dim")
        await until(lambda: send(bridge, art_dmx(1, b"\xff\1\1")) or any(lit(bridge)))
        assert "too-dim" not in kinds(bridge)


@pytest.mark.parametrize("darkened", ["segment", "master", "blackout", "by the sender"])
async def test_a_strip_that_is_dark_on_purpose_is_not_called_too_dim(darkened):
    segments = [{"pixels": 1, "brightness": 0 if darkened == "segment" else 100}, {"pixels": 1}]
    async with running(config_file(output(segments=segments, gamma=2.2), inputs=loopback_inputs())) as bridge:
        bridge.set_brightness(0 if darkened == "master" else None)
        if darkened == "blackout":
            bridge.set_look(Blackout())
        send(bridge, art_dmx(1, BLACK * 2 if darkened == "by the sender" else RED + BLACK))
        await until(lambda: bridge.status().outputs[0].frames_in)
        assert not {"too-dim", "output"} & set(kinds(bridge))


@pytest.mark.parametrize("shares", [True, False])
async def test_another_program_on_the_port_is_named_and_outlasted(shares):
    inputs = loopback_inputs()
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as other:
        other.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, shares)
        other.bind(("127.0.0.1", inputs["sacn"]["port"]))
        async with running(config_file(output(pixels=1), inputs=inputs)) as bridge:
            assert f"UDP port {inputs['sacn']['port']} is {'also ' * shares}held by" in str(bridge.status().hints)
            assert [one.listening for one in bridge.status().inputs] == [shares, True, True]
            other.close()
            await until(lambda: send(bridge, sacn(1, RED, 0)) or lit(bridge) == RED)


async def test_a_vanished_device_blocks_no_reload_and_is_reopened_by_its_successor(board, kernel):
    inputs, strip = loopback_inputs(), output(device=SPI0, pixels=1)
    kernel.error = errno.ESHUTDOWN
    async with running(config_file(strip, inputs=inputs), board) as bridge:
        board.path(SPI0).unlink()
        await until(lambda: "does not exist" in (bridge.outputs[0].bus.error or ""))
        await bridge.apply(config_file(strip, output(pixels=1), inputs=inputs))
        board.path(SPI0).touch()
        kernel.error = None
        await bridge.apply(config_file(strip | {"brightness": 50}, inputs=inputs))
        send(bridge, art_dmx(1, BLUE))
        await until(lambda: b"\0\0\x80" in kernel.frames(board.path(SPI0)))


async def test_a_reload_does_not_trade_a_working_port_for_a_taken_one():
    taken = loopback_inputs()
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as other:
        other.bind(("127.0.0.1", taken["sacn"]["port"]))
        async with running(config_file(output(pixels=1), inputs=loopback_inputs())) as bridge:
            with pytest.raises(RunError, match="another program holds it"):
                await bridge.apply(config_file(output(pixels=1), inputs=taken))
            send(bridge, sacn(1, RED))
            await until(lambda: lit(bridge) == RED)


async def test_a_repeated_look_is_neither_lost_nor_too_fast(board, kernel):
    kernel.keep_time(200_000_000, 1)
    async with running(config_file(output(device=SPI0, pixels=1024), inputs=loopback_inputs()), board) as bridge:
        (strip,) = bridge.outputs
        await until(lambda: strip.bus.frames_out)
        began, picture = time.monotonic(), np.full(3072, 7, np.uint8)
        strip.show(picture, False, began)
        await until(lambda: strip.bus.frames_out == 2)
        strip.housekeep(began + 1)
        for number in range(1, 45):
            strip.show(picture, False, began + 1 + number / 44)
            wait_until(lambda shown=number + 2: strip.status().frames_out == shown)
        strip.housekeep(began + 2)
        status = strip.status()
        assert (status.fps_in, status.fps_out, status.frames_skipped, status.frames_unchanged) == (44, 44, 0, 40)
        assert status.max_fps < 32 and "sender-too-fast" not in kinds(bridge)
