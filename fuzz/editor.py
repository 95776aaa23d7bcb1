"""A list of changes, as the API takes it, made in a file. Only `ChangeError` and `ConfigError` may escape.

An input is the file, a separator, and the changes.
"""

import json
import random

from fuzz import SEPARATOR, Scramble
from fuzz.configuration import KEYS, change_yaml
from fuzz.words import JSON_VALUES, SCRAMBLED_SHARE, change_json, insert, quoted
from pixelbridge.config import document
from pixelbridge.config.edit import ChangeError, edit, file, read_changes, rewrite
from pixelbridge.config.edit.changes import changed
from pixelbridge.config.problems import ConfigError

REMEMBERED = ((rewrite, "locate"), (file, "read"))
NEW_FILE_SHARE = 0.4
"""Finding the places in a new text takes several times as long as making a change."""

_VALUES = (*quoted(*KEYS, "a: b", "# c", "~", "*a", "it's"), '[{"pixels": 1}]', '{"a": {"b": [1, 2]}}')
_MARKS = (" # note", "\n# note", "\n", " &b ", " !!str ", " |\n      x", " >-\n      x", "\n---", "'", "? ", ",", "\t")
_FILES = (
    b"# top\nname: 'a'   # why\noutputs:\n  - pixels: 3\n    # next\n    segments:\n    - {skip: 2}\n  - pixels: 4\n",
    b"outputs:\n- &a {pixels: &n 3, segments: [{skip: *n}]}\n- <<: *a\n  name: b\n- *a\n",
    b"{name: a, outputs: [{pixels: 3},  # one\n  {pixels: 4}]}",
    b"inputs.sacn.merge: ltp\r\ninputs:\r\n  ddp:\r\nname: |\r\n  a\r\noutputs: [{}, {}]\r\n",
    b"%YAML 1.1\n---\n? name\n: !!str a\noutputs: !!seq\n  - [pixels: 3]\n  - - 1\n...\n",
    "name: é\noutputs:\n  - pixels: 3\n  - {}\n".encode("utf-16"),
)
_PLACES = (
    *(["name"], ["inputs"], ["inputs", "sacn"], ["inputs", "ddp"], ["outputs"]),
    *(["outputs", index, *rest] for index in range(3) for rest in ([], ["pixels"], ["segments"], ["segments", 0])),
)
_CHANGES = (
    [{"path": ["outputs", 0, "pixels"], "value": 5}],
    [{"path": ["inputs", "sacn", "merge"], "value": "htp"}, {"path": ["name"], "remove": True}],
    [{"path": ["outputs", 1], "insert": {"segments": [{"pixels": 1}]}}],
    [{"path": ["outputs", 0], "move_to": 1}],
    [{"path": ["outputs", 0], "remove": True}],
)


def seeds() -> list[bytes]:
    return [text + SEPARATOR + json.dumps(changes).encode() for text in _FILES for changes in _CHANGES]


def mutate(data: bytes, chance: random.Random, scramble: Scramble) -> bytes:
    text, _, changes = data.rpartition(SEPARATOR)
    if chance.random() >= NEW_FILE_SHARE:
        changes = _change_changes(changes, chance)
    elif chance.random() < SCRAMBLED_SHARE:
        text = scramble(text)
    elif chance.random() < 0.5:
        text = insert(text, rb"(?m)[:,-](?=\s)|$", chance.choice(_MARKS), chance)
    else:
        text = change_yaml(text, chance)
    return text + SEPARATOR + changes


def _change_changes(changes: bytes, chance: random.Random) -> bytes:
    if chance.random() < 0.5:
        return change_json(changes, KEYS, _VALUES, chance)
    path = [*chance.choice(_PLACES), *chance.choice(([], [], [0], [chance.choice(KEYS)]))]
    value = chance.choice(chance.choice((_VALUES, JSON_VALUES)))
    action = chance.choice((f'"value": {value}', f'"insert": {value}', '"remove": true', '"move_to": 0'))
    change = f'{{"path": {json.dumps(path)}, {action}}}'.encode()
    return changes[:-1] + b", " + change + b"]" if chance.random() < 0.3 else b"[" + change + b"]"


def check(data: bytes) -> None:
    raw, _, body = data.rpartition(SEPARATOR)
    try:
        listed = json.loads(body)
    except (ValueError, RecursionError):
        return
    try:
        new = edit(raw, changes := read_changes(listed))
    except (ChangeError, ConfigError) as error:
        assert all(line.isprintable() for line in str(error).split("\n")), error
        return
    before, after = (file.read(one, "configuration").tree for one in (raw, new))
    assert (after or {}) == changed(before, changes), "the file does not say what was asked for"
    if (first := document.decode(raw).partition("\n")[0]) == "# top":
        assert first in document.decode(new), "the file's heading is lost"
