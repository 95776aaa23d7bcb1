"""One target under libFuzzer: python -m fuzz.worker TARGET CORPUS_FOLDER|INPUT_FILE [-flag=value...]"""

import importlib
import random
import sys
from pathlib import Path

import atheris

name, inputs = sys.argv[1], Path(sys.argv[2])
with atheris.instrument_imports(include=["pixelbridge"]):
    target = importlib.import_module(f"fuzz.{name}")


def mutate(data: bytes, most_bytes: int, seed: int) -> bytes:
    chance = random.Random(seed)
    if hasattr(target, "mutate") and chance.random() < 0.8:
        return target.mutate(data, chance)[:most_bytes]
    return atheris.Mutate(data, most_bytes)


if inputs.is_dir():
    for index, seed in enumerate(target.seeds()):
        (inputs / f"seed-{index}").write_bytes(seed)
atheris.Setup(sys.argv[1:], target.check, custom_mutator=mutate)
atheris.Fuzz()
