"""MultiSync packets through the remote and the follower, to the frame that is due. Only `BadPacket` may escape.

A step's first byte gives its player, its way and, in the first step, the offset. Its second gives its delay.
"""

import random
from contextlib import suppress

from fuzz import SEPARATOR
from fuzz.series import Mutator, steps_of
from pixelbridge.engine.values import Origin
from pixelbridge.hints.players import PATIENCE_S, two_players
from pixelbridge.looks.follower import Follower
from pixelbridge.looks.playhead import ending, moment
from pixelbridge.network.remote import Remote
from pixelbridge.protocols.events import BadPacket
from pixelbridge.protocols.multisync import MultiSync
from tests.packets import BLANK, cue, fpp_ping

FRAMES = 400
SERIES_SHARE = 0.05

_SETTINGS = MultiSync()


def seeds() -> list[bytes]:
    song = [cue("open", "a.fseq"), cue("start", "a.fseq"), cue("sync", "a.fseq", 0.1), cue("sync", "a.fseq", 9)]
    scripts = [[*song, cue("stop", "a.fseq"), BLANK, *song], [fpp_ping(), cue("sync", "b.fseq", 0, frame=7), *song]]
    leads = (b"\0\0", b"\x11\5", b"\x28\x20")
    return [SEPARATOR.join(lead + one for one in script) for script in scripts for lead in leads]


def _invent(chance: random.Random) -> bytes:
    pick = chance.choice
    lead = chance.randbytes(1) + bytes([pick((0, 5, 20, chance.randrange(64)))])
    match chance.randrange(8):
        case 0:
            return lead + BLANK
        case 1:
            return lead + fpp_ping(discover=pick((False, True)), major=pick((9, 10)), mode=pick((2, 6, 8)))
    action, seconds = pick(("open", "start", "stop", "sync", "sync")), pick((0, 0.1, 0.5, 2, 9, 11))
    return lead + cue(action, pick(("a.fseq", "a.fseq", "b.fseq")), seconds)


mutate = Mutator(seeds(), _invent, SERIES_SHARE)


def check(data: bytes) -> None:
    steps, now = steps_of(data), 100.0
    follower = Follower(((steps[0][0] >> 4) % 3 - 1) * 0.5)
    remote = Remote(follower.hear, lambda *_: None)
    for step in steps:
        now += (step[1] & 63) ** 2 / 1000
        with suppress(BadPacket):
            remote.receive(_SETTINGS, step[2:], Origin(f"10.0.0.{step[0] & 7}", step[0] & 8), now)
        _check_frame(follower, now)
    _check_frame(follower, now + 1)  # One that runs late has shown nothing yet.
    for hint in (*remote.hints(now + PATIENCE_S), *two_players(follower.rival, now)):
        assert hint.message.isprintable(), hint


def _check_frame(follower: Follower, now: float) -> None:
    if playhead := follower.playhead(now):
        is_running = playhead.dark_at is None
        shows, until = moment(playhead, FRAMES, 0.025, now) if is_running else ending(playhead.dark_at, now)
        assert until > now and (isinstance(shows, str) or 0 <= shows < FRAMES), (shows, until, now)
