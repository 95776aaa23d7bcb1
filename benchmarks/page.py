"""A client of a board's web page, on another host."""

import json
import socket
from collections.abc import Container, Mapping
from contextlib import closing
from http.client import HTTPConnection
from typing import Any, BinaryIO

from benchmarks.board import WEB_PORT, BenchError, Board
from tests.system.lab import Host

_PIECE_BYTES = 1 << 18


class Page:
    def __init__(self, host: Host, board: Board) -> None:
        self._host, self._address = host, board.host.address
        self._token = (board.host.folder / "pixelbridge/token").read_text().strip()

    def connect(self) -> socket.socket:
        with self._host.entered():
            return socket.create_connection((self._address, WEB_PORT), timeout=120)

    def ask(
        self,
        method: str,
        route: str,
        body: dict[str, Any] | bytes | BinaryIO | None = None,
        headers: Mapping[str, str] | None = None,
        expect: Container[int] = range(200, 300),
    ) -> Any:
        """Returns a JSON answer, or the size of any other."""
        with closing(HTTPConnection(self._address, WEB_PORT, blocksize=_PIECE_BYTES)) as connection:
            connection.sock = self.connect()
            sent = json.dumps(body) if isinstance(body, dict) else body
            connection.request(method, route, sent, {"Authorization": f"Bearer {self._token}", **(headers or {})})
            with connection.getresponse() as answer:
                if answer.status not in expect:
                    raise BenchError(f"{method} {route} was answered with {answer.status}: {answer.read(2000)!r}")
                if answer.headers.get_content_type() == "application/json":
                    return json.load(answer)
                return sum(map(len, iter(lambda: answer.read(_PIECE_BYTES), b"")))

    def save(self, changes: list[dict[str, Any]], etag: str | None = None) -> None:
        """As the page's forms do it: read, check, save."""
        headers = {"If-Match": etag or self.ask("GET", "/api/settings")["etag"]}
        self.ask("PATCH", "/api/config?check", {"changes": changes}, headers)
        if self.ask("PATCH", "/api/config", {"changes": changes}, headers)["etag"] == headers["If-Match"]:
            raise BenchError(f"A save changed nothing: {changes}")


def form(**files: bytes) -> tuple[bytes, dict[str, str]]:
    """The body and headers with which a browser sends these files."""
    boundary = "the-next-file"
    head = f'--{boundary}\r\nContent-Disposition: form-data; name="{{}}"; filename="show.xml"\r\n\r\n'
    body = b"".join(head.format(name).encode() + data + b"\r\n" for name, data in files.items())
    return body + f"--{boundary}--\r\n".encode(), {"Content-Type": f"multipart/form-data; boundary={boundary}"}
