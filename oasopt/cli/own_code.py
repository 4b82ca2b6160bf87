"""A user's own functions on the command line, where each is named as module:function."""

import importlib.util
import os
import re
import sys
import traceback
from collections.abc import Mapping
from contextlib import redirect_stdout, suppress
from typing import Any

from oasopt.core.errors import InputError

_REFERENCE = re.compile(r"(?P<module>[^\W\d][\w.]*):(?P<function>[^\W\d][\w.]*)")
_loaded_files: set[str] = set()


def function_or_text(text: str) -> Any:
    """The function that a text names, if it has that form. The current folder is searched first."""
    if not (named := _REFERENCE.fullmatch(text)):
        return text
    _search_current_folder()
    try:
        with redirect_stdout(sys.stderr):  # standard output is for results
            found: Any = importlib.import_module(named["module"].removesuffix(".py"))
    except (Exception, SystemExit) as error:
        raise InputError(f"{text}: cannot import it: {type(error).__name__}: {error}") from None
    file = getattr(found, "__file__", None) or named["module"]
    for name in named["function"].split("."):
        found = getattr(found, name, None)
    if not callable(found):
        raise InputError(f"{text}: {file} has no function {named['function']}")
    _loaded_files.add(file)
    return found


def method_from(text: str) -> Any:
    """The name of one of our methods, or a user's function."""
    method = function_or_text(text)
    if isinstance(method, str) and any(mark in text for mark in ".:/"):
        raise InputError(f"unknown method {text!r}; name your own as module:function")
    return method


def is_in_a_module(text: str) -> bool:
    """Whether a text has the form module:function, and there is such a module."""
    if not (named := _REFERENCE.fullmatch(text)):
        return False
    _search_current_folder()
    return importlib.util.find_spec(named["module"].partition(".")[0]) is not None


def _search_current_folder() -> None:
    if os.getcwd() not in sys.path:
        sys.path.insert(0, os.getcwd())


def parameters_for(method: Any, texts: Mapping[str, str]) -> dict[str, Any]:
    """Convert the texts of `--set` for a method.

    A user's heuristic gets numbers and flags. Our methods read their own texts, so only the
    functions in those are resolved.
    """
    if callable(method):
        return {name: _value(text) for name, text in texts.items()}
    return {name: _with_functions(text) for name, text in texts.items()}


def _value(text: str) -> Any:
    """Read a text as a number, or as true or false, and else leave it as it is."""
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return {"true": True, "false": False}.get(text.lower(), text)


def _with_functions(text: str) -> Any:
    """Replace each module:function in a list with commas by the function that it names."""
    parts = [function_or_text(part) for part in text.split(",")]
    if not any(map(callable, parts)):
        return text
    return parts if len(parts) > 1 else parts[0]


def place_in_own_code(error: Exception) -> str | None:
    """The last line of a user's module that an error has passed through, if any."""
    frames = [k for k in traceback.extract_tb(error.__traceback__) if k.filename in _loaded_files]
    return f"{frames[-1].filename}, line {frames[-1].lineno}" if frames else None
