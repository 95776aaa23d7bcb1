"""Replaces a file in one step, keeping its mode, its owner and its previous version."""

import os
import stat
import tempfile
from contextlib import suppress
from pathlib import Path


class ChangedError(Exception):
    """The file no longer holds what the replacement was based on."""


class Replacement:
    """`stage` does all the writing, so that `commit` has only to rename. `discard` must follow either."""

    def __init__(self, path: Path, old: bytes, new: bytes) -> None:
        self._path, self._old, self._new = path, old, new
        self._staged: list[Path] = []

    def stage(self) -> None:
        # A link stays a link: its target is replaced.
        self._path = self._path.resolve(strict=True)
        like = self._path.stat()
        if not like.st_mode & (stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH):
            raise PermissionError(0, "The file is marked read-only")
        for content in (self._old, self._new):
            descriptor, name = tempfile.mkstemp(dir=self._path.parent, prefix=".pixelbridge-")
            self._staged.append(Path(name))
            with os.fdopen(descriptor, "wb") as file:
                file.write(content)
                file.flush()
                # Only root may give a file away, but a member of its group may keep that.
                for owner in (-1, like.st_uid):
                    with suppress(OSError):
                        os.fchown(descriptor, owner, like.st_gid)
                os.fchmod(descriptor, stat.S_IMODE(like.st_mode))
                os.fsync(descriptor)

    def commit(self) -> None:
        with self._path.open("rb") as file:
            if file.read(len(self._old) + 1) != self._old:
                raise ChangedError
        old, new = self._staged
        old.replace(self._path.with_name(self._path.name + ".bak"))
        new.replace(self._path)
        # Makes the renames survive a power cut, where the file system can.
        with suppress(OSError):
            folder = os.open(self._path.parent, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)

    def discard(self) -> None:
        for path in self._staged:
            with suppress(OSError):
                path.unlink()
