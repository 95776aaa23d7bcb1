"""The token that every change needs, and the file that holds it."""

import os
import re
import stat
from pathlib import Path

from pixelbridge.common.errors import RunError
from pixelbridge.common.text import printable
from pixelbridge.config.document import decode
from pixelbridge.config.load import ConfigFile
from pixelbridge.state.files import why_not_written, write_atomically

SHORTEST, LONGEST = 12, 256

_TOKEN = re.compile(rf"[!-~]{{{SHORTEST},{LONGEST}}}")
_MOST_READ = 4096


def state_folder() -> Path:
    # systemd separates several state folders with colons.
    if folder := os.environ.get("STATE_DIRECTORY", "").partition(":")[0]:
        return Path(folder)
    # `Path.home` would raise for a user with no home, as in a container.
    return Path(os.environ.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state"), "pixelbridge")  # noqa: PTH111


def token_path(file: ConfigFile) -> Path:
    web = file.config.web
    return file.resolve(web.token_file) if web and web.token_file else state_folder() / "token"


def load(path: Path) -> str | None:
    """None if the file is missing or empty. Raises `RunError` if it cannot be read, or holds something else."""
    name = printable(str(path))
    try:
        if not stat.S_ISREG(path.stat().st_mode):
            raise RunError(f"The token file {name} is a folder or a device. Set web.token_file to a plain file.")
        with path.open("rb") as file:
            token = decode(file.read(_MOST_READ)).strip()
    except FileNotFoundError:
        return None
    except OSError as error:
        raise RunError(
            f"Cannot read the token file {name}: {error.strerror}. Run as its owner, or change web.token_file."
        ) from None
    if token and not _TOKEN.fullmatch(token):
        raise RunError(
            f"The token file {name} must hold one word of {SHORTEST} to {LONGEST} ASCII characters. "
            "Correct it, or delete it to have a new token made."
        )
    return token or None


def load_for(path: Path, service_uid: int) -> str:
    """The token of a service that runs as this user, and says that its token is here. Raises `RunError`."""
    name = printable(str(path))
    try:
        owner = path.stat().st_uid
    except (FileNotFoundError, ValueError):
        raise RunError(f"There is no token in {name} yet. The service makes one when it starts or reloads.") from None
    except OSError as error:
        raise RunError(f"Cannot read the service's token: {error.strerror}. Run this with sudo.") from None
    # Any user can pose as a service, and must not get another user's file from us by naming it.
    if service_uid not in (0, owner) or not (token := load(path)):
        raise RunError(f"{name} is not a token of the service's own user. Check web.token_file.")
    return token


def load_or_create(path: Path) -> str:
    """Raises `RunError` if there is no usable token and none can be made."""
    if token := load(path):
        return token
    token = os.urandom(16).hex()
    try:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        write_atomically(path, f"{token}\n".encode(), 0o600)
    except OSError as error:
        fix = f"{error.strerror}. Set web.token_file to a place where this user may write."
        is_misplaced = isinstance(error, PermissionError | NotADirectoryError | FileExistsError)
        reason = fix if is_misplaced else why_not_written(error)
        raise RunError(f"Cannot make the token file {printable(str(path))}: {reason}") from None
    return token
