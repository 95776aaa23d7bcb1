import pytest

from pixelbridge.engine.sync import MAX_JOINED_ADDRESSES
from tests.engine.stage import SECOND, Stage
from tests.packets import FORCE_SYNC, art_dmx, art_sync, ddp, sacn, sacn_sync
from tests.support import BLUE, GREEN, RED


def synchronised(**inputs):
    stage = Stage(inputs=inputs)
    stage.send(sacn(1, RED, 1, sync=50), sacn_sync(50, 1))
    return stage


def test_data_that_names_a_sync_runs_free_until_one_comes():
    stage = Stage()
    stage.send(sacn(1, RED, 1, sync=50), sacn(1, BLUE, 2, sync=50))
    assert stage.frames() == [RED, BLUE]
    assert stage.engine.frames.syncs.joined_addresses == [50]
    assert stage.universes()[0].sources[0].sync == "awaited"


def test_after_the_first_sync_data_waits_for_the_next():
    stage = synchronised()
    stage.send(sacn(1, GREEN, 2, sync=50), sacn(1, BLUE, 3, sync=50), gap=0.5)
    assert stage.frames() == [RED]
    stage.send(sacn_sync(50, 2), sacn_sync(50, 3))
    assert stage.frames() == [RED, BLUE]


@pytest.mark.parametrize(
    ("packet", "ip"),
    [(sacn_sync(51, 2), None), (sacn_sync(50, 2, cid=2), None), (sacn_sync(50, 2), SECOND), (sacn_sync(0, 2), None),
     (sacn_sync(50, 0), None)],
    ids=["address", "cid", "machine", "address 0", "late"],
)  # fmt: skip
def test_another_sync_releases_nothing(packet, ip):
    stage = synchronised()
    stage.send(sacn(1, BLUE, 2, sync=50))
    stage.send(packet, **({"ip": ip} if ip else {}))
    assert stage.frames() == [RED]


def test_address_zero_acts_now_and_discards_what_was_held():
    stage = synchronised()
    stage.send(sacn(1, GREEN, 2, sync=50), sacn(1, BLUE, 3), sacn_sync(50, 2))
    assert stage.frames() == [RED, BLUE]


def test_one_sync_releases_every_output_at_one_moment():
    stage = Stage({"pixels": 1}, {"pixels": 1})
    stage.send(sacn_sync(50, 1), sacn(1, RED, sync=50), sacn(2, BLUE, sync=50), sacn_sync(50, 2), gap=0.02)
    (first_at, _, first), (second_at, _, second) = stage.record
    assert (first, second, first_at) == (RED, BLUE, second_at)


@pytest.mark.parametrize(
    ("setting", "options", "expected"), [("resume", 0, BLUE), ("freeze", 0, RED), ("freeze", FORCE_SYNC, BLUE)]
)
def test_when_syncs_stop(setting, options, expected):
    stage = synchronised(sacn={"on_sync_loss": setting})
    for n in range(2, 8):
        stage.send(sacn(1, BLUE, n, sync=50, options=options), gap=0.5)
    assert stage.lit() == expected
    assert ("sync-frozen" in stage.hints()) == (expected == RED)
    stage.send(sacn_sync(50, 2))
    assert stage.lit() == BLUE


def test_joined_sync_groups_are_limited_and_the_first_keep_their_place():
    stage = Stage(pixels=40, channels_per_universe=3)
    stage.send(*(sacn(u, RED, sync=1000 + u) for u in range(1, 41)), *(sacn_sync(n) for n in range(2000, 2200)))
    assert stage.engine.frames.syncs.joined_addresses == list(range(1001, 1001 + MAX_JOINED_ADDRESSES))
    assert len(stage.engine.frames.syncs.groups) == 40 + 16
    stage.wait(3)
    assert (stage.engine.frames.syncs.groups, stage.engine.frames.syncs.addresses) == ({}, {})


def test_artsync_counts_only_from_the_data_source_and_lapses_after_four_seconds():
    stage = Stage()
    stage.send(art_dmx(1, RED))
    stage.send(art_sync(), ip=SECOND)
    stage.send(art_dmx(1, GREEN), art_sync(), art_dmx(1, BLUE))
    stage.wait(3.9)
    assert stage.frames() == [RED, GREEN]
    stage.wait(0.2)
    assert stage.lit() == BLUE


def test_artsync_is_ignored_while_merging():
    stage = Stage()
    stage.send(art_dmx(1, RED), art_sync())
    stage.send(art_dmx(1, BLUE), ip=SECOND)
    stage.send(art_dmx(1, GREEN))
    assert stage.lit() == b"\0\xff\xff"


def test_ddp_waits_for_push_once_it_has_seen_one():
    stage = Stage(pixels=2)
    stage.send(ddp(0, RED, push=False), ddp(3, RED), ddp(0, BLUE, push=False), ddp(3, BLUE, push=False))
    stage.wait(1)
    assert stage.frames() == [RED * 2]
    stage.send(ddp(0, b"", kind=0x80))
    assert stage.frames() == [RED * 2, BLUE * 2]


def test_the_first_ddp_push_closes_a_partial_frame():
    stage = Stage(pixels=2)
    stage.send(ddp(3, BLUE), gap=0)
    assert stage.frames() == [b"\0\0\0" + BLUE]


def test_a_push_beyond_the_patch_still_counts():
    stage = Stage()
    stage.send(ddp(0, RED), ddp(0, BLUE, push=False), ddp(5000, GREEN))
    assert stage.frames() == [RED, BLUE]


def test_ddp_runs_free_again_when_pushes_stop():
    stage = Stage()
    stage.send(ddp(0, RED), *[ddp(0, BLUE, push=False)] * 3, gap=0.9)
    stage.send(ddp(0, GREEN, push=False))
    assert stage.frames()[-1] == GREEN
