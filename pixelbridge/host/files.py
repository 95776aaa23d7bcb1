"""File operations for root: whole or not at all after a power cut, and wary of folders that the service owns."""

import errno
import os
import secrets
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import BinaryIO

from pixelbridge.errors import RunError


def write_atomically(path: Path, content: bytes, mode: int = 0o644) -> None:
    """A link at `path` is replaced, never followed."""
    with _replacing(path) as temporary, temporary.open("xb") as file:
        file.write(content)
        file.flush()
        with suppress(PermissionError):  # The boot partition is FAT, which has no modes.
            os.fchmod(file.fileno(), mode)
        os.fsync(file.fileno())


def link_atomically(path: Path, target: str) -> None:
    with _replacing(path) as temporary:
        temporary.symlink_to(target)


def link_target(path: Path) -> str | None:
    return str(path.readlink()) if path.is_symlink() else None


@contextmanager
def _replacing(path: Path) -> Iterator[Path]:
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".{path.name}.{secrets.token_hex(4)}")
    try:
        yield temporary
        temporary.replace(path)
    except BaseException as error:
        with suppress(OSError):
            temporary.unlink()
        if isinstance(error, OSError):
            error.filename = str(path)
        raise
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)


def back_up(path: Path) -> Path:
    """Never over an earlier backup: the oldest is the file as it was before any install."""
    names = (path.with_name(f"{path.name}.pixelbridge{number or ''}.bak") for number in count())
    backup = next(name for name in names if not os.path.lexists(name))
    write_atomically(backup, path.read_bytes(), stat.S_IMODE(path.stat().st_mode))
    return backup


@contextmanager
def open_untrusted(path: Path) -> Iterator[BinaryIO]:
    """Opens a file that the service could have swapped for a link to one of root's, or for a pipe."""
    refusal = RunError(f"{path} is a link or a special file, which root does not trust there. Put a copy in its place.")
    try:
        descriptor = os.open(path, os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK)
    except OSError as error:
        raise refusal if error.errno in (errno.ELOOP, errno.ENXIO) else error from None
    info = os.fstat(descriptor)
    if not stat.S_ISREG(info.st_mode) or info.st_nlink > 1:
        os.close(descriptor)
        raise refusal
    with os.fdopen(descriptor, "rb") as file:
        yield file
