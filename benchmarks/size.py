"""Scenarios in which the rig grows: more buses, more segments, more boards."""

import math
import time
from bisect import bisect_left
from collections.abc import Iterator

from benchmarks import show, trial
from benchmarks.board import MOST_RESIDENT_MB, BenchError, Board, output, pixelbridge
from benchmarks.recording import first_shown
from benchmarks.report import Figure, percentile, spread
from benchmarks.show import PIXELS, SACN_PORT, Desk
from tests import packets
from tests.system.lab import Lab

SYNC_ADDRESS = 999


def buses(lab: Lab, scale: float) -> Iterator[Figure]:
    """One, four and ten buses of 1024 pixels at 30 fps, in turns. A real Pi 5 has DMA for four."""
    desk, boards = Desk(lab), {count: pixelbridge(lab, buses=count) for count in (1, 4, 10)}
    trials: dict[int, list[trial.Trial]] = {count: [] for count in boards}
    for _ in range(math.ceil(3 * scale)):
        for count, board in boards.items():
            trials[count].append(trial.run(desk, board, show.sacn(board.host.address, count), 150))
    cpu_ns = {n: percentile([1000 * one.cpu_us_a_frame / n / PIXELS for one in trials[n]]) for n in boards}
    for count, results in trials.items():
        name, frames = f"{count} x {PIXELS} pixels", count * sum(len(one.sent) for one in results)
        yield Figure(f"{name}: frames lost of {frames}", sum(one.lost for one in results), "", ("≤", 0))
        yield Figure(f"{name}: CPU a pixel", cpu_ns[count], " ns")
        if count > 1:
            skews = [us for one in results for us in trial.skews_us([one.shown(bus) for bus in range(count)])]
            yield from spread(f"{name}: skew between buses", skews)
    yield Figure("CPU a pixel, ten buses over one", cpu_ns[10] / cpu_ns[1], "x", ("≤", 1), 2)
    yield Figure("Ten buses: peak resident memory", boards[10].resident_mb(peak=True), " MB", ("≤", MOST_RESIDENT_MB))


def segments(lab: Lab, scale: float) -> Iterator[Figure]:
    """One segment, fifty, and fifty with gamma and a current limit that dims every frame, in turns."""
    fifty = [{"pixels": 20, "reverse": bool(index % 2), "zigzag": 5} for index in range(49)] + [{"pixels": 44}]
    boards = {
        "One segment": pixelbridge(lab),
        "Fifty segments": pixelbridge(lab, output(segments=fifty)),
        "Fifty, gamma and limit": pixelbridge(lab, output(segments=fifty, gamma=2.2, idle_ma=0, max_current_ma=500)),
    }
    desk = Desk(lab)
    trials: dict[str, list[trial.Trial]] = {name: [] for name in boards}
    for _ in range(math.ceil(3 * scale)):
        for name, board in boards.items():
            trials[name].append(trial.run(desk, board, show.sacn(board.host.address), 150))
    if not boards["Fifty, gamma and limit"].status()["outputs"][0]["limiting"]:
        raise BenchError("The current limit did not act, so its cost was not measured.")
    cpu_us = {name: percentile([one.cpu_us_a_frame for one in results]) for name, results in trials.items()}
    for name, results in trials.items():
        yield Figure(f"{name}: latency, median", percentile([us for one in results for us in _to_next_us(one)]), " µs")
        yield Figure(f"{name}: CPU a frame", cpu_us[name], " µs")
        if name != "One segment":
            yield Figure(f"{name}: CPU over one segment's", cpu_us[name] / cpu_us["One segment"], "x", decimals=2)


def _to_next_us(result: trial.Trial) -> list[float]:
    """Colour correction garbles a frame's number, so each frame is paired with the write that follows it."""
    starts = [write.start_ns for write in result.buses[0]] + [math.inf]
    return [(starts[bisect_left(starts, at)] - at) / 1000 for at in result.sent.values()]


def boards(lab: Lab, scale: float) -> Iterator[Figure]:
    """Eight bridges on one multicast stream, with each E1.31 sync 10 ms after its data."""
    desk, eight = Desk(lab), [pixelbridge(lab) for _ in range(8)]
    desk.play(_synchronised, 2 * show.FPS, last_gap_s=0.01)
    sent = desk.play(_synchronised, round(600 * scale), last_gap_s=0.01)
    time.sleep(trial.SETTLE_S)
    shown = [_shown(board, sent) for board in eight]
    skews, delays_us = trial.skews_us(shown), [(at - sent[n]) / 1000 for one in shown for n, at in one.items()]
    yield Figure(f"Frames of {len(sent)} that all eight showed whole", 100 * len(skews) / len(sent), "%", ("≥", 100), 2)
    yield Figure("Writes before their sync", sum(us < 0 for us in delays_us), "", ("≤", 0))
    yield from spread("Skew between boards, which share this machine's cores", skews)
    yield from spread("From sync to write", delays_us)


def _shown(board: Board, sent: dict[int, int]) -> dict[int, int]:
    return {number: at for number, at in first_shown(board.buses[0].take()).items() if number in sent}


def _synchronised(number: int) -> list[show.Datagram]:
    data = {u: packets.sacn(u, slots, number, sync=SYNC_ADDRESS) for u, slots in show.universes(number)}
    data[SYNC_ADDRESS] = packets.sacn_sync(SYNC_ADDRESS, number)
    return [(datagram, (f"239.255.{u >> 8}.{u & 255}", SACN_PORT)) for u, datagram in data.items()]
