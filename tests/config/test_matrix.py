"""Matrices, against a model that walks the wire."""

import json
from itertools import product

import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st

from pixelbridge.cli.check import command as check
from pixelbridge.config.layout import lay_out
from pixelbridge.config.problems import ConfigError
from pixelbridge.config.schema import Config
from pixelbridge.pixels.patch import compile_patch
from tests.pixels.panels import CORNERS, wire_places
from tests.support import config_file, config_text, output, plan

WIRINGS = [
    {"start": start, "along": along, "snake": snake}
    for start, along, snake in product(CORNERS, ("rows", "columns"), (False, True))
]
SIDE = st.integers(1, 4)
MATRICES = st.builds(
    lambda size, wiring, count, chain: size | wiring | {"tiles": count | chain},
    st.fixed_dictionaries({"width": SIDE, "height": SIDE}),
    st.sampled_from(WIRINGS),
    st.fixed_dictionaries({"across": SIDE, "down": SIDE, "turn": st.booleans()}),
    st.sampled_from(WIRINGS),
)


def picture_pixels(matrix, group=1):
    """For each LED in wiring order, its pixel of the sender's picture, whose pixels are numbered like text."""
    squares = [(y // group, x // group) for x, y in wire_places(**matrix)]
    numbers = {square: number for number, square in enumerate(sorted(set(squares)))}
    return [numbers[square] for square in squares]


def shown(matrix, **keys):
    (layout,) = lay_out(Config.read({"outputs": [output(segments=[{"matrix": matrix, **keys}])]}))
    return (compile_patch(layout).ddp_index[::3] // 3).tolist()


@pytest.mark.parametrize(
    ("keys", "pixels"),
    [
        ({}, [0, 1, 2, 5, 4, 3]),
        ({"along": "columns"}, [0, 3, 4, 1, 2, 5]),
        ({"start": "bottom-right", "snake": False}, [5, 4, 3, 2, 1, 0]),
        ({"start": "bottom-left", "along": "columns", "snake": False}, [3, 0, 4, 1, 5, 2]),
        ({"tiles": {"across": 2}}, [0, 1, 2, 8, 7, 6, 3, 4, 5, 11, 10, 9]),
        ({"tiles": {"down": 2, "turn": True}}, [0, 1, 2, 5, 4, 3, 11, 10, 9, 6, 7, 8]),
    ],
)
def test_wirings_worked_out_on_paper(keys, pixels):
    matrix = {"width": 3, "height": 2, **keys}
    assert shown(matrix) == picture_pixels(matrix) == pixels


@pytest.mark.parametrize("wiring", WIRINGS)
def test_every_panel_in_every_chain(wiring):
    for chain, turn, (width, height, across, down) in product(WIRINGS, (False, True), [(3, 2, 2, 3), (2, 5, 3, 4)]):
        matrix = {"width": width, "height": height, **wiring}
        matrix["tiles"] = {"across": across, "down": down, "turn": turn, **chain}
        assert shown(matrix) == picture_pixels(matrix), matrix


@given(
    MATRICES,
    st.integers(1, 3),
    st.sampled_from([("GRB", "channel"), ("BRG", "channel"), ("WRGB", "channel"), ("GRBW", "extract")]),
    st.sampled_from([7, 30, 510, 512]),
)
def test_among_other_segments_every_address_runs_on_through_it(matrix, group, colors, universe_size):
    order, white = colors
    slots = 3 if white == "extract" else len(order)
    segments = [{"pixels": 2}, {"skip": 3}, {"matrix": matrix, "group": group}, {"pixels": 2, "reverse": True}]
    keys = {"color_order": order, "white": white, "channels_per_universe": universe_size}
    patch = plan(segments=segments, universe=5, ddp_channel=101, show_channel=11, **keys).patch
    inside = [2 + pixel for pixel in picture_pixels(matrix, group)]
    pixels = [0, 1, None, None, None, *inside, max(inside) + 2, max(inside) + 1]
    offsets = ["RGBW".index(letter) for letter in order]
    channels = np.array([-1 if n is None or at >= slots else n * slots + at for n in pixels for at in offsets])
    fed = channels >= 0
    assert patch.ddp_index.tolist() == channels.tolist()
    assert patch.ddp_range == range(100, 100 + channels.max() + 1)
    assert patch.show_index.tolist() == np.where(fed, channels + 10, -1).tolist()
    by_universe = channels // universe_size * 512 + channels % universe_size
    assert patch.dmx_index.tolist() == np.where(fed, by_universe, -1).tolist()
    assert patch.universes == tuple(range(5, 6 + channels.max() // universe_size))


def test_the_default_wiring_is_that_of_zigzag():
    zigzag, matrix = ({"pixels": 12, "zigzag": 4}, {"matrix": {"width": 4, "height": 3}, "pixels": 12})
    assert (plan(segments=[zigzag]).patch.dmx_index == plan(segments=[matrix]).patch.dmx_index).all()


@pytest.mark.parametrize("text", ["Bottom Left", "bottom_left", "BottomLeft", "lower-left", "left bottom"])
def test_a_corner_as_people_write_it(text):
    assert shown({"width": 2, "height": 2, "start": text}) == [2, 3, 1, 0]


def test_the_largest_matrix():
    pixels = shown({"width": 16, "height": 16, "tiles": {"across": 8, "down": 8}})
    assert sorted(pixels) == list(range(16_384))


PANEL = {"width": 4, "height": 4}


@pytest.mark.parametrize(
    ("segment", "path", "words"),
    [
        ({"matrix": PANEL, "pixels": 15}, ("pixels",), "the matrix has 16 LEDs"),
        ({"matrix": PANEL, "zigzag": 4}, ("zigzag",), "use snake"),
        ({"matrix": PANEL, "reverse": True}, ("reverse",), "set start"),
        ({"matrix": PANEL, "skip": 1}, ("matrix",), "skip takes no matrix"),
        ({"matrix": "16x16"}, ("matrix",), "such as width, height"),
        ({"matrix": None}, ("matrix",), "such as width, height"),
        ({"matrix": {"width": 4}}, ("matrix", "height"), "height is missing"),
        ({"matrix": PANEL | {"width": 0}}, ("matrix", "width"), "1 to 16384"),
        ({"matrix": PANEL | {"snake": None}}, ("matrix", "snake"), "true or false"),
        ({"matrix": PANEL | {"start": "botom-left"}}, ("matrix", "start"), "allowed. Use one of top-left"),
        ({"matrix": PANEL | {"along": "column"}}, ("matrix", "along"), "Did you mean columns?"),
        ({"matrix": PANEL | {"across": 2}}, ("matrix", "across"), "under outputs[].segments[].matrix.tiles"),
        ({"matrix": PANEL | {"tiles": 2}}, ("matrix", "tiles"), "such as across, down"),
        ({"matrix": {"width": 16_384, "height": 16_384}}, ("matrix",), "limit of 16384"),
        ({"matrix": PANEL | {"tiles": {"across": 16_384, "down": 16_384}}}, ("matrix",), "those of one panel"),
    ],
)
def test_a_mistake_names_its_key_and_its_fix(segment, path, words):
    with pytest.raises(ConfigError) as caught:
        config_file(output(segments=[segment]))
    (problem,) = caught.value.problems
    assert (problem.path, words in problem.message) == (("outputs", 0, "segments", 0, *path), True), problem.message


def test_matrices_count_towards_an_outputs_limit():
    with pytest.raises(ConfigError, match="16385 pixels, more than the limit of 16384"):
        config_file(output(segments=[{"matrix": {"width": 128, "height": 128}}, {"pixels": 1}]))


def test_check_shows_a_matrix_beside_other_segments(tmp_path):
    wall = {"name": "wall", "matrix": PANEL | {"along": "columns", "tiles": {"across": 2}}, "group": 2}
    path = tmp_path / "wall.yaml"
    path.write_text(config_text(output(segments=[wall, {"skip": 1}, {"pixels": 5, "reverse": True}])))
    words, facts = (CliRunner().invoke(check, ["-c", path, *more], catch_exceptions=False) for more in ([], ["--json"]))
    assert "8 x 4 matrix of 2 x 1 panels" in words.output
    segments = json.loads(facts.output)["outputs"][0]["segments"]
    assert [(one["pixels"], one["ddp_channel"], one["options"].get("reverse")) for one in segments] == [
        (32, 1, None),
        (5, 25, True),
    ]
