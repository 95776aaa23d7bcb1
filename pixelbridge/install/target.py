"""The system that `install` and `uninstall` change: this one, or a tree staged under another root."""

import errno
import fcntl
import os
import pwd
import signal
import subprocess
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pixelbridge.common.errors import InputError, RunError
from pixelbridge.common.frozen import frozen
from pixelbridge.common.text import printable
from pixelbridge.host import paths
from pixelbridge.host.machine import Machine

_COMMAND_TIMEOUT_S = 3600
_LINES_SHOWN = 15
_FIXES = {
    errno.ENOSPC: "Free some space",
    errno.EDQUOT: "Free some space",
    errno.EIO: "Check the card, which may be failing",
    errno.EROFS: "Make the file system writable (sudo raspi-config, Performance Options, Overlay File System)",
    errno.EACCES: "Use sudo",
    errno.EPERM: "Use sudo",
}


@frozen
class Target:
    root: Path
    dry_run: bool
    say: Callable[[str], None]

    @property
    def live(self) -> bool:
        return self.root.resolve() == Path("/")

    @property
    def machine(self) -> Machine:
        return Machine(self.root)

    def path(self, path: str) -> Path:
        """The last part may be a link, which callers replace or remove but never follow."""
        found = self.machine.path(path)
        if not found.parent.resolve().is_relative_to(self.root.resolve()):
            raise InputError(f"{found.parent} is a link that leads out of {self.root}. Make it a relative link.")
        return found

    def will(self, step: str) -> bool:
        """Announces a step. False in a dry run, when the caller must skip it."""
        self.say(f"Would {step}" if self.dry_run else step[0].upper() + step[1:])
        return not self.dry_run

    def require_rights(self, command: str) -> None:
        if self.dry_run or not self.live:
            return
        if os.geteuid() != 0:
            raise RunError(f"This needs root. Type: sudo make {command} (in a clone) or sudo pixelbridge {command}")
        if not has_systemd(self.machine):
            raise RunError(
                "systemd is not running here, so there is no service to manage. Have your init system start "
                "`pixelbridge run -c FILE`, or stage the files with --root DIR."
            )

    @contextmanager
    def changing(self) -> Iterator[None]:
        """One installer at a time, with files that the service can read, and clean-up if the terminal goes away."""
        if self.dry_run:
            yield
            return
        umask = os.umask(0o022)
        stops = (signal.SIGINT, signal.SIGHUP, signal.SIGTERM)
        handlers = {one: signal.signal(one, signal.default_int_handler) for one in stops}
        try:
            with self._lock():
                yield
        finally:
            os.umask(umask)
            for number, handler in handlers.items():
                signal.signal(number, handler)

    @contextmanager
    def _lock(self) -> Iterator[None]:
        prefix = self.path(paths.RELEASES).parent
        prefix.mkdir(parents=True, exist_ok=True)
        descriptor = os.open(prefix, os.O_RDONLY)
        try:
            try:
                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise RunError("Another pixelbridge install or uninstall is running. Wait for it to end.") from None
            try:
                yield
            finally:
                with suppress(OSError):  # Only if nothing is installed there.
                    prefix.rmdir()
        finally:
            os.close(descriptor)


@contextmanager
def explaining_file_errors() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        fix = _FIXES.get(error.errno or 0, "Mend that")
        cause = f"{printable(str(error.filename))}: {error.strerror}" if error.filename else str(error)
        raise RunError(f"{cause}. {fix}, and run this again.") from None


def has_systemd(machine: Machine) -> bool:
    return machine.path("/run/systemd/system").is_dir()


def service_user() -> pwd.struct_passwd | None:
    try:
        return pwd.getpwnam(paths.USER)
    except KeyError:
        return None


def service_uid() -> int | None:
    return user.pw_uid if (user := service_user()) else None


def service_state() -> dict[str, str]:
    shown = run("systemctl", "show", "--property=ActiveState,SubState,MainPID,ExecMainStatus", paths.SERVICE)
    return {key: value for key, _, value in (line.partition("=") for line in shown.splitlines())}


def run(*command: str | Path, failure: str = "", user: pwd.struct_passwd | None = None) -> str:
    """The command's output. If it fails, the `RunError` has its last lines and then `failure`."""
    name = " ".join(map(str, command[:3]))
    try:
        done = subprocess.run(
            command,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            timeout=_COMMAND_TIMEOUT_S,
            # Another user gets neither root's groups, environment and folder nor its terminal.
            user=user.pw_uid if user else None,
            group=user.pw_gid if user else None,
            extra_groups=[] if user else None,
            env={"PATH": os.defpath, "LANG": "C.UTF-8"} if user else None,
            cwd="/" if user else None,
            start_new_session=user is not None,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise RunError(f"Cannot run {name}: {error}. {failure}".strip()) from None
    if done.returncode:
        raise RunError(f"{last_lines(done.stderr or done.stdout)}\n{failure or f'{name} failed.'}".lstrip("\n"))
    return done.stdout


def last_lines(output: str) -> str:
    lines = [line for line in output.expandtabs().splitlines() if line.strip()]
    return "\n".join(f"  {printable(line, 600)}" for line in lines[-_LINES_SHOWN:])
