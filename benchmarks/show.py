"""A desk's numbered frames. Each pixel holds the number, so a strip that mixes two frames gives itself away."""

import multiprocessing
import random
import socket
import time
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from tests import packets
from tests.system.lab import Lab

PIXELS, FPS = 1024, 30
UNIVERSES_A_BUS = 7
SACN_PORT, ARTNET_PORT, DDP_PORT = 5568, 6454, 4048

_FRAME_ZERO = 0x5A0000
"""So that no frame is black."""

Datagram = tuple[bytes, tuple[str, int]]
Frame = Callable[[int], list[Datagram]]
T = TypeVar("T")


def picture(number: int) -> bytes:
    return (_FRAME_ZERO + number).to_bytes(3) * PIXELS


def number_of(rgb: bytes) -> int | None:
    number = int.from_bytes(rgb[:3]) - _FRAME_ZERO
    return number if number >= 0 and rgb == picture(number) else None


def universes(number: int, buses: int = 1) -> Iterator[tuple[int, bytes]]:
    data = picture(number)
    return enumerate([data[start : start + 510] for start in range(0, len(data), 510)] * buses, 1)


def sacn(address: str, buses: int = 1, look: Callable[[int], int] = lambda number: number, **keys: int) -> Frame:
    """`look` gives the number of each frame's picture."""
    to = (address, SACN_PORT)
    return lambda number: [(packets.sacn(*one, number, **keys), to) for one in universes(look(number), buses)]


def artnet(address: str) -> Frame:
    to = (address, ARTNET_PORT)
    return lambda number: [(packets.art_dmx(*one, number % 255 + 1), to) for one in universes(number)]


def shuffled(frame: Frame) -> Frame:
    return lambda number: random.Random(number).sample(frame(number), UNIVERSES_A_BUS)


def sleep_until(moment: float) -> None:
    if (wait := moment - time.monotonic()) > 0:
        time.sleep(wait)


def paced(items: Iterable[T], a_second: float) -> Iterator[T]:
    """After a hold-up it goes on from there: catching up would send frames that no wire could carry."""
    due = time.monotonic()
    for item in items:
        sleep_until(due)
        due = max(due, time.monotonic() - 0.001) + 1 / a_second
        yield item


def send(sock: socket.socket, datagrams: Iterable[Datagram]) -> None:
    for datagram in datagrams:
        sock.sendto(*datagram)


def in_background(lab: Lab, job: Callable[[], object]) -> multiprocessing.Process:
    """In a process, because a thread would hold up the desk."""
    process = multiprocessing.get_context("fork").Process(target=job, daemon=True)
    process.start()
    lab.callback(process.join)
    lab.callback(process.kill)
    return process


class Desk:
    def __init__(self, lab: Lab) -> None:
        self.host = lab.host(default_route=True)
        self.socket = self.host.socket()
        self.overdue_ns: dict[int, int] = {}
        """How long each frame took from its first packet to its last, without the gaps that were asked for."""
        self._next_number = 1

    def play(
        self,
        frame: Frame,
        count: int,
        fps: float = FPS,
        gap_s: float = 0,
        last_gap_s: float = 0,
        between: Callable[[], object] = lambda: None,
        copy_to: tuple[str, int] | None = None,
    ) -> dict[int, int]:
        """Returns when each frame's last packet was sent, by its number.

        The copy goes out just ahead, so that it neither stretches the frame's burst nor competes with its write.
        """
        numbers = range(self._next_number, self._next_number + count)
        self._next_number, sent = numbers.stop, {}
        for number in paced(numbers, fps):
            *early, last = datagrams = frame(number)
            copy = [(data, copy_to) for data, _ in datagrams] if copy_to else []
            held_back = copy[-1:] if last_gap_s else []
            send(self.socket, copy[: len(copy) - len(held_back)])
            began_ns = time.monotonic_ns()
            for datagram in early:
                self.socket.sendto(*datagram)
                if gap_s:
                    time.sleep(gap_s)
            if last_gap_s:
                time.sleep(last_gap_s)
            send(self.socket, held_back)
            sent[number] = time.monotonic_ns()
            self.socket.sendto(*last)
            self.overdue_ns[number] = sent[number] - began_ns - round(1e9 * (gap_s * len(early) + last_gap_s))
            between()
        return sent
