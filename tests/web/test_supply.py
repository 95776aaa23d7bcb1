import pytest

from pixelbridge.config.load import parse
from pixelbridge.web.supply import loosened_limits


def config(*outputs, top=""):
    listed = "".join(f"  - {{chip: ws2812b-v4, pixels: 100, {keys}}}\n" for keys in outputs)
    return parse(f"{top}\noutputs:\n{listed}".encode()).config


A, B, LIMIT = "device: /dev/spidev0.0", "device: /dev/spidev3.0", "max_current_ma: 2000"


@pytest.mark.parametrize(
    ("before", "after", "said"),
    [
        ([f"{A}, {LIMIT}"], [A], "max_current_ma was 2000"),
        ([f"{A}, {LIMIT}"], [f"{A}, max_current_ma: 2001"], "rises from 2000 to 2001"),
        ([f"{A}, {LIMIT}, name: old"], [f"{B}, name: new"], "new loses its current limit"),
        ([f"{A}, {LIMIT}, name: x", f"{B}, name: y"], [f"{B}, {LIMIT}, name: x", f"{A}, name: y"], "y loses"),
        ([f"{A}, {LIMIT}"], [f"{B}, name: added", f"{A}, {LIMIT}"], "added has no max_current_ma"),
        ([f"{A}, {LIMIT}, channel_ma: 60"], [f"{A}, {LIMIT}"], "channel_ma falls from 60"),
    ],
)
def test_each_way_to_more_current_is_named(before, after, said):
    [warning] = loosened_limits(config(*before), config(*after), b"")
    assert said in warning


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ([A], [A, B]),
        ([A], [f"{A}, {LIMIT}"]),
        ([f"{A}, {LIMIT}"], [f"{B}, max_current_ma: 1999, name: moved"]),
        ([f"{A}, {LIMIT}", B], [B, f"{A}, {LIMIT}"]),
        ([f"{A}, {LIMIT}", B], [B]),
    ],
)
def test_the_same_or_less_current_gets_no_word(before, after):
    assert list(loosened_limits(config(*before), config(*after), b"")) == []


def test_the_end_of_the_first_run_is_named_only_where_no_limit_follows():
    first = config(A, top="first_run: true")
    assert "first_run" in next(loosened_limits(first, config(A), b""))
    assert list(loosened_limits(first, config(f"{A}, {LIMIT}"), b"")) == []


def test_a_limit_in_a_file_too_broken_to_run_is_missed_too():
    nothing = config(A).changed(outputs=())
    assert "no max_current_ma" in next(loosened_limits(nothing, config(A), f"outputs: [{{{LIMIT}".encode()))
    assert list(loosened_limits(nothing, config(A), b"outputs: [")) == []
