"""The kinds of change, and what each does to a tree of text values."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence

from pixelbridge.common.errors import InputError
from pixelbridge.common.frozen import frozen
from pixelbridge.common.text import printable
from pixelbridge.config.document import MAX_DEPTH, MAX_VALUES, Tree
from pixelbridge.config.problems import KeyPath

MAX_CHANGES = 4096
MAX_TEXT = 4096

_KEY = re.compile(r"[a-z_][a-z0-9_-]{0,63}")
_FORM = 'Each change has a "path", and one of "value", "insert", "remove": true or "move_to"'


class ChangeError(InputError):
    """A change that makes no sense, or none in this file."""


@frozen
class Put:
    """Afterwards `path` holds exactly `value`, in which None leaves a key out. An index one past the end appends."""

    path: KeyPath
    value: object


@frozen
class Insert:
    path: KeyPath
    value: object


@frozen
class Remove:
    """A key that is not there stays so."""

    path: KeyPath


@frozen
class Move:
    path: KeyPath
    to: int


Change = Put | Insert | Remove | Move


class Items(list[Tree]):
    """A list that knows where in the file's list each entry stood, so that comments can follow their entries."""

    def __init__(self, values: Iterable[Tree], origins: Iterable[int | None]) -> None:
        super().__init__(values)
        self.origins = list(origins)


def read_changes(listed: object) -> list[Change]:
    """From the JSON form that the API takes."""
    if not isinstance(listed, list):
        raise ChangeError(f'"changes" must be a list. {_FORM}.')
    return [_read_change(one, number) for number, one in enumerate(listed, 1)]


def _read_change(one: object, number: int) -> Change:
    if isinstance(one, dict) and isinstance(one.get("path"), list):
        path, rest = tuple(one["path"]), one.keys() - {"path"}
        if rest == {"value"}:
            return Put(path, one["value"])
        if rest == {"insert"}:
            return Insert(path, one["insert"])
        if rest == {"remove"} and one["remove"] is True:
            return Remove(path)
        if rest == {"move_to"} and type(one["move_to"]) is int:
            return Move(path, one["move_to"])
    raise ChangeError(f"Change {number} is not understood. {_FORM}.")


def changed(tree: Tree, changes: Sequence[Change]) -> dict[str, Tree]:
    """What the file must mean afterwards. `tree` is not touched."""
    if len(changes) > MAX_CHANGES:
        raise ChangeError(f"There are more changes than the limit of {MAX_CHANGES}. Send a whole list as one value.")
    root = _tracked(tree) if isinstance(tree, dict) else {}
    assert isinstance(root, dict)
    values = _Values()
    for change in changes:
        if not 0 < len(change.path) <= MAX_DEPTH:
            raise ChangeError(f"A path has 1 to {MAX_DEPTH} parts, as in outputs, 0, pixels.")
        path = tuple(part if type(part) is int else _key(part) for part in change.path)
        if isinstance(change, Remove) or (isinstance(change, Put) and change.value is None):
            _remove(root, path)
        elif isinstance(change, Move):
            _move(root, path, change.to)
        else:
            _put(root, path, values.read(change.value, len(path)), isinstance(change, Insert))
    return root


def _tracked(tree: Tree) -> Tree:
    """A copy in which no two places share a value, as those with an alias do."""
    if isinstance(tree, dict):
        return {key: _tracked(value) for key, value in tree.items()}
    return Items(map(_tracked, tree), range(len(tree))) if isinstance(tree, list) else tree


def _key(key: object) -> str:
    if isinstance(key, str) and _KEY.fullmatch(word := key.lower()):
        return word
    raise ChangeError(f"{printable(repr(key), 40)} is not a key. A key is one word, such as max_current_ma.")


class _Values:
    """Turns values into text, as the reader gives them, and counts them over all the changes."""

    def __init__(self) -> None:
        self._left = MAX_VALUES

    def read(self, value: object, depth: int) -> Tree:
        self._left -= 1
        if self._left < 0:
            raise ChangeError(f"The changes have more values than the limit of {MAX_VALUES}.")
        if depth > MAX_DEPTH:
            raise ChangeError(f"A value is nested deeper than the limit of {MAX_DEPTH}.")
        if isinstance(value, Mapping):
            return {_key(key): self.read(one, depth + 1) for key, one in value.items() if one is not None}
        if isinstance(value, list | tuple):
            return Items((self.read(one, depth + 1) for one in value), [None] * len(value))
        return _text(value)


