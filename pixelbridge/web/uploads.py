"""xLights' Upload buttons: the few requests of its FPP driver, and what became of the last ones.

xLights notices a refusal only in its first two requests, and calls everything after them a success. So whatever
can be refused early is, and the rest is told to the log and the page.
"""

import asyncio
import logging
import math
from functools import partial
from time import monotonic
from typing import TYPE_CHECKING

from aiohttp import web

from pixelbridge import __version__
from pixelbridge.common.errors import InputError
from pixelbridge.common.frozen import frozen
from pixelbridge.common.status import Hint
from pixelbridge.common.text import printable
from pixelbridge.config.load import parse
from pixelbridge.config.problems import ConfigError
from pixelbridge.control.bridge import Control
from pixelbridge.protocols.ddp import MAKER
from pixelbridge.shows.xlights import definition
from pixelbridge.state.token import state_folder
from pixelbridge.web.editor import Editor
from pixelbridge.web.guard import Guard
from pixelbridge.web.messages import Refusal, json_response, read_body, read_keys
from pixelbridge.web.versions import on_disk

if TYPE_CHECKING:
    from pixelbridge.shows.xlights.pressed import Button, Press

WINDOW_S = 600
MAX_BYTES = 2 << 20

_GREETING = "Upload"
_MOST_LOGGED = 12
_LOCKED = (
    "xLights gave no password, or not the token. On the web page, under Shows, press Allow uploads; then upload again."
)

_log = logging.getLogger(__name__)


@frozen
class Outcome:
    button: str
    address: str
    at: float
    result: str
    """changed, unchanged or refused."""
    notes: list[str]


@frozen
class _Half:
    """A press that waits for the other button's."""

    button: str
    left: bytes
    at: float
    has_backed_up: bool


