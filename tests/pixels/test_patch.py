import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pixelbridge.config.layout import lay_out
from tests.support import config_file, output, plan


def segments(colors):
    optional = {
        "universe": st.integers(0, 4),
        "channel": st.integers(1, 7),
        "ddp_channel": st.integers(1, 50),
        "reverse": st.booleans(),
        "zigzag": st.integers(1, 9),
        "group": st.integers(1, 4),
        "color_order": st.permutations(colors).map("".join),
    }
    lit = st.fixed_dictionaries({"pixels": st.integers(1, 200)}, optional=optional)
    skipped = st.fixed_dictionaries({"skip": st.integers(1, 3)})
    return st.lists(lit | skipped, min_size=1, max_size=6).filter(lambda found: any("pixels" in one for one in found))


def one_pixel_at_a_time(parts, size, default_order, slots):
    """For each byte on the wire: its (universe, slot) and its DDP offset, or None."""
    wire, universe, slot, offset = [], 1, 0, 0
    for part in parts:
        wire += [None] * len(default_order) * part.get("skip", 0)
        if "universe" in part:
            universe, slot = part["universe"], 0
        slot, offset = part.get("channel", slot + 1) - 1, part.get("ddp_channel", offset + 1) - 1
        leds = []
        while len(leds) < part.get("pixels", 0):
            pixel = {}
            for color in "RGBW"[:slots]:
                pixel[color] = ((universe, slot), offset)
                universe, slot, offset = universe + (slot + 1) // size, (slot + 1) % size, offset + 1
            leds += [pixel] * part.get("group", 1)
        leds = leds[: part.get("pixels")][:: -1 if part.get("reverse") else 1]
        width = part.get("zigzag", 10**6)
        for row, start in enumerate(range(0, len(leds), width)):
            for led in leds[start : start + width][:: -1 if row % 2 else 1]:
                wire += [led.get(color) for color in part.get("color_order", default_order)]
    return wire


@pytest.mark.parametrize(
    ("chip", "order", "white", "slots"),
    [("ws2812b-v4", "GRB", "channel", 3), ("ws2814", "WRGB", "channel", 4), ("sk6812-rgbw", "GRBW", "extract", 3)],
)
@given(data=st.data(), size=st.sampled_from([7, 510, 512]))
def test_the_compiled_patch_agrees_with_a_naive_one(chip, order, white, slots, data, size):
    parts = data.draw(segments(order))
    patch = plan(chip=chip, white=white, channels_per_universe=size, segments=parts).patch
    compiled = [
        None if dmx < 0 and ddp < 0 else ((patch.universes[dmx // 512], dmx % 512), patch.ddp_range[ddp])
        for dmx, ddp in zip(patch.dmx_index.tolist(), patch.ddp_index.tolist(), strict=True)
    ]
    assert compiled == one_pixel_at_a_time(parts, size, order, slots)


def starts(*outputs):
    layouts = lay_out(config_file(*(output(**keys) for keys in outputs)).config)
    return [(one.name, one.universes, one.segments[0].ddp_channel, one.segments[0].show_channel) for one in layouts]


def test_a_later_output_starts_on_the_next_whole_universe():
    assert starts({"pixels": 170}, {"pixels": 171, "show_channel": 1000}, {"pixels": 129, "chip": "ws2814"}) == [
        ("virtual", (1,), 1, 1),
        ("virtual-2", (2, 3), 511, 1000),
        ("virtual-3", (4, 5), 1024, 1513),
    ]


def test_channels_run_through_a_list_of_uneven_universes():
    patch = plan(
        pixels=2, color_order="RGB", universes=[{"universe": 9, "channels": 4}, {"universe": 2, "channels": 9}]
    ).patch
    assert (patch.universes, patch.dmx_index.tolist()) == ((2, 9), [512, 513, 514, 515, 0, 1])


def test_wire_order_and_colour_order_undo_each_other():
    patch = plan(chip="ws2814", segments=[{"pixels": 2}, {"pixels": 3, "color_order": "GBWR"}]).patch
    rows = np.frombuffer(random.Random(1).randbytes(20), np.uint8).reshape(5, 4)
    assert patch.in_color_order(patch.in_wire_order(rows)).tolist() == rows.tolist()
