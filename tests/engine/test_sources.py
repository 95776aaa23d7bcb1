"""Sequence numbers, priority, merging, termination and timeouts."""

import pytest

from pixelbridge.engine.identity.survey import MAX_ANNOUNCERS, MAX_STREAMS
from tests.engine.stage import DESK, LOST, SECOND, THIRD, Stage
from tests.packets import PREVIEW, TERMINATED, art_dmx, ddp, sacn, sacn_discovery, sacn_draft
from tests.support import BLACK, BLUE, GREEN, RED


@pytest.mark.parametrize(
    ("first", "second", "shown"),
    [
        *((10, second, shown) for second, shown in ((11, True), (10, False), (9, False), (247, False), (246, True))),
        *((255, 0, True), (0, 255, False), (255, 1, True), (0, 0, True), (10, 100, True)),
    ],
)
def test_sacn_drops_late_and_repeated_packets(first, second, shown):
    stage = Stage()
    stage.send(sacn(1, RED, first), sacn(1, BLUE, second))
    assert stage.lit() == (BLUE if shown else RED)
    assert stage.dropped["sequence"] == (not shown)


def test_sequence_is_kept_for_each_source_and_universe():
    stage = Stage(pixels=2, channels_per_universe=3)
    stage.send(sacn(1, RED, 50), sacn(2, RED, 40), sacn(1, BLUE, 45, cid=2), sacn(2, BLUE, 35, cid=2))
    assert (stage.lit(), stage.dropped) == (b"\xff\0\xff" * 2, {})


def test_sequence_errors_count_gaps_and_late_packets():
    stage = Stage()
    stage.send(*(sacn(1, RED, sequence) for sequence in (254, 255, 1, 2, 4, 3, 5)))
    assert stage.universes()[0].sources[0].sequence_errors == 2


def test_artnet_takes_sequence_zero_and_a_restart_after_silence():
    stage = Stage()
    stage.send(art_dmx(1, RED, 9), art_dmx(1, GREEN, 8), art_dmx(1, BLUE, 0), art_dmx(1, RED, 9))
    stage.wait(1.5)
    stage.send(art_dmx(1, GREEN, 1))
    assert stage.frames() == [RED, BLUE, RED, GREEN]


@pytest.mark.parametrize(
    "keys", [{"options": PREVIEW}, {"options": TERMINATED}, {"start_code": 0x17}, {"start_code": 0xDD}]
)
def test_only_live_levels_are_shown(keys):
    stage = Stage()
    stage.send(sacn(1, RED), sacn(1, BLUE, cid=2, priority=200, **keys))
    stage.wait(1)
    assert stage.frames() == [RED]


def test_a_short_packet_leaves_the_rest_of_its_universe_dark():
    stage = Stage(pixels=2)
    stage.send(sacn(1, RED * 2, 1), sacn(1, b"\1\2\3\4", 2))
    assert stage.lit() == b"\1\2\3\4\0\0"


def test_draft_packets_are_shown():
    stage = Stage()
    stage.send(sacn_draft(1, GREEN))
    assert stage.lit() == GREEN


def test_two_xlights_machines_with_one_cid_are_two_sources():
    stage = Stage()
    stage.send(sacn(1, RED, 10), ip=DESK)
    stage.send(sacn(1, BLUE, 5), ip=SECOND)
    assert stage.lit() == b"\xff\0\xff"


def test_an_outranked_source_causes_no_frames():
    stage = Stage()
    stage.send(sacn(1, RED, priority=101), *(sacn(1, BLUE, n, cid=2) for n in range(1, 5)))
    assert stage.frames() == [RED]
    assert [source.state for source in stage.universes()[0].sources] == ["winning", "outranked"]


def test_priority_zero_is_still_a_source():
    stage = Stage()
    stage.send(sacn(1, RED, priority=0))
    assert stage.lit() == RED


@pytest.mark.parametrize(("merge", "expected"), [("htp", b"\x20\x80\x05"), ("ltp", b"\x20\x40\x05")])
@pytest.mark.parametrize(
    ("protocol", "build"),
    [
        ("sacn", lambda data: sacn(1, data)),
        ("artnet", lambda data: art_dmx(1, data)),
        ("ddp", lambda data: ddp(0, data)),
    ],
)
def test_equal_priorities_merge(protocol, build, merge, expected):
    stage = Stage(inputs={protocol: {"merge": merge}})
    stage.send(build(b"\x10\x80\0"), ip=DESK)
    stage.send(build(b"\x20\x40\x05"), ip=SECOND)
    assert stage.lit() == expected


