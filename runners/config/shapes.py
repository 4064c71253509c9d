"""What the Settings classes allow under each key, so that merging needs no list of keys."""

import collections.abc
import types
import typing
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pydantic_core

from cge_model.settings import Settings


@dataclass(frozen=True)
class Shape:
    """The types that a value may have; none where nothing is known of it."""

    options: tuple[Any, ...] = ()

    @property
    def is_block(self) -> bool:
        """Whether it has fixed keys, as `closure` has, rather than names of the user's choice."""
        return bool(self.options) and all(map(_is_block, self.options))

    @property
    def takes_keys(self) -> bool:
        return not self.options or any(_is_block(o) or _is_mapping(o) for o in self.options)

    @property
    def fields(self) -> dict[str, Any]:
        return {
            field.alias or name: field
            for option in filter(_is_block, self.options)
            for name, field in option.model_fields.items()
        }

    @property
    def holds_plain_values(self) -> bool:
        """Whether it maps names to values that have no keys, so a dot can only be in a name."""
        return not self.fields and self.takes_keys and not self.child("").takes_keys

    def child(self, key: str | int) -> "Shape":
        """The shape under a key, or of a list's items."""
        if isinstance(key, int):
            lists = [o for o in self.options if not _is_mapping(o)]
            found = [argument for o in lists for argument in typing.get_args(o)[:1]]
        elif key in self.fields:
            found = [self.fields[key].annotation]
        else:
            mappings = filter(_is_mapping, self.options)
            found = [argument for o in mappings for argument in typing.get_args(o)[1:]]
        return Shape(tuple(option for annotation in found for option in _options(annotation)))

    def default(self, key: str) -> Any:
        """The default of a key, as plain data; `None` where it has none."""
        field = self.fields.get(key)
        if field is None:
            return None
        if field.is_required():
            return self.child(key).defaults() if self.child(key).is_block else None
        value = field.get_default(call_default_factory=True, validated_data={})
        return pydantic_core.to_jsonable_python(value)

    def defaults(self) -> dict[str, Any]:
        return {key: self.default(key) for key in self.fields}


def _options(annotation: Any) -> Iterator[Any]:
    origin = typing.get_origin(annotation)
    if origin is typing.Annotated:
        yield from _options(typing.get_args(annotation)[0])
    elif origin in (typing.Union, types.UnionType):
        for argument in typing.get_args(annotation):
            yield from _options(argument)
    elif annotation not in (type(None), Any):
        yield annotation


def _is_block(option: Any) -> bool:
    return isinstance(option, type) and issubclass(option, Settings)


def _is_mapping(option: Any) -> bool:
    origin = typing.get_origin(option) or option
    return isinstance(origin, type) and issubclass(origin, collections.abc.Mapping)
