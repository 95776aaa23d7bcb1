"""Scenarios in which the rig grows: more pixels, more buses, more segments, more boards."""

import math
from bisect import bisect_left
from collections.abc import Iterator
from functools import partial

from benchmarks import case, rounds, show, trial
from benchmarks.board import MOST_RESIDENT_MB, BenchError, Board, output, pixelbridge
from benchmarks.recording import CHIP, strip_of
from benchmarks.report import Figure, percentile, spread
from benchmarks.show import FPS, PIXELS, SACN_PORT, Desk
from tests import packets
from tests.system.lab import Lab, stop

SYNC_ADDRESS = 999
FPS_OF_CHIPS = {CHIP: FPS, "apa102": FPS, "ws2816": FPS // 2}
"""Sixteen bits take twice as long on the wire."""
ONE, FIVE, TEN = 1, 5, 10
MOST_STEEPENING = 1.25
"""Memory that grows in a straight line gives 1, give or take the allocator's steps. A square law gives 2.5."""


def size(lab: Lab, scale: float) -> Iterator[Figure]:
    """1,024, 5,120 and 10,240 pixels, on buses of 1024, for an RGB, a clocked and a 16-bit chip, in turns."""
    desk = Desk(lab)
    for chip, fps in FPS_OF_CHIPS.items():
        boards = {count: Board(lab, count, strip_of(chip)) for count in (ONE, FIVE, TEN)}
        measure = partial(_fresh_trial, desk, chip, max(round(1.5 * fps * scale), 5))
        results = rounds.interleaved(boards.values(), measure, rounds.FEWEST)
        cpu_ns, resident_kb, data_mb = {}, {}, {}
        for count, board in boards.items():
            trials, resident_mb, data_mb[count] = zip(*results[board], strict=True)
            name, pixels = f"{chip}, {count * PIXELS:,} pixels", count * PIXELS
            cpu_ns[count] = [1000 * one.cpu_us_a_frame / pixels for one in trials]
            resident_kb[count] = [1000 * mb / pixels for mb in resident_mb]
            if count != FIVE:
                last_us = [percentile(one.last_bus_latencies_us) for one in trials]
                yield trial.written(name, trials)
                yield Figure(f"{name}: CPU a pixel", percentile(cpu_ns[count]), " ns")
                yield Figure(f"{name}: latency to the last bus, median", percentile(last_us), " µs")
                yield Figure(f"{name}: resident memory", percentile(resident_mb), " MB", decimals=1)
        for what, values in (("CPU", cpu_ns), ("resident memory", resident_kb)):
            ratio = rounds.ratio(values[TEN], values[ONE])
            yield Figure(f"{chip}: {what} a pixel, ten times the size over one", ratio, "x", ("≤", 1), 2)
        # Python's own memory would hide almost any growth in the ratio above.
        early, late = (_bytes_an_added_pixel(data_mb, *ends) for ends in ((ONE, FIVE), (FIVE, TEN)))
        yield Figure(f"{chip}: memory for each added pixel, up to 5,120", percentile(early), " B")
        yield Figure(f"{chip}: the same from there to 10,240", percentile(late), " B")
        yield Figure(f"{chip}: the second over the first", rounds.ratio(late, early), "x", ("≤", MOST_STEEPENING), 2)


def _fresh_trial(desk: Desk, chip: str, frames: int, board: Board) -> tuple[trial.Trial, float, float]:
    """With the resident memory and the data in it. A new process makes each round's a measurement of its own."""
    count, fps = len(board.buses), FPS_OF_CHIPS[chip]
    board.start_pixelbridge(*(output(bus, chip=chip) for bus in range(count)))
    board.wait_for_page()
    result = trial.run(desk, board, show.sacn(board.host.address, count), frames, fps=fps, warm_up=fps)
    memory_mb = board.resident_mb(), board.data_mb()
    stop(board.process)
    return result, *memory_mb


def _bytes_an_added_pixel(data_mb: dict[int, list[float]], few: int, many: int) -> list[float]:
    pairs = zip(data_mb[few], data_mb[many], strict=True)
    return [1e6 * (after - before) / (many - few) / PIXELS for before, after in pairs]


def buses(lab: Lab, scale: float) -> Iterator[Figure]:
    """Four and ten buses of 1024 pixels at 30 fps. A real Pi 5 has DMA for four."""
    desk = Desk(lab)
    for count, frames in ((4, 300), (10, 600)):
        board, name = pixelbridge(lab, buses=count), f"{count} x {PIXELS} pixels"
        result = case.run(desk, [board], show.sacn(board.host.address, count), round(frames * scale))
        yield from result.figures(name)
        yield from spread(f"{name}: skew between buses", trial.skews_us([one.shown for one in result.ours]))
        yield Figure(f"{name}: peak resident memory", board.resident_mb(peak=True), " MB", ("≤", MOST_RESIDENT_MB), 1)
        stop(board.process)


def segments(lab: Lab, scale: float) -> Iterator[Figure]:
    """One segment, fifty, and fifty with gamma and a current limit that dims every frame, in turns."""
    fifty = [{"pixels": 20, "reverse": bool(index % 2), "zigzag": 5} for index in range(49)] + [{"pixels": 44}]
    boards = {
        "One segment": pixelbridge(lab),
        "Fifty segments": pixelbridge(lab, output(segments=fifty)),
        "Fifty, gamma and limit": pixelbridge(lab, output(segments=fifty, gamma=2.2, idle_ma=0, max_current_ma=500)),
    }
    desk, count = Desk(lab), round(60 * scale)

    def measure(name: str) -> trial.Trial:
        # Pictures so unlike that they still differ once they are dimmed, and each has to be written.
        frame = show.sacn(boards[name].host.address, look=lambda number: 0xFF << 8 * (number % 2))
        return trial.run(desk, boards[name], frame, count)

    trials = rounds.interleaved(boards, measure, rounds.FEWEST)
    if not boards["Fifty, gamma and limit"].status()["outputs"][0]["limiting"]:
        raise BenchError("The current limit did not act, so its cost was not measured.")
    cpu_us = {name: [one.cpu_us_a_frame for one in results] for name, results in trials.items()}
    for name, results in trials.items():
        written = 100 * sum(len(one.buses[0]) for one in results) / count / len(results)
        yield Figure(f"{name}: writes for 100 frames", written, "", ("≥", trial.LEAST_WHOLE_PERCENT))
        yield Figure(f"{name}: latency, median", percentile([percentile(_to_next_us(one)) for one in results]), " µs")
        yield Figure(f"{name}: CPU a frame", percentile(cpu_us[name]), " µs")
        if name != "One segment":
            ratio = rounds.ratio(cpu_us[name], cpu_us["One segment"])
            yield Figure(f"{name}: CPU over one segment's", ratio, "x", decimals=2)


def _to_next_us(result: trial.Trial) -> list[float]:
    """Colour correction garbles a frame's number, so each frame is paired with the write that follows it."""
    starts = [write.start_ns for write in result.buses[0]] + [math.inf]
    return [(starts[bisect_left(starts, at)] - at) / 1000 for at in result.sent.values()]


def boards(lab: Lab, scale: float) -> Iterator[Figure]:
    """Eight bridges on one multicast stream, with each E1.31 sync 10 ms after its data."""
    desk, read = Desk(lab), strip_of(CHIP)
    eight = [Board(lab, read=read) for _ in range(8)]
    for board in eight:
        board.start_pixelbridge()
        board.wait_for_page()
    result = case.run(desk, eight, _synchronised, round(600 * scale), last_gap_s=0.01, warm_up=2 * FPS)
    skews = trial.skews_us([one.shown for one in result.ours])
    delays_us = [us for one in result.trials for us in one.latencies_us]
    yield from result.figures("Eight boards")
    yield Figure("Writes before their sync", sum(us < 0 for us in delays_us), "", ("≤", 0))
    yield from spread("Skew between boards, which share this machine's cores", skews)
    yield from spread("From sync to write", delays_us)


def _synchronised(number: int) -> list[show.Datagram]:
    data = {u: packets.sacn(u, slots, number, sync=SYNC_ADDRESS) for u, slots in show.universes(number)}
    data[SYNC_ADDRESS] = packets.sacn_sync(SYNC_ADDRESS, number)
    return [(datagram, (f"239.255.{u >> 8}.{u & 255}", SACN_PORT)) for u, datagram in data.items()]
