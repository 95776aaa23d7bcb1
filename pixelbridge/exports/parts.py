"""Cuts the patch into parts, each of which a console can take as one fixture.

A pixel here is the sender's: one set of slots, however many LEDs show it. A part is whole pixels in one universe, or
one pixel that is split over several. Where segments share pixels, they are cut so that the shared parts are equal.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

from pixelbridge.common.frozen import frozen
from pixelbridge.pixels.layout import OutputLayout, SegmentLayout, Span
from pixelbridge.protocols.events import SLOTS

Address = tuple[tuple[Span, ...], int]
"""Spans, and slots a pixel. Parts with the same one are mirrors."""


@frozen
class Part:
    label: str
    """Its segment's."""
    pixels: range
    """Of its segment, from 0."""
    spans: tuple[Span, ...]
    slots: int

    @property
    def address(self) -> Address:
        return self.spans, self.slots

    @property
    def is_split(self) -> bool:
        return len(self.spans) > 1

    @property
    def name(self) -> str:
        first, last = self.pixels.start + 1, self.pixels.stop
        return f"{self.label} {first}-{last}" if last > first else f"{self.label} {first}"


@frozen
class Prop:
    """A segment, as a console sees it."""

    label: str
    segment: SegmentLayout
    parts: tuple[Part, ...]

    @property
    def pixels(self) -> int:
        return self.parts[-1].pixels.stop

    def corners(self) -> list[tuple[int, int]]:
        """For each pixel, the column and row of its first LED in the sender's picture.

        `reverse`, snakes and tiles do not show here, because the board undoes them.
        """
        segment, group = self.segment, self.segment.group
        if segment.matrix:
            width, _ = segment.matrix.picture_size(group)
            return [(pixel % width * group, pixel // width * group) for pixel in range(self.pixels)]
        width = segment.zigzag or segment.pixels
        return [(pixel * group % width, pixel * group // width) for pixel in range(self.pixels)]


def cut(layouts: Sequence[OutputLayout]) -> list[list[Prop]]:
    """Each output's props."""
    found: dict[int, set[int]] = defaultdict(set)
    for span in (span for layout in layouts for segment in layout.segments for span in segment.spans):
        found[span.universe].update((span.first, span.first + span.count))
    edges = {universe: sorted(slots) for universe, slots in found.items()}

    def prop(layout: OutputLayout, segment: SegmentLayout) -> Prop:
        label = segment.name if len(layouts) == 1 or segment.name == layout.name else f"{layout.name} {segment.name}"
        return Prop(label, segment, tuple(_parts(label, segment.spans, layout.slots_per_pixel, edges)))

    return [[prop(layout, segment) for segment in layout.segments] for layout in layouts]


def all_parts(outputs: Sequence[Sequence[Prop]]) -> list[Part]:
    return [part for props in outputs for prop in props for part in prop.parts]


def _parts(label: str, spans: Sequence[Span], slots: int, edges: dict[int, list[int]]) -> Iterator[Part]:
    pixel = 0
    split: list[Span] = []
    for span in spans:
        first, end = span.first, span.first + span.count
        if split:
            missing = slots - sum(one.count for one in split)
            split.append(Span(span.universe, first, min(missing, span.count)))
            if span.count < missing:
                continue
            yield Part(label, range(pixel, pixel + 1), tuple(split), slots)
            pixel, first, split = pixel + 1, first + missing, []
        whole_end = end - (end - first) % slots
        near = edges[span.universe]
        inside = near[bisect_right(near, first) : bisect_left(near, whole_end)]
        for start, stop in pairwise(sorted({first, whole_end, *(at for at in inside if (at - first) % slots == 0)})):
            count = (stop - start) // slots
            yield Part(label, range(pixel, pixel + count), (Span(span.universe, start, stop - start),), slots)
            pixel += count
        if whole_end < end:
            split = [Span(span.universe, whole_end, end - whole_end)]


def first_clash(parts: Sequence[Part]) -> tuple[Part, Part, int] | None:
    """Two parts that share slots without being mirrors, and their universe."""
    distinct = {part.address: part for part in reversed(parts)}.values()
    placed = [(span.universe * SLOTS + span.first, span, part) for part in distinct for span in part.spans]
    placed.sort(key=lambda entry: entry[0])
    for (start, span, one), (next_start, _, other) in pairwise(placed):
        if next_start < start + span.count:
            return one, other, span.universe
    return None


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"
