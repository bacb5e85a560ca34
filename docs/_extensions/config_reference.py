"""The config's keys, from its JSON schema: as the manual's reference page, and as the commented config/keys.yaml."""

import re
import textwrap
from collections.abc import Collection, Iterator
from typing import Any, TypeAlias

import yaml

Schema: TypeAlias = dict[str, Any]

_WIDTH = 120
_HEADER = """\
# Every key of a config, with its default. A key whose default follows from other keys is commented out.
# You may leave out any key. A value with a dimension needs a unit, and any unit of the right kind will do.
# A grid is a list, or a range: {start: ..., stop: ..., points: ..., spacing: linear or log}.
# To use a key or a section that is commented out, remove the first "# " of its lines.
# (In the repository, `make schema` writes this file from the descriptions in scripts/subluminal/config.)
"""
_INTRODUCTION = """\
# Config keys

This page lists every key of [a config](config.md). You may leave out any of them.
`subluminal init` writes the same list as the commented file `keys.yaml`.
A key marked "sweep or fit" may be [swept](config.md#sweeps), or be [a free parameter](../fitting.md).
"""


def written(value: Any) -> str:
    """A value as one line of YAML."""
    text = yaml.safe_dump(
        [None if value == "" else value], default_flow_style=True, sort_keys=False, allow_unicode=True, width=10_000
    )
    return text.strip()[1:-1]


def _description(key: Schema) -> str:
    return " ".join(key["description"].split())


def _forms(key: Schema) -> list[Schema]:
    return key.get("anyOf", [key])


def _section(key: Schema, schema: Schema) -> Schema | None:
    """The keys under this one, or under each of its entries; None if it takes a value."""
    first = _forms(key)[0]
    entry = first["additionalProperties"] if isinstance(first.get("additionalProperties"), dict) else first
    return schema["$defs"][entry["$ref"].rpartition("/")[2]] if "$ref" in entry else None


def _has_named_entries(key: Schema) -> bool:
    return isinstance(key.get("additionalProperties"), dict)


def _described(section: Schema) -> list[tuple[str, Schema]]:
    """The first key with each description. That of flux also covers flux_err, and that of sigma its other name."""
    first: dict[str, tuple[str, Schema]] = {}
    for name, key in section["properties"].items():
        if "description" in key:
            first.setdefault(key["description"], (name, key))
    return list(first.values())


def _comment(text: str, indent: str) -> list[str]:
    # Two columns are kept free for the sections that are commented out.
    return textwrap.wrap(text, _WIDTH - 2, initial_indent=f"{indent}# ", subsequent_indent=f"{indent}# ")


def _yaml_value(name: str, key: Schema, indent: str) -> list[str]:
    """Its default, or an example if that says nothing."""
    value = key["examples"][0] if key["default"] == {} and "examples" in key else key["default"]
    if isinstance(value, list) and any(isinstance(item, dict) for item in value):
        return [f"{indent}{name}:", *(f"{indent}  - {written(item)}" for item in value)]
    if isinstance(value, dict) and any(isinstance(item, dict) for item in value.values()):
        return [f"{indent}{name}:", *(f"{indent}  {inner}: {written(item)}" for inner, item in value.items())]
    return [f"{indent}{name}: {written(value)}"]


def _yaml_lines(
    section: Schema, schema: Schema, only_shown: Collection[str], prefix: str = "", indent: str = ""
) -> Iterator[str]:
    for name, key in _described(section):
        yield from [""] * (not indent)
        yield from _comment(_description(key), indent)
        if inner := _section(key, schema):
            lines = [f"{indent}{name}:", *[f"{indent}  NAME:"] * _has_named_entries(key)]
            lines += list(_yaml_lines(inner, schema, only_shown, f"{prefix}{name}.", indent + "  " * len(lines)))
        else:
            lines = _yaml_value(name, key, indent)
        is_off = prefix + name in only_shown or (inner and (key["default"] is None or _has_named_entries(key)))
        yield from (f"{indent}# {line.removeprefix(indent)}" if is_off else line for line in lines)


def default_config(schema: Schema, only_shown: Collection[str]) -> str:
    """The text of config/keys.yaml. Sections that are off by default are commented out, and so is `only_shown`."""
    return _HEADER + "\n".join(_yaml_lines(schema, schema, only_shown)) + "\n"


def _facts(key: Schema, is_physical: bool) -> Iterator[str]:
    yield f"Default: `{written(key['default'])}`"
    for form in _forms(key):
        if choices := form.get("enum") or form.get("items", {}).get("enum"):
            yield "choices: " + ", ".join(f"`{choice}`" for choice in choices if choice)
        elif "minimum" in form:
            yield f"from {form['minimum']:,}" + f" to {form['maximum']:,}" * (form["maximum"] <= 1e15)
        elif "x-range" in form:
            yield form["x-range"]
        elif "maxItems" in form:
            yield f"at most {form['maxItems']:,} values"
    if is_physical and key.get("x-sweepable"):
        yield "sweep or fit"


def _linked(text: str) -> str:
    return re.sub(r"\bdocs/(\w+\.md)", r"[](../\1)", text)


def _page_lines(section: Schema, schema: Schema, prefix: str = "") -> Iterator[str]:
    """A section's own keys come before its subsections, which have headings."""
    for own_name, key in sorted(_described(section), key=lambda item: bool(prefix and _section(item[1], schema))):
        name, inner, text = prefix + own_name, _section(key, schema), _linked(_description(key))
        if inner or not prefix:
            yield f"\n{'###' if prefix else '##'} {name}\n\n{text}"
        if inner:
            yield from _page_lines(inner, schema, name + ".NAME" * _has_named_entries(key) + ".")
        elif prefix:
            facts = "; ".join(_facts(key, is_physical=".NAME." not in prefix))
            yield f"\n`{name}`\n: {text}\n\n  {{.facts}}\n  {facts}."
        else:
            yield f"\n{'; '.join(_facts(key, is_physical=False))}."


def reference_page(schema: Schema) -> str:
    """The same in Markdown."""
    return _INTRODUCTION + "\n".join(_page_lines(schema, schema)) + "\n"
