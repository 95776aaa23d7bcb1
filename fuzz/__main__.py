"""Runs each target in a process of its own, because libFuzzer ends the process that it runs in."""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from time import monotonic

import click

from fuzz import TARGETS

CORPUS = Path(__file__).with_name("corpus")
LONGEST_INPUT_BYTES, SLOWEST_INPUT_S, MOST_MEMORY_MB = 8192, 20, 1024
IN_MEMORY = Path("/dev/shm")
"""On a disk, each `fsync` would take longer than the parser."""


def fuzz(target: str, limits: dict[str, int]) -> bool:
    log = CORPUS / f"{target}.log"
    (CORPUS / target).mkdir(parents=True, exist_ok=True)
    flags = {
        **limits,
        "max_len": LONGEST_INPUT_BYTES,
        "timeout": SLOWEST_INPUT_S,
        "rss_limit_mb": MOST_MEMORY_MB,
        # An input that only goes round a loop more often is not kept, or the corpus would fill with long ones.
        "use_counters": 0,
        "entropic_scale_per_exec_time": 1,
        "artifact_prefix": f"{CORPUS / target}-",
        "print_final_stats": 1,
    }
    command = [sys.executable, "-m", "fuzz.worker", target, CORPUS / target, *(f"-{k}={v}" for k, v in flags.items())]
    began_at = monotonic()
    # The worker's temporary files are removed from here, since libFuzzer exits without Python's tidying up.
    with log.open("wb") as file, tempfile.TemporaryDirectory(dir=IN_MEMORY if IN_MEMORY.is_dir() else None) as scratch:
        status = subprocess.run(command, stdout=file, stderr=file, env=os.environ | {"TMPDIR": scratch}).returncode
    seconds, text = monotonic() - began_at, log.read_text(errors="replace")
    inputs, edges = (
        int((re.findall(pattern, text) or ["0"])[-1])
        for pattern in (r"number_of_executed_units: (\d+)", r" cov: (\d+)")
    )
    verdict = "FAULT" if status else "no fault"
    print(f"{target}: {inputs:,} inputs, {seconds:.0f} s, {edges:,} edges, {verdict}", flush=True)
    if status:
        print(f"  The traceback is in {log}")
    for path in re.findall(r"Test unit written to (.+)", text):
        print(f"  To repeat it: {sys.executable} -m fuzz.worker {target} {path}", flush=True)
    return not status


@click.command()
@click.option("--inputs", type=click.IntRange(1), help="For each target.")
@click.option("--seconds", type=click.IntRange(1), help="For each target.")
@click.argument("targets", nargs=-1, type=click.Choice(list(TARGETS)))
def main(inputs: int | None, seconds: int | None, targets: tuple[str, ...]) -> None:
    """Fuzz the named parsers, or all. Exits 1 on a fault. Each run goes on from the inputs kept in fuzz/corpus.

    With neither limit, a network parser gets 1,000,000 inputs and a file parser 100,000.
    """
    limits = {flag: value for flag, value in (("runs", inputs), ("max_total_time", seconds)) if value}
    passed = [fuzz(target, limits or {"runs": TARGETS[target]}) for target in targets or TARGETS]
    sys.exit(not all(passed))


main(prog_name="python -m fuzz")
