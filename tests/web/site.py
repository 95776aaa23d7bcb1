"""The real web server on loopback, over a bridge whose state a test sets by hand."""

import asyncio
import json
import socket
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import aiohttp
import numpy as np

from pixelbridge.common.status import Hint, InputStatus, OutputStatus, Status, UniverseStatus
from pixelbridge.config.load import ConfigFile, load
from pixelbridge.config.plan import OutputPlan, plan_outputs
from pixelbridge.host.machine import Machine
from pixelbridge.service.bridge import Bridge
from pixelbridge.web.server import WebServer
from tests.support import GIVE_UP_S

CONFIG = """\
# The porch
outputs:
  - name: porch
    device: virtual
    chip: ws2812b-v4
    pixels: 200  # counted twice
web:
  listen: 127.0.0.1:0
"""


class StillOutput:
    def __init__(self, plan: OutputPlan) -> None:
        self.plan = plan
        self.serial = self.level = self.views = 0

    def show(self, level: int) -> None:
        self.level, self.serial = level, self.serial + 1

    def ask(self, _requests: object) -> None:
        """Its picture is the test's to set."""

    def let_go(self) -> None:
        """Likewise."""

    def view(self) -> tuple[np.ndarray, np.ndarray]:
        self.views += 1
        values = np.full((self.plan.layout.pixels, self.plan.layout.colors), self.level, np.uint8)
        return values // 2, values

    def status(self) -> OutputStatus:
        layout = self.plan.layout
        return OutputStatus(
            name=layout.name,
            device="virtual",
            chip=layout.chip.name,
            pixels=layout.pixels,
            state="live",
            error=None,
            fps_in=40,
            fps_out=30,
            max_fps=self.plan.max_fps,
            frames_in=12,
            frames_out=9,
            frames_skipped=3,
            frames_unchanged=5,
            write_errors=0,
            current_ma=1500,
            max_current_ma=layout.max_current_ma,
            limiting=False,
            latency_counts=[4, 0, 3, 0, 0, 0, 0, 0, 0, 0, 2],
            latency_sum_s=0.5,
        )


class StillBridge(Bridge):
    """It is never started. Looks and changes take their real way."""

    def __init__(self, file: ConfigFile) -> None:
        super().__init__(file, Machine(Path("/nonexistent")))
        self.hints: list[Hint] = []
        self.universes: list[UniverseStatus] = []
        self.levels: dict[int, bytes] = {}
        self.healthy = True
        self.while_applying: Callable[[], object] = lambda: None
        self._take(file)

    def _take(self, file: ConfigFile) -> None:
        self.file = file
        self.outputs = [StillOutput(plan) for plan in plan_outputs(file, self._machine.board())]

    async def apply(self, file: ConfigFile) -> None:
        self.while_applying()
        self._take(file)

    def set_hints(self, _group: str, hints: list[Hint], log_again: bool = False) -> None:
        self.hints = hints

    def universe_levels(self, universe: int) -> bytes | None:
        return self.levels.get(universe)

    def status(self) -> Status:
        inputs = [InputStatus("sacn", 5568, True, 84, {"truncated": 2})]
        outputs = [output.status() for output in self.outputs]
        facts = (self.file.config.name, "1.0", "unknown board", str(self.file.path), 5.0, self.healthy)
        return Status(*facts, self.hints, self.overrides, inputs, outputs, self.universes)


@dataclass
class Answer:
    status: int
    headers: Any
    text: str

    @property
    def json(self) -> Any:
        return json.loads(self.text)


@dataclass
class Site:
    bridge: StillBridge
    server: WebServer
    session: aiohttp.ClientSession
    path: Path
    token: str

    @property
    def port(self) -> int:
        return urlsplit(self.server.url).port

    async def ask(self, method: str, route: str, headers: dict[str, str] | None = None, **options: Any) -> Answer:
        async with self.session.request(method, f"{self.server.url}{route}", headers=headers, **options) as response:
            return Answer(response.status, response.headers, await response.text())

    async def command(self, method: str, route: str, headers: dict[str, str] | None = None, **options: Any) -> Answer:
        """With the token."""
        return await self.ask(method, route, {"Authorization": f"Bearer {self.token}", **(headers or {})}, **options)

    async def save(self, text: str | bytes, headers: dict[str, str] | None = None) -> Answer:
        return await self.command("PUT", "/api/config", headers, data=text)

    async def reload(self, text: str) -> None:
        """As an edit on the board and a SIGHUP would."""
        self.path.write_text(text)
        await self.bridge.apply(load(self.path))
        await self.server.apply()

    async def watch(self, **options: Any) -> aiohttp.ClientWebSocketResponse:
        return await self.session.ws_connect(f"{self.server.url}/api/live", **options)


def stalled_viewer(port: int) -> socket.socket:
    """Opens the live view, and never reads."""
    sock = socket.socket()
    sock.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2048)
    sock.connect(("127.0.0.1", port))
    sock.sendall(
        b"GET /api/live HTTP/1.1\r\nHost: localhost\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n"
        b"Sec-WebSocket-Version: 13\r\nSec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n\r\n"
    )
    return sock


async def next_message(viewer: aiohttp.ClientWebSocketResponse, kind: str) -> Any:
    """The next of one type; "pixels" for a binary one."""
    async with asyncio.timeout(GIVE_UP_S):
        async for message in viewer:
            if isinstance(message.data, bytes):
                if kind == "pixels":
                    return message.data
            elif message.json()["type"] == kind:
                return message.json()
    raise AssertionError(f"closed before any {kind} message")
