"""Figures beside their targets, as Markdown."""

import math
import operator
import os
import platform
import re
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

import numpy as np

HEADING = "| Scenario | Figure | Measured | Target | Verdict |\n|---|---|--:|--:|---|"

_TESTS = {"≤": operator.le, "<": operator.lt, "≥": operator.ge}


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    """NaN if there was nothing to measure, which misses any target."""
    unit: str = ""
    target: tuple[str, float] | None = None
    decimals: int = 0

    @property
    def missed(self) -> bool:
        return self.target is not None and not _TESTS[self.target[0]](self.value, self.target[1])

    def row(self, scenario: str) -> str:
        measured = "none" if math.isnan(self.value) else f"{self.value:,.{self.decimals}f}{self.unit}"
        target = f"{self.target[0]} {self.target[1]:,.10g}{self.unit}" if self.target else ""
        verdict = "**missed**" if self.missed else "met" if self.target else ""
        return f"| {scenario} | {self.name} | {measured} | {target} | {verdict} |"


def percentile(values: Sequence[float], percent: float = 50) -> float:
    return float(np.percentile(values, percent)) if len(values) else math.nan


def spread(name: str, values_us: Sequence[float]) -> list[Figure]:
    return [Figure(f"{name}, {word}", percentile(values_us, p), " µs") for word, p in (("median", 50), ("p99", 99))]


class Steal:
    """A virtual machine's host may hold it up for milliseconds, which then shows as the bridge's latency."""

    def __init__(self) -> None:
        self._before = self._ticks()

    def figure(self) -> Figure:
        ticks = self._ticks() - self._before
        return Figure("Noise: CPU time withheld by a hypervisor", 100 * ticks[-1] / ticks.sum(), "%", decimals=1)

    @staticmethod
    def _ticks() -> np.ndarray:
        return np.array(Path("/proc/stat").read_text().split()[1:9], np.int64)


def machine(libraries: Sequence[str] = (), ola: bool = False) -> str:
    versions = [f"{name} {version(name)}" for name in ("pixelbridge", "numpy", "aiohttp", *libraries)]
    if ola:
        versions.append(f"OLA {_printed('olad', '--version').split()[-1]}")
    cpu = re.search(r"Model name:\s*(.+)", _printed("lscpu"))
    return (
        f"{cpu[1] if cpu else platform.machine()}, {len(os.sched_getaffinity(0))} cores, Linux {platform.release()}, "
        f"load {os.getloadavg()[0]:.1f} at the start. Python {platform.python_version()}, {', '.join(versions)}. "
        "SPI is simulated."
    )


def _printed(*command: str) -> str:
    return subprocess.run(command, capture_output=True, text=True, env={**os.environ, "LC_ALL": "C"}).stdout
