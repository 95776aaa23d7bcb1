"""A folder for the targets whose parsers open their own files."""

import tempfile
from functools import cache
from pathlib import Path


@cache
def _folder() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="pixelbridge-fuzz-")


def empty_folder() -> Path:
    folder = Path(_folder().name)
    for path in folder.iterdir():
        path.unlink()
    return folder
