"""Runs a bridge as a process: signals, reload, the web page, the status socket and systemd."""

import asyncio
import gc
import logging
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager
from typing import TYPE_CHECKING

from pixelbridge import __version__
from pixelbridge.common.errors import RunError
from pixelbridge.common.status import Hint
from pixelbridge.config.load import ConfigFile, load
from pixelbridge.host.memory import keep_trimming, use_one_heap
from pixelbridge.host.scheduling import ask_for_short_slices, share_the_interpreter_promptly
from pixelbridge.host.systemd import Notifier
from pixelbridge.network.early import EarlyPorts
from pixelbridge.network.local import Answer, StatusSocket, running_services
from pixelbridge.protocols.registry import INPUT_TITLES
from pixelbridge.service.bridge import Bridge
from pixelbridge.service.front_ends import FrontEnd
from pixelbridge.service.logs import log_to_stderr
from pixelbridge.service.rivals import require_free_ports
from pixelbridge.service.signals import stop_on_signals
from pixelbridge.state import last_page
from pixelbridge.state.token import state_folder, token_path

if TYPE_CHECKING:
    from pixelbridge.web.server import WebServer

_log = logging.getLogger(__name__)


class Service:
    def __init__(
        self, bridge: Bridge, token: str | None = None, notifier: Notifier | None = None, stays_up: bool = False
    ) -> None:
        """A given `token` guards the web page instead of the token file's.

        One that `stays_up` starts even with no output or no port, since its page is how its user learns why.
        """
        self.bridge, self._stays_up = bridge, stays_up
        self._token, self._notifier = token, notifier or Notifier()
        self._web: WebServer | None = None
        self._reload_wanted = asyncio.Event()

    @property
    def web_url(self) -> str | None:
        return self._web.url if self._web else None

    async def run(self) -> None:
        ask_for_short_slices()
        share_the_interpreter_promptly()
        use_one_heap()
        stopping = stop_on_signals(on_hangup=self._reload_wanted.set)
        async with self.running():
            _log.info("pixelbridge %s is %s", __version__, self._doing())
            # What start-up made stays for good, so the collector need not walk it in the middle of a frame.
            gc.freeze()
            gc.enable()
            await stopping.wait()
        _log.info("Stopped.")

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        async with AsyncExitStack() as stack:
            if self._stays_up:
                await self.bridge.start(needs_output=False)
            else:
                await asyncio.to_thread(require_free_ports, self.bridge.file.config.inputs)
                await self.bridge.start(await asyncio.to_thread(self._has_twin))
            stack.push_async_callback(self.bridge.stop)
            # Frames are shown from here on, while the rest is loaded on another thread, one part after another.
            stack.push_async_callback((consoles := FrontEnd.for_consoles(self.bridge)).close)
            status_socket = StatusSocket(self._answer)
            stack.callback(status_socket.close)
            await status_socket.start()
            await consoles.started()
            stack.push_async_callback((mqtt := FrontEnd.for_mqtt(self.bridge)).close)
            await mqtt.started()
            stack.push_async_callback(self._stop_web)
            await self._apply_web()
            status_socket.is_complete.set()
            for task in (self._reload_when_asked(), self._feed_watchdog(), keep_trimming()):
                stack.callback(asyncio.create_task(task).cancel)
            self._notifier.ready(self._doing())
            stack.callback(self._notifier.stopping)
            yield

    async def reload(self) -> None:
        """A file that cannot be used leaves the old configuration running."""
        if (path := self.bridge.file.path) is None:
            _log.warning("There is no configuration file to reload: the service was started without -c.")
            return
        self._notifier.reloading()
        try:
            await self.bridge.apply(await asyncio.to_thread(load, path))
        except RunError as error:
            reasons = str(error).splitlines()
            message = "The configuration was not reloaded, so the old one is still running. Mend it and reload:"
            hint = Hint("reload-failed", "warning", f"{message} {reasons[0]}")
            self.bridge.set_hints("reload", [hint], log_again=True)
            for reason in reasons[1:10]:
                _log.error("%s", reason)
        else:
            await self._apply_web()
            _log.info("Reloaded %s.", path)
        finally:
            self._notifier.ready(self._doing())

    async def _reload_when_asked(self) -> None:
        while await self._reload_wanted.wait():
            self._reload_wanted.clear()
            try:
                await self.reload()
            except Exception:
                _log.exception("The reload found a bug. Please report this.")

    async def _feed_watchdog(self) -> None:
        """Runs on the loop, so it stops when that hangs; it also stops when an output thread does."""
        while interval_s := self._notifier.watchdog_s:
            if not self.bridge.is_hung():
                self._notifier.feed_watchdog()
            await asyncio.sleep(interval_s / 4)

    def _has_twin(self) -> bool:
        path = self.bridge.file.path
        return path is not None and any(one.runs(path) for one in running_services())

    async def _apply_web(self) -> None:
        if self._web is None and self.bridge.file.config.web:
            self._web = (await asyncio.to_thread(_import_web))(self.bridge, self._token, self._note_edit)
        if self._web:
            await self._web.apply()
        await self._remember_page()

    async def _note_edit(self) -> None:
        await self._remember_page()
        self._notifier.ready(self._doing())

    async def _remember_page(self) -> None:
        """For a later start on a file that has been lost. A stand-in for such a file has no tree."""
        if self._stays_up and isinstance(tree := self.bridge.file.document.tree, dict):
            await asyncio.to_thread(last_page.save, state_folder(), tree.get("web", {}))

    async def _stop_web(self) -> None:
        if self._web:
            await self._web.stop()

    def _answer(self) -> Answer:
        token_file = None if self._token else str(token_path(self.bridge.file))
        addresses = tuple(map(str, self._web.addresses)) if self._web else ()
        return Answer(self.bridge.status(), self.web_url, token_file, addresses)

    def _doing(self) -> str:
        listeners = self.bridge.status().inputs
        ports = ", ".join(f"{INPUT_TITLES[one.protocol]} on {one.port}" for one in listeners if one.listening)
        addresses, url = self._web.addresses if self._web else [], self.web_url
        if addresses and addresses[0].host.is_unspecified:
            url = f"port {' and '.join(str(one.port) for one in addresses)} at each address of this board"
        return f"listening for {ports or 'nothing'}." + (f" Web page: {url}" if url else "")


def serve(file: ConfigFile, notifier: Notifier, hints: list[Hint], early: EarlyPorts) -> None:
    """Until a signal. `hints` stand until the next configuration runs."""

    async def run() -> None:
        bridge = Bridge(file, state_folder=state_folder(), early=early)
        bridge.set_hints("reload", hints)
        await Service(bridge, notifier=notifier, stays_up=notifier.is_supervised).run()

    log_to_stderr()
    asyncio.run(run())


def _import_web() -> "type[WebServer]":
    from pixelbridge.web.server import WebServer

    return WebServer
