"""What runaway scripts and broken clients do to the web page."""

import random
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress

from benchmarks.board import Board
from benchmarks.page import Page, form
from benchmarks.viewer import Viewer
from pixelbridge.config.document import MAX_FILE_BYTES
from pixelbridge.web.live import MAX_VIEWERS
from tests.system.lab import Host

CLIENTS, REQUESTS = 16, 200

_ROUTES = ("/", "/api/status", "/metrics", "/api/settings", "/api/config", "/api/board", "/api/patch", "/api/sequences")
_REFUSED = range(400, 500)


def steps(host: Host, board: Board) -> dict[str, Callable[[], object]]:
    page, junk = Page(host, board), random.Random(1).randbytes(MAX_FILE_BYTES)
    row = b"  - {device: virtual, chip: nonesuch, pixels: many}\n"
    long_text = b"outputs:\n" + row * (MAX_FILE_BYTES // len(row) - 1)

    def many_requests() -> None:
        with ThreadPoolExecutor(CLIENTS) as pool:
            list(pool.map(lambda n: page.ask("GET", _ROUTES[n % len(_ROUTES)]), range(REQUESTS)))

    def bad_bodies() -> None:
        for body in (b"", b"{", b"[" * 4000, b'{"color": "red"}', junk[:4000]):
            for method, route in (("PATCH", "/api/config"), ("POST", "/api/backup"), ("PUT", "/api/sequences/a.fseq")):
                page.ask(method, route, body, expect=_REFUSED)
        page.ask("POST", "/api/lamp", junk, expect=_REFUSED)
        page.ask("POST", "/api/import", *form(networks=junk, layout=junk), expect=_REFUSED)

    def broken_requests() -> None:
        for request in 20 * (junk[:2000], b"GET /" + b"a" * 20_000, b"GET / HTTP/1.1\r\n" + b"A: b\r\n" * 2000):
            with page.connect() as connection, suppress(ConnectionError):
                connection.sendall(request + b"\r\n\r\n")
                connection.recv(100)

    def stalled_clients() -> None:
        with ExitStack() as stack:
            for _ in range(MAX_VIEWERS):
                stack.callback(Viewer(host, board).leave, politely=False)
            for _ in range(CLIENTS):
                stack.enter_context(page.connect()).sendall(b"GET / HTTP/1.1\r\nHost:")
            time.sleep(2)

    return {
        "many requests": many_requests,
        "bad bodies": bad_bodies,
        "the longest bad configuration": lambda: page.ask("PUT", "/api/config?check", long_text, expect=_REFUSED),
        "broken requests": broken_requests,
        "stalled clients": stalled_clients,
    }