class Uploads:
    def __init__(self, bridge: Control, editor: Editor, guard: Guard) -> None:
        self._bridge, self._editor, self._guard = bridge, editor, guard
        self._closes_at = -math.inf
        self._outcomes: dict[str, Outcome] = {}
        self._first_half: _Half | None = None
        self._turn = asyncio.Lock()
        self._expiry: asyncio.TimerHandle | None = None

    def routes(self) -> list[web.RouteDef]:
        theirs = [
            web.get("/config.php", self._greet),
            web.get("/api/system/info", self._describe),
            web.post("/api/channel/output/universeInputs", partial(self._take, "Upload Input")),
            web.post("/api/channel/output/co-pixelStrings", partial(self._take, "Upload Output")),
            # With nothing to compare its upload with, xLights always sends all of it.
            web.get("/api/channel/output/co-pixelStrings", _have_none),
            web.get("/api/configfile/co-other.json", _agree),
            web.put("/api/settings/restartFlag", _agree),
            web.get("/api/system/fppd/restart", _agree),
        ]
        self._guard.own_doors = {one.path for one in theirs}
        return [
            *theirs,
            web.get("/api/uploads", self._report),
            web.post("/api/uploads", self._open),
            web.delete("/api/uploads", self._close),
            web.get(f"/api/export/{definition.FILE}", _define),
        ]

    def ask_xlights_for_the_password(self, request: web.Request) -> None:
        """Only a 401 during Discover makes xLights ask its user, and Discover fetches the page."""
        if request.headers.get("User-Agent", "").startswith("xLights"):
            self._admit(request)

    def _admit(self, request: web.Request) -> None:
        if monotonic() >= self._closes_at and not self._guard.has_token(request, as_password=True):
            raise Refusal(401, _LOCKED, headers={"WWW-Authenticate": f'Basic realm="{MAKER}"'})

    async def _report(self, _request: web.Request) -> web.Response:
        now = monotonic()
        last = [
            {**{key: value for key, value in vars(one).items() if key != "at"}, "age_s": round(now - one.at)}
            for one in reversed(self._outcomes.values())
        ]
        return json_response({"open_s": math.ceil(max(self._closes_at - now, 0)), "last": last})

    async def _open(self, request: web.Request) -> web.Response:
        await read_keys(request, ())
        self._closes_at = monotonic() + WINDOW_S
        _log.info(
            "xLights may upload without a password for %d minutes, by leave of %s", WINDOW_S // 60, request.remote
        )
        return await self._report(request)

    async def _close(self, request: web.Request) -> web.Response:
        self._closes_at = -math.inf
        return await self._report(request)

    async def _greet(self, request: web.Request) -> web.Response:
        try:
            self._admit(request)
            await asyncio.to_thread(_require_usable, await on_disk(self._bridge.file))
        except Refusal as refusal:
            self._note(_GREETING, request, "refused", [str(refusal)])
            raise
        self._outcomes.pop(_GREETING, None)
        self._hint()
        return web.Response(text="")

    async def _describe(self, request: web.Request) -> web.Response:
        self._admit(request)
        # With a uuid, xLights would take this for an FPP, and ask for more.
        return json_response({"HostName": self._bridge.file.config.name, "Platform": MAKER, "Version": __version__})

    async def _take(self, button: "Button", request: web.Request) -> web.Response:
        try:
            self._admit(request)
            body = await read_body(request, MAX_BYTES)
            async with self._turn:
                result, notes = await self._apply(button, body, request)
        except Refusal as refusal:
            self._note(button, request, "refused", refusal.sentences())
            raise
        self._note(button, request, result, notes)
        return json_response({"result": result, "notes": notes})

    async def _apply(self, button: "Button", body: bytes, request: web.Request) -> tuple[str, list[str]]:
        def prepare() -> "Press":
            from pixelbridge.shows.xlights.pressed import Press  # Few need the importer.

            return Press(button, body, self._bridge.machine.board(), state_folder())

        press, old = await asyncio.to_thread(prepare), await on_disk(self._bridge.file)
        # The two buttons are one upload, so the previous version is the one from before both.
        first = self._first_half
        if first and (first.button == button or first.left != old or monotonic() - first.at >= WINDOW_S):
            first = None
        try:
            new, warnings = await self._editor.take(
                request, press.rewrite, backs_up=not (first and first.has_backed_up)
            )
        except InputError as error:
            raise Refusal(422, str(error)) from None
        # The same button once more, with nothing new, is no new upload.
        if not (new == old and self._first_half and self._first_half.button == button):
            self._first_half = None if first else _Half(button, new, monotonic(), new != old)
        outputs = await asyncio.to_thread(press.conclude, self._bridge.file.config)
        notes = [*(outputs if button == "Upload Output" else ()), *warnings, *press.notes]
        return "unchanged" if new == old else "changed", list(dict.fromkeys(notes))

    def _note(self, button: str, request: web.Request, result: str, notes: list[str]) -> None:
        outcome = Outcome(button, request.remote or "", monotonic(), result, [printable(one, 1000) for one in notes])
        before = self._outcomes.pop(button, None)
        self._outcomes[button] = outcome
        if result != "refused":
            what = "the patch" if result == "changed" else "nothing"
            _log.info("xLights' %s from %s has changed %s.", button, outcome.address, what)
            for note in outcome.notes[:_MOST_LOGGED] if result == "changed" else ():
                _log.info("%s", note)
        # Anyone can be refused, so the same refusal is logged once.
        self._hint(is_news=result == "refused" and (not before or before.notes != outcome.notes))

    def _hint(self, is_news: bool = False) -> None:
        """A refusal is shown for as long as the window would last."""
        if self._expiry:
            self._expiry.cancel()
        now = monotonic()
        refused = [one for one in self._outcomes.values() if one.result == "refused" and now - one.at < WINDOW_S]
        hints = [
            Hint(
                "upload-refused", "warning", f"xLights' {one.button} was refused. {' '.join(one.notes[:2])}", one.button
            )
            for one in refused
        ]
        self._bridge.set_hints("uploads", hints, log_again=is_news)
        if refused:
            self._expiry = asyncio.get_running_loop().call_later(refused[0].at + WINDOW_S + 1 - now, self._hint)


def _require_usable(raw: bytes) -> None:
    try:
        parse(raw)
    except ConfigError as error:
        message = f"The board's configuration has a mistake: {error.problems[0].message}. Mend it, then upload again."
        raise Refusal(409, message) from None


async def _have_none(_request: web.Request) -> web.Response:
    raise Refusal(404, "This board does not keep xLights' uploads as they were sent.")


async def _agree(_request: web.Request) -> web.Response:
    """To what means nothing here. Each upload is applied when it arrives, with no restart."""
    return json_response({})


async def _define(_request: web.Request) -> web.Response:
    headers = {"Content-Disposition": f'attachment; filename="{definition.FILE}"'}
    return web.Response(body=definition.TEXT.encode(), content_type="application/octet-stream", headers=headers)
