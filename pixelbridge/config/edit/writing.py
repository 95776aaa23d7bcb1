"""Writes values that the file does not have yet, in the manner of those that it has."""

import io
import re
from collections.abc import Iterator

from ruamel.yaml import YAML
from ruamel.yaml.scalarstring import DoubleQuotedScalarString, SingleQuotedScalarString

from pixelbridge.common.frozen import frozen
from pixelbridge.config.document import Tree
from pixelbridge.config.edit.syntax import Entry, Node, column

_PLAIN = re.compile(r"(?:[\w/]|-(?=\d))[\w./%@+-]*(?:(?: |:(?=\d))[\w./%@+-]+)*")
_NOT_A_WORD = re.compile(r"(?i)y|n|yes|no|on|off|true|false|[\d.+-]\S*")
"""Other programs would read these as numbers or switches."""
_FREE_TEXT = ("name", "play", "token_file")
_LONGEST_LINE = 120


def scalar(value: str, key: str = "", quote: str = "") -> str:
    """On one line, and fit to stand inside brackets too. `quote` is that of the value which it replaces."""
    is_plain = _PLAIN.fullmatch(value) and value.lower() != "null"
    if is_plain and not quote and not (key in _FREE_TEXT and _NOT_A_WORD.fullmatch(value)):
        return value
    yaml, written = YAML(pure=True), io.StringIO()
    yaml.width = 1 << 20
    # The reader takes unseen characters for slips of a word processor, unless they are escaped.
    yaml.allow_unicode = value.isprintable()
    kind = SingleQuotedScalarString if quote == "'" and value.isprintable() else DoubleQuotedScalarString
    yaml.dump(kind(value), written)
    return written.getvalue().partition("\n")[0]


def flow(value: Tree, key: str = "") -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(flow_pair(name, one) for name, one in value.items()) + "}"
    return "[" + ", ".join(map(flow, value)) + "]" if isinstance(value, list) else scalar(value, key)


def flow_pair(key: str, value: Tree) -> str:
    return f"{scalar(key)}: {flow(value, key)}"


def needs_lines(value: Tree) -> bool:
    """Keys and lists of keys get lines of their own; a list of numbers does not."""
    return bool(value) and (isinstance(value, dict) or any(not isinstance(one, str) for one in value))


@frozen
class Manner:
    step: int = 2
    """From a key to the keys under it."""
    dash_step: int = 2
    """From a key to the dashes under it."""

    def pair(self, key: str, value: Tree, indent: int) -> str:
        if needs_lines(value):
            return f"{' ' * indent}{scalar(key)}:\n{self.under_key(value, indent)}"
        return f"{' ' * indent}{flow_pair(key, value)}\n"

    def under_key(self, value: Tree, indent: int) -> str:
        if isinstance(value, dict):
            return "".join(self.pair(key, one, indent + self.step) for key, one in value.items())
        # Segments and universes read best as a table, and outputs as paragraphs.
        return "".join(self.item(one, indent + self.dash_step, in_brackets=indent > 0) for one in value)

    def item(self, value: Tree, indent: int, in_brackets: bool, dash: str = "- ") -> str:
        lead = " " * indent + dash
        if isinstance(value, dict) and value and not (in_brackets and _fits_a_line(value, len(lead))):
            return lead + "".join(self.pair(key, one, len(lead)) for key, one in value.items()).lstrip(" ")
        return f"{lead}{flow(value)}\n"


def _fits_a_line(keys: dict[str, Tree], used: int) -> bool:
    has_table = any(isinstance(one, list) and needs_lines(one) for one in keys.values())
    return not has_table and used + len(flow(keys)) <= _LONGEST_LINE


def manner_of(text: str, root: Node) -> Manner:
    steps: dict[str, int] = {}
    for entry in _block_pairs(root):
        step = column(text, entry.node.entries[0].start) - column(text, entry.start)
        steps.setdefault(entry.node.kind, step)
    step = steps.get("keys") or steps.get("list") or 2
    return Manner(step, steps.get("list", step))


def _block_pairs(node: Node) -> Iterator[Entry]:
    for entry in node.entries:
        if entry.node.is_block:
            if node.kind == "keys":
                yield entry
            yield from _block_pairs(entry.node)
