"""What all sections of a config share."""

import numbers
from collections.abc import Iterator, Mapping
from typing import Any, ClassVar, Self

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator
from pydantic.fields import FieldInfo
from pydantic_core import PydanticSerializationError

from subluminal.config.grids import Range, SubkeyError, unknown_key
from subluminal.config.layers import merged, nested
from subluminal.config.quantities import is_null
from subluminal.config.reader import check_size
from subluminal.errors import ConfigError
from subluminal.io.notation import shown


def _is_resolved(value: Any) -> bool:
    """Whether it has the form of a section's attributes: numbers in fixed units, and sections."""
    if isinstance(value, Section | Range | numbers.Real):
        return True
    items = list(value.values()) if isinstance(value, dict) else value
    return isinstance(items, list | tuple) and bool(items) and all(map(_is_resolved, items))


class Section(BaseModel):
    """A frozen group of keys that refuses unknown ones. Defaults are written as a user would write them.

    The docstring below a key is its one description, for the JSON schema, config/keys.yaml and the manual.
    The `FOLLOWING_KEYS` are those of which config/defaults.py must know whether the user has set them.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", validate_default=True, use_attribute_docstrings=True)
    FOLLOWING_KEYS: ClassVar[tuple[str, ...]] = ()

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        if is_null(given):
            return {}
        if not isinstance(given, Mapping):
            raise ValueError(f"expected keys such as {next(iter(cls.model_fields))}, not {shown(given)}")
        for key in given:
            if key not in cls.model_fields:
                raise SubkeyError(key, unknown_key(key, cls.model_fields))
        return dict(given)

    @classmethod
    def all_keys(cls) -> list[str]:
        """The dotted keys among which to look for one that was written in the wrong place."""
        return []

    @classmethod
    def validated(cls, data: Mapping[str, Any]) -> Self:
        """The section that nested data describe, or a `ConfigError` that names the first wrong key."""
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            raise ConfigError(cls._message(error.errors()[0])) from None

    @classmethod
    def _message(cls, error: Any) -> str:
        keys, cause = [str(part) for part in error["loc"]], error.get("ctx", {}).get("error")
        if isinstance(cause, ConfigError) and not keys:
            return str(cause)
        if isinstance(cause, SubkeyError):
            keys.append(cause.subkey)
            name = cause.subkey.split(".")[-1]
            homes = [key for key in cls.all_keys() if key.endswith(f".{name}")]
            if str(cause).startswith("unknown key") and keys[0] not in ("sweep", "observations") and len(homes) == 1:
                section = homes[0].rpartition(".")[0]
                cause = f"unknown key; did you mean '{homes[0]}', that is, '{name}' indented under '{section}'?"
        elif error["type"] == "missing":
            cause = "is missing"
        elif error["type"] == "tuple_type":
            cause = f"expected a list, not {shown(error['input'])}"
        elif cause is None:
            cause = f"{error['msg'].replace('Input should', 'must')}, not {shown(error['input'])}"
        key = ".".join(keys)
        return f"{key if key.isprintable() and len(key) < 100 else shown(key)}: {cause}"

    @staticmethod
    def layered(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
        """The data of such a section, with the changes."""
        return merged(base, changes)

    def as_layer(self) -> dict[str, Any]:
        """As plain data that changes can be laid over. It lacks the defaults that follow from other keys."""
        return self.model_dump(mode="json", exclude=self._left_to_follow())

    def _left_to_follow(self) -> dict[str, Any]:
        """Return the `FOLLOWING_KEYS` that the user has left out, here and below, as `model_dump` excludes them."""
        own = {name: True for name in self.FOLLOWING_KEYS if name not in self.model_fields_set}
        return own | {name: value._left_to_follow() for name, value in self if isinstance(value, Section)}

    def changed(self, changes: Mapping[str, Any]) -> Self:
        """A validated copy with other values, written as in a config file: {"pulsar.age": "100 kyr"}."""
        check_size(changes)
        return self.validated(self.layered(self.as_layer(), nested(changes)))

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """Pydantic's copy would take any key and value unseen. Here `update` is validated, as in `changed`.

        An attribute's own name also takes what that attribute holds: a section, or numbers in its fixed unit.
        """
        resolved = {
            name: value
            for name, value in (update or {}).items()
            if name in type(self).model_fields
            and _is_resolved(value)
            and (isinstance(value, Section) or not isinstance(getattr(self, name), Section))
        }
        copy = super().model_copy(update=resolved, deep=deep)
        if not update:
            return copy
        try:
            return copy.changed({name: value for name, value in update.items() if name not in resolved})
        except PydanticSerializationError:
            return self.changed(update)  # which names the wrong key

    def leaves(self, prefix: str = "") -> Iterator[tuple[str, FieldInfo, Any]]:
        """Every dotted key below this section, with its field and value. Lists of sections are numbered from 0."""
        for name, field in type(self).model_fields.items():
            value = getattr(self, name)
            if isinstance(value, Section):
                yield from value.leaves(f"{prefix}{name}.")
            elif isinstance(value, tuple) and value and isinstance(value[0], Section):
                for number, item in enumerate(value):
                    yield from item.leaves(f"{prefix}{name}.{number}.")
            else:
                yield prefix + name, field, value

    def __eq__(self, other: object) -> bool:
        """Equal values make equal configs, whether they were given or are defaults."""
        return type(other) is type(self) and vars(other) == vars(self)


def default(value: Any) -> Any:
    """A default in a user's notation, which the field's annotation converts."""
    return value
