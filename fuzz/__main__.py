"""Runs each target in a process of its own, because libFuzzer ends the process that it runs in."""

import re
import subprocess
import sys
from pathlib import Path

import click

from fuzz import TARGETS

CORPUS = Path(__file__).with_name("corpus")
LONGEST_INPUT_BYTES, SLOWEST_INPUT_S, MOST_MEMORY_MB = 8192, 20, 1024


def fuzz(target: str, seconds: int) -> bool:
    log = CORPUS / f"{target}.log"
    (CORPUS / target).mkdir(parents=True, exist_ok=True)
    flags = {
        "max_total_time": seconds,
        "max_len": LONGEST_INPUT_BYTES,
        "timeout": SLOWEST_INPUT_S,
        "rss_limit_mb": MOST_MEMORY_MB,
        "artifact_prefix": f"{CORPUS / target}-",
        "print_final_stats": 1,
    }
    command = [sys.executable, "-m", "fuzz.worker", target, CORPUS / target, *(f"-{k}={v}" for k, v in flags.items())]
    with log.open("wb") as file:
        status = subprocess.run(command, stdout=file, stderr=file).returncode
    text = log.read_text(errors="replace")
    runs, edges = (
        (re.findall(pattern, text) or ["0"])[-1] for pattern in (r"number_of_executed_units: (\d+)", r" cov: (\d+)")
    )
    print(f"{target}: {int(runs):,} executions, {edges} edges, {'FAULT' if status else 'no fault'}", flush=True)
    if status:
        print(f"  The traceback is in {log}")
    for path in re.findall(r"Test unit written to (.+)", text):
        print(f"  To repeat it: {sys.executable} -m fuzz.worker {target} {path}", flush=True)
    return not status


@click.command()
@click.option("--seconds", type=click.IntRange(1), default=60, show_default=True, help="For each target.")
@click.argument("targets", nargs=-1, type=click.Choice(TARGETS))
def main(seconds: int, targets: tuple[str, ...]) -> None:
    """Fuzz the named parsers, or all. Exits 1 on a fault. Each run goes on from the inputs kept in fuzz/corpus."""
    passed = [fuzz(target, seconds) for target in targets or TARGETS]
    sys.exit(not all(passed))


main(prog_name="python -m fuzz")
