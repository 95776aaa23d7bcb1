"""Contenders take turns, so that a change in the machine's speed falls on all of them alike."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

from benchmarks.report import percentile

FEWEST = 5

Name, Result = TypeVar("Name"), TypeVar("Result")


def interleaved(names: Iterable[Name], measure: Callable[[Name], Result], rounds: float) -> dict[Name, list[Result]]:
    """Never fewer than `FEWEST` rounds. Each starts one contender further on."""
    order = list(names)
    results: dict[Name, list[Result]] = {name: [] for name in order}
    for _ in range(max(math.ceil(rounds), FEWEST)):
        for name in order:
            results[name].append(measure(name))
        order.append(order.pop(0))
    return results


def ratio(above: Sequence[float], below: Sequence[float]) -> float:
    """The median of the rounds' own ratios."""
    return percentile([one / other if other > 0 else math.nan for one, other in zip(above, below, strict=True)])
