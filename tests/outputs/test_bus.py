import errno

import numpy as np
import pytest

from pixelbridge.common.errors import RunError
from pixelbridge.outputs import bus as buses
from pixelbridge.outputs import spidev
from pixelbridge.outputs.bus import Bus
from pixelbridge.outputs.outlet import Outlet
from pixelbridge.outputs.spidev import Spidev
from tests.host.boards import plan_for, ready_board
from tests.outputs.fakes import FakeKernel
from tests.support import plan, wait_until


@pytest.fixture
def kernel(monkeypatch):
    return FakeKernel(monkeypatch)


@pytest.fixture
def board(tmp_path):
    return ready_board(tmp_path, "pi5")


@pytest.fixture
def path(board):
    return board.path("/dev/spidev0.0")


@pytest.fixture
def bus(kernel, board):
    made = Bus(Outlet(board, plan_for(board, pixels=1)))
    made.start()
    yield made
    kernel.free.set()
    made.stop()
    made.join()


def submit(bus, data):
    bus.submit(np.frombuffer(data, np.uint8), 0.0)


def test_a_frame_is_one_write_in_mode_0_at_the_solved_clock(bus, kernel, path):
    submit(bus, b"abc")
    wait_until(lambda: bus.frames_out)
    assert kernel.frames(path) == [b"abc"]
    assert {request: value for (_, request), value in kernel.settings.items()} == {
        spidev.WR_MODE: 0,
        spidev.WR_BITS_PER_WORD: 8,
        spidev.WR_MAX_SPEED_HZ: 3_125_000,
    }


def test_the_newest_frame_wins_and_the_one_on_the_wire_is_untouched(bus, kernel, path):
    kernel.free.clear()
    submit(bus, b"one")
    assert kernel.busy.wait(20)
    for data in (b"two", b"six", b"ten"):
        submit(bus, data)
    kernel.free.set()
    wait_until(lambda: bus.frames_out == 2)
    assert (kernel.frames(path), bus.frames_skipped) == ([b"one", b"ten"], 2)


def test_an_idle_frame_is_repeated(bus, kernel, path, monkeypatch):
    monkeypatch.setattr(buses, "REFRESH_S", 0.001)
    submit(bus, b"abc")
    wait_until(lambda: len(kernel.writes) > 5)
    assert (kernel.frames(path), bus.frames_out) == ([b"abc"], 1)


def test_a_vanished_device_is_retried_until_it_takes_the_newest_frame(bus, kernel, path):
    kernel.error = errno.ESHUTDOWN
    path.unlink()
    submit(bus, b"old")
    wait_until(lambda: "does not exist" in (bus.error or ""))
    submit(bus, b"new")
    kernel.error = None
    path.touch()
    wait_until(lambda: bus.error is None)
    assert kernel.frames(path) == [b"new"]


def test_a_write_that_does_not_return_counts_as_hung(bus, kernel):
    kernel.free.clear()
    submit(bus, b"abc")
    assert kernel.busy.wait(20)
    assert [bus.is_hung(bus.free_at + late_s) for late_s in (0.1, buses.HUNG_S + 1)] == [False, True]


def test_a_second_instance_is_locked_out_until_the_first_stops(bus, path):
    second = Spidev(str(path))
    with pytest.raises(RunError, match=r"Another pixelbridge.*systemctl stop"):
        second.open()
    bus.stop()
    bus.join()
    second.open()
    second.close()


def test_a_file_that_is_no_spi_device_is_refused(path):
    with pytest.raises(RunError, match="not an SPI device"):
        Spidev(str(path)).open()


def repeat_a_look(bus, fps, seconds):
    """Each frame finds the wire free."""
    for number in range(fps * seconds):
        bus.submit(np.frombuffer(b"abc", np.uint8), number / fps)
        wait_until(lambda sent=number + 1: bus.frames_out + bus.frames_unchanged == sent)


@pytest.mark.parametrize("fps", [20, 30, 40, 44])
def test_a_still_look_is_written_about_four_times_a_second_and_a_cue_at_once(kernel, board, path, fps):
    kernel.keep_time(200_000_000, 1)
    bus = Bus(Outlet(board, plan_for(board, pixels=1)))
    bus.start()
    repeat_a_look(bus, fps, seconds=3)
    assert 12 <= bus.frames_out <= 13 and not bus.frames_skipped
    bus.submit(np.frombuffer(b"cue", np.uint8), 3 - 1 / fps)
    bus.stop()
    bus.join()
    assert kernel.frames(path) == [b"abc", b"cue"]


@pytest.mark.parametrize(
    ("keys", "stretch"), [({"write_unchanged": True}, 1), ({}, 1.25)], ids=["when asked", "after a late write"]
)
def test_every_repeat_is_written(kernel, board, keys, stretch):
    kernel.keep_time(200_000_000, stretch)
    bus = Bus(Outlet(board, plan(device="/dev/spidev0.0", pixels=1, **keys)))
    bus.start()
    repeat_a_look(bus, 30, seconds=1)
    bus.stop()
    bus.join()
    assert (bus.frames_out, bus.frames_unchanged) == (30, 0)
