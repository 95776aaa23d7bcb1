"""Scenarios with one strip and a well-behaved desk. `scale` shortens or lengthens each."""

import math
import time
from collections.abc import Iterator

from benchmarks import peers, show, trial
from benchmarks.board import MOST_RESIDENT_MB, Board, pixelbridge
from benchmarks.cgroup import cpu_limit
from benchmarks.recording import first_shown
from benchmarks.report import Figure, percentile, spread
from benchmarks.show import Desk
from tests.system.lab import Lab, stop

US, OLA, DIY = "pixelbridge", "OLA", "sacn + rpi5-ws2812"


def race(lab: Lab, scale: float) -> Iterator[Figure]:
    """pixelbridge, OLA and a do-it-yourself bridge take turns at 1024 pixels and 30 fps."""
    desk, boards = Desk(lab), {US: pixelbridge(lab), OLA: peers.ola(lab), DIY: peers.do_it_yourself(lab)}
    names = list(boards)
    trials: dict[str, list[trial.Trial]] = {name: [] for name in names}
    for turn in range(math.ceil(6 * scale)):
        for name in names[turn % 3 :] + names[: turn % 3]:
            trials[name].append(trial.run(desk, boards[name], show.sacn(boards[name].host.address), 150))
    latency_us = {name: [us for one in trials[name] for us in one.latencies_us] for name in names}
    cpu_us = {name: percentile([one.cpu_us_a_frame for one in trials[name]]) for name in names}
    for name, board in boards.items():
        ours = name == US
        yield from spread(f"{name}: latency", latency_us[name])
        yield Figure(f"{name}: CPU a frame", cpu_us[name], " µs")
        if name != OLA:
            ratio = percentile(latency_us[name]) / percentile(latency_us[OLA])
            yield Figure(f"{name}: median latency over OLA's", ratio, "x", ("≤", 2) if ours else None, 2)
            yield Figure(f"{name}: CPU over OLA's", cpu_us[name] / cpu_us[OLA], "x", ("≤", 2) if ours else None, 2)
        frames, lost = sum(len(one.sent) for one in trials[name]), sum(one.lost for one in trials[name])
        yield Figure(f"{name}: frames lost of {frames}", lost, "", ("≤", 0) if ours else None)
        queued = sum(one.queued for one in trials[name])
        yield Figure(f"{name}: frames that had to wait for the wire", 100 * queued / frames, "%", decimals=1)
        mixed = trial.run(desk, board, show.shuffled(show.sacn(board.host.address)), round(300 * scale), gap_s=0.0001)
        torn = [write.number is None for write in mixed.buses[0]]
        share = 100 * sum(torn) / len(torn) if torn else math.nan
        yield Figure(f"{name}: writes torn when packets are shuffled", share, "%", ("≤", 0) if ours else None, 1)
        target = ("≤", MOST_RESIDENT_MB) if ours else None
        yield Figure(f"{name}: peak resident memory", board.resident_mb(peak=True), " MB", target, 1)


def start(lab: Lab, scale: float) -> Iterator[Figure]:
    """From starting the process, in the middle of a show, to its first whole frame."""
    desk, seconds = Desk(lab), []
    for _ in range(math.ceil(7 * scale)):
        board = Board(lab)
        board.start_pixelbridge()
        desk.play(show.sacn(board.host.address), 3 * show.FPS)
        board.check_running()
        stop(board.process)
        first_ns = min(first_shown(board.buses[0].take()).values(), default=math.nan)
        seconds.append((first_ns - board.started_ns()) / 1e9)
    yield Figure(f"To the first live frame, median of {len(seconds)}", percentile(seconds), " s", ("≤", 1), 2)
    yield Figure("To the first live frame, slowest", percentile(seconds, 100), " s", decimals=2)


def idle(lab: Lab, scale: float) -> Iterator[Figure]:
    """No traffic."""
    board = pixelbridge(lab)
    time.sleep(2)
    cpu_ns, began_ns = board.cpu_ns(), time.monotonic_ns()
    time.sleep(30 * scale)
    yield Figure("CPU", 100 * (board.cpu_ns() - cpu_ns) / (time.monotonic_ns() - began_ns), "%", ("<", 0.2), 3)


def faster(lab: Lab, scale: float) -> Iterator[Figure]:
    """A sender that is faster than the wire."""
    desk, board = Desk(lab), pixelbridge(lab)
    for fps in (40, 120):
        result = trial.run(desk, board, show.sacn(board.host.address), round(10 * fps * scale), fps=fps)
        wire_ms = percentile([write.wire_ns for write in result.buses[0]]) / 1e6
        name = f"At {fps} fps: share of the wire's {1000 / wire_ms:.1f} fps"
        yield Figure(name, result.shown_fps * wire_ms / 10, "%", ("≥", 97), 1)
        longest_ms = percentile(result.latencies_us, 100) / 1000
        yield Figure(f"At {fps} fps: longest latency", longest_ms, " ms", ("<", round(wire_ms + 1, 1)), 1)


def slow_core(lab: Lab, scale: float) -> Iterator[Figure]:
    """Limited to a fifteenth of a core, which is an estimate of a Pi Zero 2 W."""
    desk, board = Desk(lab), pixelbridge(lab)
    # The kernel's usual period, and the shortest in which it can give a fifteenth.
    for period_ms in (100, 15):
        with cpu_limit(board.process.pid, period_ms * 1000 // 15, period_ms * 1000):
            result = trial.run(desk, board, show.sacn(board.host.address), round(450 * scale))
        name = f"Quota period of {period_ms} ms"
        yield Figure(f"{name}: frame rate", show.FPS * result.whole_percent / 100, " fps", ("≥", show.FPS), 2)
        yield Figure(f"{name}: share of the quota used", 15 * result.cpu_percent, "%")
        yield Figure(f"{name}: latency, p99", percentile(result.latencies_us, 99), " µs")
