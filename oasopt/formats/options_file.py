"""A TOML file of reading and plant options."""

import tomllib
from dataclasses import fields
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from oasopt.core.arguments import as_list, pairs
from oasopt.core.errors import InputError
from oasopt.core.files import PathLike, read_bytes
from oasopt.formats.options import Options
from oasopt.formats.text import decode

_FLAG_NAMES = {"column": "columns", "default": "defaults", "instance": "number"}
_MAPPINGS, _FILES = ("columns", "defaults", "where"), ("setups", "setup_costs")


def read_options(path: PathLike) -> dict[str, Any]:
    """As arguments of `read`. Keys are its arguments' or the flags' names, and files lie beside
    it."""
    try:
        document = tomllib.loads(decode(read_bytes(path, 2**20), str(path), Options()))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path}: not valid TOML: {error}") from None
    known, found = ["setups", *(field.name for field in fields(Options))], dict[str, Any]()
    for key, value in document.items():
        name = _FLAG_NAMES.get(key, key.replace("-", "_"))
        if name not in known:
            near = get_close_matches(name, known, 1)
            hint = f"is it {near[0]}?" if near else f"choose from {', '.join(known)}"
            raise InputError(f"{path}: unknown option {key!r}; {hint}")
        if name in _MAPPINGS and isinstance(value, list | str):
            value = pairs(
                f"{path}: {key}", [value] if isinstance(value, str) else value, name == "where"
            )
        found[name] = Path(path).parent / str(value) if name in _FILES else value
    try:
        Options(**{name: value for name, value in found.items() if name != "setups"})
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return found


def combined(stored: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
    """What is given goes before the file; mappings are joined, and closed periods added."""
    merged = stored | {name: value for name, value in given.items() if value is not None}
    for name in _MAPPINGS:
        if stored.get(name) and isinstance(given.get(name), dict):
            merged[name] = stored[name] | given[name]
    if stored.get("closed") and given.get("closed"):
        merged["closed"] = [*as_list(stored["closed"]), *as_list(given["closed"])]
    return merged
