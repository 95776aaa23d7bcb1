"""A group of keys: read from a file's plain values, with every fault found in one go, and never changed afterwards.

pydantic would do this, but with its schema it takes as long to load as asyncio and numpy, and the strip waits.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, ClassVar, Literal, NamedTuple, NoReturn, Protocol, Self, dataclass_transform

from pixelbridge.config.problems import KeyPath

REQUIRED: Any = object()

_NEVER_BLANK = ("reverse", "snake", "turn", "matrix", "multicast", "multisync", "max_current_ma", "tls")
"""Whoever writes one of these with no value does not mean its default."""


class Fault(NamedTuple):
    path: KeyPath
    sort: Literal["value", "unknown", "missing", "too-long", "no-list", "no-group"]
    detail: Any = None
    """In the same order: a sentence, nothing, nothing, the limit, and for the last two what stands there instead."""


class KeysError(Exception):
    def __init__(self, *faults: Fault) -> None:
        super().__init__(*faults)
        self.faults = faults


@contextmanager
def noting(faults: list[Fault], *place: str | int) -> Iterator[None]:
    """What the block raises about the value at `place` is added to `faults`."""
    try:
        yield
    except KeysError as error:
        faults += (fault._replace(path=(*place, *fault.path)) for fault in error.faults)
    except ValueError as error:
        faults.append(Fault(place, "value", str(error)))


class ValueKind(Protocol):
    @property
    def allowed(self) -> str: ...

    @property
    def json_schema(self) -> dict[str, Any]:
        """Of the value when it is no group of keys."""

    @property
    def group(self) -> "type[Keys] | None":
        """The keys that may stand here, alone or in a list."""

    @property
    def is_list(self) -> bool: ...

    def validate(self, value: object) -> Any:
        """Raises `ValueError` with a sentence, or `KeysError`."""


class Key(NamedTuple):
    kind: ValueKind
    meaning: str
    default: Any
    factory: Callable[[], object] | None

    @property
    def is_required(self) -> bool:
        return self.default is REQUIRED and not self.factory


def key(
    kind: ValueKind, meaning: str, *, default: object = REQUIRED, factory: Callable[[], object] | None = None
) -> Any:
    return Key(kind, meaning, default, factory)


@dataclass_transform(kw_only_default=True, frozen_default=True, field_specifiers=(key,))
class Keys:
    """Each attribute of a subclass is made by `key`. Calling the class reads its arguments as `read` does."""

    __slots__ = ("__dict__", "_given")
    known: ClassVar[dict[str, Key]] = {}

    def __init_subclass__(cls) -> None:
        cls.known = cls.known | {name: one for name, one in vars(cls).items() if isinstance(one, Key)}

    def __init__(self, /, **written: object) -> None:
        faults: list[Fault] = []
        values = {}
        for name, one in self.known.items():
            if name in written and (written[name] != "" or name in _NEVER_BLANK):
                with noting(faults, name):
                    values[name] = one.kind.validate(written[name])
            elif one.is_required:
                faults.append(Fault((name,), "missing"))
        faults += (Fault((name,), "unknown") for name in written if name not in self.known)
        if not faults:
            with noting(faults):
                self._fill(values).check()
        if faults:
            raise KeysError(*faults)

    @classmethod
    def read(cls, written: object) -> Self:
        """Raises `KeysError`. A blank value means the default."""
        if isinstance(written, cls):
            return written
        if not isinstance(written, dict):
            raise KeysError(Fault((), "no-group", written))
        return cls(**written)

    @classmethod
    def unchecked(cls, **values: object) -> Self:
        return cls.__new__(cls)._fill(values)

    def _fill(self, values: dict[str, object]) -> Self:
        object.__setattr__(self, "_given", frozenset(values))
        for name, one in self.known.items():
            vars(self)[name] = values[name] if name in values else one.factory() if one.factory else one.default
        return self

    def check(self) -> None:
        """Raises `ValueError` if the values do not go together."""

    @property
    def given(self) -> frozenset[str]:
        """The keys that were written, not left at their defaults."""
        names: frozenset[str] = object.__getattribute__(self, "_given")
        return names

    def changed(self, **values: object) -> Self:
        """A copy. The new values are not checked."""
        return self._restored(vars(self) | values, self.given.union(values))

    def plain(self, only_given: bool = False) -> dict[str, Any]:
        """As JSON values."""
        return {name: as_json(value, only_given) for name, value in self if not only_given or name in self.given}

    @classmethod
    def _restored(cls, values: dict[str, object], given: frozenset[str]) -> Self:
        made = cls.unchecked(**values)
        object.__setattr__(made, "_given", given)
        return made

    def __reduce__(self) -> tuple[Any, ...]:
        return self._restored, (vars(self), self.given)

    def __iter__(self) -> Iterator[tuple[str, Any]]:
        return iter(vars(self).items())

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"{name} cannot be set: use changed()")

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and vars(other) == vars(self)

    def __hash__(self) -> int:
        return hash(tuple(self))

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{name}={value!r}' for name, value in self if name in self.given)})"


def as_json(value: object, only_given: bool = False) -> object:
    if isinstance(value, Keys):
        return value.plain(only_given)
    if type(value) is tuple:
        return [as_json(one, only_given) for one in value]
    return value if isinstance(value, str | int | float | None) else str(value)
