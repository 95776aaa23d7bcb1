"""Describes the engine's universes and sources for people."""

import uuid
from typing import Literal

from pixelbridge.engine.engine import Engine
from pixelbridge.engine.source import Source, Stream
from pixelbridge.engine.universe import Universe
from pixelbridge.protocols.packet import TITLES
from pixelbridge.protocols.sacn import source_name
from pixelbridge.status import SourceStatus, UniverseStatus
from pixelbridge.text import printable

State = Literal["winning", "merging", "outranked", "waiting", "preview", "unpatched"]


def label(stream: Stream) -> str:
    """As `"Main desk" (sACN from 10.0.0.5)`."""
    origin = f"{TITLES[stream.sender.protocol]} from {stream.sender.address}"
    return f'"{name}" ({origin})' if (name := printable(source_name(stream.name))) else origin


def state_of(source: Source) -> State:
    if not source.latches:
        return "unpatched"
    if not source.levels:
        return "waiting"
    if not source.is_shown():
        return "outranked"
    crossed = any(one.dmx_sources and one.ddp_sources and one.dmx_shows and one.ddp_shows for one in source.latches)
    return "merging" if crossed or len(source.universe.winners) > 1 else "winning"


def universe_statuses(engine: Engine, now: float) -> list[UniverseStatus]:
    """Patched universes first, then the DDP channels if anyone sends them, then the rest."""
    frames, survey = engine.frames, engine.survey
    announced: dict[int | None, list[str]] = {}
    for sender, (name, universes) in survey.announcers.items():
        title = printable(source_name(name)) or sender.address
        for number in universes:
            announced.setdefault(number, []).append(title)

    def describe(universe: Universe) -> UniverseStatus:
        readers = [one.patch for one in frames.canvases if universe.number in (None, *one.patch.universes)]
        sources = [_describe(source, state_of(source), now) for source in universe.sources.values()]
        names = [patch.layout.name for patch in readers]
        return UniverseStatus(universe.number, bool(readers), names, sources, announced.pop(universe.number, []))

    patched = {number: describe(universe) for number, universe in frames.universes.items()}
    others: dict[int, UniverseStatus] = {}
    for heard, stream in survey.streams.items():
        row = patched.get(heard.universe) if heard.preview else None
        row = row or others.setdefault(heard.universe, UniverseStatus(heard.universe, False, [], [], []))
        row.sources.append(_describe(stream, "preview" if heard.preview else "unpatched", now))
    for announced_universe, titles in list(announced.items())[: len(others) + 256]:
        if announced_universe is not None:
            empty = UniverseStatus(announced_universe, False, [], [], [])
            others.setdefault(announced_universe, empty).announced_by.extend(titles)
    ddp = [describe(frames.ddp)] if frames.ddp.sources else []
    return [*patched.values(), *ddp, *(others[number] for number in sorted(others))]


def _describe(stream: Stream, state: State, now: float) -> SourceStatus:
    source = stream if isinstance(stream, Source) else None
    return SourceStatus(
        protocol=stream.sender.protocol,
        address=stream.sender.address,
        name=printable(source_name(stream.name)),
        cid=str(uuid.UUID(bytes=stream.sender.cid)) if stream.sender.cid else None,
        priority=stream.priority,
        per_address_priority=bool(source and source.address_priorities),
        rate=round(stream.rate, 1),
        packets=stream.packets,
        sequence_errors=stream.sequence_errors,
        slots=len(source.extent) if source and source.extent else len(stream.payload),
        age_s=round(max(now - stream.heard_at, 0), 2),
        state=state,
        sync=_sync_state(source) if source else "none",
    )


def _sync_state(source: Source) -> Literal["none", "awaited", "active", "frozen"]:
    if source.sync and source.sync.holds(source):
        return "active" if source.sync.active else "frozen"
    return "awaited" if source.sync_address else "none"
