"""Frozen, checked blocks of a study file, with errors in the user's terms."""

import typing
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal, TypeVar

import pydantic

from cge_model.errors import InputError, suggest


def _not_a_truth_value(given: Any) -> Any:
    if isinstance(given, bool):
        raise ValueError(f"should be a number, not {str(given).lower()}.")
    return given


def _as_list(given: Any) -> Any:
    return [given] if isinstance(given, str | int) else given


Number = Annotated[float, pydantic.BeforeValidator(_not_a_truth_value)]
Count = Annotated[int, pydantic.BeforeValidator(_not_a_truth_value)]
ONE_OR_MANY = pydantic.BeforeValidator(_as_list, json_schema_input_type=str | list[str])
"""Lets a single item stand for a list of one."""
Names = Annotated[list[str], pydantic.Field(min_length=1), ONE_OR_MANY]
"""Accounts or globs. A single one needs no brackets."""


class Settings(pydantic.BaseModel):
    """A block of settings. Attribute docstrings become the descriptions in the JSON schema."""

    model_config = pydantic.ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        use_attribute_docstrings=True,
        serialize_by_alias=True,
        defer_build=True,
    )


class SolverSettings(Settings):
    """How each year is solved."""

    name: Literal["fast", "ipopt"] = "fast"
    """`fast` falls back on Ipopt where it must; `ipopt` uses Ipopt alone."""
    log: bool = False
    """Print Ipopt's log."""


S = TypeVar("S", bound=Settings)


def parse(kind: type[S], given: Any, where: str = "") -> S:
    """Check the block found under the dotted key `where`, reporting all its problems at once."""
    try:
        return kind.model_validate(given)
    except pydantic.ValidationError as error:
        problems: dict[str, str] = {}
        errors = [(".".join(filter(None, [where, *_keys(given, e)])), e) for e in error.errors()]
        for key, found in errors:
            is_other_form = found["type"] == "literal_error" and isinstance(found["input"], Mapping)
            if is_other_form and any(other.startswith(f"{key}.") for other, _ in errors):
                continue  # of a choice or a mapping of choices, the mapping was meant
            problems.setdefault(key, _explain(kind, found))
        lines = [f"{key}: {text}" if key else text for key, text in problems.items()]
        raise InputError("\n".join(lines)) from None


def _keys(given: Any, found: Mapping[str, Any]) -> Iterator[str]:
    """Follow an error's location through the input, leaving out pydantic's names for unions."""
    for part in found["loc"]:
        is_item = isinstance(given, list) and isinstance(part, int)
        if is_item or (isinstance(given, Mapping) and part in given):
            given = given[part]
            yield str(part)
    if found["type"] == "missing":
        yield str(found["loc"][-1])


def _explain(kind: type[Settings], found: Mapping[str, Any]) -> str:
    match found["type"]:
        case "extra_forbidden":
            return f"unknown key. {suggest(found['loc'][-1], _siblings(kind, found['loc']))}"
        case "missing":
            return "this key is required."
        case "literal_error" | "enum":
            choices = found["ctx"]["expected"].replace(" or ", ", ").replace("'", "").split(", ")
            return f'"{found["input"]}" is not a choice. {suggest(found["input"], choices)}'
        case "value_error":
            return str(found["ctx"]["error"])
        case "too_short" if not found["input"]:
            return "this list is empty. Fill it, or leave the key out."
        case "int_parsing" | "int_from_float":
            return f"should be a whole number, not {found['input']!r}."
        case "float_parsing":
            return f"should be a number, not {found['input']!r}."
        case "model_type" | "dict_type":
            return f"expected a block of keys and values, not {found['input']!r}."
    return f"{found['msg'].replace('Input should', 'should')}, not {found['input']!r}."


def _siblings(kind: type[Settings], location: tuple[Any, ...]) -> list[str]:
    """List the keys that are valid beside the last one of `location`."""
    parts = iter(location[:-1])
    for part in parts:
        if part in kind.model_fields:
            annotation = kind.model_fields[part].annotation
            kind = next(_blocks(annotation), kind)
            if typing.get_origin(annotation) is dict:
                next(parts, None)  # a name of the user's, which may be a key's too
    return [field.alias or name for name, field in kind.model_fields.items()]


def _blocks(annotation: Any) -> Iterator[type[Settings]]:
    if isinstance(annotation, type) and issubclass(annotation, Settings):
        yield annotation
    for argument in typing.get_args(annotation):
        yield from _blocks(argument)
