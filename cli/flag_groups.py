"""Lets several commands share a group of flags, which Typer itself cannot."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import is_dataclass
from functools import wraps
from inspect import signature
from typing import Any


def with_flag_groups(command: Callable[..., None]) -> Callable[..., None]:
    """The command with each dataclass among its parameters replaced by a flag for each field.

    A group with a context manager `applied` is given the other arguments, which it may change.
    """
    own = signature(command)
    kinds = {name: parameter.annotation for name, parameter in own.parameters.items()}
    groups: dict[str, Any] = {name: kind for name, kind in kinds.items() if is_dataclass(kind)}
    flags = {name: signature(group).parameters for name, group in groups.items()}

    @wraps(command)
    def call(**given: Any) -> None:
        for name, group in groups.items():
            given[name] = group(**{flag: given.pop(flag) for flag in flags[name]})
        with ExitStack() as stack:
            for own in (given[name] for name in groups if hasattr(given[name], "applied")):
                stack.enter_context(own.applied(given))
            command(**given)

    plain = [parameter for name, parameter in own.parameters.items() if name not in groups]
    spread = [*plain, *(flag for group in flags.values() for flag in group.values())]
    call.__signature__ = own.replace(parameters=spread)  # type: ignore[attr-defined]
    call.__annotations__ = {each.name: each.annotation for each in spread}
    return call
