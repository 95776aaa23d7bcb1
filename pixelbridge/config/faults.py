"""Turns each fault in the keys into a sentence that gives the fix."""

from pixelbridge.config.dotted import no_way_into_list
from pixelbridge.config.keys import Fault, Keys, KeysError
from pixelbridge.config.problems import KeyPath, Mistake
from pixelbridge.config.schema import Config, groups
from pixelbridge.config.values import did_you_mean

NO_OUTPUTS = "the file needs outputs: with at least one entry that has device, chip and pixels"
_MOST_EXPLAINED = 500


def explain(error: KeysError, under: KeyPath = ()) -> list[Mistake]:
    """`under` is the place of a section that was read by itself."""
    faults = [fault._replace(path=(*under, *fault.path)) for fault in error.faults[:_MOST_EXPLAINED]]
    mistakes = [(fault.path, _explain(fault)) for fault in faults]

    def is_misspelt(path: KeyPath) -> bool:
        return any(other[:-1] == path[:-1] and f"Did you mean {path[-1]}?" in text for other, text in mistakes)

    # A misspelt key is one mistake, not also a missing one.
    pairs = zip(faults, mistakes, strict=True)
    return [mistake for fault, mistake in pairs if not (fault.sort == "missing" and is_misspelt(fault.path))]


def _explain(fault: Fault) -> str:
    path, detail = fault.path, fault.detail
    key = next(part for part in reversed(path) if isinstance(part, str))[:40]
    match fault.sort:
        case "value":
            return f"{key}: {detail}"
        case "unknown":
            return _explain_unknown(path, key)
        case "missing":
            allowed = _group_at(path[:-1]).known[key].kind.allowed
            return NO_OUTPUTS if path == ("outputs",) else f"{key} is missing: add it, with {allowed}"
        case "too-long":
            return f"{key} has more entries than the limit of {detail}"
        case "no-list":
            if isinstance(detail, dict) and any(name.isdigit() for name in detail):
                return no_way_into_list(key)
            return f"{key} must be a list: start each entry with a dash and a space"
        case "no-group":
            example = ", ".join(list(_group_at(path).known)[:4])
            space = ". Put a space after each colon" * (":" in str(detail))
            return f"{key} needs keys with values here, such as {example}{space}"


def _explain_unknown(path: KeyPath, key: str) -> str:
    known = _group_at(path[:-1]).known
    if path == ("mqtt", "password"):
        return "a password does not belong in this file. Enter it on the web page, or name a password_file"
    if ":" in key:
        return f"put a space after the colon in {key}"
    if (listed := key.partition("[")[0]) in known:
        return no_way_into_list(listed)
    if key.isdigit():
        return f"a comma inside braces ends the value before {key}: write a decimal point"
    if homes := [home for home, group in groups() if key in group.known]:
        return f"{key} does not belong here, but under {' or '.join(homes)}. Move it, or check its indent"
    return f"unknown key {key}. {did_you_mean(key, known).strip() or 'The keys here are ' + ', '.join(known)}"


def _group_at(path: KeyPath) -> type[Keys]:
    group: type[Keys] = Config
    for key in path:
        if isinstance(key, str):
            group = group.known[key].kind.group or group
    return group
