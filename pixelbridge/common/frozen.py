"""Frozen dataclasses that are quick to define.

`dataclass(frozen=True)` compiles six methods for each class, which was half of our own share of start-up. Here only
`__init__` is compiled. The type checker refuses assignments to a field; nothing does at run time.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, fields
from operator import attrgetter
from typing import Any, TypeVar, dataclass_transform

_Class = TypeVar("_Class", bound=type)


@dataclass_transform(frozen_default=True, eq_default=False, field_specifiers=(field,))
def frozen_unique(cls: _Class) -> _Class:
    """An instance is equal only to itself."""
    made: Any = cls
    made.__doc__ = cls.__doc__ or cls.__name__  # Or `dataclass` would work one out, slowly.
    made.__repr__ = _describe
    dataclass(made, repr=False, eq=False)
    return cls


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def frozen(cls: _Class) -> _Class:
    """Instances of one class are equal if their fields are."""
    made: Any = frozen_unique(cls)
    identity: Callable[[object], object] = attrgetter("__class__", *(one.name for one in fields(made) if one.compare))
    made.__eq__ = lambda self, other: type(other) is type(self) and identity(other) == identity(self)
    made.__hash__ = lambda self: hash(identity(self))
    return cls


def _describe(self: Any) -> str:
    shown = (f"{one.name}={getattr(self, one.name)!r}" for one in fields(self) if one.repr)
    return f"{type(self).__qualname__}({', '.join(shown)})"
