"""While a lone output's thread reads a steady sender for itself, everything else works as it does otherwise."""

import asyncio
import errno
import os
import socket
from contextlib import asynccontextmanager

import pytest

from pixelbridge.looks.requests import Blackout, RefuseLive, ShowPattern
from pixelbridge.outputs import bus as buses
from tests.host.boards import ready_board
from tests.outputs.fakes import FakeKernel
from tests.packets import TERMINATED, art_dmx, art_poll, ddp, protocol_of, sacn
from tests.support import BLACK, RED, config_file, lit, loopback_inputs, output, running, send, until

SPI0 = "/dev/spidev0.0"
MOST_FRAMES = 2000
SENDERS = {
    "sacn": lambda number, grey: [sacn(universe, grey, number) for universe in (1, 2)],
    "artnet": lambda number, grey: [art_dmx(universe, grey, number % 255 + 1) for universe in (1, 2)],
    "ddp": lambda _, grey: [ddp(0, grey, push=False), ddp(3, grey)],
}


def grey(number):
    return bytes([number % 200 + 1] * 3)


def strip(inputs, *others, **keys):
    return config_file(output(device=SPI0, pixels=2, channels_per_universe=3, **keys), *others, inputs=inputs)


class Show:
    def __init__(self, bridge, kernel, desk, protocol, inputs):
        self.bridge, self.kernel, self.inputs, self.number = bridge, kernel, inputs, 0
        self._desk, self._frame = desk, SENDERS[protocol]

    @property
    def is_lent(self):
        lender = self.bridge._receiver._lender
        return bool(lender and lender.loan and lender.loan.packets)

    @property
    def status(self):
        return self.bridge.status().outputs[0]

    @property
    def latest(self):
        return grey(self.number) * 2

    def written(self):
        return self.kernel.frames(self.bridge.machine.path(SPI0), pixels=2)

    def send(self, *datagrams):
        for datagram in datagrams:
            self._desk.sendto(datagram, ("127.0.0.1", self.inputs[protocol_of(datagram)]["port"]))

    async def play_until(self, condition, still=None):
        for _ in range(MOST_FRAMES):
            self.number += 1
            self.send(*self._frame(self.number, still or grey(self.number)))
            await asyncio.sleep(0.012)
            if condition():
                return
        raise AssertionError("the show ended first")


@pytest.fixture
def lent(tmp_path, monkeypatch):
    @asynccontextmanager
    async def start(protocol="sacn", inputs=None, **keys):
        kernel, inputs = FakeKernel(monkeypatch), inputs or loopback_inputs()
        kernel.keep_time(200_000_000, 1)
        async with running(strip(inputs, **keys), ready_board(tmp_path, "pi5"), tmp_path / "state") as bridge:
            with socket.socket(type=socket.SOCK_DGRAM) as desk:
                show = Show(bridge, kernel, desk, protocol, inputs)
                await show.play_until(lambda: show.is_lent)
                yield show
            assert not any("internal-error" in one.dropped for one in bridge.status().inputs)

    return start


@pytest.mark.parametrize("protocol", SENDERS)
async def test_frames_are_shown_and_counted(lent, protocol):
    async with lent(protocol) as show:
        await until(lambda: show.written()[-1] == show.latest)
        before, first = show.status, show.number
        for _ in range(20):
            await show.play_until(lambda: True)
            await until(lambda: show.written()[-1] == show.latest)
        await until(lambda: show.status.frames_out == before.frames_out + 20)
        status = show.bridge.status()
        assert show.written()[-20:] == [grey(first + 1 + step) * 2 for step in range(20)]
        assert (show.status.frames_in, lit(show.bridge)) == (before.frames_in + 20, show.latest)
        assert sum(one.packets for one in status.inputs) == 2 * show.number
        if protocol != "ddp":
            assert [source.packets for one in status.universes for source in one.sources] == [show.number] * 2
            assert show.bridge.universe_levels(2)[:3] == grey(show.number)


async def test_colour_and_the_current_limit_apply(lent):
    async with lent(brightness=50, max_current_ma=20) as show:
        await show.play_until(lambda: show.is_lent and show.written()[-1] == b"\x0a" * 6, still=b"\x14" * 3)
        await show.play_until(lambda: show.is_lent and show.status.limiting, still=b"\xff" * 3)
        assert show.status.current_ma <= 20


