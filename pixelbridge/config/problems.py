"""Mistakes in a configuration, each with its place in the file."""

from collections.abc import Iterable
from dataclasses import field, replace

from pixelbridge.common.errors import InputError
from pixelbridge.common.frozen import frozen
from pixelbridge.common.text import printable

KeyPath = tuple[str | int, ...]
"""Keys and list positions from the top of the file, such as ("outputs", 0, "chip")."""

Mistake = tuple[KeyPath, str]

_MOST_SHOWN = 50


@frozen
class Problem:
    line: int | None
    message: str
    path: KeyPath | None = field(default=None, compare=False)
    """The key that it is about, which the file may lack. None for a mistake in the text itself."""


class ConfigError(InputError):
    """Every mistake found in one file."""

    def __init__(self, file: str, problems: Iterable[Problem]) -> None:
        found = sorted(dict.fromkeys(problems), key=lambda problem: problem.line or 0)
        self.problems = [replace(one, message=printable(one.message, 600)) for one in found[:_MOST_SHOWN]]
        if len(found) > _MOST_SHOWN:
            self.problems.append(Problem(None, f"and {len(found) - _MOST_SHOWN} more mistakes"))
        name = printable(file)
        lines = (f"{name}:{one.line}: {one.message}" if one.line else f"{name}: {one.message}" for one in self.problems)
        super().__init__("\n".join(lines))
