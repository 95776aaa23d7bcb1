"""A GDTF 1.2 fixture type for one part: a thin body, with a glowing pixel at each place.

As the format expects, it hangs and shines down -Z. Its rows run along +X, and follow each other along +Y. Its names
hold none of the user's text, so they keep to the few characters that GDTF and every file system allow.
"""

from functools import cached_property
from xml.etree.ElementTree import Element

from pixelbridge.common.frozen import frozen
from pixelbridge.exports.levels import QUARTER
from pixelbridge.exports.markup import add, as_xml, as_zip, stable_uuid

MAKER = "pixelbridge"

_REVISION = 1
"""Raise it with any change to what is written: importers keep a type whose ID they know."""
_COLORS = {
    "R": ("R", "0.64,0.33,21.3"),
    "G": ("G", "0.3,0.6,71.5"),
    "B": ("B", "0.15,0.06,7.2"),
    "W": ("White", "0.313,0.329,100.0"),
}
"""The short name and the CIE colour of each standard attribute."""
_THICK_MM = 2
_LED_SHARE = 0.6
"""Of the pitch."""
# Nominal figures for one 5050 LED. Left out, they would default to 1000 W and 10,000 lumens.
_LED_WATTS, _LED_LUMENS = 0.3, 10


@frozen
class FixtureType:
    slots: int
    corners: tuple[tuple[int, int], ...]
    """Of each pixel, in LEDs from the top left of the body."""
    leds: tuple[int, int]
    """Across and down one pixel."""
    pitch_mm: float
    breaks: tuple[int, ...] = ()
    """For a split pixel: how many of its slots lie in each universe."""

    @property
    def mode(self) -> str:
        return "RGBW"[: self.slots]

    @cached_property
    def uuid(self) -> str:
        return stable_uuid("type", _REVISION, self.slots, self.corners, self.leds, float(self.pitch_mm), self.breaks)

    @cached_property
    def name(self) -> str:
        """Types of one size may differ in shape, so it ends with the start of the ID."""
        shape = "split pixel" if self.breaks else "grid" if any(y for _, y in self.corners) else "strip"
        return f"{self.mode} {shape} {len(self.corners)} {self.uuid[:8]}"

    @property
    def file_name(self) -> str:
        return f"{MAKER}@{self.name}.gdtf"

    @cached_property
    def size(self) -> tuple[int, int]:
        """Of the body, in LEDs. The origin is its middle."""
        return max(x for x, _ in self.corners) + self.leds[0], max(y for _, y in self.corners) + self.leds[1]


def write_type(kind: FixtureType) -> bytes:
    root = Element("GDTF", DataVersion="1.2")
    fixture = add(
        root,
        "FixtureType",
        Name=kind.name,
        ShortName=f"{kind.mode} {len(kind.corners)}",
        LongName=kind.name,
        Manufacturer=MAKER,
        Description=f"{kind.mode} pixels on LEDs {kind.pitch_mm:g} mm apart. Its power and brightness are nominal.",
        FixtureTypeID=kind.uuid,
        CanHaveChildren="No",
    )
    _add_attributes(add(fixture, "AttributeDefinitions"), kind)
    add(fixture, "Wheels")
    add(add(fixture, "PhysicalDescriptions"), "ColorSpace", Mode="sRGB")
    _add_models(add(fixture, "Models"), kind)
    _add_geometries(add(fixture, "Geometries"), kind)
    _add_mode(add(add(fixture, "DMXModes"), "DMXMode", Name=kind.mode, Geometry="Body"), kind)
    add(fixture, "Revisions")  # One would need a date, and the same type must always be the same bytes.
    add(fixture, "FTPresets")
    add(fixture, "Protocols")
    return as_zip([("description.xml", as_xml(root))])


def _add_attributes(definitions: Element, kind: FixtureType) -> None:
    add(add(definitions, "ActivationGroups"), "ActivationGroup", Name="ColorRGB")
    groups, attributes = add(definitions, "FeatureGroups"), add(definitions, "Attributes")
    for group, feature in (("Dimmer", "Dimmer"), ("Color", "RGB")):
        add(add(groups, "FeatureGroup", Name=group, Pretty=group), "Feature", Name=feature)
    add(attributes, "Attribute", Name="Dimmer", Pretty="Dim", Feature="Dimmer.Dimmer")
    shared = {"ActivationGroup": "ColorRGB", "Feature": "Color.RGB", "PhysicalUnit": "ColorComponent"}
    for letter in kind.mode:
        pretty, color = _COLORS[letter]
        add(attributes, "Attribute", Name=f"ColorAdd_{letter}", Pretty=pretty, Color=color, **shared)


