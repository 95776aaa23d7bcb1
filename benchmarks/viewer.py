"""A viewer of the live feed that reads only when told to, and so can stall. It answers no heartbeat by itself."""

import socket
import struct
from contextlib import suppress

from benchmarks.board import WEB_PORT, BenchError, Board
from tests.system.lab import Host


class Viewer:
    def __init__(self, host: Host, board: Board) -> None:
        self.received_bytes = 0
        with host.entered():
            self._socket = socket.socket()
        # Small, so that a stall reaches the server within a second.
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 16_384)
        self._socket.settimeout(10)
        self._socket.connect((board.host.address, WEB_PORT))
        self._socket.sendall(
            f"GET /api/live HTTP/1.1\r\nHost: {board.host.address}:{WEB_PORT}\r\nConnection: Upgrade\r\n"
            f"Upgrade: websocket\r\nSec-WebSocket-Version: 13\r\nSec-WebSocket-Key: {'A' * 22}==\r\n\r\n".encode()
        )
        if not (answer := self._socket.recv(200)).startswith(b"HTTP/1.1 101"):
            raise BenchError(f"The live feed refused a viewer: {answer!r}")
        self._socket.setblocking(False)

    def read(self) -> None:
        with suppress(BlockingIOError, ConnectionError):
            while data := self._socket.recv(1 << 16):
                self.received_bytes += len(data)

    def show_life(self) -> None:
        """A WebSocket's pong, which may be sent unasked."""
        with suppress(OSError):
            self._socket.send(b"\x8a\x80\0\0\0\0")

    def leave(self, politely: bool = True) -> None:
        if politely:
            with suppress(OSError):
                self._socket.send(b"\x88\x80\0\0\0\0")  # A WebSocket's close frame.
            self.read()
        else:
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        self._socket.close()
