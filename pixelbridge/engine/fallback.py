"""Who may take over from a winner that goes: only a source that is still alive.

When a cable is pulled the backup stops too, only a moment later, and its look must not flash up. So a source
that has not been heard lately sits out until its next frame.
"""

from pixelbridge.engine.source import Source

ALIVE_S = 1.1
"""Senders repeat a static look every second."""
ARTNET_ALIVE_S = 4.1
"""Art-Net allows 4 s. That much is granted after a termination, which shows that the network works."""


def bench_stale_heirs(leaver: Source, now: float, timed_out: bool) -> list[Source]:
    """Returns the heirs that are alive."""
    is_ddp = leaver.universe.number is None
    rivals = set(leaver.universe.sources.values()) - {leaver}
    for canvas in leaver.latches:
        rivals |= canvas.dmx_sources if is_ddp else canvas.ddp_sources
    alive = [one for one in rivals if one.levels and now - one.heard_at < _alive_s(one, timed_out)]
    # One that is merging now stays, unless all have fallen silent: then the whole look is held.
    benched = [one for one in rivals if one not in alive and not (alive and one.is_shown())]
    for source in benched:
        source.levels = b""
    for universe in {source.universe for source in benched}:
        universe.rank()
    return alive


def _alive_s(source: Source, timed_out: bool) -> float:
    return ARTNET_ALIVE_S if source.sender.protocol == "artnet" and not timed_out else ALIVE_S
