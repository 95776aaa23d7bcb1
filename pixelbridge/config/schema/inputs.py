"""The keys under `inputs`."""

import re
from collections.abc import Iterable
from dataclasses import fields, replace
from typing import Literal, TypeVar

from pixelbridge.config.keys import Keys, key
from pixelbridge.config.schema.base import CHANNEL, LAST_UNIVERSE
from pixelbridge.config.values import SWITCH, choice, matching, number, section, whole, word
from pixelbridge.protocols.adapter import Adapter, Endpoint, Merge
from pixelbridge.protocols.multisync import PORT as MULTISYNC_PORT
from pixelbridge.protocols.multisync import MultiSync
from pixelbridge.protocols.rdm import PROTOTYPE_ID
from pixelbridge.protocols.registry import PROTOCOLS
from pixelbridge.protocols.sacn import PRIORITY_WAIT_S

_Group = TypeVar("_Group", bound=Keys)

_INTERFACE = replace(
    matching(
        r"(?![0-9.]+$)[\w.@-]{1,15}", "all, or an interface's name such as eth0", lambda value: str(value).strip()
    ),
    off_words=("all", "any"),
)
_PORT, _PRIORITY, _TIMEOUT = whole(1, 65_535), whole(0, 200), number(0.1, 3600, "s")
_MERGE = choice(("htp", "ltp"))


def _read_manufacturer(value: object) -> int | None:
    is_hex = re.fullmatch("0x[0-9a-f]{1,4}", word(value))
    found: int | None = whole(1, 0x7FFF).read(str(int(word(value), 16)) if is_hex else value)
    return found


_MANUFACTURER = replace(whole(1, 0x7FFF), read=_read_manufacturer, allowed="0x0001 to 0x7FFF, or that in decimal")


class SacnInput(Keys):
    port: int = key(_PORT, "UDP port.", default=5568)
    timeout: float = key(_TIMEOUT, "Seconds of silence after which a source is gone.", default=2.5)
    merge: Merge = key(
        _MERGE, "Between equal priorities: the highest value of each slot, or the latest frame.", default="htp"
    )
    multicast: bool = key(SWITCH, "Join each patched universe's multicast group.", default=True)
    on_sync_loss: Literal["resume", "freeze"] = key(
        choice(("resume", "freeze")),
        "When sync packets stop: run without them, or freeze as E1.31 says.",
        default="resume",
    )
    address_priority_wait: float = key(
        number(0, 5, "s"),
        "Seconds that a source joining a busy universe waits for its per-address priorities.",
        default=PRIORITY_WAIT_S,
    )


class ArtnetInput(Keys):
    port: int = key(_PORT, "UDP port.", default=6454)
    timeout: float = key(_TIMEOUT, "Seconds of silence after which a source is gone.", default=10)
    merge: Merge = key(_MERGE, "As for sACN.", default="htp")
    priority: int = key(_PRIORITY, "The sACN priority that Art-Net sources count as.", default=100)
    universe_offset: int = key(
        whole(-LAST_UNIVERSE, 32_767),
        "Added to a universe to give its Port-Address. QLC+ with its defaults needs -1.",
        default=0,
    )
    remote_changes: bool = key(
        SWITCH, "Consoles may change names, addresses, merge and on_loss, with no password.", default=False
    )
    rdm: bool = key(SWITCH, "Consoles may find, read and identify segments.", default=True)
    manufacturer_id: int = key(
        _MANUFACTURER, "The ESTA number in RDM's UIDs. The default, 0x7FF0, is for prototypes.", default=PROTOTYPE_ID
    )


class DdpInput(Keys):
    port: int = key(_PORT, "UDP port.", default=4048)
    timeout: float = key(_TIMEOUT, "Seconds of silence after which a source is gone.", default=2.5)
    merge: Merge = key(_MERGE, "As for sACN.", default="htp")
    priority: int = key(_PRIORITY, "The sACN priority that DDP sources count as.", default=100)
    start_channel: int = key(CHANNEL, "The first pixel's DDP channel: its offset plus 1.", default=1)


class MultisyncInput(Keys):
    port: int = key(_PORT, "UDP port.", default=MULTISYNC_PORT)
    offset_ms: int = key(
        whole(-9999, 9999, "ms"), "How far this board runs ahead of the player. Below 0, it runs behind.", default=0
    )


class PlainInput(Keys):
    """The keys of a protocol that has none of its own."""

    port: int = key(_PORT, "UDP port.")
    timeout: float = key(_TIMEOUT, "Seconds of silence after which a source is gone.", default=2.5)
    merge: Merge = key(_MERGE, "As for sACN.", default="htp")
    priority: int = key(_PRIORITY, "The sACN priority that its sources count as.", default=100)


def with_plain_inputs(inputs: type[_Group], protocols: Iterable[Adapter] = PROTOCOLS) -> type[_Group]:
    """Gives a section to each protocol that `inputs` does not name."""
    sections = {}
    for protocol in (one for one in protocols if one.name not in inputs.known):
        port = key(_PORT, "UDP port.", default=protocol.port)
        keys = type(f"{type(protocol).__name__}Input", (PlainInput,), {"port": port})
        sections[protocol.name] = key(section(keys), f"{protocol.title}; false turns it off.", factory=keys)
    return type(inputs.__name__, (inputs,), sections) if sections else inputs


@with_plain_inputs
class Inputs(Keys):
    interface: str | None = key(_INTERFACE, "Listen on this interface alone. Default: all.", default=None)
    sacn: SacnInput | None = key(section(SacnInput), "sACN (E1.31); false turns it off.", factory=SacnInput)
    artnet: ArtnetInput | None = key(section(ArtnetInput), "Art-Net; false turns it off.", factory=ArtnetInput)
    ddp: DdpInput | None = key(section(DdpInput), "DDP; false turns it off.", factory=DdpInput)
    multisync: MultisyncInput | None = key(
        section(MultisyncInput),
        "Play stored sequences in step with an FPP or xSchedule player; true turns it on.",
        default=None,
    )

    @property
    def remote(self) -> MultiSync | None:
        return MultiSync(self.multisync.port) if self.multisync else None

    @property
    def endpoints(self) -> dict[str, Endpoint]:
        """All that takes a UDP port."""
        return {**self.protocols, **({self.remote.name: self.remote} if self.remote else {})}

    @property
    def protocols(self) -> dict[str, Adapter]:
        """Those that are on, each with its settings."""
        found = {}
        for protocol in PROTOCOLS:
            if keys := getattr(self, protocol.name):
                settings = {one.name for one in fields(protocol)}
                found[protocol.name] = replace(protocol, **{name: value for name, value in keys if name in settings})
        return found
