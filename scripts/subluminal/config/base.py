"""What all sections of a config share."""

from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import BaseModel, ConfigDict, model_validator
from pydantic.fields import FieldInfo

from subluminal.config.grids import SubkeyError, unknown_key
from subluminal.config.quantities import is_null, shown


class Section(BaseModel):
    """A frozen group of keys that refuses unknown ones. Defaults are written as a user would write them."""

    model_config = ConfigDict(frozen=True, extra="forbid", validate_default=True)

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
