"""Reads YAML or JSON into plain data, leaving every scalar as the text that was written.

YAML's own guesses at types (`010` is 8, `no` is false, `2e27` is text) are what we do not want.
"""

import json
import re
from collections.abc import Mapping
from itertools import pairwise
from pathlib import Path
from typing import Any

import yaml

from subluminal.config import limits
from subluminal.errors import ConfigError
from subluminal.io.text import decoded

_ON_WHEN_BARE = ("gamma", "halo_simulation")  # their mere presence turns their stages on; only `null` turns them off
_LONGEST_KEY = 1000


def _refuse_decimal_comma(items: list[yaml.Node], path: str) -> None:
    """`[1,5, 2,5]` and `[1,5 TeV]` are lists to YAML, but not to their writer; `[1,2,3]` is one to both."""
    pairs = list(pairwise(items))
    tight = [pair for pair in pairs if pair[1].start_mark.index - pair[0].end_mark.index == 1]
    for left, right in tight:
        written = f"{left.value},{right.value}"
        plain = all(isinstance(node, yaml.ScalarNode) and not node.style for node in (left, right))
        is_number = plain and re.match(r"[+-]?[0-9]+,[0-9]", written)
        if is_number and (len(tight) < len(pairs) or re.search("[a-df-zA-Z]", written)):
            advice = "write a decimal point, or a space after a list's comma"
            raise ConfigError(f"{path[:-1]}: '{written}' has a comma; {advice}")


class _Composer(yaml.BaseLoader):
    """Stops at the nesting limit, before Python's own."""

    depth = 0

    def compose_node(self, parent: Any, index: Any) -> Any:
        self.depth += 1
        if self.depth > limits.NESTING + 1:
            raise ConfigError(f"the config is nested more than {limits.NESTING} levels deep")
        node = super().compose_node(parent, index)
        self.depth -= 1
        return node


class _Builder:
    """Turns YAML nodes into data, within limits that aliases cannot get around."""

    def __init__(self) -> None:
        self._values = 0

    def build(self, node: yaml.Node, path: str = "", depth: int = 0) -> Any:
        self._values += 1
        _check_size(path, depth, self._values)
        if isinstance(node, yaml.ScalarNode):
            if not node.style and not node.value and path[:-1] in _ON_WHEN_BARE:
                return {}
            return None if not node.style and node.value in ("", "~", "null", "Null", "NULL") else node.value
        if isinstance(node, yaml.SequenceNode):
            _refuse_decimal_comma(node.value, path)
            return [self.build(item, path, depth + 1) for item in node.value]
        for number, (key, _) in enumerate(node.value):
            if not isinstance(key, yaml.ScalarNode):
                raise ConfigError(f"line {key.start_mark.line + 1}: a key must be a plain name")
            if number and getattr(node, "flow_style", False):
                previous, value = node.value[number - 1]
                if key.start_mark.index - value.end_mark.index == 1 and re.match("[0-9]", key.value):
                    raise ConfigError(f"{path}{previous.value}: has a decimal comma; write a decimal point")
        mapping: dict[str, Any] = {}
        for key, value in node.value:
            item = self.build(value, f"{path}{key.value}.", depth + 1)
            if key.value in mapping:
                raise ConfigError(f"{path}{key.value}: duplicate key; it may be given only once")
            mapping[key.value] = item
        return {**mapping.pop("<<"), **mapping} if isinstance(mapping.get("<<"), dict) else mapping


def _check_size(path: str, depth: int, values: int) -> None:
    if depth > limits.NESTING:
        raise ConfigError(f"{path.split('.')[0]}: nested more than {limits.NESTING} levels deep")
    if values > limits.VALUES:
        raise ConfigError(f"{path.split('.')[0]}: the config holds more than {limits.VALUES:,} values")


def _levels_of(key: Any) -> int:
    """Each part of a dotted key is a level of nesting."""
    return str(key).count(".") + 1


def check_size(data: Mapping[Any, Any]) -> None:
    """Apply the limits on nesting and size to data that did not come from a file."""
    pending = [(str(key), _levels_of(key), value) for key, value in data.items()]
    values = 0
    while pending:
        section, depth, value = pending.pop()
        values += len(value) if isinstance(value, Mapping | list | tuple) else 0
        _check_size(section, depth, values)
        if isinstance(value, Mapping):
            pending += [(section, depth + _levels_of(key), item) for key, item in value.items()]
        elif isinstance(value, list | tuple):
            pending += [(section, depth + 1, item) for item in value]


def _check_long_keys(text: str) -> None:
    """YAML takes no key of over 1,024 characters, and blames the colon after it."""
    for word in re.findall(r"""[^\s{},:"']+""", text):
        if len(word) > _LONGEST_KEY:
            _check_size(word, _levels_of(word), 0)


def _with_plain_spaces(text: str) -> str:
    """No-break spaces come along when a config is pasted from a page, and PyYAML refuses tabs that YAML allows.

    Only a tab that indents stays, since nobody can tell how deep it is meant.
    """
    indents_or_tab = r"(?m)(^[ \t]*(?=[^\s#]))|\t"
    text = re.sub("[\u00a0\u202f]", " ", text)
    return re.sub(indents_or_tab, lambda found: " " if found[1] is None else found[1], text)


def parse_text(text: str, key: str = "") -> Any:
    """The data in a YAML or JSON text, which is the value of `key` if it has one."""
    try:
        json.loads(text)
        # JSON is YAML, apart from tabs and the ASCII-only escapes of some writers.
        text = re.sub(
            r'("(?:[^"\\]|\\.)*")|\t', lambda m: json.dumps(json.loads(m[1]), ensure_ascii=False) if m[1] else " ", text
        )
    except (ValueError, RecursionError):
        pass
    try:
        node = yaml.compose(_with_plain_spaces(text), Loader=_Composer)
    except yaml.MarkedYAMLError as error:
        _check_long_keys(text)
        mark = error.problem_mark or error.context_mark
        hint = "; indent with spaces, not tabs" if "'\\t'" in str(error.problem) else ""
        place = key or f"line {mark.line + 1 if mark else 1}"
        raise ConfigError(f"{place}: not valid YAML: {error.problem}{hint}") from None
    except (yaml.YAMLError, ValueError, OverflowError) as error:
        raise ConfigError(f"not valid YAML: {str(error).splitlines()[0]}") from None
    return None if node is None else _Builder().build(node, f"{key}." if key else "")


def read_file(path: Path) -> Any:
    """Return the data in a YAML or JSON file."""
    try:
        with path.open("rb") as file:
            content = file.read(limits.FILE_BYTES + 1)
    except OSError as error:
        raise ConfigError(f"cannot read {path}: {error.strerror}") from None
    if len(content) > limits.FILE_BYTES:
        raise ConfigError(f"{path} is larger than the limit of {limits.FILE_BYTES:,} bytes; use ranges for long grids")
    return parse_text(decoded(content))
