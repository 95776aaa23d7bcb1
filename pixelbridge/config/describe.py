"""Describes the schema: as JSON Schema for editors, and as the tables of the configuration reference."""

from collections.abc import Iterator
from typing import Any

from pixelbridge.config.keys import Key, Keys, as_json
from pixelbridge.config.schema import Config, groups


def json_schema() -> dict[str, Any]:
    nested = {group.__name__: _of_group(group) for _, group in groups() if group is not Config}
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "$defs": dict(sorted(nested.items())),
        **_of_group(Config),
        "title": "pixelbridge configuration",
    }


def _of_group(group: type[Keys]) -> dict[str, Any]:
    required = [name for name, key in group.known.items() if key.is_required]
    return {
        "additionalProperties": False,
        "properties": {name: dict(sorted(_of_key(name, key).items())) for name, key in group.known.items()},
        **({"required": required} if required else {}),
        "title": group.__name__,
        "type": "object",
    }


def _of_key(name: str, key: Key) -> dict[str, Any]:
    kind, default = key.kind, {} if key.is_required or key.factory else {"default": as_json(key.default)}
    told = {"description": key.meaning, **default}
    titled = {"title": name.title().replace("_", " "), **kind.json_schema, **told}
    if not kind.group:
        return titled
    reference = {"$ref": f"#/$defs/{kind.group.__name__}"}
    if kind.is_list:
        return {"items": reference, **titled}
    return {"anyOf": [kind.json_schema, reference], **told} if kind.json_schema else {**reference, **told}


def reference() -> str:
    """The page docs/reference/keys.md."""
    introduction = (
        "Every key. `make docs` writes this page from the schema. "
        "[Configuration](../how-to/configure.md) explains them."
    )
    return "\n".join(["# Configuration reference", "", introduction, "", *_tables()])


def _tables() -> Iterator[str]:
    for place, group in groups():
        yield "## Top level" if group is Config else f"## `{place}`"
        yield from ("", "| Key | Values | Default | Meaning |", "|---|---|---|---|")
        for name, key in group.known.items():
            yield f"| `{name}` | {_values(key)} | {_default(key)} | {key.meaning} |"
        yield ""


def _values(key: Key) -> str:
    return key.kind.allowed.replace(", in digits only", "").replace("a whole number from ", "").removeprefix("one of ")


def _default(key: Key) -> str:
    if key.is_required:
        return "required"
    if key.factory or key.default in (None, ()):
        return ""
    return f"`{as_json(key.default)}`".replace("True", "true").replace("False", "false")
