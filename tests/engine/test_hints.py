import pytest

from tests.engine.stage import SECOND, Stage
from tests.packets import PREVIEW, art_dmx, ddp, sacn, sacn_discovery
from tests.support import RED


def hints_after(stage, build, seconds=3):
    for n in range(1, 2 * seconds + 1):
        stage.send(*build(n))
        stage.wait(0.5)
    return stage.hints()


def test_a_good_show_raises_no_hint():
    stage = Stage(pixels=340)
    assert hints_after(stage, lambda n: [sacn(u, RED * 170 + b"\0\0", n) for u in range(1, 6)]) == {}


@pytest.mark.parametrize(("offset", "first", "advised"), [(0, 0, -1), (-1, 1, 0), (0, 2, 1)])
@pytest.mark.parametrize("count", [1, 7])
def test_off_by_one_names_the_offset_to_set(offset, first, advised, count):
    stage = Stage(pixels=170 * count, inputs={"artnet": {"universe_offset": offset}})
    hints = hints_after(stage, lambda n: [art_dmx(first + u, RED, n) for u in range(count)])
    assert f"universe_offset: {advised}," in hints["universe-offset"]


def test_a_broadcast_rig_with_one_universe_missing_is_not_off_by_one():
    stage = Stage(pixels=510, universe=4)
    hints = hints_after(stage, lambda n: [art_dmx(u, RED, n) for u in range(10) if u != 5])
    assert list(hints) == ["universe-silent"]
    assert "universe 5 " in hints["universe-silent"]


def test_data_in_the_last_two_slots():
    hints = hints_after(Stage(pixels=340), lambda n: [sacn(u, b"\7" * 512, n) for u in (1, 2)])
    assert "511-512" in hints["slots-512"]
    assert "channels_per_universe: 512" in hints["slots-512"]


def test_510_slots_where_the_patch_has_512():
    stage = Stage(pixels=340, channels_per_universe=512)
    hints = hints_after(stage, lambda n: [sacn(u, b"\7" * 510, n) for u in (1, 2)])
    assert "channels_per_universe: 510" in hints["slots-510"]


@pytest.mark.parametrize("offset", [3000, 30])
def test_ddp_beyond_the_patch(offset):
    hint = hints_after(Stage(pixels=100), lambda n: [ddp(offset, RED * 100)])["ddp-offset"]
    assert "Keep Channel Numbers" in hint
    assert f"start_channel: {offset + 1}" in hint


def test_universes_are_not_missed_on_an_output_that_ddp_feeds():
    assert hints_after(Stage(pixels=400), lambda n: [ddp(0, RED * 400)]) == {}


def test_nothing_arrives_then_something_else_does():
    stage = Stage(running_for=0)
    assert stage.hints() == {}
    stage.wait(3)
    assert "No data has arrived on universe 1" in stage.hints()["no-data"]
    assert "is on universes 20-21" in hints_after(stage, lambda n: [sacn(20, RED, n), sacn(21, RED, n)])["no-data"]


def test_an_announced_universe_that_does_not_arrive_points_at_multicast():
    stage = Stage()
    assert "multicast" in hints_after(stage, lambda n: [sacn_discovery([1, 9], name=b"Eos")])["no-data"]
    assert [(one.universe, one.announced_by) for one in stage.universes()] == [(1, ["Eos"]), (9, ["Eos"])]


def test_an_outranked_source_is_named_with_the_winner():
    stage = Stage()
    stage.send(sacn(1, RED, name=b"main", priority=120))
    stage.send(sacn(1, RED, name=b"backup"), ip=SECOND)
    assert stage.hints()["outranked"].startswith('"backup" (sACN from 10.0.0.2) at priority 100 is outranked')
    assert '"main"' in stage.hints()["outranked"]


def test_a_name_cannot_drive_the_terminal():
    stage = Stage()
    stage.send(sacn(1, RED, name=b"\x1b[2J\n\xff\xfe", options=PREVIEW))
    assert stage.hints()["preview"].isprintable()
    assert stage.universes()[0].sources[0].name.isprintable()


def test_all_zero_and_then_lost():
    stage = Stage()
    assert list(hints_after(stage, lambda n: [sacn(1, bytes(3), n)])) == ["all-zero"]
    stage.wait(3)
    assert list(stage.hints()) == ["signal-lost"]


def test_figures_cover_unpatched_universes():
    stage = Stage()
    for n in range(40):
        stage.send(sacn(1, RED, n), sacn(9, RED * 2, n, priority=7), gap=0.0125)
    patched, stray = stage.universes()
    assert (patched.patched, patched.outputs, patched.sources[0].rate) == (True, ["virtual"], pytest.approx(40, abs=1))
    source = stray.sources[0]
    assert (stray.universe, source.state, source.priority, source.slots, source.packets) == (9, "unpatched", 7, 6, 40)


def test_the_ddp_hint_goes_once_the_sender_is_corrected():
    stage = Stage(pixels=100)
    stage.send(ddp(3000, RED * 100))
    assert hints_after(stage, lambda n: [ddp(0, RED * 100)], seconds=8) == {}


def test_ddp_that_starts_inside_the_patch():
    assert "starts at channel 31" in hints_after(Stage(pixels=100), lambda n: [ddp(30, RED * 50)])["ddp-start"]


def test_the_configurations_own_part_in_a_silence_is_named():
    assert "has Art-Net turned off" in Stage(inputs={"artnet": False}, running_for=3).hints()["no-data"]
    stage = Stage(inputs={"artnet": {"universe_offset": 16}})
    assert "universe_offset makes us expect 17" in hints_after(stage, lambda n: [art_dmx(1, RED)])["no-data"]
