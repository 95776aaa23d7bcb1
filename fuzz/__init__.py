"""Coverage-guided fuzzing of everything that pixelbridge parses. Run it with `make fuzz`.

A target is a module with `seeds()` and `check(data)`, which raises on a fault. It may also have:

- `mutate(data, chance, scramble)`, where `scramble` is libFuzzer's own mutation of some bytes;
- `REMEMBERED`, pairs of a module and the name of a slow, pure function in it, which then runs once for equal arguments.

Nothing else may pass from one input to the next, so that a crash file repeats its fault by itself.
"""

from collections.abc import Callable

Scramble = Callable[[bytes], bytes]

SEPARATOR = b"\n--\n"
"""Between the parts of one input."""

_NETWORK = ("sacn", "artnet", "rdm", "ddp", "multisync", "mqtt")
_FILES = ("configuration", "editor", "fseq", "importer", "upload", "boot", "stored", "api")
TARGETS = dict.fromkeys(_NETWORK, 1_000_000) | dict.fromkeys(_FILES, 100_000)
"""Each with the inputs that it gets by default."""
