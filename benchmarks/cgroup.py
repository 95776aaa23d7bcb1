"""Limits a process's CPU time with a control group of version 1 or 2."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from benchmarks.board import BenchError

_ROOT = Path("/sys/fs/cgroup")


@contextmanager
def cpu_limit(pid: int, quota_us: int, period_us: int) -> Iterator[None]:
    """Afterwards the process is back where it was, and the group is gone."""
    lines = (line.split(":", 2) for line in Path(f"/proc/{pid}/cgroup").read_text().splitlines())
    homes = {controller: path.lstrip("/") for _, names, path in lines for controller in names.split(",")}
    if "cpu" in homes:
        home = parent = _ROOT / "cpu" / homes["cpu"]
        limits = {"cpu.cfs_period_us": period_us, "cpu.cfs_quota_us": quota_us}
    else:
        # In version 2, only the root may have both processes and limited groups beneath it.
        home, parent = _ROOT / homes.get("", ""), _ROOT
        limits = {"cpu.max": f"{quota_us} {period_us}"}
    group = parent / f"pixelbridge-bench-{pid}"
    with ExitStack() as undo:
        try:
            group.mkdir()
            undo.callback(group.rmdir)
            for name, value in {**limits, "cgroup.procs": pid}.items():
                (group / name).write_text(str(value))
        except OSError as error:
            raise BenchError(
                f"Cannot limit the CPU with {error.filename or group}: {error.strerror}. {parent} must be writable "
                "and, in version 2, have cpu in its cgroup.subtree_control."
            ) from None
        try:
            yield
        finally:
            with suppress(ProcessLookupError):
                (home / "cgroup.procs").write_text(str(pid))
