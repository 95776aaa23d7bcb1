import errno
import random

import numpy as np
import pytest

from pixelbridge.errors import RunError
from pixelbridge.outputs import bus as buses
from pixelbridge.outputs import spidev
from pixelbridge.outputs.bus import Bus
from pixelbridge.outputs.clockwatch import ClockWatch
from pixelbridge.outputs.spidev import Spidev
from tests.outputs.fakes import FakeKernel
from tests.support import plan, wait_until


@pytest.fixture
def kernel(monkeypatch):
    return FakeKernel(monkeypatch)


@pytest.fixture
def path(tmp_path):
    (tmp_path / "spidev0.0").touch()
    return tmp_path / "spidev0.0"


@pytest.fixture
def bus(kernel, path):
    device = Spidev(str(path))
    device.open()
    made = Bus(device, plan(pixels=1).encoding, 3)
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


@pytest.mark.parametrize("interval_s", [1.0, 0.08])
@pytest.mark.parametrize("stretch", [1.6, 2.5])
def test_a_slow_clock_is_noticed_within_four_seconds_and_forgotten_when_mended(stretch, interval_s):
    watch, chance = ClockWatch(0.032), random.Random(1)
    for step in range(int(4 / interval_s)):
        watch.record(0.032 * stretch + chance.expovariate(2000), step * interval_s)
    assert watch.stretch == pytest.approx(stretch, abs=0.05)
    watch.record(0.0321, 5)
    assert watch.stretch is None


@pytest.mark.parametrize("expected_s", [0.0006, 0.032])
@pytest.mark.parametrize(("interval_s", "noise_s"), [(1.0, 0.0003), (0.033, 0.02)])
def test_scheduling_noise_is_no_slow_clock(expected_s, interval_s, noise_s):
    watch, chance = ClockWatch(expected_s), random.Random(2)
    for step in range(3000):
        watch.record(expected_s * 9 / 8 + chance.expovariate(1 / noise_s) + 0.2 * (step % 7 == 0), step * interval_s)
        assert watch.stretch is None
