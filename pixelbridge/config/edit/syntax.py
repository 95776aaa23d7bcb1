"""Where each key and value stands in a text. Positions count characters."""

import re
from dataclasses import dataclass, field
from typing import Any, Literal

from ruamel.yaml import YAML, events
from ruamel.yaml.error import YAMLError

_BETWEEN = r"(?:\s|#.*)*+"
_PROPERTY = r"[&!][^\s,\[\]{}]*"
_PROPERTIES = re.compile(rf"{_PROPERTY}(?:\s+{_PROPERTY})?")
_COLON = re.compile(rf"{_BETWEEN}:")
_DASH = re.compile(rf"{_BETWEEN}-")


@dataclass(slots=True)
class Node:
    kind: Literal["text", "alias", "keys", "list"]
    start: int
    """After its anchor and its tag."""
    end: int
    value: str = ""
    """The text, or the anchor that an alias names."""
    anchor: str | None = None
    style: str = ""
    """The quote, or the mark of a text of several lines."""
    is_block: bool = False
    entries: list["Entry"] = field(default_factory=list)


@dataclass(slots=True)
class Entry:
    start: int
    after: int
    """Just past the colon or the dash."""
    node: Node
    key: str = ""


def locate(text: str) -> Node | None:
    """The first document that holds keys. Raises `YAMLError`."""
    stream = YAML(typ="safe", pure=True).parse(text)
    for event in stream:
        if isinstance(event, events.NodeEvent) and (node := _node(text, stream, event, 0)).entries:
            return node
    return None


def _node(text: str, stream: Any, event: Any, after: int) -> Node:
    start, end = event.start_mark.index, event.end_mark.index
    if isinstance(event, events.AliasEvent):
        return Node("alias", start, end, event.anchor)
    properties = _PROPERTIES.match(text, start) if event.anchor or event.ctag else None
    if properties:
        start = after = properties.end()
    if isinstance(event, events.ScalarEvent):
        if not event.value and not event.style:
            return Node("text", after, after, anchor=event.anchor)
        written = text[start:end]
        start, end = end - len(written.lstrip()), start + len(written.rstrip())
        return Node("text", start, end, event.value, event.anchor, event.style or "")
    is_list = isinstance(event, events.SequenceStartEvent)
    node = Node("list" if is_list else "keys", end - 1, after, anchor=event.anchor, is_block=not event.flow_style)
    if node.is_block:
        node.start = node.end = after if after or properties else start
    while isinstance(inner := next(stream), events.NodeEvent):
        node.entries.append(_item(text, stream, inner, node) if is_list else _pair(text, stream, inner))
        node.end = max(node.entries[-1].node.end, node.entries[-1].after)
    if not node.is_block:
        node.end = inner.end_mark.index
    return node


def _item(text: str, stream: Any, event: Any, parent: Node) -> Entry:
    start = after = event.start_mark.index
    if parent.is_block and (dash := _DASH.match(text, parent.end)):
        start, after = dash.end() - 1, dash.end()
    return Entry(start, after, _node(text, stream, event, after))


def _pair(text: str, stream: Any, key: Any) -> Entry:
    if not isinstance(key, events.ScalarEvent):
        # The reader, which refuses these, follows YAML 1.1: there a colon ends an anchor's name, and here it does not.
        raise YAMLError("a key is not a plain word")
    start = key.start_mark.index
    # The parser ends a text of several lines only at the start of the next line, which the last one lacks.
    end = start + len(text[start : key.end_mark.index].rstrip())
    after = colon.end() if (colon := _COLON.match(text, end)) else end
    return Entry(start, after, _node(text, stream, next(stream), after), key.value.strip().lower())


def line_start(text: str, at: int) -> int:
    return text.rfind("\n", 0, at) + 1


def line_end(text: str, at: int) -> int:
    """Past the line's end, which the text's last line has too."""
    return text.index("\n", at) + 1


def column(text: str, at: int) -> int:
    return at - line_start(text, at)
