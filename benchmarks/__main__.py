"""Runs the scenarios one after another, each in a lab of its own, and prints one table."""

import signal
import sys
import time

import click

from benchmarks import home, operators, report, sequences, size, speed, stress, witness
from benchmarks.board import BenchError, compile_the_product, require
from tests.system.lab import Lab

SCENARIOS = {
    scenario.__name__.replace("_", "-"): scenario
    for scenario in (
        *(speed.race, speed.cue, speed.start, speed.idle, speed.faster),
        *(witness.control, speed.slow_core),
        *(size.size, size.buses, size.segments, size.boards),
        *(stress.flood, stress.viewers, stress.abuse, stress.consoles),
        *(operators.saves, operators.xlights, operators.exports),
        *(sequences.sequences, sequences.following),
        home.broker,
    )
}


@click.command(epilog="\n\n".join(f"{name}: {scenario.__doc__}" for name, scenario in SCENARIOS.items()))
@click.option("--scale", type=click.FloatRange(0.05, 10), default=1, help="Multiplies each scenario's length.")
@click.argument("names", nargs=-1, type=click.Choice(list(SCENARIOS)), metavar="[SCENARIO]...")
def main(scale: float, names: tuple[str, ...]) -> None:
    """Measure the named scenarios, or all, which takes 20 minutes. Exits 1 if a target is missed.

    Leave the machine alone meanwhile. Times differ between machines, so compare only figures from one run.
    """
    names = names or tuple(SCENARIOS)
    racing = "race" in names
    brokers = home.MQTT_TOOLS if "broker" in names else {}
    require({"olad": "ola", **brokers} if racing else brokers)
    compile_the_product()
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # So that the lab is taken down.
    print(report.machine(("sacn", "rpi5-ws2812") if racing else (), ola=racing))
    print(f"Scenarios run for {scale:g} times their usual length.\n" * (scale != 1))
    print(report.HEADING, flush=True)
    missed = []
    for name in names:
        steal, began = report.Steal(), time.monotonic()
        try:
            with Lab() as lab:
                for figure in SCENARIOS[name](lab, scale):
                    print(figure.row(name), flush=True)
                    missed += [f"{name}: {figure.name}"] * figure.missed
            print(steal.figure().row(name), flush=True)
            print(report.Figure("Time taken", time.monotonic() - began, " s").row(name), flush=True)
        except BenchError as error:
            print(f"| {name} | Could not be measured | | | **missed** |", flush=True)
            print(error, file=sys.stderr)
            missed.append(f"{name}: could not be measured")
    print("\nMissed:\n" if missed else "\nNo target was missed.", *(f"- {one}" for one in missed), sep="\n")
    sys.exit(bool(missed))


main(prog_name="python -m benchmarks")
