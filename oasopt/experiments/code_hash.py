"""A hash of what a user's function does, so that an edited one does not get its old results."""

import functools
import hashlib
import sys
from collections.abc import Iterator, Mapping
from pathlib import PurePath
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

_PLAIN = (str, bytes, int, float, complex, range, type(None), type(...), PurePath, np.generic)


def code_hash(function: Any) -> str:
    """Hash a function's code, with the user's own functions and data that it names.

    Comments, file names and line numbers do not count. Nor do installed libraries.
    """
    return hashlib.sha256("\0".join(_parts(function, {})).encode(errors="replace")).hexdigest()[:12]


def _parts(value: Any, seen: dict[int, Any]) -> Iterator[str]:
    """Yield texts that identify a value, and that are the same in every process."""
    if isinstance(value, _PLAIN):
        yield repr(value)
    elif isinstance(value, np.ndarray) and value.dtype != object:
        yield hashlib.sha256(value.tobytes()).hexdigest()
    elif isinstance(value, set | frozenset):  # their order differs from one process to the next
        yield from sorted("".join(_parts(member, dict(seen))) for member in value)
    elif isinstance(value, tuple):  # whether two equal ones are one object is up to Python
        yield from (part for member in value for part in _parts(member, seen))
    elif id(value) not in seen:
        seen[id(value)] = value
        yield type(value).__name__
        yield from _parts(tuple(_contents(value)), seen)


def _contents(value: Any) -> list[Any]:
    """List what a value's behaviour depends on. An installed object counts only by its name."""
    if isinstance(value, list):
        return value
    if isinstance(value, Mapping):
        return list(value.items())
    if isinstance(value, CodeType):
        return [value.co_code, value.co_names, value.co_consts]
    if isinstance(value, functools.partial):
        return [value.func, value.args, value.keywords]
    if isinstance(value, MethodType | staticmethod | classmethod):
        return [value.__func__, getattr(value, "__self__", None)]
    if isinstance(value, ModuleType):
        return [value.__name__]
    if _is_installed(value if isinstance(value, FunctionType | type) else type(value)):
        return [getattr(value, "__name__", None), getattr(value, "__wrapped__", None)]
    if isinstance(value, FunctionType):
        cells = [cell.cell_contents for cell in value.__closure__ or ()]
        return [value.__code__, value.__defaults__, value.__kwdefaults__, cells, _named_by(value)]
    members = getattr(value, "__dict__", {}).items()
    own = [each for name, each in members if callable(each) or not name.startswith("__")]
    return [*own, *(value.__bases__ if isinstance(value, type) else [type(value)])]


def _named_by(function: FunctionType) -> list[Any]:
    """List a function's globals, and what it takes from the user's own modules."""
    names = sorted(_names(function.__code__))
    used = [function.__globals__[name] for name in names if name in function.__globals__]
    modules = [each for each in used if isinstance(each, ModuleType) and not _is_installed(each)]
    return [*used, *(vars(module).get(name) for module in modules for name in names)]


def _names(code: CodeType) -> set[str]:
    inner = (_names(each) for each in code.co_consts if isinstance(each, CodeType))
    return set(code.co_names).union(*inner)


def _is_installed(value: Any) -> bool:
    name = value.__name__ if isinstance(value, ModuleType) else value.__module__ or ""
    package = name.partition(".")[0]
    folders = PurePath(getattr(sys.modules.get(name), "__file__", None) or "").parts
    is_added = "site-packages" in folders or "dist-packages" in folders
    return is_added or package == "oasopt" or package in sys.stdlib_module_names
