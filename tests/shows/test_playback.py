import io
from itertools import islice

import pytest

from pixelbridge.shows.fseq import Sequence
from pixelbridge.shows.playback import on_time
from tests.shows.builders import fseq, numbered_frames


class Clock:
    """Its sleeps last 2 ms too long."""

    def __init__(self):
        self.now = 100.0

    def sleep(self, seconds):
        self.now += seconds + 0.002

    def play(self, frames, repeat):
        sequence = Sequence(io.BytesIO(fseq(numbered_frames(frames, 3), frame_ms=25)), "show.fseq")
        return on_time(sequence, self.now, lambda: self.now, self.sleep, repeat=repeat)


def test_late_wakeups_do_not_add_up_over_many_loops():
    clock = Clock()
    for tick, (number, frame) in enumerate(islice(clock.play(7, repeat=True), 4000)):
        assert (number, frame[0]) == (tick % 7, tick % 7 + 1)
        assert clock.now == pytest.approx(100 + tick * 0.025 + 0.002, abs=1e-6)


def test_stall_skips_frames_rather_than_delaying_the_rest():
    clock = Clock()
    frames = clock.play(10, repeat=False)
    next(frames)
    clock.now += 0.16
    assert [number for number, _ in frames] == [6, 7, 8, 9]


def test_last_frame_is_given_however_late():
    clock = Clock()
    frames = clock.play(10, repeat=False)
    next(frames)
    clock.now += 60
    assert [number for number, _ in frames] == [9]
