import random
import select
import socket

import pytest

from pixelbridge.engine.values import Origin
from pixelbridge.network import bursts, fitted
from pixelbridge.network.fitted import FittedReader, seconds_waited
from pixelbridge.network.messages import ask_for_origins

SIZES, LONGEST = [5, 1, 8], 12


@pytest.fixture
def sock():
    with socket.socket(type=socket.SOCK_DGRAM) as made:
        made.setblocking(False)
        ask_for_origins(made)
        made.bind(("127.0.0.1", 0))
        yield made


@pytest.fixture
def desks(sock):
    with socket.socket(type=socket.SOCK_DGRAM) as one, socket.socket(type=socket.SOCK_DGRAM) as other:
        for desk in (one, other):
            desk.connect(sock.getsockname())
        yield one, other


@pytest.fixture(autouse=True)
def patience(monkeypatch):
    for module in (bursts, fitted):
        monkeypatch.setattr(module, "LONGEST_BURST_S", 20)


def origin(desk):
    return Origin(*desk.getsockname(), socket.if_nametoindex("lo"), True)


def test_only_the_expected_burst_fits_and_nothing_of_any_other_is_lost(sock, desks):
    chance, buffer, fitting = random.Random(1), bytearray(sum(SIZES)), 0
    reader = FittedReader(buffer, SIZES, [origin(desks[0])] * 3, LONGEST)
    for _ in range(500):
        sizes = [size if chance.random() < 0.9 else chance.randrange(16) for size in SIZES]
        sent = [(chance.randbytes(size), desks[chance.random() < 0.05]) for size in sizes]
        sent = sent if chance.random() < 0.9 else sent[: chance.randrange(3)]
        for datagram, desk in sent:
            desk.send(datagram)
        fits = [(len(datagram), desk) for datagram, desk in sent] == [(size, desks[0]) for size in SIZES]
        assert reader.read(sock.fileno()) == fits
        assert reader.spoils()[:2] == ([one[:LONGEST] for one, _ in sent], [origin(desk) for _, desk in sent])
        assert not fits or buffer == b"".join(datagram for datagram, _ in sent)
        fitting += fits
    assert 200 < fitting < 400


@pytest.mark.parametrize("module", [bursts, fitted])
def test_the_rest_of_an_expected_burst_is_waited_for(sock, desks, monkeypatch, module):
    sent = [b"first", b"2", b"and last"]
    coming, buffer = iter(sent), bytearray(sum(SIZES))

    def send_the_next(_sock):
        desks[0].send(next(coming))
        return bool(select.select([sock], [], [], 20)[0])

    monkeypatch.setattr(module, "becomes_readable", send_the_next)
    send_the_next(sock)
    if module is bursts:
        assert bursts.BurstReader(LONGEST).read(sock, expected=3)[0] == sent
    else:
        assert FittedReader(buffer, SIZES, [origin(desks[0])] * 3, LONGEST).read(sock.fileno())
        assert buffer == b"".join(sent)


@pytest.mark.parametrize(("later_s", "told_s"), [(0.03, 0.03), (3600, 0), (-3600, 0)])
def test_a_wait_is_told_unless_the_clock_has_been_set(monkeypatch, later_s, told_s):
    monkeypatch.setattr("fcntl.ioctl", lambda *_: fitted._TIMEVAL.pack(1000, 250_000))
    monkeypatch.setattr(fitted, "time", lambda: 1000.25 + later_s)
    assert seconds_waited(0) == pytest.approx(told_s)


def test_the_kernel_tells_when_a_datagram_came(sock, desks, monkeypatch):
    monkeypatch.setattr(fitted, "_LONGEST_WAIT_S", 60)
    seconds_waited(sock.fileno())
    desks[0].send(b"x")
    select.select([sock], [], [], 20)
    sock.recv(1)
    assert 0 < seconds_waited(sock.fileno()) < seconds_waited(sock.fileno())
