"""The models in xlights_rgbeffects.xml: their size, where they say they start, and how they are connected.

xLights applies a model's string type (such as GRB Nodes), dimming curves and shape to the data that it sends.
It applies nothing in `Connection`: it uploads that to the controller, so that is what has to be carried over.
"""

import re
from collections import Counter
from dataclasses import dataclass, field, replace

from pixelbridge.common.errors import InputError
from pixelbridge.common.frozen import frozen, frozen_unique
from pixelbridge.shows.xlights import xmlfile
from pixelbridge.shows.xlights.quirks import quirk_of
from pixelbridge.shows.xlights.shapes import MAX_NODES, Shape, is_fixture, keeps_its_nodes, shape_of
from pixelbridge.shows.xlights.xmlfile import BadValue, Element, quoted

FILE = "xlights_rgbeffects.xml"
MAX_MODELS = 20_000
MAX_SHOW_STRINGS = 100_000
MAX_UNREADABLE = 200
NO_CONTROLLER = "No Controller"

_NOT_A_PIXEL_PORT = re.compile(
    r"dmx(512|-open|-pro)?|opendmx|lor|renard|generic ?serial|pixelnet.*|pwm|virtual matrix|led panel matrix.*", re.I
)
_PORTS_A_RECEIVER = 4
_MAX_PORT = 9999


@dataclass(frozen=True, order=True)
class Port:
    """One data wire. Each smart receiver on a port has its own."""

    number: int
    receiver: int = 0

    def __str__(self) -> str:
        letter = chr(ord("A") + self.receiver - 1) if 0 < self.receiver <= 26 else f"-{self.receiver}"
        return f"port {self.number}{letter if self.receiver else ''}"


