"""What stands between the entries of a list or a group of keys: commas, blank lines and comments."""

import re

from pixelbridge.common.frozen import frozen
from pixelbridge.config.edit.syntax import Entry, Node, column, line_end, line_start

Written = list[tuple[int | None, str]]
"""Entries in their new order, each with its old position if it had one."""

_BLANK_LINES = re.compile(r"(?:[^\S\n]*\n)*")
_UP_TO_A_BLANK_LINE = re.compile(r"(?s).*\n[^\S\n]*\n")
_COMMENT_LINE = re.compile(r"(?:[^\S\n]*\n)*([^\S\n]*)#.*\n")
_GAP = re.compile(r"(?P<space>[^\S\n]*),?(?P<comment>[^\S\n]*#.*)?(?P<rest>(?s:.*))")


def stop_of(text: str, entry: Entry) -> int:
    """The end of an entry that has lines of its own, with the comments that are indented under it."""
    stop, indent = line_end(text, max(entry.node.end, entry.after)), column(text, entry.start)
    while (line := _COMMENT_LINE.match(text, stop)) and len(line[1]) > indent:
        stop = line.end()
    return stop


def join_lines(text: str, node: Node, start: int, written: Written) -> str:
    """The comments above a list's entry go where it goes. Those above a key may head a section, and always stay."""
    starts = [start, *(stop_of(text, entry) for entry in node.entries[:-1])]
    leads = [text[at : line_start(text, entry.start)] for at, entry in zip(starts, node.entries, strict=True)]
    blanks = [found[0] if (found := _BLANK_LINES.match(lead)) else "" for lead in leads]
    comments = [lead[len(blank) :] for lead, blank in zip(leads, blanks, strict=True)]
    staying, orphans = {origin for origin, _ in written}, ""
    for index, comment in enumerate(comments):
        if index in staying:
            if orphans:
                leads[index], comments[index] = orphans + leads[index], orphans.lstrip("\n") + leads[index]
            orphans = ""
        elif node.kind == "list":
            orphans += loose[0] if (loose := _UP_TO_A_BLANK_LINE.match(comment)) else ""
        elif comment:
            orphans += leads[index]
    usual = blanks[-1] if len(blanks) > 1 else ""
    lines = []
    for position, (origin, entry) in enumerate(written):
        if node.kind == "keys":
            lead = leads[origin] if origin is not None else usual if entry.count("\n") > 1 else ""
        else:
            lead = (blanks[0] if not position else blanks[origin] if origin else usual) + (
                "" if origin is None else comments[origin]
            )
        lines.append(lead + entry)
    return "".join(lines) + orphans


@frozen
class _Gap:
    comment: str
    """On the line of the entry before it."""
    rest: str
    has_comma: bool


def join_in_brackets(text: str, node: Node, written: Written) -> str:
    ends = [node.start + 1, *(max(entry.node.end, entry.after) for entry in node.entries)]
    starts = [*(entry.start for entry in node.entries), node.end - 1]
    between = [text[end:start] for end, start in zip(ends, starts, strict=True)]
    opening, closing = text[node.start], text[node.end - 1]
    if [origin for origin, _ in written] == list(range(len(node.entries))):
        pieces = (gap + entry for gap, (_, entry) in zip(between, written, strict=False))
        return opening + "".join(pieces) + between[-1] + closing
    gaps = [_gap(one) for one in between]
    first, last = _bare(gaps[0].rest), gaps[-1]
    usual = _bare(gaps[-2].rest) if len(gaps) > 2 else first if "\n" in first else " "
    new_line = "\n" + " " * column(text, starts[0])
    result, comment = opening + gaps[0].comment, gaps[0].comment
    for position, (origin, entry) in enumerate(written):
        lead = first if not position else gaps[origin].rest if origin else usual
        if origin is not None and "#" in gaps[origin].rest:
            lead = gaps[origin].rest
        result += (new_line if comment and "\n" not in lead else lead) + entry
        comment = "" if origin is None else gaps[origin + 1].comment
        result += "," * (position < len(written) - 1 or last.has_comma) + comment
    return result + (new_line if comment and "\n" not in last.rest else last.rest) + closing


def _gap(between: str) -> _Gap:
    found = _GAP.fullmatch(between)
    assert found
    has_comma = "," in re.sub("#.*", "", between)
    comment = found["comment"] or ""
    if "," not in between[: found.start("rest")].partition("#")[0]:
        comment, rest = (found["space"] + comment, found["rest"]) if comment else ("", between)
        return _Gap(comment, re.sub(r"(?m)^(\s*),", r"\1", rest), has_comma)
    return _Gap(comment and (comment if comment[0].isspace() else f" {comment}"), found["rest"], has_comma)


def _bare(gap: str) -> str:
    """Without its lines of comments."""
    return gap[gap.rfind("\n") :] if "\n" in gap else gap
