"""Scenarios with stored sequences."""

import math
import random
import time
from collections.abc import Iterator
from itertools import count
from pathlib import Path

import zstandard

from benchmarks import case, show
from benchmarks.board import MOST_RESIDENT_MB, BenchError, Board, output, pixelbridge
from benchmarks.chores import Chores
from benchmarks.control import Control
from benchmarks.page import Page
from benchmarks.recording import first_shown
from benchmarks.report import Figure, percentile
from benchmarks.show import PIXELS, Desk
from pixelbridge.protocols.multisync import GROUP, PORT
from pixelbridge.shows.fseq import open_sequence
from tests import packets
from tests.shows.builders import fseq_of_blocks
from tests.system.lab import COMMAND, Lab

STEP_S, BLOCK_FRAMES = 0.025, 100
OTHER_CHANNELS = 25_000
"""Of the rest of a show. They are noise, which no compression shrinks."""


def write_show(path: Path, frames: int) -> None:
    blocks = []
    for first in range(0, frames, BLOCK_FRAMES):
        numbers = range(first, min(first + BLOCK_FRAMES, frames))
        data = b"".join(show.picture(number) + random.randbytes(OTHER_CHANNELS) for number in numbers)
        blocks.append((first, zstandard.compress(data, 1)))
    path.write_bytes(fseq_of_blocks(blocks, frames, PIXELS * 3 + OTHER_CHANNELS))


def sequences(lab: Lab, scale: float) -> Iterator[Figure]:
    """A show is recorded. A 500 MB sequence is uploaded and downloaded during it, and afterwards plays and seeks."""
    desk, board, path, frames = Desk(lab), pixelbridge(lab), lab.folder / "large.fseq", round(20_000 * scale)
    write_show(path, frames)
    frame, size, page = show.sacn(board.host.address), path.stat().st_size, Page(lab.host(), board)
    control, takes = Control(desk, board, frame), count()
    before_mb = board.resident_mb()

    recording = {
        "record": lambda: page.ask("POST", "/api/recording", {"name": f"take{next(takes)}.fseq"}),
        "end": lambda: page.ask("DELETE", "/api/recording"),
    }
    result = case.run(desk, [board], frame, round(450 * scale), control, Chores(lab, recording, rest_s=3.5 * scale))
    yield from result.figures("A recording")
    with open_sequence(board.host.folder / "pixelbridge/sequences/take0.fseq") as take:
        recorded = {show.number_of(take.frame(number)[:-1].tobytes()) for number in range(take.header.frames)}
    # A frame that comes within a step of the end may have no place left.
    taken = range(result.done[0].span.end_ns, result.done[1].span.start_ns - round(2e9 * STEP_S))
    wanted = {number for number in result.trial.shown() if result.trial.sent[number] in taken}
    missing = len(wanted - recorded) if wanted else math.nan
    yield Figure(f"Frames missing from the first recording, of {len(wanted)} shown", missing, "", ("≤", 0))

    def upload() -> None:
        with path.open("rb") as file:
            page.ask("PUT", "/api/sequences/large.fseq", file, {"Content-Length": str(size)})

    def download() -> None:
        if page.ask("GET", "/api/sequences/large.fseq") != size:
            raise BenchError("The download is not as long as the upload.")

    transfers = Chores(lab, {"upload": upload, "download": download})
    result = case.run(desk, [board], frame, round(600 * scale), control, transfers)
    yield from result.figures(f"A sequence of {size / 1e6:.0f} MB each way")

    board.wait_for("the signal to end", lambda: board.status()["outputs"][0]["state"] == "hold")
    delays_ms = []
    for number in random.Random(1).sample(range(frames - 100), 40):
        asked_ns = time.monotonic_ns()
        page.ask("POST", "/api/playback", {"name": "large.fseq", "seconds": number * STEP_S})
        time.sleep(0.3)
        near = [at for shown, at in first_shown(board.buses[0].take()).items() if number <= shown < number + 15]
        delays_ms.append((min(near, default=float("inf")) - asked_ns) / 1e6)
    yield Figure("From a seek to its frame's write, longest of 40", max(delays_ms), " ms")
    yield Figure("Growth in resident memory", board.resident_mb() - before_mb, " MB", decimals=1)
    yield Figure("Peak resident memory", board.resident_mb(peak=True), " MB", ("≤", MOST_RESIDENT_MB), 1)


def following(lab: Lab, scale: float) -> Iterator[Figure]:
    """A MultiSync player at 40 fps, joined late, on a wire that carries 40 fps and on one that carries 31."""
    desk, frames = Desk(lab), round(1200 * scale)
    # On the slower wire a frame waits for the write before it, until the next frame takes its place.
    for speed, target in (("fast", ("≤", STEP_S * 1000)), ("rated", None)):
        board = Board(lab)
        (folder := board.host.folder / "pixelbridge/sequences").mkdir(parents=True)
        write_show(folder / "song.fseq", 500 + frames)
        board.configure(output(speed=speed))
        board.config.write_text(board.config.read_text() + "inputs: {multisync: true}\n")
        board.start(COMMAND, "run", "-c", board.config)
        board.wait_for_page()
        began, cpu_ns = time.monotonic() - 500 * STEP_S, board.cpu_ns()
        for number in range(500, 500 + frames, 10):
            show.sleep_until(began + number * STEP_S)
            desk.socket.sendto(packets.cue("sync", "song.fseq", number * STEP_S), (GROUP, PORT))
        cpu_percent = (board.cpu_ns() - cpu_ns) / 1e7 / (frames * STEP_S)
        shown = first_shown(board.buses[0].take())
        late_ms = [(at / 1e9 - began - number * STEP_S) * 1000 for number, at in shown.items()]
        yield Figure(f"{speed}: frames written of {frames}", len(shown))
        yield Figure(f"{speed}: from a frame's time to its write, median", percentile(late_ms), " ms", decimals=1)
        yield Figure(f"{speed}: the same, p99", percentile(late_ms, 99), " ms", target, 1)
        yield Figure(f"{speed}: CPU", cpu_percent, "%", decimals=1)
        board.process.terminate()
