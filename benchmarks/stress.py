"""Scenarios in which something else wants the bridge's attention during a show."""

import math
from collections.abc import Iterator
from itertools import count

from benchmarks import case, noise, pestering, show, trial
from benchmarks.board import MOST_RESIDENT_MB, pixelbridge
from benchmarks.chores import Chores
from benchmarks.control import Control
from benchmarks.noise import Noise
from benchmarks.report import Figure, spread
from benchmarks.show import ARTNET_PORT, FPS, Desk
from benchmarks.viewer import Viewer
from pixelbridge.protocols.sacn import HIGHEST_PRIORITY
from tests import packets
from tests.system.lab import BROADCAST, Lab, stop

MOST_LOG_KB = 64

_ART_RDM = packets.artnet(0x8300, b"")[:10]


def flood(lab: Lab, scale: float) -> Iterator[Figure]:
    """500 other universes at 40 fps: Art-Net by broadcast, and sACN by unicast, which no group membership filters."""
    desk, frames = Desk(lab), round(900 * scale)
    for title, protocol in (("Art-Net", "artnet"), ("sACN", "sacn")):
        board = pixelbridge(lab)
        address = BROADCAST if protocol == "artnet" else board.host.address
        frame = getattr(show, protocol)(address)
        control = Control(desk, board, frame)
        bursts = noise.other_universes(
            protocol, address, range(100, 600), math.ceil(40 * ((trial.WARM_UP_FRAMES + frames) / FPS + 1))
        )
        others = Noise(desk.host, bursts, 40)
        result = case.run(desk, [board], frame, frames, control)
        yield Figure(f"{title}: other packets a second", round(others.finish()[1], -2), "", ("≥", 20_000))
        yield from result.figures(f"{title} flood")
        yield Figure(f"{title}: CPU", result.trial.cpu_percent, "%", decimals=1)
        yield from spread(f"{title}: latency", result.trial.latencies_us)
        stop(board.process)


def viewers(lab: Lab, scale: float) -> Iterator[Figure]:
    """Five viewers of the live feed, one of which reads nothing. Then the page is abused."""
    desk, board = Desk(lab), pixelbridge(lab)
    frame = show.sacn(board.host.address)
    control = Control(desk, board, frame)
    before_mb = board.resident_mb()
    stalled, *readers = (Viewer(desk.host, board) for _ in range(5))
    # Ends before the feed drops viewers that do not answer its heartbeat.
    frames = round(450 * min(scale, 1))
    result = case.run(desk, [board], frame, frames, control, between=lambda: [viewer.read() for viewer in readers])
    yield from result.figures("Five viewers")
    yield from spread("Five viewers: latency", result.trial.latencies_us)
    yield Figure("Five viewers: CPU", result.trial.cpu_percent, "%", decimals=1)
    # A picture is six bytes a pixel. Ten a second shows that the stalled viewer holds nobody up.
    least_kb = min(viewer.received_bytes for viewer in readers) / 1000 * FPS / (frames + trial.WARM_UP_FRAMES)
    yield Figure("Feed to the worst served reader", least_kb, " kB/s", ("≥", 60))
    yield Figure("Growth in resident memory", board.resident_mb() - before_mb, " MB", decimals=1)
    yield Figure("Peak resident memory", board.resident_mb(peak=True), " MB", ("≤", MOST_RESIDENT_MB), 1)
    for viewer in (stalled, *readers):
        viewer.leave()
    chores = Chores(lab, pestering.steps(lab.host(), board))
    result = case.run(desk, [board], frame, round(900 * scale), control, chores)
    yield from result.figures("Abuse of the page")
    yield Figure("Abuse of the page: CPU", result.trial.cpu_percent, "%", decimals=1)
    yield Figure("Abuse of the page: exceptions", board.bugs(), "", ("≤", 0))
    peak_mb = board.resident_mb(peak=True)
    yield Figure("Abuse of the page: peak resident memory", peak_mb, " MB", ("≤", MOST_RESIDENT_MB), 1)


def abuse(lab: Lab, scale: float) -> Iterator[Figure]:
    """A million damaged packets and ten thousand new sources, on the universes of a show that outranks them."""
    desk, board = Desk(lab), pixelbridge(lab)
    frame, strangers = show.sacn(board.host.address, priority=HIGHEST_PRIORITY), round(10_000 * scale)
    control = Control(desk, board, frame)
    before_mb = board.resident_mb()
    mutants = Noise(lab.host(), noise.abuse(board.host.address, strangers), 100)
    judged = case.run(desk, [board], frame, round(strangers / 100 * FPS) - trial.WARM_UP_FRAMES, control)
    result = judged.trial
    sent, rate = mutants.finish()
    yield Figure(f"Damaged packets sent, with {strangers:,} new CIDs, at {rate:,.0f} a second", sent - strangers)
    yield Figure("Packets that the bridge read", sum(one["packets"] for one in board.status()["inputs"]))
    yield from judged.figures("Abuse by packets")
    yield Figure("Writes of anything else", sum(write.number is None for write in result.buses[0]), "", ("≤", 0))
    yield from spread("Latency", result.latencies_us)
    yield Figure("CPU", result.cpu_percent, "%", decimals=1)
    yield Figure("Exceptions", board.bugs(), "", ("≤", 0))
    yield Figure("Growth in resident memory", board.resident_mb() - before_mb, " MB", decimals=1)
    yield Figure("Peak resident memory", board.resident_mb(peak=True), " MB", ("≤", MOST_RESIDENT_MB), 1)
    yield Figure("Log", len(board.process.output().encode()) / 1000, " kB", ("≤", MOST_LOG_KB), 1)


def consoles(lab: Lab, scale: float) -> Iterator[Figure]:
    """A storm of RDM discovery and requests; then a console that gives the strip a new label every second."""
    desk, board = Desk(lab), pixelbridge(lab, inputs={"artnet": {"remote_changes": True}})
    frame, frames, console = show.sacn(board.host.address), round(600 * scale), lab.host()
    control = Control(desk, board, frame)
    with console.socket(ARTNET_PORT) as asker:
        asker.settimeout(10)
        asker.sendto(packets.art_tod_request(1), to := (board.host.address, ARTNET_PORT))
        uid, seconds = asker.recv(600)[28:34], math.ceil((trial.WARM_UP_FRAMES + frames) / FPS)
    storm = Noise(console, noise.discovery(board.host.address, uid, 50 * seconds), 50)
    result = case.run(desk, [board], frame, frames, control)
    yield from result.figures(f"RDM discovery at {storm.finish()[1]:,.0f} packets a second")
    yield from spread("RDM discovery: latency", result.trial.latencies_us)
    yield Figure("RDM discovery: CPU", result.trial.cpu_percent, "%", decimals=1)
    renamer, takes = lab.host().socket(ARTNET_PORT), count()
    renamer.settimeout(10)

    def rename() -> None:
        renamer.sendto(packets.art_rdm(1, uid, 0x82, b"take %d" % next(takes), sets=True), to)
        while renamer.recv(600)[:10] != _ART_RDM:
            pass

    result = case.run(desk, [board], frame, frames, control, Chores(lab, {"label": rename}))
    yield from result.figures("A save from a console")
    yield Figure("Labels saved", board.process.output().count("has changed the label"), "", ("≥", len(result.done)))
    yield Figure("Exceptions", board.bugs(), "", ("≤", 0))
