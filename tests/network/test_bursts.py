import socket

import pytest

from pixelbridge.network import bursts, messages
from tests.support import wait_until


@pytest.mark.parametrize("has_recvmmsg", [True, False])
@pytest.mark.parametrize("longest", [1500, 65_535])
def test_every_datagram_is_read_in_order_with_its_origin(monkeypatch, has_recvmmsg, longest):
    if not has_recvmmsg:
        monkeypatch.setattr(bursts, "recvmmsg", None)
    reader, heard, sent = bursts.BurstReader(longest), [], []
    with socket.socket(type=socket.SOCK_DGRAM) as sock, socket.socket(type=socket.SOCK_DGRAM) as desk:
        sock.setblocking(False)
        messages.ask_for_origins(sock)
        sock.bind(("127.0.0.1", 0))
        assert reader.read(sock) == ((), (), False)
        for size in (0, 1, 1500, 2000, *range(90, 0, -1)):
            sent.append(bytes([size % 256]) * size)
            desk.sendto(sent[-1], sock.getsockname())
        wait_until(lambda: heard.extend(zip(*reader.read(sock)[:2], strict=True)) or len(heard) == len(sent))
        link = socket.if_nametoindex("lo") if bursts.recvmmsg else 0
        assert heard == [(one[:longest], ("127.0.0.1", desk.getsockname()[1], link, True)) for one in sent]
