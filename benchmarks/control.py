"""The witnesses beside a case: a trivial bridge (control.c), and a watch on each core (stalls.c)."""

from collections.abc import Iterator
from contextlib import contextmanager

from benchmarks import show
from benchmarks.blame import Span
from benchmarks.board import BenchError, Board, compiled, in_memory
from benchmarks.recording import first_pixel
from benchmarks.show import UNIVERSES_A_BUS, Desk, Frame
from tests.system.lab import stop

PORT = 5570
"""Of its own, so that no flood reaches it: what it lost to the load would excuse the bridge."""


class Control:
    """Has as many buses as the bridge on `beside`, and the wire time of that bridge's writes of `frame`."""

    def __init__(self, desk: Desk, beside: Board, frame: Frame) -> None:
        self.wire_ns = _wire_ns(desk, beside, frame)
        self.board = board = Board(desk.host.lab, len(beside.buses), first_pixel)
        self.address = (board.host.address, PORT)
        devices = [f"/dev/spidev{bus}.0" for bus in range(len(board.buses))]
        packets = UNIVERSES_A_BUS * len(devices)
        board.start(compiled(board.host.lab, "control.c", "-pthread"), PORT, packets, self.wire_ns // 1000, *devices)
        board.wait_for("the control", lambda: "ready" in board.process.output())

    @contextmanager
    def watching_cores(self) -> Iterator[list[Span]]:
        """Afterwards the list has the times in which a core stood still."""
        host, stalls = self.board.host, []
        log = in_memory(host.lab) / f"{host.address}-stalls"
        log.write_text("")
        self.watch = host.start(compiled(host.lab, "stalls.c", "-pthread"), log)
        yield stalls
        self.board.check_running()
        if self.watch.poll() is not None:
            raise BenchError(f"The cores could not be watched. {self.watch.output()}")
        stop(self.watch)
        stalls += (Span(*map(int, line.split())) for line in log.read_text().splitlines())


def _wire_ns(desk: Desk, board: Board, frame: Frame) -> int:
    for _ in range(10):
        desk.play(frame, show.FPS // 3)
        for write in board.buses[0].take():
            if write.number is not None:
                return write.wire_ns
    raise BenchError(f"The bridge shows nothing. It said:\n{board.process.output()[-2000:]}")
