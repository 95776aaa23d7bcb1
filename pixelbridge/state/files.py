"""File operations that are whole or not at all after a power cut, and safe for root in the service's folders."""

import errno
import json
import os
import re
import stat
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any, BinaryIO

from pixelbridge.common.errors import RunError

_TEMPORARY = re.compile(r"\.pixelbridge-[0-9a-f]{16}")
_NOT_ALLOWED = "This user may not write there. It must be able to write to both the file and its folder."
_WHY_NOT_WRITTEN = {
    errno.ENOSPC: "The disk is full. Free some space, as with: sudo apt clean && sudo journalctl --vacuum-size=20M",
    errno.EDQUOT: "This user's disk quota is used up. Delete some of its files, or raise the quota.",
    errno.EFBIG: "This process has a limit on the size of files. Raise it (LimitFSIZE in a unit, or ulimit -f).",
    errno.EROFS: (
        "The disk is read-only there. A failing card turns so: look for errors with sudo dmesg. Otherwise mount it "
        "for writing, or add the folder to the service's ReadWritePaths."
    ),
    errno.EIO: "The disk reports a fault. The card may be failing: copy what you need from it, and replace it.",
    errno.EACCES: _NOT_ALLOWED,
    errno.EPERM: _NOT_ALLOWED,
}


def why_not_written(error: OSError) -> str:
    """The cause and, where it is known, the fix."""
    return _WHY_NOT_WRITTEN.get(error.errno or 0) or f"{error.strerror or error}."


def read_json(path: Path, version: int, most_bytes: int = 4 << 20) -> dict[str, Any]:
    """For a file that can be done without: no keys if it is missing, damaged or of another version."""
    with suppress(OSError, ValueError, RecursionError):
        if path.is_file():
            with path.open("rb") as file:
                keys = json.loads(file.read(most_bytes))
            if isinstance(keys, dict) and keys.get("version") == version:
                return keys
    return {}


def write_atomically(path: Path, content: bytes, mode: int = 0o644) -> None:
    """A link at `path` is replaced, never followed."""
    with _replacing(path) as temporary:
        write_new(temporary, content, mode)


@contextmanager
def temporary_beside(path: Path) -> Iterator[Path]:
    """A free name. What is still there at the end is removed: now, or after a kill by the next `clear_leftovers`."""
    clear_leftovers(path.parent)
    temporary = path.with_name(f".pixelbridge-{os.urandom(8).hex()}")
    with _locked(path.parent, alone=False):
        try:
            yield temporary
        finally:
            with suppress(OSError):
                temporary.unlink()


def clear_leftovers(folder: Path) -> None:
    """Each writer shares a lock on the folder, which a kill releases. So whoever has it alone finds only leftovers."""
    with _locked(folder, alone=True) as is_alone, suppress(OSError):
        for path in folder.iterdir() if is_alone else ():
            if _TEMPORARY.fullmatch(path.name):
                with suppress(OSError):
                    path.unlink()


@contextmanager
def _locked(folder: Path, alone: bool) -> Iterator[bool]:
    """False if the lock cannot be had. A writer waits out a clearing, but not whoever else may hold the folder."""
    with ExitStack() as stack:
        is_held = False
        if sys.platform != "win32":
            import fcntl

            with suppress(OSError):
                stack.callback(os.close, descriptor := os.open(folder, os.O_RDONLY | os.O_DIRECTORY))
                for tries_left in reversed(range(1 if alone else 100)):
                    with suppress(BlockingIOError):
                        fcntl.flock(descriptor, (fcntl.LOCK_EX if alone else fcntl.LOCK_SH) | fcntl.LOCK_NB)
                        is_held = True
                        break
                    time.sleep(0.01 if tries_left else 0)
        yield is_held


def write_new(path: Path, content: bytes, mode: int, owner: tuple[int, int] | None = None) -> None:
    """Private until it is whole, and on the disk when this returns. `owner` is a user and a group, given if allowed."""
    descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
    with os.fdopen(descriptor, "wb") as file:
        file.write(content)
        file.flush()
        if owner:
            # Only root may give a file away, but a member of its group may keep that.
            for user in (-1, owner[0]):
                with suppress(OSError):
                    os.fchown(descriptor, user, owner[1])
        with suppress(PermissionError):  # The boot partition is FAT, which has no modes.
            os.fchmod(descriptor, mode)
        os.fsync(descriptor)


def sync_folder(path: Path) -> None:
    """Makes renames survive a power cut, where the file system can. They have happened either way."""
    with suppress(OSError):
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def link_atomically(path: Path, target: str) -> None:
    with _replacing(path) as temporary:
        temporary.symlink_to(target)


def link_target(path: Path) -> str | None:
    return str(path.readlink()) if path.is_symlink() else None


@contextmanager
def _replacing(path: Path) -> Iterator[Path]:
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        with temporary_beside(path) as temporary:
            yield temporary
            temporary.replace(path)
    except OSError as error:
        error.filename = str(path)
        raise
    sync_folder(path.parent)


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