def test_a_source_that_lowers_its_priority_gives_way():
    stage = Stage()
    stage.send(sacn(1, RED, 1, priority=150), sacn(1, BLUE, 1, cid=2), sacn(1, RED, 2, priority=50))
    stage.wait(0.01)
    assert stage.frames() == [RED, BLUE]


def test_termination_hands_every_universe_to_the_backup_in_one_frame():
    stage = Stage(pixels=3, channels_per_universe=3)
    stage.send(*(sacn(u, RED, priority=150) for u in (1, 2, 3)), *(sacn(u, BLUE, cid=2) for u in (1, 2, 3)))
    stage.send(*(sacn(u, b"", 2, options=TERMINATED) for u in (1, 2, 3) for _ in range(3)))
    stage.wait(0.01)
    assert stage.frames() == [RED * 3, BLUE * 3]


def test_termination_of_the_last_source_is_a_loss_at_once():
    stage = Stage()
    stage.send(sacn(1, RED), sacn(1, GREEN, 2, options=TERMINATED))
    stage.wait(0.01)
    assert stage.frames() == [RED, LOST]


@pytest.mark.parametrize(("packet", "timeout"), [(sacn(1, RED), 2.5), (art_dmx(1, RED), 10), (ddp(0, RED), 2.5)])
def test_a_silent_source_times_out(packet, timeout):
    stage = Stage()
    stage.send(packet)
    stage.wait(timeout - 0.01)
    assert stage.lit() == RED
    stage.wait(0.1)
    assert stage.frames() == [RED, LOST]


def test_a_live_backup_takes_over_at_the_timeout():
    stage = Stage()
    stage.send(sacn(1, RED, priority=150))
    for n in range(1, 4):
        stage.send(sacn(1, BLUE, n, cid=2), gap=0.9)
    assert stage.frames() == [RED, BLUE]


@pytest.mark.parametrize("backup", [sacn(1, BLUE, cid=2), art_dmx(1, BLUE), ddp(0, BLUE)])
def test_pulling_the_cable_does_not_flash_the_backup(backup):
    stage = Stage()
    stage.send(sacn(1, RED, priority=150), gap=0.7)
    stage.send(backup, gap=11)
    assert stage.frames() == [RED, LOST]


def test_a_quiet_backup_takes_over_when_it_is_next_heard():
    stage = Stage()
    stage.send(sacn(1, RED, priority=150), art_dmx(1, BLUE), gap=1.3)
    assert stage.frames() == [RED]
    stage.send(art_dmx(1, BLUE))
    assert stage.frames() == [RED, BLUE]


def test_no_flash_of_the_backup_at_start_up():
    stage = Stage(running_for=0)
    stage.send(sacn(1, BLUE, cid=2, priority=50), sacn(1, RED), gap=0.02)
    stage.wait(0.2)
    assert stage.frames() == [RED]


def test_per_address_priority_splits_a_universe():
    stage = Stage(pixels=3)
    stage.send(sacn(1, RED * 3), sacn(1, bytes([0] * 3 + [150] * 3 + [100] * 3), 1, cid=2, start_code=0xDD))
    stage.send(sacn(1, BLUE * 3, 2, cid=2))
    assert stage.lit() == RED + BLUE + b"\xff\0\xff"


def test_a_lone_source_does_not_drive_slots_of_priority_zero():
    stage = Stage(pixels=2)
    stage.send(sacn(1, bytes([100] * 3), 1, start_code=0xDD), sacn(1, RED * 2, 2))
    assert stage.lit() == RED + BLACK


def test_per_address_priority_lapses_and_keeps_no_source_alive():
    stage = Stage()
    stage.send(sacn(1, bytes(3), 0, cid=2, start_code=0xDD))
    for n in range(1, 8):
        stage.send(sacn(1, RED, n), sacn(1, BLUE, n, cid=2, priority=150), gap=0.25)
    assert (stage.frames()[0], stage.lit()) == (RED, BLUE)
    for n in range(8, 14):
        stage.send(sacn(1, bytes([200] * 3), n, cid=2, start_code=0xDD), gap=0.5)
    assert stage.lit() == LOST


