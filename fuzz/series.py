"""Inputs that are a series of steps, for faults that lie in what earlier packets left behind.

A step is two bytes that say who sends it and when, and the datagram. A series costs as much as dozens of lone
datagrams, which are all that a parser needs. So most inputs have one step.
"""

import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from fuzz import SEPARATOR, Scramble

MOST_STEPS = 24
INVENTED_SHARE = 0.08
"""Of lone datagrams. libFuzzer mutates its last mutation, which soon leaves nothing that a parser accepts."""

_LONGEST_HEADER_BYTES = 128


def steps_of(data: bytes) -> list[bytes]:
    """Each has its first two bytes."""
    return [step.ljust(2, b"\0") for step in data.split(SEPARATOR)[:MOST_STEPS]]


@dataclass(frozen=True)
class Mutator:
    seeds: Sequence[bytes]
    invent: Callable[[random.Random], bytes]
    """A well-formed step. Scrambling seldom changes a field together with the lengths that depend on it."""
    series_share: float

    def __call__(self, data: bytes, chance: random.Random, scramble: Scramble) -> bytes:
        steps = steps_of(data)
        if chance.random() >= self.series_share:
            step = chance.choice(steps)
            return self._nearly_sound(chance) if chance.random() < INVENTED_SHARE else step[:2] + scramble(step[2:])
        if len(steps) == 1:
            lone, steps = steps[0], steps_of(chance.choice(self.seeds))
            steps.insert(chance.randrange(len(steps)), lone)
        for _ in range(chance.randint(1, 3)):
            self._change(steps, chance, scramble)
        return SEPARATOR.join(steps[:MOST_STEPS])

    def _nearly_sound(self, chance: random.Random) -> bytes:
        step = bytearray(self.invent(chance))
        step[chance.randrange(min(len(step), _LONGEST_HEADER_BYTES))] = chance.randrange(256)
        return bytes(step)

    def _change(self, steps: list[bytes], chance: random.Random, scramble: Scramble) -> None:
        at = chance.randrange(len(steps))
        step = steps[at]
        match chance.randrange(8):
            case 0 | 1:
                steps.insert(at, self.invent(chance))
            case 2:
                steps[at] = self.invent(chance)
            case 3:
                steps[at] = step[:2] + scramble(step[2:])
            case 4:
                steps[at] = step[:1] + chance.randbytes(1) + step[2:]
            case 5:
                steps.insert(chance.randint(0, len(steps)), self.invent(chance)[:2] + step[2:])
            case _:
                del steps[at : at + min(chance.randint(1, 3), len(steps) - 1)]
