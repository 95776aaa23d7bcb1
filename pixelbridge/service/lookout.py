"""What `monitor` sees: the running service's figures, or, while there is none, its own from the network."""

import asyncio
from time import monotonic

from pixelbridge.common.frozen import frozen
from pixelbridge.common.status import Hint, InputStatus, OutputStatus, UniverseStatus
from pixelbridge.config.layout import lay_out
from pixelbridge.config.load import ConfigFile, load
from pixelbridge.engine.report import universe_statuses
from pixelbridge.network import ports
from pixelbridge.network.local import running_services
from pixelbridge.network.receiver import Receiver
from pixelbridge.network.udp import ANY_ADDRESS
from pixelbridge.pixels.patch import compile_patch
from pixelbridge.protocols.registry import TITLES

FIRST_UNIVERSES = range(1, 33)
MAX_FOLLOWED = 256
"""Multicast is heard only where it is joined: the patch, `FIRST_UNIVERSES`, and those that sources announce."""


@frozen
class Sighting:
    service: str | None
    """The name of the service that was asked."""
    hints: list[Hint]
    inputs: list[InputStatus]
    outputs: list[OutputStatus]
    universes: list[UniverseStatus]


class Lookout:
    def __init__(self, file: ConfigFile | None, bind_address: str = ANY_ADDRESS) -> None:
        self._file, self._bind_address = file, bind_address
        self._receiver: Receiver | None = None
        self._left_alone: list[Hint] = []

    async def look(self) -> Sighting:
        statuses = [service.answer.status for service in await asyncio.to_thread(running_services)]
        if statuses:
            self.close()
            path = str(self._file.path.absolute()) if self._file and self._file.path else None
            status = next((one for one in statuses if one.config_file == path), statuses[0])
            return Sighting(status.name, status.hints, status.inputs, status.outputs, status.universes)
        receiver = self._receiver = self._receiver or self._listen()
        receiver.housekeep(monotonic())
        seen = receiver.snapshot(monotonic())
        announced = (number for one in seen.announcers for number in sorted(one.universes))
        receiver.follow(list(dict.fromkeys([*FIRST_UNIVERSES, *announced]))[:MAX_FOLLOWED])
        return Sighting(None, self._left_alone + receiver.hints(seen), receiver.inputs(), [], universe_statuses(seen))

    def close(self) -> None:
        if self._receiver:
            self._receiver.close()
            self._receiver = None

    def _listen(self) -> Receiver:
        config = (self._file or load(None)).config
        patches = [compile_patch(layout) for layout in lay_out(config)] if self._file else []
        self._left_alone = []
        for protocol, settings in config.inputs.protocols.items():
            title = TITLES[protocol]
            # The latest socket on a port takes its unicast, so one that is in use stays closed to us.
            if holders := ports.bound_sockets([settings.port])[settings.port]:
                message = (
                    f"{title} is not shown: {ports.describe(ports.owners(holders))} holds UDP port {settings.port}, "
                    "and listening would take its packets. Stop that program, then start monitor again."
                )
                self._left_alone.append(Hint("port-shared", "warning", message, protocol))
                config = config.changed(inputs=config.inputs.changed(**{protocol: None}))
        receiver = Receiver(self._bind_address, lambda *_: None)
        receiver.configure(config, patches, answers=False)
        receiver.follow(FIRST_UNIVERSES)
        return receiver
