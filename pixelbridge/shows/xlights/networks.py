"""The controllers in xlights_networks.xml, and which of the show's channels each one has.

Channels count from 1 through every output in the file's order, inactive and serial ones included.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count
from xml.sax.saxutils import unescape

from pixelbridge.common.errors import InputError
from pixelbridge.common.frozen import frozen
from pixelbridge.config.schema import LAST_CHANNEL
from pixelbridge.shows.xlights import xmlfile
from pixelbridge.shows.xlights.xmlfile import BadValue, Element, quoted

FILE = "xlights_networks.xml"
MAX_UNIVERSES = 65_536
MAX_CONTROLLERS = 4096

INPUTS = {"E131": "sacn", "ArtNet": "artnet", "DDP": "ddp"}
"""The configuration's name for each protocol that can be received."""
_WITH_UNIVERSES = ("E131", "ArtNet")
_ETHERNET = (*INPUTS, "ZCPP", "KINET", "OPC", "Twinkly", "xxx Ethernet")
_SPELLINGS = {name.lower(): name for name in _ETHERNET} | {"e1.31": "E131", "art-net": "ArtNet"}


@frozen
class Universe:
    """For DDP and serial outputs, `number` is only an id."""

    number: int
    channels: range


@frozen
class OldOutput:
    """An entry of a file from before 2020, which start channels name by its position or its description."""

    description: str
    first_channel: int


@dataclass
class Controller:
    name: str
    address: str
    protocol: str
    ethernet: bool
    active: bool
    first_channel: int
    universes: list[Universe] = field(default_factory=list)
    keeps_channel_numbers: bool = False
    suppresses_duplicates: bool = False
    brightness: float | None = None
    """For models that set none. Likewise `gamma`."""
    gamma: float | None = None
    fits_its_models: bool = False
    """xLights ends the channels with the last model that it lays out here."""
    old_outputs: list[OldOutput] = field(default_factory=list)

    @property
    def channels(self) -> range:
        return range(self.first_channel, self.universes[-1].channels.stop if self.universes else self.first_channel)


def read_controllers(raw: bytes) -> list[Controller]:
    root = xmlfile.parse(raw, FILE, "Networks", ("Controller", "Controller/network", "network"))
    controllers: list[Controller] = []
    universes = 0
    for element in root.children:
        last = controllers[-1] if controllers else None
        try:
            if element.tag == "Controller":
                controllers.append(_controller(element, last.channels.stop if last else 1))
            else:
                if not (last and _continues(last, element)):
                    controllers.append(_legacy_controller(element, last.channels.stop if last else 1))
                controllers[-1].old_outputs.append(OldOutput(_description(element), controllers[-1].channels.stop))
            for network in element.children if element.tag == "Controller" else [element]:
                universes += _add(controllers[-1], network)
                if universes > MAX_UNIVERSES or controllers[-1].channels.stop > LAST_CHANNEL:
                    raise BadValue(f"the show passes the limit of {MAX_UNIVERSES} universes or {LAST_CHANNEL} channels")
            if len(controllers) > MAX_CONTROLLERS:
                raise BadValue(f"the show passes the limit of {MAX_CONTROLLERS} controllers")
        except BadValue as error:
            name = quoted(element.text("Name", "Description", "ComPort", "NetworkType"))
            raise InputError(f"{FILE}, controller {name}: {error}. Correct it on xLights' Controllers tab.") from None
    _number_namesakes(controllers)
    return controllers


def _number_namesakes(controllers: list[Controller]) -> None:
    """Old outputs may share a description, and each controller needs a name by which to choose it."""
    taken = {one.name for one in controllers}
    suffixes: dict[str, Iterator[int]] = {}
    for controller in (one for one in controllers if one.old_outputs):
        if (name := controller.name) in suffixes:
            controller.name = next(new for number in suffixes[name] if (new := f"{name}_{number}") not in taken)
            taken.add(controller.name)
        else:
            suffixes[name] = count(1)


def _description(network: Element) -> str:
    """xLights escapes it twice."""
    return unescape(network.text("Description"), {"&apos;": "'", "&quot;": '"'})


def _protocol(element: Element) -> str:
    name = element.text("Protocol", "NetworkType")
    return _SPELLINGS.get(name.lower(), name)


def _controller(element: Element, first_channel: int) -> Controller:
    first = element.children[0] if element.children else element
    protocol = _protocol(element) or _protocol(first)
    state = element.text("ActiveState").lower()
    full_control = element.flag("FullxLightsControl")
    kind = element.text("Type").lower()
    return Controller(
        name=element.text("Name"),
        address=element.text("IP") or first.text("ComPort"),
        protocol=protocol or element.text("Type"),
        ethernet=kind == "ethernet" if kind else protocol in _ETHERNET,
        active=state != "inactive" if state else element.flag("Active", default=True),
        first_channel=first_channel,
        suppresses_duplicates=element.flag("SuppressDuplicates"),
        brightness=element.decimal("DefaultBrightnessUnderFullControl") if full_control else None,
        gamma=element.decimal("DefaultGammaUnderFullControl") if full_control else None,
        fits_its_models=protocol == "DDP" and element.flag("AutoSize") and element.flag("AutoLayout", default=True),
    )


def _legacy_controller(network: Element, first_channel: int) -> Controller:
    """Files from before 2020 list outputs alone, without controllers."""
    protocol, address = _protocol(network), network.text("ComPort")
    return Controller(
        name=_description(network) or f"{address or protocol} {network.text('BaudRate')}".strip(),
        address=address,
        protocol=protocol,
        ethernet=protocol in _ETHERNET,
        active=network.flag("Enabled", default=True),
        first_channel=first_channel,
        suppresses_duplicates=network.flag("SuppressDuplicates"),
    )


def _continues(last: Controller, network: Element) -> bool:
    """Neighbours with one address are one controller. Multicast has no address, so there the numbers decide."""
    if (last.protocol, last.address) != (_protocol(network), network.text("ComPort")):
        return False
    if last.protocol not in _WITH_UNIVERSES or not last.universes:
        return False
    number = network.whole("BaudRate")
    if last.address.upper() == "MULTICAST":
        return number == last.universes[-1].number + 1
    # People pad a universe with a second, disabled output of its number, which must not hide the first.
    return number != last.universes[-1].number


def _add(controller: Controller, network: Element) -> int:
    controller.keeps_channel_numbers = network.flag("KeepChannelNumbers")
    before = len(controller.universes)
    for number, size in _sizes(controller.protocol, network):
        start = controller.channels.stop
        controller.universes.append(Universe(number, range(start, start + size)))
    return len(controller.universes) - before


def _sizes(protocol: str, network: Element) -> Iterator[tuple[int, int]]:
    if not network.text("MaxChannels"):
        raise BadValue("an output has no MaxChannels")
    size = network.whole("MaxChannels")
    if protocol in _WITH_UNIVERSES:
        first = network.whole("BaudRate", default=1)
        for number in range(first, first + (network.whole("NumUniverses", most=MAX_UNIVERSES) or 1)):
            if size:
                yield number, min(size, 512)  # As xLights cuts it.
    else:
        # Only outputs on a network have their id where a serial port has its speed.
        yield network.whole("BaudRate" if protocol in _ETHERNET else "Id", default=-1, least=-1), size
