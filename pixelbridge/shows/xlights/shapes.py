"""How many nodes each kind of xLights model has, and how they fall into strings."""

import re
from dataclasses import dataclass
from itertools import accumulate, pairwise

from pixelbridge.shows.xlights.xmlfile import BadValue, Element, quoted

MAX_STRINGS = 4096
MAX_NODES = 1 << 24

_NUMBER = re.compile(r"\d+", re.ASCII)
_COMPRESSED_NODE = re.compile(r"(?:^|;)\s*(\d+)", re.ASCII)


@dataclass(frozen=True)
class Shape:
    strings: tuple[range, ...]
    """The nodes of each, from 0."""
    one_port: bool = False
    """The strings are chained on one port, rather than taking a port each."""
    one_block: bool = False
    """The channels are consecutive even if strings have start channels: those only say where each string takes over."""


def is_fixture(model: Element) -> bool:
    """A block of plain channels, whatever its string type says."""
    return model.text("DisplayAs").lower().startswith(("dmx", "channel block"))


def shape_of(model: Element, *, node_a_string: bool) -> Shape:
    """With `node_a_string`, as for dumb strings, each string is one node however many lights it has."""
    kind = model.text("DisplayAs")
    if is_fixture(model):
        return Shape((range(_count(model, "DmxChannelCount", "NumChannels", "parm1")),))
    if kind == "Custom":
        return Shape(_divided(model, _highest_node(model), "CustomStrings", "NodeStart").strings, one_block=True)
    shape = _regular(model, kind)
    if node_a_string and kind != "Arches":
        return Shape(_equal(len(shape.strings), 1), shape.one_port)
    return shape


def _regular(model: Element, kind: str) -> Shape:
    match kind:
        case "Single Line" | "Wreath" | "Circle" | "Star" | "Icicles":
            default = 50 if kind in ("Single Line", "Wreath") else 1
            return Shape(_equal(_strings(model), _count(model, "NodesPerString", "parm2", default=default)))
        case _ if "Matrix" in kind or "Tree" in kind or kind == "Sphere":
            # Nodes that do not fill a strand are not sent, but the next string still starts after them.
            stride = _count(model, "NodesPerString", "parm2")
            strands = max(1, min(stride, _count(model, "StrandsPerString", "parm3")))
            return Shape(tuple(one[: stride // strands * strands] for one in _equal(_strings(model), stride)))
        case "Arches":
            arches = 1 if model.text("LayerSizes").strip("0, ") else _strings(model, "NumArches")
            return Shape(_equal(arches, _count(model, "NodesPerArch", "parm2")), one_port=True)
        case "Candy Canes":
            return Shape(_equal(_strings(model, "NumCanes"), _count(model, "NodesPerCane", "parm2")), one_port=True)
        case "Spinner":
            nodes = _count(model, "NodesPerArm", "parm2") * _count(model, "ArmsPerString", "parm3")
            return Shape(_equal(_strings(model), nodes))
        case "Window Frame":
            top, side, bottom = _three(model, "TopNodes", "SideNodes", "BottomNodes", default=0)
            return Shape((range(top + 2 * side + bottom),))
        case "Cube":
            width, height, depth = _three(model, "CubeWidth", "CubeHeight", "CubeDepth", default=1)
            return _divided(model, width * height * depth, "Strings", "")
        case "Poly Line":
            return _divided(model, _poly_line_nodes(model), "PolyStrings", "PolyNode")
        case _ if "MultiPoint" in kind:
            return _divided(model, _count(model, "NumPoints", "parm2"), "MultiStrings", "MultiNode")
        case "Image" | "Label":
            return Shape((range(1),))
    raise BadValue(f"its kind, {quoted(kind)}, is not known")


def _count(model: Element, *names: str, default: int = 1) -> int:
    return model.whole(*names, default=default, most=MAX_NODES)


def _three(model: Element, *names: str, default: int) -> list[int]:
    return [_count(model, name, f"parm{number}", default=default) for number, name in enumerate(names, 1)]


def _strings(model: Element, name: str = "NumStrings") -> int:
    return model.whole(name, "parm1", default=1, most=MAX_STRINGS)


def _equal(strings: int, nodes: int) -> tuple[range, ...]:
    return tuple(range(string * nodes, (string + 1) * nodes) for string in range(strings))


def _divided(model: Element, nodes: int, count_name: str, start_name: str) -> Shape:
    """Nodes shared out evenly, unless strings name their first node."""
    if nodes > MAX_NODES:
        raise BadValue(f"it has more nodes than the limit of {MAX_NODES}")
    count = model.whole(count_name, default=1, most=MAX_STRINGS)
    if count <= 1:
        return Shape((range(nodes),))
    # Older custom models keep first nodes where every other model keeps start channels.
    names = [start_name, "String"] if start_name == "NodeStart" and not model.flag("Advanced") else [start_name]
    given = [model.whole(*(f"{name}{string + 1}" for name in names)) for string in range(count)]
    starts = [min(first - 1, nodes) if first else string * nodes // count for string, first in enumerate(given)]
    return Shape(split(starts, nodes))


def split(starts: list[int], end: int) -> tuple[range, ...]:
    """From each start to the next higher one."""
    ends = dict(pairwise(sorted({*(start for start in starts if start < end), end})))
    return tuple(range(start, ends.get(start, start)) for start in starts)


def _highest_node(model: Element) -> int:
    compressed = model.text("CustomModelCompressed")
    cells = _COMPRESSED_NODE.finditer(compressed) if compressed else _NUMBER.finditer(model.text("CustomModel"))
    return max((int(cell[cell.lastindex or 0][:12]) for cell in cells), default=0)


def _poly_line_nodes(model: Element) -> int:
    """Each point on the line carries a drop of one or more nodes, in a repeating pattern."""
    drops = [int(size[:9]) for size in _NUMBER.findall(model.text("DropPattern")[:10_000])]
    totals = [0, *accumulate(drops if any(drops) else [1])]
    if model.text("Seg1"):
        corners = min(model.whole("NumPoints", default=MAX_NODES), len(model.attributes))
        rounds, rest = divmod(sum(_count(model, f"Seg{n}", default=0) for n in range(1, corners)), len(totals) - 1)
        return rounds * totals[-1] + totals[rest]
    rounds, rest = divmod(_count(model, "NodesPerString", "parm2", default=0), totals[-1])
    return rounds * totals[-1] + next(total for total in totals if total >= rest)
