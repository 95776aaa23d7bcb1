"""A long show on a bad network, while sources, viewers and configurations come and go.

MQTT, a MultiSync player and one viewer are on throughout. The disturbances run in rounds. Each round ends with the
first configuration and no other viewer, and the process is sampled there, so that like is compared with like.
"""

import random
import signal
import sys
import time
from collections.abc import Iterator, Mapping
from statistics import median
from typing import NamedTuple

import click

from benchmarks import company, report, show
from benchmarks.board import MOST_RESIDENT_MB, BenchError, Board, compile_the_product, output, require
from benchmarks.company import Company
from benchmarks.home import MQTT_TOOLS
from benchmarks.recording import CHIP, first_shown
from benchmarks.report import Figure
from benchmarks.show import ARTNET_PORT, DDP_PORT, FPS, SACN_PORT, Datagram, Desk
from benchmarks.viewer import Viewer
from tests import packets
from tests.system.lab import Lab

STEPS_A_SECOND, STEPS_A_SCENE, SCENES_A_ROUND = 20, 40, 4
LOSS = DUPLICATION = LATENESS = 0.01
"""Of packets."""
SHUFFLING = 0.1
"""Of frames."""
SHOW_PRIORITY = 150
MOST_GROWTH_MB = 2
MOST_NEW_THREADS = 2
"""asyncio's pool starts its workers as they are first needed. A leak would add one with each reload."""

_LASTING = (company.OUTPUT, output(0, universe=1, ddp_channel=1))
"""Further outputs go on from the show's universes and channels, where the visitors are."""
_BROKEN_FILES = ("", "outputs: [", "outputs: [{device: virtual, chip: nonesuch}]")


class Sample(NamedTuple):
    memory: float
    descriptors: float
    threads: float


def sample(board: Board) -> Sample:
    return Sample(board.resident_mb(), board.descriptors(), board.threads())


def over_a_bad_network(frame: show.Frame, number: int) -> tuple[list[Datagram], bool]:
    """A frame's packets as they arrive, and whether all of them do."""
    chance, sent = random.Random(number), frame(number)
    kept = [datagram for datagram in sent if chance.random() >= LOSS]
    arriving = kept + [datagram for datagram in kept if chance.random() < DUPLICATION]
    if chance.random() < SHUFFLING:
        chance.shuffle(arriving)
    for stale in frame(max(number - 2, 0)):
        if chance.random() < LATENESS:
            arriving.insert(chance.randint(0, len(arriving)), stale)
    return arriving, len(kept) == len(sent)


class Disturbances:
    """The show has bus 0, and outranks every visitor there. Buses 1 and 2 are the visitors'."""

    def __init__(self, lab: Lab, board: Board, keys: Mapping[str, object]) -> None:
        """Every configuration has the `keys`."""
        self.samples: list[Sample] = []
        self.sources = self.viewers = self.reloads = self.refusals = 0
        self._board, self._keys, self._chance = board, keys, random.Random(1)
        self._hosts = [lab.host() for _ in range(3)]
        self._sockets = [host.socket() for host in self._hosts]

    def round(self) -> Sample:
        for _ in range(SCENES_A_ROUND):
            self._scene()
        self._reload(output(1))
        time.sleep(1.5)  # The feed takes up to a second to let a viewer go.
        return sample(self._board)

    def _scene(self) -> None:
        chance = self._chance
        viewers = [Viewer(chance.choice(self._hosts), self._board) for _ in range(chance.randint(1, 5))]
        visitors = [(chance.choice(self._sockets), self._visitor()) for _ in range(chance.randint(1, 3))]
        self.viewers += len(viewers)
        if chance.random() < 0.3:
            self._reload_broken()
        else:
            self._reload(*self._other_outputs())
        for step in show.paced(range(STEPS_A_SCENE), STEPS_A_SECOND):
            for sock, frame in visitors:
                show.send(sock, frame(step))
            for viewer in viewers[1:]:  # The first one stalls.
                viewer.read()
        self.samples.append(sample(self._board))
        for viewer in viewers:
            viewer.leave(politely=chance.random() < 0.5)

    def _visitor(self) -> show.Frame:
        self.sources += 1
        chance, address, cid = self._chance, self._board.host.address, 1 + self.sources
        first, slots = chance.randint(1, 20), chance.randbytes(510)
        protocol, sync = chance.choice(["sacn", "sacn", "artnet", "ddp"]), chance.choice([0, 100 + cid % 1000])
        priority, farewell = chance.choice([50, 100, 120]), chance.choice([0, packets.TERMINATED])

        def frame(step: int) -> list[Datagram]:
            universes = range(first, first + 4)
            if protocol == "ddp":
                return [(packets.ddp(510 * u, slots, push=u == universes[-1]), (address, DDP_PORT)) for u in universes]
            if protocol == "artnet":
                data = [packets.art_dmx(u, slots, step + 1) for u in universes]
                data += [packets.art_sync()] * bool(sync) + [packets.art_poll()] * (step == 0)
                return [(datagram, (address, ARTNET_PORT)) for datagram in data]
            options = farewell if step == STEPS_A_SCENE - 1 else 0
            keys = {"cid": cid, "name": b"visitor %d" % cid, "priority": priority, "sync": sync, "options": options}
            data = [packets.sacn(u, slots, step, **keys) for u in universes]
            data += [packets.sacn_sync(sync, step, cid=cid)] * bool(sync)
            return [(datagram, (address, SACN_PORT)) for datagram in data]

        return frame

    def _other_outputs(self) -> list[dict[str, object]]:
        chance = self._chance
        segments = [{"pixels": chance.randint(1, 50), "reverse": True} for _ in range(chance.randint(1, 20))]
        choices = [
            output(1, pixels=chance.randint(1, 1024), on_loss=chance.choice(["hold", "blackout", "fade"])),
            output(2, segments=segments, gamma=chance.uniform(1, 3), max_current_ma=3000),
            {"device": "virtual", "name": f"virtual {self.reloads}", "chip": CHIP, "pixels": chance.randint(1, 300)},
        ]
        return chance.sample(choices, chance.randint(0, 3))

    def _reload(self, *others: dict[str, object]) -> None:
        board, outputs = self._board, [*_LASTING, *others]
        board.configure(*outputs, **self._keys)
        board.process.send_signal(signal.SIGHUP)
        wanted = [(one["device"], one.get("pixels") or sum(s["pixels"] for s in one["segments"])) for one in outputs]
        board.wait_for("a reload", lambda: self._running() == (wanted, False))
        self.reloads += 1

    def _reload_broken(self) -> None:
        board, (before, _) = self._board, self._running()
        if self._chance.random() < 0.5:
            board.config.write_text(self._chance.choice(_BROKEN_FILES))
        else:
            board.configure(output(9), **self._keys)  # A sound file, but the board has no such bus.
        board.process.send_signal(signal.SIGHUP)
        board.wait_for("a broken file to be refused", lambda: self._running() == (before, True))
        self.refusals += 1

    def _running(self) -> tuple[list[tuple[str, int]], bool]:
        """The outputs, and whether the last reload was refused."""
        status = self._board.status()
        refused = any(hint["kind"] == "reload-failed" for hint in status["hints"])
        return [(one["device"], one["pixels"]) for one in status["outputs"]], refused


