"""The `pixelbridge` command. Each subcommand is the `command` of the module with its name, imported when used.

Nothing slow is imported here: until `main` has begun, Ctrl-C gives a traceback.
"""

import gc
import os
import sys

from pixelbridge.cli import interrupts
from pixelbridge.cli.catalogue import asks_for_json, named_in


def main() -> None:
    command = named_in(sys.argv[1:])
    interrupts.end_at_once(command, asks_for_json(sys.argv[1:]))
    if command == "run":
        gc.disable()  # Imports leave little to collect. The service turns it on again.
    # numpy would start a linear-algebra thread for each core, and we use none of them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if reconfigure := getattr(sys.stdout, "reconfigure", None):
        reconfigure(errors="replace")
    from pixelbridge.cli.group import cli

    try:
        cli(prog_name="pixelbridge")
    finally:
        interrupts.hold_back()


def __getattr__(name: str) -> object:
    """`cli`, the click group, for a program that calls it in its own process."""
    if name != "cli":
        raise AttributeError(name)
    from pixelbridge.cli.group import cli

    return cli
