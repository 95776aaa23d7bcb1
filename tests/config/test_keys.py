import pickle

import pytest

from pixelbridge.config.keys import Fault, KeysError
from pixelbridge.config.schema import Config, Output, Segment

STRIP = {"device": "virtual", "chip": "ws2812b"}


def test_every_fault_is_found_in_one_go_with_its_place():
    outputs = [STRIP | {"pixels": "0", "self": "1", "segments": [{}, "x"]}, {"chip": "ws2812b", "universes": {}}]
    with pytest.raises(KeysError) as refused:
        Config.read({"outputs": outputs, "mqtt": {"host": "broker", "password_file": "secret"}})
    assert [fault[:2] for fault in refused.value.faults] == [
        (("outputs", 0, "pixels"), "value"),
        (("outputs", 0, "segments", 1), "no-group"),
        (("outputs", 0, "self"), "unknown"),
        (("outputs", 1, "device"), "missing"),
        (("outputs", 1, "universes"), "no-list"),
        (("mqtt",), "value"),
    ]


def test_a_list_past_its_limit_is_refused_unread():
    with pytest.raises(KeysError) as refused:
        Config.read({"outputs": ["x"] * 17})
    assert refused.value.faults == (Fault(("outputs",), "too-long", 16),)


def test_what_was_written_is_known_through_a_change_and_a_copy():
    written = Output.read(STRIP | {"gamma": "1", "brightness": "", "segments": [{"pixels": "3"}]})
    changed = pickle.loads(pickle.dumps(written.changed(universe=4)))
    assert changed.plain(only_given=True) == STRIP | {"universe": 4, "gamma": 1, "segments": [{"pixels": 3}]}
    assert (written.universe, "universe" in written.given, changed.brightness) == (None, False, 100)


def test_groups_are_frozen_and_compared_by_value():
    one, same = Segment(pixels="3"), Segment(pixels=3, group=1)
    assert len({one, same, Segment(pixels=4)}) == 2
    with pytest.raises(AttributeError):
        one.pixels = 4
