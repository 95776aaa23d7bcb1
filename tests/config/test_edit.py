"""Changing keys in a file's text: the change is made, and everything else stays as its author wrote it."""

import copy
import random
import re
from pathlib import Path

import pytest
import yaml

from pixelbridge.config.edit import ChangeError, Insert, Move, Put, Remove, edit, read_changes
from pixelbridge.config.load import parse
from pixelbridge.config.problems import ConfigError

ROOT = Path(__file__).parents[2]
SAMPLES = sorted([*ROOT.glob("configs/*.yaml"), *ROOT.glob("tests/released/*/*.yaml")])
TEXT = """\
# The house
name: 'House'   # shown to consoles

outputs:
    # by the door
    - name: porch
      device: virtual
      chip: WS2812B        # I think
      max_current_ma: 4000 mA
      segments:
          - {name: rail, pixels: 30}   # loose
          # needs the ladder
          - {name: sign, pixels: 8}

    # round the back
    - {name: shed, device: virtual, chip: ws2811, pixels: 50}
inputs.artnet.universe_offset: -1  # for QLC+
"""
PORCH, SEGMENTS = ("outputs", 0), ("outputs", 0, "segments")


def edited(*changes, text=TEXT):
    return edit(text.encode(), changes).decode()


@pytest.mark.parametrize(
    ("change", "old", "new"),
    [
        (Put((*PORCH, "chip"), "ws2815b"), "WS2812B ", "ws2815b "),
        (Put((*SEGMENTS, 1, "pixels"), 9), "pixels: 8", "pixels: 9"),
        (Put(("outputs", 1, "gamma"), 2.2), "pixels: 50}", "pixels: 50, gamma: 2.2}"),
        (Put(("inputs", "artnet", "universe_offset"), -2), "offset: -1", "offset: -2"),
        (Remove((*PORCH, "max_current_ma")), "      max_current_ma: 4000 mA\n", ""),
        (Remove((*SEGMENTS, 1)), "          # needs the ladder\n          - {name: sign, pixels: 8}\n", ""),
        (Remove((*PORCH, "gamma")), "", ""),
    ],
)
def test_one_change_touches_one_place(change, old, new):
    assert edited(change) == TEXT.replace(old, new)


def test_comments_move_with_their_entries():
    text = edited(Move((*SEGMENTS, 1), 0), Insert((*SEGMENTS, 1), {"skip": 2}))
    assert re.search(
        r"# needs the ladder\n +- {name: sign.*\n +- {skip: 2}\n +- {name: rail, pixels: 30} +# loose", text
    )


@pytest.mark.parametrize("name", ["a: b", "# c", "no", "007", "*x", "'\"", "{", "- x", "Étoile ★", "a\\b", "~", "<<"])
def test_a_name_stays_text(name):
    for path in (PORCH, ("outputs", 1)):
        config = parse(edited(Put((*path, "name"), name)).encode()).config
        assert config.outputs[path[1]].name == name


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_the_encoding_and_the_line_ends_stay(encoding, end):
    text = f"# Café\n{TEXT}".replace("\n", end)
    after = edit(text.encode(encoding), [Put((*SEGMENTS, 1, "pixels"), 9)])
    assert after == text.replace("pixels: 8", "pixels: 9").encode(encoding)


def test_a_change_to_a_copy_does_not_reach_its_original():
    text = "outputs:\n  - &first {name: a, device: virtual, chip: ws2811, pixels: 5}\n  - {<<: *first, name: b}\n"
    for index in (0, 1):
        outputs = parse(edited(Put(("outputs", index, "pixels"), 9), text=text).encode()).config.outputs
        assert [one.pixels for one in outputs] == [9 if n == index else 5 for n in (0, 1)]


@pytest.mark.parametrize(
    "change",
    [
        {"path": ["outputs", 5, "pixels"], "value": 1},
        {"path": ["outputs", -1], "remove": True},
        {"path": ["outputs", 0], "move_to": 2},
        {"path": ["name"], "insert": 1},
        {"path": [], "value": 1},
        {"path": ["a: b"], "value": 1},
        {"path": ["name"]},
        {"path": ["name"], "value": "x" * 5000},
    ],
)
def test_a_senseless_change_is_refused(change):
    with pytest.raises(ChangeError):
        edited(*read_changes([change]))


def test_a_file_that_is_not_yaml_is_not_edited():
    with pytest.raises(ConfigError):
        edited(Put(("name",), "x"), text='name: "open\n')


def _as_texts(tree):
    if isinstance(tree, dict):
        return {key: _as_texts(value) for key, value in tree.items()}
    return list(map(_as_texts, tree)) if isinstance(tree, list) else str(tree)


def _places(tree, path=()):
    for key, value in enumerate(tree) if isinstance(tree, list) else tree.items():
        yield (*path, key), tree
        if isinstance(value, dict | list):
            yield from _places(value, (*path, key))


def _change_at_random(tree, chance):
    """Makes the change in `tree` too."""
    path, parent = chance.choice(list(_places(tree)))
    value = chance.choice(["7", "some words", {"pixels": "3"}, [{"skip": "1"}, {"name": "x"}], ["1", "2"]])
    match chance.choice(["put", "add", "remove", "move"]), parent:
        case "remove", _ if len(parent) > 1:
            del parent[path[-1]]
            return Remove(path)
        case "move", list():
            parent.insert(to := chance.randrange(len(parent)), parent.pop(path[-1]))
            return Move(path, to)
        case "add", list():
            parent.insert(path[-1], copy.deepcopy(value))
            return Insert(path, value)
        case "add", dict():
            path = (*path[:-1], "added")
    parent[path[-1]] = copy.deepcopy(value)
    return Put(path, value)


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_pyyaml_reads_random_changes_back(sample):
    chance, raw = random.Random(sample.name), sample.read_bytes()
    for _ in range(25):
        tree = _as_texts(yaml.safe_load(raw))
        changes = [_change_at_random(tree, chance) for _ in range(chance.randint(1, 4))]
        after = edit(raw, changes)
        assert _as_texts(yaml.safe_load(after)) == tree, changes
        assert after.splitlines()[0] == raw.splitlines()[0] or not raw.startswith(b"#")


@pytest.mark.parametrize("key", ["? |\n  x\n", "? >-\n  x\n\n", "? |+\n  x\n\n"])
def test_a_last_key_of_several_lines_with_no_value_is_refused_in_words(key):
    with pytest.raises(ChangeError, match="Make it in the YAML editor"):
        edit(f"pixels: 1\n{key}".encode(), [Put(("pixels",), 2)])


@pytest.mark.parametrize("value", ["[1]", "{c: 1}"])
def test_an_anchor_that_the_two_yaml_versions_read_differently_is_refused_in_words(value):
    with pytest.raises(ChangeError, match="Make it in the YAML editor"):
        edit(f"pixels: &p 1\na: {{&b: {value}}}\n".encode(), [Put(("pixels",), 2)])
