"""Reads the engine's figures for the reasons why lights are dark or wrong. Each hint names its fix."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import islice

from pixelbridge.config.schema import Play
from pixelbridge.engine.canvas import Canvas
from pixelbridge.engine.engine import Engine
from pixelbridge.engine.report import label, state_of
from pixelbridge.engine.source import Sender, Source, Stream
from pixelbridge.protocols.packet import TITLES
from pixelbridge.status import Hint
from pixelbridge.text import ranges, universes

PATIENCE_S = 2.0
"""How long after start-up, or after a stream begins, a universe may take to arrive."""
_SETTLED_S = 0.5
_MOST_OF_A_KIND = 4


def find_hints(engine: Engine, now: float) -> list[Hint]:
    finders = (_off_by_one, _ddp_range, _slot_count, _preview, _frozen, _outranked)
    found = [hint for finder in finders for hint in islice(finder(engine, now), _MOST_OF_A_KIND)]
    return found + [hint for canvas in engine.frames.canvases for hint in _silence(engine, canvas, now)]


def _by_sender(sources: Iterator[Source]) -> Iterator[tuple[Source, list[int]]]:
    """One source of each sender, with the universes that the sender has among `sources`."""
    groups: dict[Sender, list[Source]] = defaultdict(list)
    for source in sources:
        groups[source.sender].append(source)
    for group in groups.values():
        yield group[0], [one.universe.number for one in group if one.universe.number is not None]


def _where(numbers: list[int]) -> str:
    return universes(numbers) if numbers else "its DDP channels"


def _off_by_one(engine: Engine, now: float) -> Iterator[Hint]:
    offset, patched = engine.artnet_input.universe_offset, set(engine.frames.universes)
    silent = {number for number, universe in engine.frames.universes.items() if not universe.sources}
    strays: dict[Sender, tuple[Stream, set[int]]] = {}
    for heard, stream in engine.survey.streams.items() if silent else ():
        if not heard.preview and now - stream.first_heard_at >= _SETTLED_S:
            number = heard.universe - (offset if heard.sender.protocol == "artnet" else 0)
            strays.setdefault(heard.sender, (stream, set()))[1].add(number)
    for sender, (stream, sent) in strays.items():
        sent |= {number for number, universe in engine.frames.universes.items() if sender in universe.sources}
        shift = max((0, -1, 1), key=lambda shift: len({number - shift for number in sent} & patched))
        if not shift or not any(number + shift in sent for number in silent):
            continue
        if sender.protocol == "artnet":
            sent = {number + offset for number in sent}
            fix = f"Set inputs.artnet.universe_offset: {offset + shift}, or renumber the sender's universes."
        else:
            fix = "Renumber the sender's universes or the output's universe (universe_offset is for Art-Net alone)."
        message = (
            f"{label(stream)} looks off by one: it sends {universes(sent)}, and the patch has {universes(patched)}."
        )
        yield Hint("universe-offset", "warning", f"{message} {fix}", sender.address)


def _ddp_range(engine: Engine, _now: float) -> Iterator[Hint]:
    patched = engine.frames.ddp.channels
    for source in engine.frames.ddp.sources.values() if patched else ():
        sent = source.extent
        if sent.start >= patched.start and sent.stop <= patched.stop:
            continue
        facts = (
            f"{label(source)} sends channels {sent.start + 1}-{sent.stop}, but the patch has "
            f"{patched.start + 1}-{patched.stop}."
        )
        if sent.start <= patched.start and sent.stop >= patched.stop:
            fix = "The rest are ignored: check pixels, start_channel and xLights' Keep Channel Numbers."
            yield Hint("ddp-extra", "info", f"{facts} {fix}", source.sender.address)
        else:
            fix = f"Set inputs.ddp.start_channel: {sent.start + 1}, or in xLights turn Keep Channel Numbers "
            fix += "off." if sent.start else "on."
            yield Hint("ddp-offset", "warning", f"{facts} {fix}", source.sender.address)


def _slot_count(engine: Engine, _now: float) -> Iterator[Hint]:
    winners = [source for universe in engine.frames.universes.values() for source in universe.winners]
    last_slot: dict[int | None, int] = defaultdict(int)
    for canvas in engine.frames.canvases if winners else ():
        for span in (span for segment in canvas.patch.layout.segments for span in segment.spans):
            last_slot[span.universe] = max(last_slot[span.universe], span.first + span.count - 1)
    extra = (one for one in winners if last_slot[one.universe.number] == 510 and any(one.payload[510:]))
    for source, numbers in _by_sender(extra):
        message = (
            f"{label(source)} has data in slots 511-512 of {universes(numbers)}, but the patch uses 510 a universe, so "
            "later pixels are shifted. Set channels_per_universe: 512, or set the sender to 510 channels."
        )
        yield Hint("slots-512", "warning", message, source.sender.address)
    short = (one for one in winners if last_slot[one.universe.number] > 510 and len(one.payload) == 510)
    for source, numbers in _by_sender(short):
        message = (
            f"{label(source)} sends 510 slots on {universes(numbers)}, but the patch uses 512 a universe, so later "
            "pixels are shifted. Set channels_per_universe: 510, or set the sender to 512 channels."
        )
        yield Hint("slots-510", "warning", message, source.sender.address)


def _preview(engine: Engine, _now: float) -> Iterator[Hint]:
    previews = {
        heard.sender: stream
        for heard, stream in engine.survey.streams.items()
        if heard.preview and not engine.frames.universes[heard.universe].sources
    }
    for sender, stream in previews.items():
        message = f"{label(stream)} sends only preview data, which is never shown. Take the console out of blind."
        yield Hint("preview", "warning", message, sender.address)


def _frozen(engine: Engine, _now: float) -> Iterator[Hint]:
    held = (one for one in engine.frames.sources() if one.sync and one.sync.frozen and one.sync.holds(one))
    for source, numbers in _by_sender(held):
        message = (
            f"{label(source)} has stopped sending sync packets, so the picture on {universes(numbers)} is frozen. "
            "Restart its output, or set inputs.sacn.on_sync_loss: resume."
        )
        yield Hint("sync-frozen", "warning", message, source.sender.address)


def _outranked(engine: Engine, _now: float) -> Iterator[Hint]:
    for source, numbers in _by_sender(one for one in engine.frames.sources() if state_of(one) == "outranked"):
        rivals = [one for one in source.universe.winners if one is not source] or [
            one for canvas in source.latches for one in canvas.sources if one.winning and one is not source
        ]
        if winner := max(rivals, key=lambda one: one.priority, default=None):
            rank = "per-address priorities" if winner.address_priorities else f"priority {winner.priority}"
            message = (
                f"{label(source)} at priority {source.priority} is outranked on {_where(numbers)} by {label(winner)} "
                f"with {rank}. To see it, raise its priority or stop the other."
            )
            yield Hint("outranked", "info", message, source.sender.address)


def _silence(engine: Engine, canvas: Canvas, now: float) -> Iterator[Hint]:
    name, sources = canvas.patch.layout.name, canvas.sources
    silent = [number for number in canvas.patch.universes if not engine.frames.universes[number].sources]
    inputs = engine.frames.inputs
    if not sources and isinstance(canvas.patch.layout.config.on_loss, Play):
        yield Hint(
            "playing", "info", f"{name} has no sender, so it is on its own sequence. {_lead(engine, silent)}", name
        )
    elif canvas.lost:
        message = f"{name} has lost its signal: every source has stopped. Check the sender's output and the cable."
        yield Hint("signal-lost", "warning", message, name)
    elif now - min((source.first_heard_at for source in sources), default=engine.configured_at) < PATIENCE_S:
        return
    elif not sources and not (inputs.sacn or inputs.artnet):
        span = canvas.patch.ddp_range
        problem = f"No data has arrived on DDP channels {span.start + 1}-{span.stop} for {name}."
        yield Hint("no-data", "warning", f"{problem} {_check_sender(engine, 'channels')}", name)
    elif silent and not canvas.ddp_sources:
        never = not any(engine.frames.universes[number].ever_heard for number in silent)
        problem = f"No data {'has arrived' if never else 'is arriving'} on {universes(silent)} for {name}."
        yield Hint("universe-silent" if sources else "no-data", "warning", f"{problem} {_lead(engine, silent)}", name)
    elif not canvas.dmx_sources and (first := min(one.extent.start for one in sources)) > canvas.patch.ddp_range.start:
        problem = f"DDP for {name} starts at channel {first + 1}, but its patch at {canvas.patch.ddp_range.start + 1}."
        fix = "Make inputs.ddp.start_channel agree with the sender (in xLights, see Keep Channel Numbers)."
        yield Hint("ddp-start", "warning", f"{problem} {fix}", name)
    elif any(source.levels for source in sources) and not canvas.picture.any():
        message = f"Data arrives for {name}, but every level is zero. Check the sender's blackout and grand master."
        yield Hint("all-zero", "info", message, name)


def _lead(engine: Engine, silent: list[int]) -> str:
    """The likeliest reason why these universes do not arrive."""
    offset, patched = engine.artnet_input.universe_offset, engine.frames.universes
    for sender, announcer in engine.survey.announcers.items():
        if engine.sacn_input.multicast and not announcer.universes.keys().isdisjoint(silent):
            return f"The sACN source at {sender.address} lists it, so check that the switch passes multicast to us."
    if strays := [heard for heard in engine.survey.streams if not heard.preview]:
        sender = strays[0].sender
        sent = universes(heard.universe for heard in strays if heard.sender == sender)
        shifted = f", and universe_offset makes us expect {ranges(number + offset for number in silent)}"
        shifted *= bool(offset) and sender.protocol == "artnet"
        return f"{TITLES[sender.protocol]} from {sender.address} is on {sent}{shifted}: make the two agree."
    if len(silent) == 1 and silent[0] in (min(patched), max(patched)) and any(one.sources for one in patched.values()):
        # By multicast, the universe that it sends instead is never heard.
        return "The others arrive, so the sender lacks this one, or its universes are off by one."
    return _check_sender(engine, "universes")


def _check_sender(engine: Engine, addresses: str) -> str:
    advice = f"Check that the sender's output is on, and is set to this board's address and the patched {addresses}."
    off = [title for protocol, title in TITLES.items() if protocol not in engine.frames.inputs.enabled]
    return advice + (f" The configuration has {' and '.join(off)} turned off." if off else "")