def test_a_newcomer_can_be_made_to_wait_for_its_address_priorities():
    stage = Stage(inputs={"sacn": {"address_priority_wait": 1.5}})
    stage.send(sacn(1, RED), sacn(1, BLUE, 1, cid=2, priority=150), gap=0.9)
    assert stage.frames() == [RED]
    stage.wait(0.61)
    stage.send(sacn(1, BLUE, 2, cid=2, priority=150))
    assert stage.lit() == BLUE


def test_artnet_ignores_a_third_source_until_a_place_is_free():
    stage = Stage()
    for ip, color in ((DESK, RED), (SECOND, BLUE), (THIRD, GREEN)):
        stage.send(art_dmx(1, color), ip=ip)
    assert (stage.lit(), stage.dropped) == (b"\xff\0\xff", {"too-many-sources": 1})
    stage.wait(10.1)
    stage.send(art_dmx(1, GREEN), ip=THIRD)
    assert stage.lit() == GREEN


def test_universe_offset_moves_artnet_alone():
    stage = Stage(inputs={"artnet": {"universe_offset": -1}})
    stage.send(art_dmx(1, GREEN), art_dmx(0, RED), sacn(1, BLUE))
    assert stage.lit() == b"\xff\0\xff"


@pytest.mark.parametrize(("protocol", "packet"), [("artnet", art_dmx(1, BLUE)), ("ddp", ddp(0, BLUE))])
@pytest.mark.parametrize(("priority", "frames"), [(99, [RED]), (100, [RED, b"\xff\0\xff"]), (101, [RED, BLUE])])
def test_other_protocols_join_at_their_configured_priority(protocol, packet, priority, frames):
    stage = Stage(inputs={protocol: {"priority": priority}})
    stage.send(sacn(1, RED), packet)
    assert stage.frames() == frames


def test_sacn_returns_when_a_higher_ddp_source_stops():
    stage = Stage(inputs={"ddp": {"priority": 150}})
    stage.send(ddp(0, BLUE))
    for n in range(1, 4):
        stage.send(sacn(1, RED, n), gap=0.9)
    assert stage.frames() == [BLUE, RED]


def test_ddp_outranks_only_the_pixels_that_it_sends():
    stage = Stage(pixels=2, inputs={"ddp": {"priority": 150}})
    stage.send(sacn(1, RED * 2), ddp(3, BLUE))
    assert stage.lit() == RED + BLUE


def test_ddp_runs_through_all_outputs_from_start_channel():
    mirrored = {"segments": [{"skip": 1}, {"pixels": 1}, {"pixels": 1, "ddp_channel": 101}]}
    stage = Stage({"pixels": 1}, mirrored, inputs={"ddp": {"start_channel": 101}})
    stage.send(ddp(97, GREEN + RED + BLUE + GREEN))
    assert (stage.frames(0), stage.frames(1)) == ([RED], [BLACK + BLUE + RED])


def test_newcomers_past_the_limits_cannot_evict_the_show():
    stage = Stage()
    stage.send(sacn(1, RED, 1))
    for cid in range(2, 1000):
        stage.send(sacn(1, BLUE, cid=cid, priority=1), sacn(cid, BLUE, cid=cid), sacn_discovery([cid], cid=cid), gap=0)
    stage.send(sacn(1, GREEN, 2))
    seen = stage.snapshot()
    assert stage.frames() == [RED, GREEN]
    assert len(stage.universes()[0].sources) == 8
    assert (len(seen.strays), len(seen.announcers)) == (MAX_STREAMS, MAX_ANNOUNCERS)
    stage.wait(30)
    assert [(one.universe, one.sources) for one in stage.universes()] == [(1, [])]


def test_after_a_blackout_the_old_look_does_not_return_with_a_partial_frame():
    stage = Stage(pixels=2, channels_per_universe=3, on_loss="blackout")
    stage.send(sacn(1, RED), sacn(2, RED), gap=0)
    stage.wait(3)
    stage.send(sacn(1, BLUE, 2), gap=0.1)
    assert stage.frames() == [RED * 2, LOST, BLUE + BLACK]


def test_a_reload_keeps_sources_and_the_open_frame():
    keys = {"pixels": 2, "channels_per_universe": 3}
    stage = Stage(keys)
    stage.send(sacn(1, RED, priority=150), sacn(2, RED, priority=150), sacn(1, GREEN, 2, priority=150))
    stage.configure(keys, {"pixels": 5})
    stage.send(sacn(2, GREEN, 2, priority=150), sacn(1, BLUE, cid=2), sacn(2, BLUE, cid=2))
    assert stage.frames() == [RED * 2, GREEN * 2]


