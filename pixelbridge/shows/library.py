"""The folder of stored sequences. Every method may wait for the disk, so call it off the loop."""

import os
import re
import shutil
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from pixelbridge.common.errors import InputError
from pixelbridge.common.frozen import frozen
from pixelbridge.common.text import printable
from pixelbridge.config.load import ConfigFile
from pixelbridge.shows.fseq_header import MAX_HEADER_BYTES, BadSequence, parse_header
from pixelbridge.state import files

FOLDER, SUFFIX = "sequences", ".fseq"
MAX_FILE_BYTES = 2 << 30
MAX_FILES = 1000
MAX_NAME_BYTES = 200
KEPT_FREE_BYTES = 200 << 20
"""For the log, the configuration and upgrades. On a disk of under ten times this, a tenth of it is kept."""


@frozen
class Entry:
    name: str
    bytes: int
    seconds: float = 0
    frame_ms: int = 0
    channels: tuple[range, ...] = ()
    problem: str | None = None
    """Only a file that was copied into the folder by hand can have one."""


def checked_name(name: object) -> str:
    """The name as it is stored. Raises `InputError`."""
    text = _plainly(name) if isinstance(name, str) else ""
    if not text.lower().endswith(SUFFIX):
        raise InputError(f"A sequence's name ends in {SUFFIX}. That is the file that xLights writes beside the .xsq.")
    if not text.isprintable() or text.startswith((".", " ")) or "/" in text or "\\" in text:
        raise InputError("A sequence's name has no slash or control character, and starts with no dot or space.")
    if len(text.encode()) > MAX_NAME_BYTES:
        raise InputError(f"The name is longer than the limit of {MAX_NAME_BYTES} bytes. Shorten it.")
    return text


def _plainly(name: str) -> str:
    """macOS writes accents apart from their letters, and puts a narrow space into dates."""
    return re.sub("[\xa0\u2000-\u200a\u202f\u3000]", " ", unicodedata.normalize("NFC", name))


def _loosely(name: str) -> str:
    """Windows and macOS, where shows are made, do not tell names apart by case."""
    return _plainly(name).casefold()


class Library:
    def __init__(self, state_folder: Path) -> None:
        self.folder = state_folder / FOLDER
        self._entries: dict[tuple[str, object], Entry] = {}

    def names(self) -> list[str]:
        found = []
        with suppress(OSError), os.scandir(self.folder) as entries:
            for entry in entries:
                with suppress(InputError, OSError):
                    if checked_name(entry.name) and entry.is_file():
                        found.append(entry.name)
        return sorted(found, key=_loosely)

    def find(self, name: str, hosts: Iterable[str] = ()) -> Path | None:
        """As on FPP, Song-HOST.fseq or Song_HOST.fseq comes before Song.fseq. A name is only ever compared."""
        names, stem = self.names(), name[: -len(SUFFIX)] if name.lower().endswith(SUFFIX) else name
        loose = {_loosely(one): one for one in names}
        for wanted in (*(f"{stem}{joint}{host}{SUFFIX}" for host in hosts for joint in "-_"), name):
            if found := wanted if wanted in names else loose.get(_loosely(wanted)):
                return self.folder / found
        return None

    def entries(self) -> list[Entry]:
        known, fresh = self._entries, {}
        for name in self.names()[:MAX_FILES]:
            key = name, version_of(self.folder / name)
            fresh[key] = known.get(key) or self.entry(self.folder / name)
        self._entries = fresh
        return list(fresh.values())

    def entry(self, path: Path) -> Entry:
        size = 0
        try:
            with path.open("rb") as file:
                size = os.fstat(file.fileno()).st_size
                header = parse_header(file.read(MAX_HEADER_BYTES), size)
        except BadSequence as error:
            return Entry(path.name, size, problem=f"{printable(path.name)} {error}.")
        except OSError as error:
            return Entry(path.name, size, problem=f"{printable(path.name)} cannot be read: {error.strerror}.")
        return Entry(path.name, size, header.frames * header.frame_ms / 1000, header.frame_ms, header.ranges)

    def room(self) -> int:
        """The bytes that sequences may still take."""
        with suppress(OSError):
            disk = shutil.disk_usage(next(one for one in (self.folder, *self.folder.parents) if one.exists()))
            return max(disk.free - min(KEPT_FREE_BYTES, disk.total // 10), 0)
        return 0

    def place_for(self, name: str) -> Path:
        """Where a new sequence goes: over one of its name, if there is one. Raises `InputError` or `OSError`."""
        self.folder.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        self.folder.mkdir(exist_ok=True)
        if not (found := self.find(name)) and len(self.names()) >= MAX_FILES:
            raise InputError(f"The board has its limit of {MAX_FILES} sequences. Delete one first.")
        return found or self.folder / name

    def delete(self, path: Path) -> None:
        """Raises `OSError`."""
        path.unlink(missing_ok=True)
        files.sync_folder(self.folder)


@frozen
class Wanted:
    """The sequence that `on_loss` names: at its path, or for a plain name else among the stored ones."""

    path: Path
    library: Library | None = None

    @classmethod
    def of(cls, written: str, file: ConfigFile, library: Library | None) -> "Wanted":
        return cls(file.resolve(written), None if "/" in written else library)

    def find(self) -> Path:
        return (self.library and not version_of(self.path) and self.library.find(self.path.name)) or self.path


def version_of(path: Path) -> object:
    """Changes when the file does."""
    try:
        found = path.stat()
    except OSError:
        return None
    return found.st_ino, found.st_size, found.st_mtime_ns, found.st_ctime_ns
