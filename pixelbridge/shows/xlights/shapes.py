"""How many nodes each kind of xLights model has, and how they fall into strings."""

import re
from dataclasses import replace
from itertools import accumulate, pairwise

from pixelbridge.common.frozen import frozen
from pixelbridge.shows.xlights.xmlfile import BadValue, Element, quoted

MAX_STRINGS = 4096
MAX_NODES = 1 << 24

_NUMBER = re.compile(r"-?\d+", re.ASCII)
_COMPRESSED_NODE = re.compile(r"(?:^|;) *(\d+)", re.ASCII)
_MOST_DROPS = 4096
SAVE_ANEW = "Save the layout in the xLights that runs the show, and import again"


@frozen
class Shape:
    strings: tuple[range, ...]
    """The nodes of each, from 0."""
    one_port: bool = False
    """The strings are chained on one port, rather than taking a port each."""
    one_block: bool = False
    """The channels are consecutive even if strings have start channels: those only say where each string takes over."""
    one_start: bool = False
    """Only the first string's start channel counts."""
    undrawn: int = 0
    """Nodes before the lowest that is drawn. They have channels, but another model's @ does not count from them."""
    doubt: str = ""
    """Why xLights may give the model other channels: a clause, then the fix."""
    port_doubt: str = ""
    """Likewise, why it may share them out among ports in another way."""


def is_fixture(model: Element) -> bool:
    """A block of plain channels, whatever its string type says."""
    return model.text("DisplayAs").lower().startswith(("dmx", "channel block"))


def keeps_its_nodes(model: Element) -> bool:
    """With a dumb string type, every other kind has one node for a whole string."""
    return model.text("DisplayAs") in ("Custom", "Arches")


def shape_of(model: Element, *, node_a_string: bool) -> Shape:
    """With `node_a_string`, as for dumb strings, each string is one node however many lights it has."""
    kind = model.text("DisplayAs")
    if kind == "Channel Block" and model.flag("Advanced"):
        return Shape(_equal(_strings(model, "NumChannels"), 1), one_port=True)
    if is_fixture(model):
        return Shape((range(_count(model, "DmxChannelCount", "NumChannels", "parm1")),))
    if node_a_string and (kind in ("Cube", "Poly Line") or "MultiPoint" in kind):
        return Shape((range(1),))
    shape = _by_kind(model, kind)
    if node_a_string:
        return Shape(_equal(len(shape.strings), 1), shape.one_port, one_start=shape.one_start)
    return shape


def _by_kind(model: Element, kind: str) -> Shape:
    match kind:
        case "Single Line" | "Wreath":
            return Shape(_equal(_strings(model), _count(model, "NodesPerString", "parm2", default=50)))
        case "Circle" | "Star":
            return Shape(_equal(_strings(model), _count(model, "NodesPerString", "parm2")))
        case _ if kind.startswith("Icicles"):
            return Shape(_equal(_strings(model), _count(model, "NodesPerString", "parm2")), one_start=True)
        case _ if "Matrix" in kind or "Tree" in kind or kind.startswith("Sphere"):
            return _matrix(model)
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
            return _cube(model)
        case "Custom":
            return _custom(model)
        case "Poly Line":
            return _poly_line(model)
        case _ if "MultiPoint" in kind:
            nodes = _count(model, "NumPoints", "parm2", default=2)
            return replace(_divided(model, nodes, "MultiStrings", "MultiNode"), one_start=True)
        case "Image" | "Label":
            return Shape((range(1),))
    raise BadValue(f"its kind, {quoted(kind)}, is not known")


def _count(model: Element, *names: str, default: int = 1) -> int:
    return model.whole(*names, default=default, most=MAX_NODES)


def _three(model: Element, *names: str, default: int) -> list[int]:
    return [_count(model, name, f"parm{number}", default=default) for number, name in enumerate(names, 1)]


def _strings(model: Element, name: str = "NumStrings") -> int:
    return model.whole(name, "parm1", default=1, most=MAX_STRINGS)


def _within_limit(nodes: int) -> int:
    if nodes > MAX_NODES:
        raise BadValue(f"it has more nodes than the limit of {MAX_NODES}")
    return nodes


def _equal(strings: int, nodes: int) -> tuple[range, ...]:
    return tuple(range(string * nodes, (string + 1) * nodes) for string in range(strings))


def split(starts: list[int], end: int) -> tuple[range, ...]:
    """From each start to the next higher one."""
    ends = dict(pairwise(sorted({*(start for start in starts if start < end), end})))
    return tuple(range(start, ends.get(start, start)) for start in starts)