@pytest.mark.parametrize(
    ("request_", "shown"),
    [(Blackout(), BLACK), (RefuseLive(), BLACK), (ShowPattern("solid", (9, 9, 9, 0)), b"\x09" * 3)],
)
async def test_a_higher_look_takes_over_and_gives_way_again(lent, request_, shown):
    async with lent() as show:
        show.bridge.set_look(request_)
        await until(lambda: show.written()[-1] == shown * 2)
        last = show.number + 30
        await show.play_until(lambda: show.number == last)
        assert show.written()[-1] == shown * 2
        show.bridge.clear_look(type(request_))
        await show.play_until(lambda: show.is_lent and show.written()[-1] == show.latest)


async def test_the_master_brightness_takes_effect(lent):
    async with lent() as show:
        show.bridge.set_brightness(50)
        await show.play_until(lambda: show.is_lent and show.written()[-1] == b"\x32" * 6, still=b"\x64" * 3)


@pytest.mark.parametrize("protocol", ["sacn", "ddp"], ids=["on the same port", "on another"])
async def test_a_higher_priority_wins(lent, protocol):
    async with lent(protocol) as show:
        white = b"\xff" * 3
        send(show.bridge, *(sacn(universe, white, cid=2, priority=150) for universe in (1, 2)))
        await show.play_until(lambda: show.written()[-1] == white * 2)


async def test_a_console_is_answered_on_the_lent_port(lent):
    async with lent("artnet") as show:
        show.send(art_poll())
        await until(lambda: show.bridge._receiver.responder._count == 1)
        await show.play_until(lambda: show.is_lent and show.written()[-1] == show.latest)


@pytest.mark.parametrize("says_so", [True, False])
async def test_a_sender_that_stops_is_lost(lent, says_so):
    inputs = loopback_inputs(sacn={"timeout": 60 if says_so else 0.3})
    async with lent(inputs=inputs, on_loss="blackout") as show:
        if says_so:
            show.send(*(sacn(universe, RED, show.number + 1, options=TERMINATED) for universe in (1, 2)))
        await until(lambda: show.status.state == "blackout" and show.written()[-1] == BLACK * 2)


async def test_an_idle_frame_is_repeated_after_the_sender_has_paused(lent, monkeypatch):
    monkeypatch.setattr(buses, "REFRESH_S", 0.001)
    async with lent(inputs=loopback_inputs(sacn={"timeout": 60})) as show:
        enough = len(show.kernel.writes) + 10
        await until(lambda: len(show.kernel.writes) > enough)
        assert show.written()[-1] == show.latest


async def test_frames_are_still_heard_while_the_write_hangs(lent):
    async with lent() as show:
        show.kernel.free.clear()
        enough = show.status.frames_in + 5
        await show.play_until(lambda: show.status.frames_in > enough)
        show.kernel.free.set()
        await until(lambda: show.written()[-1] == show.latest)


async def test_a_failed_write_is_told_and_mended(lent):
    async with lent() as show:
        show.kernel.error = errno.ETIMEDOUT
        await show.play_until(lambda: show.status.state == "failed" and not show.is_lent)
        show.kernel.error = None
        await show.play_until(lambda: show.is_lent and show.written()[-1] == show.latest)


async def test_a_recording_gets_every_frame(lent, monkeypatch):
    async with lent() as show:
        recording, noted = show.bridge.recording, []
        await recording.start(show.bridge.library, "take.fseq")
        monkeypatch.setattr(recording, "note", lambda _patch, picture, _now: noted.append(picture.tobytes()))
        first, last = show.number + 1, show.number + 30
        await show.play_until(lambda: show.number == last)
        await until(lambda: show.latest in noted)
        assert noted[-30:] == [grey(number) * 2 for number in range(first, last + 1)]


async def test_a_second_output_ends_it_for_good(lent):
    async with lent() as show:
        await show.bridge.apply(strip(show.inputs, output(pixels=1, universe=2, ddp_channel=4)))
        last = show.number + 40
        await show.play_until(lambda: show.number == last or show.is_lent)
        assert show.number == last
        await until(lambda: lit(show.bridge, 1) == grey(last) and show.written()[-1] == show.latest)


async def test_loans_leave_no_descriptor_behind_and_a_stop_leaves_black(lent):
    async with lent() as show:
        before = len(os.listdir("/proc/self/fd"))  # noqa: PTH208
        for brightness in range(90, 100):
            await show.bridge.apply(strip(show.inputs, brightness=brightness))
            await show.play_until(lambda: show.is_lent)
        assert len(os.listdir("/proc/self/fd")) <= before + 1  # noqa: PTH208
    assert show.written()[-1] == BLACK * 2
