"""Lets other commands find a running service, with or without a web page, and without touching its ports.

Each service listens on an abstract Unix socket (Linux only), and gives its status as JSON to whoever connects.
It reads nothing from them.
"""

import asyncio
import json
import os
import re
import socket
import struct
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict
from ipaddress import ip_address
from pathlib import Path
from time import monotonic
from urllib.parse import urlsplit

from pixelbridge.common.frozen import frozen
from pixelbridge.common.listen import ListenAddress
from pixelbridge.common.status import Status

_PREFIX = "pixelbridge/status/"
_FRESH_S = 0.25
_TIMEOUT_S = 2.0
_MOST_CLIENTS = 8
_LONGEST_ANSWER = 16 * 1024 * 1024


@frozen
class Answer:
    status: Status
    web_url: str | None
    token_file: str | None
    web_addresses: tuple[str, ...] = ()
    """Where the page listens, as ADDRESS:PORT. The first release does not say."""

    def best_web_address(self) -> ListenAddress | None:
        """Port 80 if the page has that."""
        found = []
        for text in self.web_addresses or [(self.web_url or "").removeprefix("http://")]:
            with suppress(ValueError):
                parts = urlsplit(f"//{text}")
                found.append(ListenAddress(ip_address(parts.hostname or ""), parts.port or 80))
        return min(found, key=lambda one: one.port != 80, default=None)


@frozen
class Service:
    answer: Answer
    uid: int
    """From the kernel: any user can listen on such a socket."""
    pid: int = 0

    def runs(self, path: Path) -> bool:
        """The answer may be anyone's, so its path need not be a valid one."""
        named = self.answer.status.config_file
        try:
            return named is not None and (named == str(path.absolute()) or path.samefile(named))
        except (OSError, ValueError):
            return False


class StatusSocket:
    def __init__(self, answer: Callable[[], Answer]) -> None:
        self._answer = answer
        self._cached = (-_FRESH_S, b"")
        self._clients = 0
        self.is_complete = asyncio.Event()
        """Until it is set, an answer would lack the page's address, so it is put off for half a client's time-out."""
        self._server: asyncio.Server | None = None

    async def start(self) -> None:
        with suppress(OSError):
            self._server = await asyncio.start_unix_server(self._serve, f"\0{_PREFIX}{os.getpid()}", limit=1)

    def close(self) -> None:
        if self._server:
            self._server.close()

    async def _serve(self, _reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._clients += 1
        try:
            if self._clients <= _MOST_CLIENTS:
                with suppress(TimeoutError):
                    async with asyncio.timeout(_TIMEOUT_S / 2):
                        await self.is_complete.wait()
                if monotonic() - self._cached[0] >= _FRESH_S:
                    self._cached = (monotonic(), json.dumps(asdict(self._answer())).encode())
                writer.write(self._cached[1])
                writer.close()
                with suppress(OSError):
                    await asyncio.wait_for(writer.wait_closed(), _TIMEOUT_S)
        finally:
            self._clients -= 1
            if writer.transport.get_write_buffer_size() or not writer.is_closing():
                writer.transport.abort()


def running_services() -> list[Service]:
    return [service for name in _service_sockets() if (service := _ask(name))]


def _service_sockets() -> list[str]:
    try:
        table = Path("/proc/net/unix").read_text(errors="replace")
    except OSError:
        return []
    return sorted(set(re.findall(rf"@({_PREFIX}\d+)$", table, re.MULTILINE)))


def _ask(name: str) -> Service | None:
    from pydantic import TypeAdapter, ValidationError  # A service that is alone on its board starts without it.

    with suppress(OSError, ValidationError), socket.socket(socket.AF_UNIX) as sock:
        sock.settimeout(_TIMEOUT_S)
        sock.connect(f"\0{name}")
        pid, uid, _ = struct.unpack("3I", sock.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, 12))
        with sock.makefile("rb") as stream:
            return Service(TypeAdapter(Answer).validate_json(stream.read(_LONGEST_ANSWER)), uid, pid)
    return None