def _matrix(model: Element) -> Shape:
    """Nodes that do not fill a strand are not sent, but the next string still starts after them."""
    stride = _count(model, "NodesPerString", "parm2")
    strands = max(1, min(stride, _count(model, "StrandsPerString", "parm3")))
    shape = Shape(tuple(one[: stride // strands * strands] for one in _equal(_strings(model), stride)))
    if stride % strands and len(shape.strings) > 1:
        doubt = (
            f"{stride} nodes a string do not fill {strands} equal strands, so the last {stride % strands} get no data "
            "and are left off the port. If they are wired, add them as end null pixels in xLights"
        )
        shape = replace(shape, port_doubt=doubt)
    return shape


def _cube(model: Element) -> Shape:
    width, height, depth = _three(model, "CubeWidth", "CubeHeight", "CubeDepth", default=1)
    nodes = _within_limit(width * height * depth)
    count = max(1, min(nodes, model.whole("Strings", most=MAX_STRINGS)))
    step, rest = divmod(nodes, count)
    doubt = (
        f"{nodes} nodes do not divide among {count} strings. xLights gives each {step} and puts the other {rest} on no "
        "port; here they end the last string"
    )
    strings = split([string * step for string in range(count)], nodes)
    return Shape(strings, one_start=True, port_doubt=doubt if rest else "")


def _custom(model: Element) -> Shape:
    compressed = model.text("CustomModelCompressed")
    cells = _COMPRESSED_NODE.finditer(compressed) if compressed else _NUMBER.finditer(model.text("CustomModel"))
    lowest, highest = MAX_NODES, 0
    for cell in cells:
        if (node := int(cell[cell.lastindex or 0][:12])) > 0:
            lowest, highest = min(lowest, node), max(highest, node)
    # Older files keep first nodes where every other model keeps start channels.
    names = ["NodeStart"] if model.flag("Advanced") else ["NodeStart", "String"]
    shape = _divided(model, highest, "CustomStrings", *names)
    shape = replace(shape, one_block=True, undrawn=lowest - 1)
    if lowest > 1:
        doubt = (
            f"the lowest node is {lowest}, so xLights gives the port {lowest - 1} pixels too few; here it has all "
            f"{highest}. Number the nodes from 1, and use null pixels for any before them"
        )
        shape = replace(shape, port_doubt=doubt)
    return shape


def _divided(model: Element, nodes: int, count_name: str, *start_names: str) -> Shape:
    """Nodes shared out evenly, unless strings name their first node."""
    _within_limit(nodes)
    count = model.whole(count_name, default=1, most=MAX_STRINGS)
    if count <= 1 or not nodes:
        return Shape((range(nodes),))
    given = [model.whole(*(f"{name}{string + 1}" for name in start_names)) for string in range(count)]
    starts = [min(first, nodes) - 1 if first else string * nodes // count for string, first in enumerate(given)]
    # The model's first node lies at the lowest start, so a start above 1 moves all of it.
    shape = Shape(split(starts, min(starts) + nodes))
    if min(starts):
        return replace(shape, doubt="no string starts at node 1, which moves the channels. Let one start there")
    if not all(given[1:]) and not model.flag("Advanced"):
        doubt = "the strings are taken to be equal, as the show gives no start nodes. Set them in xLights"
        return replace(shape, port_doubt=doubt)
    return shape


def _poly_line(model: Element) -> Shape:
    """Each point on the line carries a drop of one or more nodes, in a repeating pattern."""
    sizes = model.text("DropPattern").removesuffix(",").split(",", _MOST_DROPS)
    if len(sizes) > _MOST_DROPS:
        raise BadValue(f"its drop pattern is past the limit of {_MOST_DROPS} drops")
    drops = [abs(int(found[0][:9])) if (found := _NUMBER.match(size.strip())) else 0 for size in sizes]
    totals = [0, *accumulate(drop or 1 for drop in drops)]
    rounds, rest = divmod(_count(model, "NodesPerString", "parm2", default=0), totals[-1])
    stated = rounds * totals[-1] + next(total for total in totals if total >= rest)
    if not model.text("Seg1"):
        return _divided(model, stated, "PolyStrings", "PolyNode")
    corners = min(model.whole("NumPoints", default=2), len(model.attributes))
    points = accumulate((_count(model, f"Seg{number}", default=0) for number in range(1, corners)), initial=0)
    ends = [count // len(drops) * totals[-1] + totals[count % len(drops)] for count in points]
    if model.flag("Advanced") and model.flag("IndivSegs"):
        doubt = f"its segments have start channels of their own, which xLights ignores since 2026. {SAVE_ANEW}"
        return Shape(tuple(range(*pair) for pair in pairwise(ends)), one_port=True, doubt=doubt)
    nodes = ends[-1] if model.flag("IndivSegs", default=True) else stated
    shape = _divided(model, nodes, "PolyStrings", "PolyNode")
    # Older versions can switch the segments' sizes off, and newer ones always add them up.
    if stated and stated != ends[-1]:
        doubt = f"it has {stated} nodes but its segments add up to {ends[-1]}; {nodes} are imported. {SAVE_ANEW}"
        return replace(shape, doubt=doubt)
    return shape