@frozen
class Connection:
    """None stands for a setting that the model leaves alone."""

    port: int = 0
    protocol: str = ""
    color_order: str | None = None
    brightness: float | None = None
    gamma: float | None = None
    start_nulls: int = 0
    end_nulls: int = 0
    reverse: bool = False
    group: int = 1
    zigzag: int = 0
    strings_a_port: int = 1
    receiver: int = 0
    receivers: int = 1
    receivers_first: bool = False
    sets_group: bool = True

    @property
    def is_pixel_port(self) -> bool:
        return not _NOT_A_PIXEL_PORT.fullmatch(self.protocol)

    def port_of(self, wire: int) -> Port | None:
        """Where the model's wires go, counted from 0: to the next ports, and through cascaded smart receivers."""
        if not self.port:
            return None
        if not self.receiver:
            return Port(self.port + wire)
        if self.receivers_first:
            return Port(self.port + wire // self.receivers, self.receiver + wire % self.receivers)
        bank, socket = divmod(self.port - 1, _PORTS_A_RECEIVER)
        filled, socket = divmod(socket + wire, _PORTS_A_RECEIVER)
        banks, receiver = divmod(filled, self.receivers)
        return Port((bank + banks) * _PORTS_A_RECEIVER + socket + 1, self.receiver + receiver)


@frozen_unique
class Model:
    name: str
    controller: str
    """Blank unless xLights places the model on a controller by itself."""
    start: str
    string_starts: tuple[str, ...] = ()
    """Each string's own start channel, or blank for one that follows from `start`."""
    shape: Shape = field(default_factory=lambda: Shape(()))
    node_channels: int = 3
    data_order: str | None = None
    """The order in which xLights sends a pixel's colours. None for lights that are not RGB or RGBW."""
    description: str = ""
    dumb: bool = False
    connection: Connection = Connection()
    problem: str = ""
    """Why the rest could not be read."""
    doubt: str = ""
    """Why xLights may give it other channels: a clause, then the fix."""
    port_doubt: str = ""
    """Likewise, why xLights may share them out among ports in another way."""
    replaced: bool = False
    """By a later model of the same name."""

    def is_laid_out_on(self, controller: str) -> bool:
        """By xLights, which then writes the start channel itself."""
        return self.controller == controller and self.start.startswith(f"!{controller}:")


def read_models(raw: bytes) -> list[Model]:
    root = xmlfile.parse(raw, FILE, "xrgb", ("models", "models/model", "models/model/ControllerConnection"))
    models: list[Model] = []
    strings = unreadable = 0
    for element in (model for group in root.children for model in group.children):
        if element.text("DisplayAs") in ("ModelGroup", "WholeHouse"):
            continue  # These are views of other models.
        name = element.text("name") or f"model {len(models) + 1}"
        controller = element.text("Controller").replace("Use Start Channel", "")
        try:
            models.append(_model(element, name, controller))
        except BadValue as error:
            models.append(Model(name, controller, element.text("StartChannel"), problem=str(error)))
            if (unreadable := unreadable + 1) > MAX_UNREADABLE:
                raise InputError(
                    f"{FILE} has more unreadable models than the limit of {MAX_UNREADABLE}, such as {quoted(name)}: "
                    f"{error}. Save the layout again in xLights."
                ) from None
        strings += len(models[-1].shape.strings)
        if len(models) > MAX_MODELS or strings > MAX_SHOW_STRINGS:
            raise InputError(
                f"{FILE} is past the limit of {MAX_MODELS} models or {MAX_SHOW_STRINGS} strings. "
                "Import from a copy of the show that has only this controller's models."
            )
    return _mark_namesakes(models)


def _mark_namesakes(models: list[Model]) -> list[Model]:
    """xLights holds one model of each name, which is the last that it reads."""
    counts, last = Counter(one.name for one in models), {one.name: one for one in models}
    doubt = "the layout has more than one model of this name, and the last is imported. Save it again in xLights"
    return [
        one if counts[one.name] == 1 else replace(one, doubt=one.doubt or doubt, replaced=one is not last[one.name])
        for one in models
    ]


def _model(element: Element, name: str, controller: str) -> Model:
    string_type = element.text("StringType") or "RGB Nodes"
    fixture = is_fixture(element)
    node_channels, data_order = (1, None) if fixture else _node(element, string_type)
    dumb = not (" nodes" in string_type.lower() or string_type == "Node Single Color" or keeps_its_nodes(element))
    shape = shape_of(element, node_a_string=dumb)
    if not 0 < sum(map(len, shape.strings)) <= MAX_NODES:
        raise BadValue(f"it has no nodes, or more than the limit of {MAX_NODES}")
    # xLights blanks the start channel of a model that is taken off its controller.
    start = element.text("StartChannel") or ("" if controller == NO_CONTROLLER else "1")
    own_starts = range(len(shape.strings) if element.flag("Advanced") else 0)
    string_starts = tuple(element.text(f"String{number + 1}") for number in own_starts)
    port_doubt = shape.port_doubt
    if shape.one_start and string_starts:
        if any(string_starts[1:]):
            port_doubt = (
                "xLights sends it as one block, whatever start channels its later strings have, and so it is imported. "
                "Turn off Indiv Start Chans"
            )
        start, string_starts = string_starts[0] or start, ()
    connection = _connection(element)
    return Model(
        name=name,
        controller=controller,
        start=start,
        string_starts=string_starts,
        shape=shape,
        node_channels=node_channels,
        data_order=data_order,
        description=element.text("DisplayAs") if fixture else string_type,
        dumb=dumb,
        connection=connection,
        doubt=shape.doubt or quirk_of(element, shape, dumb=dumb, smart_ts=connection.strings_a_port > 1),
        port_doubt=port_doubt,
    )


def _node(element: Element, string_type: str) -> tuple[int, str | None]:
    name = string_type.upper()
    if colors := re.fullmatch(r"([RGBW]{3,4}) +NODES|[34] CHANNEL ([RGBW]{3,4})", name):
        order = colors[1] or colors[2]
        if _is_order(order):
            return len(order), order
    if name.startswith(("SINGLE COLOR", "STROBES", "NODE SINGLE COLOR")):
        return 1, None
    if name == "RGBWW NODES":
        return 5, None
    if name == "SUPERSTRING":
        return max(1, sum(key.startswith("SuperStringColour") for key in element.attributes)), None
    raise BadValue(f"its string type, {quoted(string_type)}, is not known")


def _is_order(letters: str) -> bool:
    return "".join(sorted(letters)) in ("BGR", "BGRW")


def _connection(model: Element) -> Connection:
    settings = model.children[-1] if model.children else _legacy_connection(model.text("ControllerConnection"))
    order = settings.text("colorOrder").upper()
    if order and not _is_order(order):
        raise BadValue(f"colorOrder is {quoted(order)}, not the letters R, G, B and perhaps W")
    return Connection(
        port=max(0, settings.whole("Port", least=-1, most=_MAX_PORT)),
        protocol=settings.text("Protocol"),
        color_order=order or None,
        brightness=settings.decimal("Brightness", "brightness"),
        gamma=settings.decimal("gamma"),
        start_nulls=settings.whole("nullNodes"),
        end_nulls=settings.whole("endNullNodes"),
        reverse=settings.flag("Reverse", "reverse"),
        group=settings.whole("groupCount") or 1,
        zigzag=settings.whole("ZigZag", "zigZag"),
        strings_a_port=settings.whole("ts") or 1,
        receiver=settings.whole("SmartRemote", most=_MAX_PORT),
        receivers=settings.whole("SRMaxCascade", most=_MAX_PORT) or 1,
        receivers_first=settings.flag("SRCascadeOnPort"),
        sets_group=bool(settings.text("groupCount")),
    )


def _legacy_connection(text: str) -> Element:
    """Older files have one attribute, such as "ws2811:3:brightness=50"."""
    protocol, port, *settings = [*text.split(":"), ""] if text else ["", ""]
    pairs = (setting.partition("=") for setting in settings)
    return Element(
        "ControllerConnection", {key: value for key, _, value in pairs} | {"Protocol": protocol, "Port": port}
    )
