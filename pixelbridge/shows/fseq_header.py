"""The header of an FSEQ file, versions 1 and 2: bytes in, a checked description of the file out."""

import struct
from typing import Literal

from pixelbridge.common.frozen import frozen

MAX_HEADER_BYTES = 0xFFFF
MAX_CHANNELS = 1 << 24
"""In one frame. A sparse range cannot address more."""

Compression = Literal["none", "zstd", "zlib"]

RENDER_AGAIN = "render and save the sequence again in xLights"
CUT_SHORT = "is cut short: copy it again, and let the copy finish"

_COMPRESSIONS: tuple[Compression, ...] = ("none", "zstd", "zlib")
_COMMON = struct.Struct("<4sHBBHIIBxBBB")
_FIXED_BYTES = {1: 28, 2: 32}
_BLOCK_BYTES, _RANGE_BYTES = 8, 6


class BadSequence(Exception):
    """The message completes a sentence that starts with the file's name."""


def damaged(how: str) -> BadSequence:
    return BadSequence(f"is damaged ({how}): copy it again, or {RENDER_AGAIN}")


@frozen
class Block:
    """Frames that are compressed together."""

    frames: range
    offset: int
    length: int


@frozen
class Header:
    compression: Compression
    frames: int
    frame_ms: int
    frame_bytes: int
    ranges: tuple[range, ...]
    """The show's channels, from 0, that a frame holds end to end."""
    blocks: tuple[Block, ...]
    """An uncompressed file is one block."""


def parse_header(head: bytes, file_bytes: int) -> Header:
    """`head` is the file's first `MAX_HEADER_BYTES`."""
    _check_signature(head)
    _, start, minor, major, _, channels, frames, frame_ms, packing, block_count, range_count = _COMMON.unpack_from(head)
    if major not in _FIXED_BYTES:
        raise BadSequence(f"is FSEQ version {major}.{minor}: save it as version 1 or 2")
    if major == 1:
        packing = block_count = range_count = 0
    table = _FIXED_BYTES[major]
    ranges_at = table + ((packing >> 4) << 8 | block_count) * _BLOCK_BYTES
    ranges_end = ranges_at + range_count * _RANGE_BYTES
    if start < ranges_end:
        raise damaged("its frames start inside its header")
    if start > len(head):
        raise BadSequence(CUT_SHORT)
    if not frames or not channels:
        raise BadSequence(f"holds no {'channels' if frames else 'frames'}: {RENDER_AGAIN}")
    if channels > MAX_CHANNELS:
        raise damaged(f"a frame has {channels} channels, and the limit is {MAX_CHANNELS}")
    if not frame_ms:
        raise damaged("its frames last 0 ms")
    if packing & 0xF >= len(_COMPRESSIONS):
        raise BadSequence(f"uses an unknown compression, number {packing & 0xF}: save it with zstd, zlib or none")
    compression = _COMPRESSIONS[packing & 0xF]
    if compression == "none":
        blocks: tuple[Block, ...] = (Block(range(frames), start, frames * channels),)
    else:
        blocks = _blocks(head[table:ranges_at], frames, start, file_bytes)
    if blocks[-1].offset + blocks[-1].length > file_bytes:
        raise BadSequence(CUT_SHORT)
    return Header(compression, frames, frame_ms, channels, _ranges(head[ranges_at:ranges_end], channels), blocks)


def _check_signature(head: bytes) -> None:
    if head.startswith(b"ESEQ"):
        raise BadSequence("is an effect sequence (ESEQ) for one model: use the .fseq file of the whole sequence")
    if not head:
        raise BadSequence(f"is empty: copy it again, or {RENDER_AGAIN}")
    if not head.startswith((b"PSEQ", b"FSEQ")):
        raise BadSequence("is not an FSEQ file: use the .fseq file that xLights writes when it saves a sequence")
    if len(head) < _COMMON.size:
        raise BadSequence(CUT_SHORT)


def _blocks(table: bytes, frames: int, offset: int, file_bytes: int) -> tuple[Block, ...]:
    # xLights reserves more entries than it fills, and reads a file whose table is blank as one block.
    entries = [entry for entry in struct.iter_unpack("<II", table) if entry[1]] or [(0, file_bytes - offset)]
    firsts = [first for first, _ in entries]
    if firsts[0] or firsts != sorted(firsts):
        raise damaged("its blocks are out of order")
    blocks = []
    for (first, length), end in zip(entries, [*firsts[1:], frames], strict=True):
        if held := range(first, min(end, frames)):
            blocks.append(Block(held, offset, length))
        offset += length
    return tuple(blocks)


def _ranges(table: bytes, channels: int) -> tuple[range, ...]:
    numbers = [int.from_bytes(table[at : at + 3], "little") for at in range(0, len(table), 3)]
    ranges = tuple(range(first, first + count) for first, count in zip(numbers[::2], numbers[1::2], strict=True))
    if sum(map(len, ranges)) > channels:
        raise damaged("its sparse ranges have more channels than its frames")
    return ranges or (range(channels),)
