"""The kinds of value in a configuration. Each reads forgivingly, says what it allows, and describes itself."""

import re
from collections.abc import Callable, Collection
from typing import Any

from pixelbridge.common.frozen import frozen_unique
from pixelbridge.config.keys import Fault, Keys, KeysError, noting

JsonSchema = dict[str, Any]

_YES, _NO = ("true", "yes", "on", "y", "1"), ("false", "no", "off", "n", "0")
_QUOTES = "\u2018\u2019\u201c\u201d\u201e"
_DECIMAL = re.compile(r"[+-]?(\d{1,12}(\.\d{0,30}|,\d{1,2})?|\.\d{1,30})(e[+-]?\d{1,2})?", re.ASCII)


@frozen_unique
class Kind:
    """`read` returns the value, or None for one that is not `allowed`."""

    read: Callable[[Any], Any]
    allowed: str
    json_schema: JsonSchema
    advise: Callable[[str], str] = lambda _: ""
    """Sentences on a value that is not allowed."""
    group: type[Keys] | None = None
    """Reads the value instead when it is a group of keys; or, for a list, each entry."""
    off_words: Collection[str] = ()
    """These read as None."""

    @property
    def is_list(self) -> bool:
        return self.json_schema.get("type") == "array"

    def validate(self, value: object) -> Any:
        if self.group and isinstance(value, dict | self.group) and not self.is_list:
            return self.group.read(value)
        if word(value) in self.off_words:
            return None
        if (result := self.read(value)) is not None:
            return result
        shown = "this list or group of keys" if isinstance(value, list | dict) else repr(str(value)[:40])
        shown = "a blank" if value == "" else shown
        advice = self.advise(word(value)).strip() if word(value) else ""
        raise ValueError(" ".join(filter(None, (f"{shown} is not allowed.", advice, f"Use {self.allowed}"))))


def word(value: object) -> str:
    """A single value as lower-case text; empty for a list or a group of keys."""
    return "" if isinstance(value, list | tuple | dict) else str(value).strip().strip(_QUOTES).lower()


def did_you_mean(wrong: str, right: Collection[str]) -> str:
    import difflib  # A file without mistakes does not need it.

    nearest = difflib.get_close_matches(wrong[:40], right, n=1)
    return f"Did you mean {nearest[0]}? " if nearest else ""


def _decimal(value: object, unit: str) -> float | None:
    # "2,2" can only be a decimal comma; "1,024" could be either, and is refused.
    digits = word(value).removesuffix(unit.lower()).strip().replace("_", "")
    return float(digits.replace(",", ".")) if _DECIMAL.fullmatch(digits) else None


def whole(least: int, most: int, unit: str = "") -> Kind:
    def read(value: object) -> int | None:
        found = _decimal(value, unit)
        # "1.000" is a thousand in much of the world.
        if found is None or not found.is_integer() or re.search(r"\.000(?!\d)", word(value)):
            return None
        return int(found) if least <= found <= most else None

    schema = {"type": "integer", "minimum": least, "maximum": most}
    return Kind(read, f"a whole number from {least} to {most}{f' ({unit})' * bool(unit)}, in digits only", schema)


def hertz(least: int, most: int) -> Kind:
    """Also as datasheets write it: `2 MHz`, `500 kHz`."""
    plain = whole(least, most, "Hz")

    def read(value: object) -> object:
        for unit, factor in (("mhz", 10**6), ("khz", 10**3)):
            if word(value).endswith(unit):
                return None if (found := _decimal(value, unit)) is None else plain.read(round(found * factor))
        return plain.read(value)

    schema = plain.json_schema | {"type": ["integer", "string"], "pattern": r"^[0-9.]+ ?([kKmM]?[hH][zZ])?$"}
    return Kind(read, f"{least} to {most} (Hz), or a number with its unit, such as 2 MHz or 500 kHz", schema)


def number(least: float, most: float, unit: str = "") -> Kind:
    def read(value: object) -> float | None:
        found = _decimal(value, unit)
        return found if found is not None and least <= found <= most else None

    schema: JsonSchema = {"type": "number", "minimum": least, "maximum": most}
    if unit == "%":
        schema |= {"type": ["number", "string"], "pattern": r"^[0-9.]+ ?%?$"}
    allowed = f"a number from {least:.10g} to {most:.10g}" + (f" ({unit})" if unit else "")
    return Kind(read, allowed, schema)


def choice(names: Collection[str], model: type[Keys] | None = None, otherwise: str = "") -> Kind:
    def read(value: object) -> str | None:
        name = re.sub("[ _]", "-", word(value))
        return name if name in names else None

    allowed = f"one of {', '.join(names)}{otherwise}"
    return Kind(read, allowed, {"enum": list(names)}, lambda wrong: did_you_mean(wrong, names), model)


def matching(pattern: str, allowed: str, tidy: Callable[[object], str] = word) -> Kind:
    def read(value: object) -> str | None:
        tidied = tidy(value)
        return tidied if re.fullmatch(pattern, tidied, re.ASCII) else None

    return Kind(read, allowed, {"type": "string", "pattern": f"^(?:{pattern})$"})


def text(longest: int) -> Kind:
    def read(value: object) -> str | None:
        found = value.strip() if isinstance(value, str) else ""
        return found if 0 < len(found) <= longest and found.isprintable() else None

    allowed = f"one line of text, of up to {longest} printable characters"
    return Kind(read, allowed, {"type": "string", "minLength": 1, "maxLength": longest})


def several(kind: Kind, counts: Collection[int], allowed: str) -> Kind:
    """A short list, in brackets or as in `100, 90, 80` and `220-380`."""

    def read(value: object) -> tuple[Any, ...] | None:
        items = value if isinstance(value, list | tuple) else re.split(r"[,;\s]+|(?<=\d)-(?=\d)", word(value))
        found = tuple(kind.read(item) for item in items) if len(items) in counts else (None,)
        return None if None in found else found

    schema = {"type": "array", "items": kind.json_schema, "minItems": min(counts), "maxItems": max(counts)}
    return Kind(read, f"{allowed}, each {kind.allowed}", schema)


def group(model: type[Keys]) -> Kind:
    return Kind(model.read, "keys", {}, group=model)


def listed(model: type[Keys], most: int) -> Kind:
    def read(value: object) -> tuple[Keys, ...]:
        if not isinstance(value, list | tuple):
            raise KeysError(Fault((), "no-list", value))
        if len(value) > most:
            raise KeysError(Fault((), "too-long", most))
        entries: list[Keys] = []
        faults: list[Fault] = []
        for index, entry in enumerate(value):
            with noting(faults, index):
                entries.append(model.read(entry))
        if faults:
            raise KeysError(*faults)
        return tuple(entries)

    return Kind(read, f"a list of up to {most}", {"type": "array", "maxItems": most}, group=model)


def section(model: type[Keys]) -> Kind:
    """A group of keys that `false` turns off and `true` leaves at its defaults."""
    allowed = "false, true, or indented keys below it"
    return Kind(
        lambda value: model() if word(value) in _YES else None, allowed, {"type": "boolean"}, group=model, off_words=_NO
    )


SWITCH = Kind(
    lambda value: word(value) in _YES if word(value) in _YES + _NO else None, "true or false", {"type": "boolean"}
)