def _add_models(models: Element, kind: FixtureType) -> None:
    for name, size in (("Body", kind.size), ("Pixel", [leds - 1 + _LED_SHARE for leds in kind.leds])):
        length, width = (_metres(leds * kind.pitch_mm) for leds in size)
        add(models, "Model", Name=name, Length=length, Width=width, Height=_metres(_THICK_MM), PrimitiveType="Cube")


def _add_geometries(geometries: Element, kind: FixtureType) -> None:
    body = add(geometries, "Geometry", Name="Body", Model="Body", Position=_position(0, 0, 0))
    across, down = kind.leds
    beam = {
        "Name": "Pixel",
        "Model": "Pixel",
        "LampType": "LED",
        "PowerConsumption": f"{_LED_WATTS * across * down:.1f}",
        "LuminousFlux": _LED_LUMENS * across * down,
        "BeamAngle": 120,
        "FieldAngle": 120,
        "BeamRadius": _metres(_LED_SHARE * kind.pitch_mm / 2),
        "BeamType": "Glow",  # Thousands of drawn beams would stall a visualiser.
    }
    if kind.breaks:
        add(body, "Beam", **beam, Position=_position(0, 0, -_THICK_MM))
        return
    add(geometries, "Beam", **beam, Position=_position(0, 0, 0))
    width, height = kind.size
    for index, (x, y) in enumerate(kind.corners):
        middle = (x + (across - width) / 2) * kind.pitch_mm, (y + (down - height) / 2) * kind.pitch_mm
        place = {"Model": "Pixel", "Position": _position(*middle, -_THICK_MM)}
        reference = add(body, "GeometryReference", Name=f"Pixel {index + 1}", Geometry="Pixel", **place)
        add(reference, "Break", DMXBreak=1, DMXOffset=1 + index * kind.slots)


def _add_mode(mode: Element, kind: FixtureType) -> None:
    """Consoles want a dimmer, so each pixel has one that takes no slot.

    It starts at full and the colours at zero. The other way round, an importer that ignored it would start at white.
    """
    channels, relations = add(mode, "DMXChannels"), add(mode, "Relations")
    counts = kind.breaks or (kind.slots,)
    places = [(number + 1, offset + 1) for number, count in enumerate(counts) for offset in range(count)]
    for letter, (dmx_break, offset) in zip(kind.mode, places, strict=True):
        function = _add_channel(channels, f"ColorAdd_{letter}", dmx_break, offset, 0, QUARTER)
        add(relations, "Relation", Name=f"Dim {letter}", Master="Pixel_Dimmer", Follower=function, Type="Multiply")
    _add_channel(channels, "Dimmer", 1, "", 255, 255)  # libMVRgdtf would read the standard's "None" as a number.
    add(mode, "FTMacros")


def _add_channel(channels: Element, name: str, dmx_break: int, offset: int | str, default: int, highlight: int) -> str:
    """Returns the link to its function."""
    link = f"Pixel_{name}.{name}.{name} 1"
    keys = {"Highlight": f"{highlight}/1", "Geometry": "Pixel", "InitialFunction": link}
    channel = add(channels, "DMXChannel", DMXBreak=dmx_break, Offset=offset, **keys)
    logical = add(channel, "LogicalChannel", Attribute=name, Master="Grand" if name == "Dimmer" else "None")
    keys = {"DMXFrom": "0/1", "Default": f"{default}/1", "PhysicalFrom": "0", "PhysicalTo": "1"}
    add(logical, "ChannelFunction", Name=f"{name} 1", Attribute=name, **keys)
    return link


def _metres(mm: float) -> str:
    return f"{mm / 1000:.6f}"


def _position(x_mm: float, y_mm: float, z_mm: float) -> str:
    return f"{{1,0,0,{_metres(x_mm)}}}{{0,1,0,{_metres(y_mm)}}}{{0,0,1,{_metres(z_mm)}}}{{0,0,0,1}}"
