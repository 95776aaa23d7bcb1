"""Reads a YAML file as people really save it, into text values with line numbers.

No value is typed here: YAML would make `010` eight and `no` false. The schema reads each from its text.
"""

import codecs
import re
import sys
from dataclasses import dataclass, field
from functools import partial
from typing import cast

import yaml

from pixelbridge.config.dotted import Group, Names, explain_clash, key_parts
from pixelbridge.config.problems import ConfigError, KeyPath, Problem

MAX_FILE_BYTES = 512 * 1024
MAX_DEPTH = 12
MAX_ALIASES = 1000
MAX_VALUES = 100_000
"""Counted with every alias expanded."""

Tree = str | list["Tree"] | dict[str, "Tree"]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What web pages and word processors put in place of spaces, or leave unseen.
_LOOKALIKES = {
    0xA0: " ",
    0x202F: " ",
    0x3000: " ",
    0x200B: None,
    0x200D: None,
    0xFEFF: None,
    0x85: " ",
    0x2028: " ",
    0x2029: " ",
}
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_LEAD = re.compile(r"[ \t]*(?:-[ \t]+)*")
_TOO_DEEP = f"values are nested deeper than the limit of {MAX_DEPTH}"
_SLIPS = (
    (r" *```", "Remove the ``` lines that came with the example"),
    (r" *(-[a-z]|[\u2010-\u2015\u2022])", "Start a list entry with a plain dash and a space"),
    (r'[^#]*"[^"]*\\', "A backslash is special inside double quotes: use single quotes, or /"),
    (r"[ -]*\w+: [^#{\[\"']*: ", "Quote a value that has a colon in it, or put braces round it: {play: FILE.fseq}"),
)
_PARSER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


@dataclass
class Document:
    file: str
    tree: Tree = ""
    lines: dict[KeyPath, int] = field(default_factory=dict)
    """Where each key is first named, whether nested or as a part of a dotted key."""
    problems: list[Problem] = field(default_factory=list)

    def problem(self, path: KeyPath, message: str) -> Problem:
        """Placed at `path`, or at the nearest enclosing key that the file has."""
        placed = path
        while placed and placed not in self.lines:
            placed = placed[:-1]
        return Problem(self.lines.get(placed), message, path)

    def refusal(self, line: int | None, message: str) -> ConfigError:
        return ConfigError(self.file, [*self.problems, Problem(line, message)])


def decode(raw: bytes) -> str:
    """The text of a file in UTF-8, UTF-16, UTF-32 or a Windows code page, with plain line ends."""
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), None)
    if encoding is None and 0 in raw[:2]:
        encoding = "utf-16-be" if raw[0] == 0 else "utf-16-le"
    if encoding:
        text = raw.decode(encoding, "replace")
    else:
        raw = raw.removeprefix(codecs.BOM_UTF8)
        try:
            text = raw.decode()
        except UnicodeDecodeError:
            if re.search(r"[^\x00-\x7f\ufffd]", mostly := raw.decode(errors="replace")) and mostly.count("\ufffd") == 1:
                return _plain_line_ends(mostly)  # UTF-8 with one stray byte.
            # Keys and values are ASCII, so another code page can only alter the look of names and comments.
            text = raw.decode("cp1252", "replace")
    return _plain_line_ends(text)


def _plain_line_ends(text: str) -> str:
    return re.sub(r"\r{1,2}\n|\r", "\n", text)


def read(raw: bytes, file: str) -> Document:
    """Mistakes that leave the rest readable are kept in `problems`; others raise `ConfigError`."""
    document = Document(file)
    if len(raw) > MAX_FILE_BYTES:
        raise document.refusal(None, f"the file is larger than the limit of {MAX_FILE_BYTES // 1024} KiB")
    text = decode(raw).rstrip("\x1a\0").translate(_LOOKALIKES)
    if control := _CONTROL.search(text):
        message = f"control character U+{ord(control[0]):04X} is not allowed: delete it, or save the file as plain text"
        raise document.refusal(text.count("\n", 0, control.start()) + 1, message)
    try:
        _Builder(document, _without_tabs(text, document)).build()
    except yaml.MarkedYAMLError as error:
        raise document.refusal(*_explain_syntax(error, text)) from None
    except (yaml.YAMLError, ValueError) as error:
        raise document.refusal(None, f"this is not valid YAML: {error}") from None
    return document


def _without_tabs(text: str, document: Document) -> str:
    """Reports each tab in an indent, and guesses what was meant so that the other mistakes are found too."""
    if "\t" not in text:
        return text
    lines, expected = [], 0
    for number, line in enumerate(text.split("\n"), 1):
        body = line.lstrip(" \t")
        if body and not body.startswith("#"):
            if "\t" in line[: len(line) - len(body)]:
                document.problems.append(Problem(number, "this line is indented with a tab: use spaces"))
                line = " " * min(expected, 4 * MAX_DEPTH) + body
            lead = _LEAD.match(line)
            expected = (lead.end() if lead else 0) + 2 * body.rstrip().endswith(":")
        lines.append(line.replace("\t", " "))
    return "\n".join(lines)


