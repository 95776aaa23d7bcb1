"""A folder for the targets whose parsers open their own files."""

import tempfile
from functools import cache
from pathlib import Path

_IN_MEMORY = Path("/dev/shm")
"""On a disk, each `fsync` would take longer than the parser."""


@cache
def _folder() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="pixelbridge-fuzz-", dir=_IN_MEMORY if _IN_MEMORY.is_dir() else None)


def empty_folder() -> Path:
    folder = Path(_folder().name)
    for path in folder.iterdir():
        path.unlink()
    return folder
