"""What a caller asks of a run, checked once."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from oasopt.core.errors import InputError, require_between, require_choice, require_count

_TRUTHS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


@dataclass(frozen=True)
class Settings:
    """The settings that all methods share. `gap` is a fraction, and `memory_limit` is in MiB."""

    seed: int = 0
    threads: int = 1
    gap: float = 0.0
    iterations: int | None = None
    memory_limit: float = 1024  # MiB

    def __post_init__(self) -> None:
        require_count("the seed", self.seed, 0)
        require_count("the number of threads", self.threads)
        require_between("the gap, a fraction,", self.gap, 0, 1)
        require_between("the memory limit, in MiB,", self.memory_limit, 1e-3)
        if self.iterations is not None:
            require_count("the iteration limit", self.iterations)

    @property
    def memory_bytes(self) -> float:
        return self.memory_limit * 2**20


@dataclass(frozen=True)
class NoParameters:
    """The parameters of a method that has none."""

    pass


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def parameters_from(kind: Any, given: Mapping[str, Any] | None) -> Any:
    """Build a method's parameters, of the dataclass `kind`, from values that may be text."""
    defaults = {field.name: field.default for field in fields(kind)}
    if given and not defaults:
        raise InputError(f"this method has no parameters, but {', '.join(given)} was given")
    for name in given or {}:
        require_choice("parameter", name, defaults)
    return kind(
        **{name: _like(defaults[name], name, given[name]) for name in given} if given else {}
    )


def as_recorded(value: Any) -> Any:
    """Parameters for a result or a file, in which a user's function stands by its name."""
    if isinstance(value, Mapping):
        return {name: as_recorded(each) for name, each in value.items()}
    if isinstance(value, tuple | list):
        return type(value)(map(as_recorded, value))
    return name_of(value) if callable(value) else value


def name_of(function: Any) -> str:
    return getattr(function, "__name__", type(function).__name__)


def _like(default: Any, name: str, value: Any) -> Any:
    """Convert a parameter's value, which may be text, to the type of its default."""
    try:
        if isinstance(default, tuple) and callable(value):
            return (value,)
        if isinstance(default, tuple):
            return tuple(value.split(",") if isinstance(value, str) else value)
        if isinstance(default, bool):
            return _TRUTHS[str(value).lower()]
        return type(default)(value) if isinstance(value, str) else value
    except (KeyError, TypeError, ValueError):
        raise InputError(
            f"parameter {name} cannot be {value!r}; its default is {default}"
        ) from None