def _explain_syntax(error: yaml.MarkedYAMLError, text: str) -> tuple[int | None, str]:
    unfinished = any(word in (error.context or "") for word in ("quoted", "flow", "simple key"))
    mark = error.context_mark if unfinished else error.problem_mark
    line = mark.line + 1 if mark else 1
    if "nesting depth" in (error.problem or ""):  # The parser looks ahead, and may meet its own limit before ours.
        return line, _TOO_DEEP
    # The parser often notices a slip only on the line after it.
    for number, suspect in list(enumerate(text.split("\n"), 1))[max(line - 2, 0) : line]:
        for pattern, advice in _SLIPS:
            if re.match(pattern, suspect[:200]):
                return number, f"this is not valid YAML. {advice}"
    advice = "Line up keys of one level, put a space after each colon, and close every bracket and quote"
    return line, f"this is not valid YAML ({error.problem}). {advice}"


class _Builder:
    """Builds the tree from the parser's events, so that every limit applies before the work is done."""

    def __init__(self, document: Document, text: str) -> None:
        self._document = document
        self._events = yaml.parse(text, _PARSER)
        self._anchors: dict[str, tuple[Tree, int]] = {}
        self._later_lines: dict[KeyPath, int] = {}
        """Where a key was last named, if that is not where it was first."""
        self._values = self._aliases = 0

    def build(self) -> None:
        for event in self._events:
            if isinstance(event, yaml.NodeEvent) and (tree := self._node(event, ())):
                if self._document.tree:
                    raise self._document.refusal(_line(event), "a second document starts here: remove the --- line")
                self._document.tree = tree

    def _node(self, event: yaml.NodeEvent, path: KeyPath) -> Tree:
        if len(path) > MAX_DEPTH:
            raise self._document.refusal(_line(event), _TOO_DEEP)
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event)
        self._document.lines.setdefault(path, _line(event))
        before = self._values
        self._count(1, event)
        tree: Tree
        if isinstance(event, yaml.ScalarEvent):
            is_null = not event.style and event.value.lower() in ("~", "null") and path[-1:] != ("name",)
            tree = "" if is_null else event.value
        elif isinstance(event, yaml.SequenceStartEvent):
            tree = []
            while isinstance(item := next(self._events), yaml.NodeEvent):
                tree.append(self._node(item, (*path, len(tree))))
        else:
            tree = self._mapping(path)
        if event.anchor:
            self._anchors[event.anchor] = (tree, self._values - before)
        return tree

    def _mapping(self, path: KeyPath) -> dict[str, Tree]:
        own = Group(partial(self._clash, path))
        written: dict[Names, int] = {}
        merged: dict[str, Tree] = {}
        while isinstance(event := next(self._events), yaml.NodeEvent):
            names = self._key(event, path)
            value = self._node(cast(yaml.NodeEvent, next(self._events)), (*path, *names))
            if names in written:
                message = f"{'.'.join(names)[:40]} is given twice (first on line {written[names]}): keep one"
                if names == ("device",):
                    message += ", or start the next output with a dash"
                self._document.problems.append(Problem(_line(event), message, (*path, *names)))
            elif names != ("<<",):
                own.add(names, value)
            written.setdefault(names, _line(event))
            if names == ("<<",):
                merged = self._inherited(value, event) | merged
        return own.over(merged)

    def _key(self, event: yaml.NodeEvent, path: KeyPath) -> Names:
        if not isinstance(event, yaml.ScalarEvent):
            raise self._document.refusal(_line(event), "a key must be a plain word, as in pixels: 100")
        # A long file names the same few keys again and again.
        names, line = tuple(map(sys.intern, key_parts(event.value))), _line(event)
        if len(path) + len(names) > MAX_DEPTH:
            raise self._document.refusal(_line(event), _TOO_DEEP)
        self._count(len(names) - 1, event)
        for name in names:
            path = (*path, name)
            if self._document.lines.setdefault(path, line) != line:
                self._later_lines[path] = line
        return names

    def _clash(self, path: KeyPath, names: Names, first: Tree, second: Tree) -> None:
        whole = (*path, *names)
        # The keys inside an alias have no lines here, so the nearest that has stands in.
        lines = self._document.lines
        known = [whole[:end] for end in range(len(path) + 1, len(whole) + 1) if whole[:end] in lines]
        near = next(one for one in reversed(known) if one == known[0] or one in self._later_lines)
        message = explain_clash(names, first, second, lines[near])
        self._document.problems.append(Problem(self._later_lines.get(near, lines[near]), message, whole))

    def _inherited(self, value: Tree, event: yaml.Event) -> dict[str, Tree]:
        merged: dict[str, Tree] = {}
        for part in value if isinstance(value, list) else [value]:
            if not isinstance(part, dict):
                raise self._document.refusal(_line(event), "<< takes an alias of a group of keys, as in <<: *strip")
            merged = part | merged
        return merged

    def _alias(self, event: yaml.AliasEvent) -> Tree:
        self._aliases += 1
        if self._aliases > MAX_ALIASES:
            raise self._document.refusal(_line(event), f"the file has more aliases than the limit of {MAX_ALIASES}")
        if event.anchor not in self._anchors:
            message = f"the alias *{event.anchor} has no &{event.anchor} that ends above it. To write a *, quote it"
            raise self._document.refusal(_line(event), message)
        tree, size = self._anchors[event.anchor]
        self._count(size, event)
        return tree

    def _count(self, values: int, event: yaml.Event) -> None:
        self._values += values
        if self._values > MAX_VALUES:
            message = f"the file, with its aliases expanded, has more values than the limit of {MAX_VALUES}"
            raise self._document.refusal(_line(event), message)


def _line(event: yaml.Event) -> int:
    return event.start_mark.line + 1 if event.start_mark else 1