@pytest.mark.parametrize("packet", [sacn(1, RED + BLUE), ddp(0, RED + BLUE)])
@pytest.mark.parametrize("quiet_s", [0, 5])
def test_a_changed_output_starts_from_the_current_look(packet, quiet_s):
    stage = Stage(pixels=2)
    stage.send(packet, gap=quiet_s)
    stage.configure({"segments": [{"pixels": 2, "reverse": True}]}, {"pixels": 9})
    assert stage.pictures[0] == BLUE + RED
    assert stage.lit() == (LOST if quiet_s else BLUE + RED)


def test_turning_a_protocol_off_releases_its_sources():
    stage = Stage()
    stage.send(art_dmx(1, RED), sacn(1, BLUE))
    stage.configure({"pixels": 1}, inputs={"artnet": False})
    stage.wait(0.1)
    assert stage.lit() == BLUE


def test_a_dead_backup_stays_unseen_while_another_universe_keeps_the_output_busy():
    stage = Stage(pixels=2, channels_per_universe=3)
    stage.send(sacn(1, RED, priority=150), sacn(1, BLUE, cid=2), gap=0.2)
    for n in range(40):
        stage.send(sacn(2, GREEN, n), ip=THIRD, gap=0.1)
    assert {picture[:3] for picture in stage.frames()} == {RED}


def test_termination_does_not_bring_up_a_backup_that_has_fallen_silent():
    stage = Stage()
    stage.send(art_dmx(1, BLUE), gap=9)
    stage.send(sacn(1, RED, priority=150), sacn(1, b"", 2, options=TERMINATED), gap=0.1)
    stage.configure({"pixels": 1, "brightness": 50})
    assert set(stage.frames()[1:]) == {RED}


def test_the_frame_sent_just_before_termination_is_the_one_that_is_held():
    stage = Stage(pixels=3, channels_per_universe=3)
    stage.send(*(sacn(u, RED, 1) for u in (1, 2, 3)))
    stage.send(*(packet for u in (1, 2, 3) for packet in (sacn(u, BLUE, 2), sacn(u, b"", 3, options=TERMINATED))))
    stage.wait(0.1)
    assert (stage.frames(), stage.pictures[0]) == ([RED * 3, LOST], BLUE * 3)


def test_a_raised_priority_counts_from_the_frame_that_brings_it():
    stage = Stage(pixels=7, channels_per_universe=3)
    stage.send(*(sacn(u, RED) for u in range(1, 8)), *(sacn(u, GREEN, cid=2, priority=50) for u in range(1, 8)))
    stage.send(*(sacn(u, BLUE, 2, cid=2, priority=150) for u in range(1, 8)), gap=0.004)
    assert stage.frames() == [RED * 7, BLUE * 7]


def test_a_ddp_sender_can_be_lost_on_one_output_alone():
    stage = Stage({"pixels": 1}, {"pixels": 1})
    stage.send(ddp(0, RED + BLUE), *[ddp(0, RED)] * 26, gap=0.1)
    assert (stage.lit(0), stage.frames(1)) == (RED, [BLUE, LOST])


def test_the_half_of_a_strip_whose_ddp_sender_stopped_is_held():
    stage = Stage(pixels=2)
    stage.send(ddp(3, BLUE), ip=SECOND)
    stage.send(*[ddp(0, RED)] * 30, gap=0.1)
    assert stage.lit() == RED + BLUE


def test_a_new_universe_offset_drops_no_packet():
    stage = Stage()
    stage.send(art_dmx(1, RED, 20))
    stage.configure({"pixels": 1}, inputs={"artnet": {"universe_offset": -1}})
    stage.send(art_dmx(0, BLUE, 10))
    assert stage.lit() == BLUE


@pytest.mark.parametrize(("heard_for", "waits_s"), [(0.05, 0.1), (2, 0)])
def test_time_in_which_the_ports_were_open_already_counts_once_their_backlog_is_read(heard_for, waits_s):
    stage = Stage(running_for=None, heard_for=heard_for)
    began = stage.now
    stage.burst([sacn(1, RED, cid=1, priority=50)])
    stage.burst([sacn(1, BLUE, cid=2, priority=150)], ip=SECOND)
    stage.wait(1)
    assert stage.record == [(pytest.approx(began + waits_s, abs=0.001), 0, BLUE)]
