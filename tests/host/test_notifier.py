import os
import socket

import pytest

from pixelbridge.host.systemd import Notifier


@pytest.fixture(params=["path", "abstract"])
def manager(request, tmp_path):
    """A socket that stands in for systemd's, and its NOTIFY_SOCKET."""
    folder = os.open(tmp_path, os.O_RDONLY)
    # By way of /proc, because a socket's path is limited to 107 bytes.
    name = f"/proc/self/fd/{folder}/notify" if request.param == "path" else f"@pixelbridge-test-{os.getpid()}"
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sock:
        sock.bind(name.replace("@", "\0"))
        sock.settimeout(5)
        yield sock, name
    os.close(folder)


def test_each_state_reaches_the_manager(manager):
    sock, name = manager
    notifier = Notifier({"NOTIFY_SOCKET": name})
    notifier.ready("2 outputs")
    notifier.reloading()
    notifier.feed_watchdog()
    notifier.stopping()
    ready, reloading, watchdog, stopping = (sock.recv(999) for _ in range(4))
    assert (ready, watchdog, stopping) == (b"READY=1\nSTATUS=2 outputs", b"WATCHDOG=1", b"STOPPING=1")
    assert reloading.startswith(b"RELOADING=1\nMONOTONIC_USEC=")


def test_a_status_cannot_add_a_line(manager):
    sock, name = manager
    Notifier({"NOTIFY_SOCKET": name}).ready("roof\nMAINPID=1")
    assert len(sock.recv(999).splitlines()) == 2


def test_a_manager_that_does_not_read_never_blocks_the_service(manager):
    sock, name = manager
    notifier = Notifier({"NOTIFY_SOCKET": name})
    for _ in range(2000):
        notifier.feed_watchdog()
    assert sock.recv(999) == b"WATCHDOG=1"


@pytest.mark.parametrize(
    ("environ", "watchdog_s"),
    [
        ({"WATCHDOG_USEC": "10000000"}, 10),
        ({"WATCHDOG_USEC": "10000000", "WATCHDOG_PID": str(os.getpid())}, 10),
        ({"WATCHDOG_USEC": "10000000", "WATCHDOG_PID": str(os.getpid() + 1)}, None),
        ({"WATCHDOG_USEC": "10000000", "NOTIFY_SOCKET": ""}, None),
        ({"WATCHDOG_USEC": "soon"}, None),
        ({"WATCHDOG_USEC": "0"}, None),
        ({}, None),
    ],
)
def test_the_watchdog_is_ours_only_if_systemd_says_so(tmp_path, environ, watchdog_s):
    notifier = Notifier({"NOTIFY_SOCKET": str(tmp_path / "nobody-listens"), **environ})
    notifier.feed_watchdog()
    assert notifier.watchdog_s == watchdog_s
