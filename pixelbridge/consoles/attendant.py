"""Serves consoles one command at a time, between frames and at a limited rate.

A console waits for each answer before it asks again. So one that is too quick is slowed down, and loses nothing.
"""

import asyncio
import logging
from time import monotonic

from pixelbridge.common.allowance import Allowance, Allowances
from pixelbridge.consoles.devices import Devices
from pixelbridge.consoles.programming import Programmer
from pixelbridge.consoles.queue import Queue
from pixelbridge.consoles.saving import Saver
from pixelbridge.control.bridge import Control
from pixelbridge.looks.requests import Identify
from pixelbridge.protocols.adapter import Caller
from pixelbridge.protocols.artnet import Artnet
from pixelbridge.protocols.artnet_commands import AskDevice, AskTables, Program
from pixelbridge.protocols.artnet_replies import rdm_reply, table
from pixelbridge.protocols.events import BadPacket, Command

COMMANDS_AT_ONCE, COMMANDS_A_SECOND = 100, 200
TABLES_AT_ONCE, TABLES_A_SECOND = 6, 1
"""For one console and one universe."""
_REMEMBERED_TABLES = 1024

_log = logging.getLogger(__name__)


async def attend_to_consoles(bridge: Control) -> None:
    """Until it is cancelled."""
    attendant = Attendant(bridge)
    try:
        await asyncio.Future()
    finally:
        await attendant.close()


class Attendant:
    def __init__(self, bridge: Control) -> None:
        self._bridge, self._saver, self._queue = bridge, Saver(bridge), Queue()
        self._devices, self._programmer = Devices(bridge, self._saver), Programmer(bridge, self._saver)
        self._pace = Allowance(COMMANDS_AT_ONCE, COMMANDS_A_SECOND)
        self._tables = Allowances(TABLES_AT_ONCE, TABLES_A_SECOND, _REMEMBERED_TABLES)
        self._serving: asyncio.Task[None] | None = None
        self._has_found_a_bug = False
        bridge.attend(self._hear)
        bridge.watch(self._follow)

    def _follow(self) -> None:
        """Once RDM is off, no console can end an identify."""
        if self._bridge.identified and not ((keys := self._bridge.file.config.inputs.artnet) and keys.rdm):
            self._bridge.clear_look(Identify)

    def _hear(self, command: Command, caller: Caller) -> None:
        """Raises `BadPacket`."""
        if isinstance(command, AskTables):
            # Consoles broadcast these for every universe of the show.
            if not (ours := [one for one in command.port_addresses if caller.has_port(one)]):
                return
            now = monotonic()
            if not (allowed := [one for one in ours if self._tables.spend((caller.address, one), now)]):
                raise BadPacket("rate-limit")
            for port_address in allowed:
                self._queue.add(AskTables((port_address,)), caller)
        elif isinstance(command, Program) or (isinstance(command, AskDevice) and caller.has_port(command.port_address)):
            self._queue.add(command, caller)
        else:
            return
        if not self._serving:
            self._serving = asyncio.create_task(self._serve())

    async def close(self) -> None:
        """A save that is under way is finished."""
        self._bridge.attend(None)
        self._queue = Queue()
        if self._serving:
            await self._serving
        self._saver.forget_refusal()

    async def _serve(self) -> None:
        while waiting := self._queue.take():
            while not self._pace.spend(monotonic()):
                await asyncio.sleep(1 / COMMANDS_A_SECOND)
            try:
                await self._obey(*waiting)
            except Exception:
                if not self._has_found_a_bug:
                    _log.exception("A command from %s found a bug. Please report this.", waiting[1].address)
                self._has_found_a_bug = True
            await asyncio.sleep(0)
        self._serving = None

    async def _obey(self, command: Command, caller: Caller) -> None:
        if not isinstance(artnet := caller.protocol, Artnet):
            return
        if isinstance(command, Program):
            await self._programmer.obey(artnet, command, caller)
        elif isinstance(command, AskDevice) and artnet.rdm:
            universe = command.port_address - artnet.universe_offset
            if reply := await self._devices.ask(universe, command.request, caller.address):
                caller.reply([rdm_reply(command.port_address, reply)])
        elif isinstance(command, AskTables) and artnet.rdm:
            (port_address,) = command.port_addresses
            uids = list(await self._devices.on(port_address - artnet.universe_offset))
            announced = [address for address, _ in artnet.announced(caller.ports())]
            if port_address in announced:
                caller.reply(table(port_address, announced.index(port_address) + 1, uids))
