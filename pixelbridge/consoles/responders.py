"""The RDM responders of a configuration: one for each part of a segment in one universe."""

import hashlib
from collections import defaultdict
from itertools import count

from pixelbridge.common.frozen import frozen_unique
from pixelbridge.config.layout import lay_out
from pixelbridge.config.schema import Config
from pixelbridge.pixels.layout import OutputLayout, SegmentLayout, Span
from pixelbridge.pixels.parts import Part, parts_of
from pixelbridge.protocols.rdm import PROTOTYPE_ID

_EVERY_DEVICE = b"\xff" * 4


@frozen_unique
class Responder:
    uid: bytes
    part: Part
    output: OutputLayout
    segment: SegmentLayout

    @property
    def span(self) -> Span:
        return self.segment.spans[self.part.number]


def responders(config: Config, board_id: str) -> dict[int, dict[bytes, Responder]]:
    """By universe and UID, in wiring order. With many segments it is slow."""
    maker = (config.inputs.artnet.manufacturer_id if config.inputs.artnet else PROTOTYPE_ID).to_bytes(2)
    parts = [(part, layout, segment) for layout in lay_out(config) for part, segment in parts_of(layout)]
    devices = _device_ids(board_id, sorted(part for part, _, _ in parts))
    found: dict[int, dict[bytes, Responder]] = defaultdict(dict)
    for part, layout, segment in parts:
        responder = Responder(maker + devices[part], part, layout, segment)
        found[responder.span.universe][responder.uid] = responder
    return dict(found)


def _device_ids(board_id: str, parts: list[Part]) -> dict[Part, bytes]:
    """Consoles store them with the show, so the same input must give the same ones in every release."""
    found, taken = {}, {_EVERY_DEVICE}
    for part in parts:
        texts = (f"{board_id}\n{part.identity}\n{part.number}\n{attempt}" for attempt in count())
        found[part] = next(one for text in texts if (one := hashlib.sha256(text.encode()).digest()[:4]) not in taken)
        taken.add(found[part])
    return found
