"""Turns validation failures into messages that name the place and the cause."""

import json
import re
from collections.abc import Iterator
from types import UnionType
from typing import Annotated, Any, TypeVar, Union, get_args, get_origin

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from core.errors import LISTED, InputError, suggestion
from core.scenario.fields import Part, fields_of

P = TypeVar("P", bound=Part)

# Merely to list more than this takes gigabytes.
MOST_FAULTS = 500_000

# How pydantic names the members of a union.
_TYPE_NAME = re.compile(r"(dict|list)\[.*\]|float|constrained-float")

_CAUSES = {
    "list_type": "must be a list in [ ]",
    "float_type": "must be a number",
    "int_type": "must be a whole number",
    "finite_number": "must be a finite number",
    "bool_type": "must be true or false",
    "string_type": "must be text",
    "string_unicode": "must be valid text",
    "tuple_type": "must be a list",
    "dict_type": "must be an object in {{ }}",
    "model_type": "must be an object in {{ }}",
    "greater_than": "must be above {gt:g}",
    "greater_than_equal": "must be at least {ge:g}",
    "less_than": "must be below {lt:g}",
    "less_than_equal": "must be at most {le:g}",
    "literal_error": "must be {expected}",
}


def validate(kind: type[P], data: object, place: str = "") -> P:
    """`data` as a part of the given kind, or an `InputError` that lists its faults."""
    try:
        return kind.model_validate(data)
    except ValidationError as failure:
        if (count := failure.error_count()) > MOST_FAULTS:
            raise InputError(f"it has {count:,} faults. Is this the right file?") from None
        errors = [e for e in failure.errors() if not _is_echo(e)]
        errors = _one_of_each_union(errors)
        errors.sort(key=lambda error: error["type"] != "extra_forbidden")
        faults = [_describe(error, kind, data, place) for error in errors[:LISTED]]
        if len(errors) > LISTED:
            faults.append(f"... and {len(errors) - LISTED} more.")
        raise InputError("\n".join(faults)) from None


def kinds_in(annotation: Any) -> Iterator[type[Part]]:
    """The kinds of part that a field can hold."""
    if isinstance(annotation, type) and issubclass(annotation, Part):
        yield annotation
    elif get_origin(annotation) in (Annotated, Union, UnionType, tuple):
        for argument in get_args(annotation):
            yield from kinds_in(argument)


def _is_echo(error: ErrorDetails) -> bool:
    """A list whose items are wrong is also reported as too short."""
    return error["type"] == "too_short" and len(error["input"]) >= error["ctx"]["min_length"]


def _one_of_each_union(errors: list[ErrorDetails]) -> list[ErrorDetails]:
    """A value that fits none of several types fails once for each. Keep the fault that lies
    deepest, or else the first, and drop the type's name from its place."""
    kept: dict[object, ErrorDetails] = {}
    for at, error in enumerate(errors):
        place = error["loc"]
        marks = [n for n, key in enumerate(place) if n and _TYPE_NAME.fullmatch(str(key))]
        key: object = place[: marks[0]] if marks else at
        error["loc"] = tuple(step for n, step in enumerate(place) if n not in marks)
        if key not in kept or len(error["loc"]) > len(kept[key]["loc"]):
            kept[key] = error
    return list(kept.values())


def _describe(error: ErrorDetails, kind: type[Part], data: Any, place: str) -> str:
    """Follow the error's location through the data, naming items by id where they have one."""
    path = [place] if place else []
    kinds, known = [kind], []
    for key in error["loc"]:
        if isinstance(key, int):
            data = data[key] if isinstance(data, list | tuple) else None
            name = data.get("id") if isinstance(data, dict) else getattr(data, "id", None)
            path.append(str(name) if isinstance(name, str | int) and name != "" else str(key))
        elif len(kinds) > 1:
            kinds = [member for member in kinds if fields_of(member)["kind"].default == key]
        else:
            fields = fields_of(kinds[0]) if kinds else {}
            known = list(fields)
            kinds = list(kinds_in(fields[key].annotation)) if key in fields else []
            data = data.get(key) if isinstance(data, dict) else None
            path.append(key)
    cause = _cause(error, known).rstrip(".")
    ending = "" if cause.endswith("?") else "."
    return f"{'.'.join(path)}: {cause}{ending}" if path else f"{cause}{ending}"


def _cause(error: ErrorDetails, known: list[str]) -> str:
    context = error.get("ctx", {})
    match error["type"]:
        case "extra_forbidden":
            return f"unknown field. {suggestion(str(error['loc'][-1]), known)}"
        case "missing":
            return "is missing"
        case "too_short" if context["min_length"] > 1:
            return f"must have {context['min_length']} items or more"
        case "too_short" | "string_too_short":
            return "must not be empty"
        case "union_tag_invalid":
            kinds = context["expected_tags"].replace("'", "").split(", ")
            return f"unknown kind '{context['tag']}'. {suggestion(context['tag'], kinds)}"
        case "value_error":
            return str(context["error"])
        case "int_type" if isinstance(error["input"], float) and error["input"].is_integer():
            return "must be written as a whole number, without a decimal point"
    rule = _CAUSES[error["type"]].format(**context) if error["type"] in _CAUSES else error["msg"]
    return f"{rule}, not {_shown(error['input'])}"


def _shown(value: object) -> str:
    text = f"{value:g}" if isinstance(value, float) else json.dumps(value, default=str)
    return text if len(text) <= 40 else f"{text[:37]}..."
