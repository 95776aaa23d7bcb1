"""One target under libFuzzer: python -m fuzz.worker TARGET CORPUS_FOLDER|INPUT_FILE [-flag=value...]"""

import gc
import importlib
import random
import sys
from functools import lru_cache
from pathlib import Path

import atheris

MOST_REMEMBERED, MOST_GROWTH_BYTES = 1024, 64

name, inputs = sys.argv[1], Path(sys.argv[2])
with atheris.instrument_imports(include=["pixelbridge"]):
    target = importlib.import_module(f"fuzz.{name}")
for module, function in getattr(target, "REMEMBERED", ()):
    setattr(module, function, lru_cache(MOST_REMEMBERED, typed=True)(getattr(module, function)))

# Seeded once, by libFuzzer's -seed: seeding for each input would take as long as most parsers do.
chance: random.Random | None = None


def mutate(data: bytes, most_bytes: int, seed: int) -> bytes:
    global chance
    chance = chance or random.Random(seed)

    def scramble(part: bytes) -> bytes:
        return atheris.Mutate(part[:most_bytes], min(len(part) + MOST_GROWTH_BYTES, most_bytes))

    return target.mutate(data, chance, scramble)[:most_bytes]


if inputs.is_dir():
    for index, seed in enumerate(target.seeds()):
        (inputs / f"seed-{index}").write_bytes(seed)
gc.freeze()  # Or each full collection would walk through all that was imported.
atheris.Setup(sys.argv[1:], target.check, **({"custom_mutator": mutate} if hasattr(target, "mutate") else {}))
atheris.Fuzz()
