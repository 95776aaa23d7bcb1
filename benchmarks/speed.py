"""Scenarios with one strip and a well-behaved desk. `scale` shortens or lengthens each."""

import math
import random
import sys
import time
from collections.abc import Iterator

from benchmarks import case, peers, rounds, show, trial
from benchmarks.board import BenchError, Board, pixelbridge
from benchmarks.cgroup import cpu_limit
from benchmarks.control import Control
from benchmarks.recording import first_shown
from benchmarks.report import Figure, percentile
from benchmarks.show import Desk
from tests.system.lab import Lab, stop

US, OLA, DIY = "pixelbridge", "OLA", "sacn + rpi5-ws2812"
MOST_OVER_OLA, MOST_PLAIN_MB = 1.3, 70
CONSOLE_FPS, MOST_CUE_MS = 44, 2
IMPORTS, MOST_OVER_IMPORTS = "import asyncio, numpy, yaml", 2


def race(lab: Lab, scale: float) -> Iterator[Figure]:
    """pixelbridge, OLA and a do-it-yourself bridge take turns at 1024 pixels and 30 fps."""
    desk, boards = Desk(lab), {US: pixelbridge(lab), OLA: peers.ola(lab), DIY: peers.do_it_yourself(lab)}
    frames = {name: show.sacn(board.host.address) for name, board in boards.items()}
    # No control runs here: it would take a core, and warm the kernel's caches for each frame.
    count = round(150 * min(scale, 1))
    trials = rounds.interleaved(boards, lambda name: trial.run(desk, boards[name], frames[name], count), 6 * scale)
    latency_us = {name: [percentile(one.latencies_us) for one in trials[name]] for name in boards}
    cpu_us = {name: [one.cpu_us_a_frame for one in trials[name]] for name in boards}
    yield Figure(f"Rounds of {count} frames", len(trials[US]))
    for name, board in boards.items():
        ours, results = name == US, trials[name]
        yield Figure(f"{name}: latency, median", percentile(latency_us[name]), " µs")
        yield Figure(f"{name}: latency, p99", percentile([us for one in results for us in one.latencies_us], 99), " µs")
        yield Figure(f"{name}: CPU a frame", percentile(cpu_us[name]), " µs")
        for what, values in (("latency", latency_us), ("CPU", cpu_us)) if name != OLA else ():
            ratio, target = rounds.ratio(values[name], values[OLA]), ("≤", MOST_OVER_OLA) if ours else None
            yield Figure(f"{name}: {what} over OLA's, median of the rounds", ratio, "x", target, 2)
        yield trial.written(name, results, judged=name != DIY)
        queued = 100 * sum(one.queued for one in results) / count / len(results)
        yield Figure(f"{name}: frames that had to wait for the wire", queued, "%", decimals=1)
        mixed = trial.run(desk, board, show.shuffled(frames[name]), round(300 * scale), gap_s=0.0001)
        torn = [write.number is None for write in mixed.buses[0]]
        share = 100 * sum(torn) / len(torn) if torn else math.nan
        yield Figure(f"{name}: writes torn when packets are shuffled", share, "%", ("≤", 0) if ours else None, 1)
        yield trial.written(f"{name}, shuffled", [mixed], judged=ours)
        target = ("≤", MOST_PLAIN_MB) if ours else None
        yield Figure(f"{name}: peak resident memory", board.resident_mb(peak=True), " MB", target, 1)


def cue(lab: Lab, scale: float) -> Iterator[Figure]:
    """A console repeats a still look 44 times a second, and now and then changes it."""
    desk, board, chance = Desk(lab), pixelbridge(lab), random.Random(1)
    cues = max(round(60 * scale), rounds.FEWEST)
    # Uneven lengths put the cues at every moment of a write or a refresh. The first look lasts for the warm-up.
    lengths = [CONSOLE_FPS, *(chance.randint(8, 22) for _ in range(cues))]
    looks = dict(enumerate((look for look, length in enumerate(lengths) for _ in range(length)), 1))
    sent = desk.play(show.sacn(board.host.address, look=looks.__getitem__), len(looks), CONSOLE_FPS)
    time.sleep(trial.SETTLE_S)
    shown = first_shown(board.buses[0].take())
    changes = {look: sent[number] for number, look in looks.items() if look != looks.get(number - 1, 0)}
    delays_ms = [(shown[look] - at) / 1e6 for look, at in changes.items() if look in shown]
    yield Figure("Cues shown", len(delays_ms), "", ("≥", cues))
    yield Figure("From a cue's last packet to its write, median", percentile(delays_ms), " ms", ("≤", MOST_CUE_MS), 2)
    yield Figure("The same, longest", percentile(delays_ms, 100), " ms", decimals=2)
    yield Figure(f"Cues that took over {MOST_CUE_MS} ms", sum(ms > MOST_CUE_MS for ms in delays_ms))


def start(lab: Lab, scale: float) -> Iterator[Figure]:
    """From starting the process, in the middle of a show, to its first whole frame; in turns with Python's imports."""
    desk, frames, lost = Desk(lab), 3 * show.FPS, []

    def first_light_s(board: Board) -> float:
        board.start_pixelbridge()
        desk.play(show.sacn(board.host.address), frames)
        board.wait_for_page()
        stop(board.process)
        shown = first_shown(board.buses[0].take())
        lost.append(sum(number not in shown for number in range(min(shown, default=1), frames)))
        return (min(shown.values(), default=math.nan) - board.started_ns()) / 1e9

    def imports_s(board: Board) -> float:
        board.start(sys.executable, "-c", IMPORTS)
        if board.process.wait():
            raise BenchError(board.process.output())
        return (time.monotonic_ns() - board.started_ns()) / 1e9

    seconds = rounds.interleaved((first_light_s, imports_s), lambda measure: measure(Board(lab)), 7 * scale)
    ours, least = seconds.values()
    yield Figure(f"To the first live frame, median of {len(ours)}", percentile(ours), " s", decimals=2)
    yield Figure("To the first live frame, slowest", percentile(ours, 100), " s", decimals=2)
    yield Figure(f"`python -c '{IMPORTS}'`, median", percentile(least), " s", decimals=2)
    yield Figure("Frames lost after the first, while the rest is loaded: in all rounds", sum(lost))
    ratio = rounds.ratio(ours, least)
    yield Figure("First light over the imports, median of the rounds", ratio, "x", ("≤", MOST_OVER_IMPORTS), 2)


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
    """Limited to a fifteenth of a core, which is an estimate of a Pi Zero 2 W. The control has a quota like it."""
    desk, board = Desk(lab), pixelbridge(lab)
    frame = show.sacn(board.host.address)
    control = Control(desk, board, frame)
    # The kernel's usual period, and the shortest in which it can give a fifteenth.
    for period_ms in (100, 15):
        quota = (period_ms * 1000 // 15, period_ms * 1000)
        with cpu_limit(board.process.pid, *quota), cpu_limit(control.board.process.pid, *quota):
            result = case.run(desk, [board], frame, round(450 * scale), control)
        name = f"Quota period of {period_ms} ms"
        yield from result.figures(name)
        yield Figure(f"{name}: share of the quota used", 15 * result.trial.cpu_percent, "%")
        yield Figure(f"{name}: latency, p99", percentile(result.trial.latencies_us, 99), " µs")
