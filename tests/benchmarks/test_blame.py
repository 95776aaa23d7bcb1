"""Shows are played to a model bridge that is frozen at chosen times, by itself or with the machine."""

from dataclasses import replace

import pytest

from benchmarks.blame import Span, Timeline, lost_alone, merged, own_ns

MS = 1_000_000
PERIOD, WIRE, LATENCY = 33_333_333, 32 * MS, 300_000
PUNCTUAL = {number: number * PERIOD for number in range(1, 61)}


def at(frame, ms, after_ms=0):
    start = frame * PERIOD + after_ms * MS
    return Span(start, start + ms * MS)


def played(*frozen, sent=PUNCTUAL, dropped=(), latency=LATENCY, pause=0):
    """The newest frame is written as soon as the wire is free, a `pause` has passed and the bridge runs."""
    shown, free, waiting = {}, 0, [number for number in sent if number not in dropped]
    while waiting:
        now = max(free, sent[waiting[0]] + latency)
        for start, end in sorted(frozen):
            now = end if start <= now < end else now
        newest = max(number for number in waiting if sent[number] <= now)
        shown[newest], free, waiting = now, now + WIRE + pause, [number for number in waiting if number > newest]
    return Timeline(sent, shown, WIRE, PERIOD, max(sent.values()) + 100 * MS)


def test_a_clean_show_has_no_loss():
    assert (played().lost, lost_alone(played(), [])) == (0, [])


def test_a_frozen_bridge_is_blamed_unless_the_machine_stood_still_too():
    show = played(freeze := at(10, 110))
    assert (show.lost, lost_alone(show, []), lost_alone(show, [freeze])) == (3, [10, 11, 12], [])


@pytest.mark.parametrize("stall", [at(5, 110), at(14, 110), at(10, 2), at(12, 5)])
def test_a_stall_at_another_moment_or_a_short_one_excuses_little(stall):
    assert set(lost_alone(played(at(10, 110)), [stall])) >= {12}


def test_a_short_stall_inside_a_long_hold_up_excuses_no_frame():
    assert lost_alone(played(at(10, 110)), [at(11, 3)]) == [10, 11, 12]


def test_a_loss_that_comes_frames_after_a_stall_is_the_machines():
    stall, ours = at(10, 32), at(13, 7, after_ms=27)
    assert (played(stall).lost, played(ours).lost) == (0, 0)
    show = played(stall, ours)
    assert (show.lost, lost_alone(show, [stall])) == (1, [])


def test_hold_ups_of_our_own_add_up_to_a_loss():
    show = played(at(10, 32), at(13, 7, after_ms=27))
    assert lost_alone(show, []) == [13]


def test_small_stalls_do_not_excuse_a_bridge_that_is_always_too_slow():
    slow = played(pause=5 * MS)
    stalls = [Span(span.start_ns, span.start_ns + MS) for _, span in slow.hold_ups()][::4]
    assert (slow.lost, len(lost_alone(slow, stalls))) == (5, 5)


def test_an_uneven_sender_does_not_excuse_a_bridge_that_is_always_too_slow():
    slow = played(sent={number: at_ns + number % 2 * 8 * MS for number, at_ns in PUNCTUAL.items()}, pause=5 * MS)
    assert slow.lost >= 5 and len(lost_alone(slow, [])) >= slow.lost - 1


def test_a_usual_latency_does_not_turn_the_machines_loss_into_ours():
    show = played(at(10, 36), latency=4 * MS)
    assert (show.lost, lost_alone(show, [at(10, 32, after_ms=4)])) == (1, [])


def test_a_stall_that_the_wire_has_caught_up_with_excuses_nothing():
    stall = at(5, 30)
    assert lost_alone(played(stall, at(40, 32), at(43, 7, after_ms=27)), [stall]) == [43]


@pytest.mark.parametrize("dropped", [1, 12, 60])
def test_a_dropped_frame_is_ours_even_in_the_backlog_of_a_stall(dropped):
    stall = at(10, 15)
    assert lost_alone(played(stall, dropped=[dropped]), [stall]) == [dropped]


def test_frames_that_a_late_sender_bunches_are_not_ours():
    sent = PUNCTUAL | {10: PUNCTUAL[10] + 32 * MS}
    show = played(at(12, 5, after_ms=29), sent=sent)
    assert (show.lost, lost_alone(show, [])) == (1, [])


def test_a_bridge_that_shows_nothing_loses_every_frame():
    assert lost_alone(replace(played(), shown={}), [at(10, 5)]) == list(PUNCTUAL)


def test_a_stall_that_two_witnesses_saw_counts_once():
    stalls = merged([Span(30, 50), Span(10, 40), Span(12, 20), Span(70, 200)])
    assert (stalls, own_ns(Span(0, 100), stalls)) == ([Span(10, 50), Span(70, 200)], 30)