def _text(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float) and abs(value) < 1e15 and math.isfinite(value):
        return str(int(value)) if value == int(value) else repr(value)
    if not isinstance(value, str):
        raise ChangeError("A value is text, a number of up to 15 digits, true, false, a list or a group of keys.")
    if len(value) > MAX_TEXT:
        raise ChangeError(f"A value is longer than the limit of {MAX_TEXT} characters.")
    if re.search("[\0\ud800-\udfff]", value):
        raise ChangeError("A value has a character that a file cannot hold. Type it again.")
    return value


def _name(path: KeyPath) -> str:
    return printable("".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in path).lstrip("."), 200)


def _no_entry(path: KeyPath) -> ChangeError:
    return ChangeError(f"The file has no {_name(path)}. Load the settings again.")


def _find(tree: Tree | None, path: KeyPath) -> Tree | None:
    for part in path:
        if isinstance(tree, dict) and isinstance(part, str):
            tree = tree.get(part)
        elif isinstance(tree, list) and isinstance(part, int) and 0 <= part < len(tree):
            tree = tree[part]
        else:
            return None
    return tree


def _remove(root: Tree, path: KeyPath) -> None:
    parent, last = _find(root, path[:-1]), path[-1]
    if isinstance(last, str):
        if isinstance(parent, dict):
            parent.pop(last, None)
    elif isinstance(parent, Items) and 0 <= last < len(parent):
        del parent[last], parent.origins[last]
    else:
        raise _no_entry(path)


def _move(root: Tree, path: KeyPath, to: int) -> None:
    parent, last = _find(root, path[:-1]), path[-1]
    if not isinstance(parent, Items) or not isinstance(last, int):
        raise ChangeError(f"{_name(path)} is not an entry of a list, so it cannot move.")
    for index in (last, to):
        if not 0 <= index < len(parent):
            raise _no_entry((*path[:-1], index))
    parent.insert(to, parent.pop(last))
    parent.origins.insert(to, parent.origins.pop(last))


def _put(root: Tree, path: KeyPath, value: Tree, inserts: bool) -> None:
    """A single value on the way, such as `sacn: false`, gives way to the keys that are put under it."""
    if inserts and not isinstance(path[-1], int):
        raise ChangeError(f"{_name(path)} is not a place in a list, so nothing can be inserted there.")
    parent = root
    for depth, part in enumerate(path, 1):
        is_last, old = depth == len(path), _find(parent, (part,))
        if is_last:
            new = value if inserts else _in_place_of(old, value)
        elif old is None or isinstance(old, str):
            new = Items((), ()) if isinstance(path[depth], int) else {}
        else:
            new = old
        if isinstance(parent, dict) and isinstance(part, str):
            parent[part] = new
        elif not (isinstance(parent, Items) and isinstance(part, int) and 0 <= part <= len(parent)):
            raise _no_entry(path[:depth])
        elif old is None or (is_last and inserts):
            parent.insert(part, new)
            parent.origins.insert(part, None)
        else:
            parent[part] = new
        parent = new


def _in_place_of(old: Tree | None, new: Tree) -> Tree:
    """`new`, with each entry of its lists traced to the old entry that it most likely is."""
    if isinstance(old, dict) and isinstance(new, dict):
        return {key: _in_place_of(old.get(key), value) for key, value in new.items()}
    if not (isinstance(old, Items) and isinstance(new, list)):
        return new
    pairs = _pair(old, new)
    values = (_in_place_of(old[pairs[index]], one) if index in pairs else one for index, one in enumerate(new))
    return Items(values, (old.origins[pairs[index]] if index in pairs else None for index in range(len(new))))


def _pair(old: Sequence[Tree], new: Sequence[Tree]) -> dict[int, int]:
    """By name, else by being equal, else by device, else in order."""

    def held(key: str) -> Callable[[Tree], object]:
        return lambda entry: _frozen(entry[key]) if isinstance(entry, dict) and key in entry else None

    pairs: dict[int, int] = {}
    for mark in (held("name"), _frozen, held("device"), lambda _: True):
        taken, free = set(pairs.values()), dict[object, list[int]]()
        for index in reversed(range(len(old))):
            if index not in taken and (found := mark(old[index])) is not None:
                free.setdefault(found, []).append(index)
        for index, entry in enumerate(new):
            if index not in pairs and (alike := free.get(mark(entry))):
                pairs[index] = alike.pop()
    return pairs


def _frozen(tree: Tree) -> object:
    if isinstance(tree, dict):
        return frozenset((key, _frozen(value)) for key, value in tree.items())
    return tuple(map(_frozen, tree)) if isinstance(tree, list) else tree