def soak(lab: Lab, seconds: float) -> Iterator[Figure]:
    desk, board = Desk(lab), Board(lab, buses=4)
    lasting = Company(lab, board)
    board.start_pixelbridge(*_LASTING, output(1), **lasting.keys)
    board.wait_for_page()
    disturbances, numbers = Disturbances(lab, board, lasting.keys), range(1, round(seconds * FPS))
    frame = show.sacn(board.host.address, priority=SHOW_PRIORITY)

    def play() -> None:
        for number in show.paced(numbers, FPS):
            show.send(desk.socket, over_a_bad_network(frame, number)[0])

    lasting.begin(seconds)
    sender, rests, shown = show.in_background(lab, play), [], set()
    while sender.is_alive():
        rests.append(disturbances.round())
        shown.update(first_shown(board.buses[0].take()))
        lasting.note(board.buses[company.BUS].take())
        for bus in board.buses[1 : company.BUS]:
            bus.take(decode=False)
        print("Round {}: {:.1f} MB, {} descriptors, {} threads".format(len(rests), *rests[-1]), file=sys.stderr)
    shown.update(first_shown(board.buses[0].take()))
    # The last round has outlasted the show and the viewer, so it is not like the others.
    yield from _flatness(rests[:-1], disturbances.samples)
    yield Figure("Memory: peak", board.resident_mb(peak=True), " MB", ("≤", MOST_RESIDENT_MB), 1)
    intact = {number for number in numbers if over_a_bad_network(frame, number)[1]}
    name = f"Frames whole, of {len(intact):,} that lost no packet"
    yield Figure(name, 100 * len(intact & shown) / len(intact), "%", ("≥", 99), 2)
    lasting.note(board.buses[company.BUS].take())
    yield from lasting.figures()
    yield Figure("Exceptions", board.bugs(), "", ("≤", 0))
    yield Figure("Log", len(board.process.output().encode()) / 1000, " kB", decimals=1)
    for name in ("sources", "viewers", "reloads", "refusals"):
        yield Figure(f"{name.capitalize()} on the way", getattr(disturbances, name))


def _flatness(rests: list[Sample], busy: list[Sample]) -> Iterator[Figure]:
    """Compares the second fifth of the rounds with the last. In the first, caches and pools are still filling."""
    fifth = max(len(rests) // 5, 1)
    for index, (name, unit, allowed) in enumerate(
        (("Memory", " MB", MOST_GROWTH_MB), ("Descriptors", "", 0), ("Threads", "", MOST_NEW_THREADS))
    ):
        values, decimals = [one[index] for one in rests], int(bool(unit))
        start, end = median(values[fifth : 2 * fifth]), median(values[-fifth:])
        yield Figure(f"{name}: first round", values[0], unit, decimals=decimals)
        yield Figure(f"{name}: start, once warm", start, unit, decimals=decimals)
        yield Figure(f"{name}: end", end, unit, decimals=decimals)
        yield Figure(f"{name}: growth", end - start, unit, ("≤", allowed), decimals)
        if not unit:
            yield Figure(f"{name}: peak", max(one[index] for one in rests + busy))


@click.command()
@click.option("--minutes", type=click.FloatRange(1, 24 * 60), default=30, show_default=True)
def main(minutes: float) -> None:
    """Check that memory, descriptors and threads stay flat through a long, rough show. Exits 1 if they do not."""
    require(MQTT_TOOLS)
    compile_the_product()
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # So that the lab is taken down.
    print(f"{report.machine()} Minutes: {minutes:g}.\n", flush=True)
    steal = report.Steal()
    try:
        with Lab() as lab:
            figures = [*soak(lab, 60 * minutes), steal.figure()]
    except BenchError as error:
        sys.exit(str(error))
    print(report.HEADING, *(figure.row("soak") for figure in figures), sep="\n")
    sys.exit(any(figure.missed for figure in figures))


if __name__ == "__main__":
    main(prog_name="python -m benchmarks.soak")
