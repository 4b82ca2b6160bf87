"""A user's own function, which is offered more than it needs and takes what it names."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

from oasopt.core.errors import InputError
from oasopt.runtime.settings import name_of

Function = Callable[..., Any]


def asked_for(function: Function, offered: Mapping[str, Any]) -> dict[str, Any]:
    """Return the offered values for which the function has an argument.

    An argument with a default other than None keeps that default.
    """
    defaults = {name: each.default for name, each in arguments_of(function).items()}
    is_open = {name: x is None or x is inspect.Parameter.empty for name, x in defaults.items()}
    return {name: value for name, value in offered.items() if is_open.get(name)}


def arguments_of(function: Function) -> Mapping[str, inspect.Parameter]:
    """Return a function's parameters by name; empty for a C function that does not tell them."""
    try:
        return inspect.signature(function).parameters
    except ValueError:
        return {}


def require_callable_with(function: Function, usage: str, *given: Any, **named: Any) -> None:
    """Refuse a function that cannot take these arguments. `usage` says which it should take."""
    try:
        inspect.signature(function).bind(*given, **named)
    except ValueError:
        return
    except TypeError as cause:
        raise InputError(f"{name_of(function)} cannot be called: {cause}. {usage}") from None
