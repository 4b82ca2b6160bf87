"""A TOML file of options for reading and for the plant."""

import tomllib
from collections.abc import Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any, NamedTuple

from oasopt.core.arguments import as_list
from oasopt.core.errors import InputError
from oasopt.core.files import is_path, name_of, read_bytes
from oasopt.formats.context import Context
from oasopt.formats.options import OPTIONS, Form, Option, Options
from oasopt.formats.text import decode

_MOST_BYTES = 2**20


class Unsupplied(NamedTuple):
    """A file that an options file names, and that must not be looked for on the disk."""

    name: str
    named_in: str


def read_options(source: Any) -> dict[str, Any]:
    """Read an options file as arguments of `read`. The files that it names lie beside it.

    Given as bytes it lies nowhere, so the caller must supply the files that it names.
    """
    name = name_of(source, "options")
    try:
        document = tomllib.loads(decode(read_bytes(source, _MOST_BYTES), name, Context()))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"not valid TOML: {error}", file=name) from None
    found: dict[str, Any] = {}
    try:
        for key, value in document.items():
            option = _option_for(key)
            if option.is_mapping and isinstance(value, list | str):
                found[option.name] = option.from_texts(value, key)
            elif option.name == "ignore" and isinstance(value, dict):
                found[option.name] = [header for header, is_ignored in value.items() if is_ignored]
            elif not option.names_files or (option.name == "machines" and str(value).isdigit()):
                found[option.name] = value
            elif not is_path(source):
                found[option.name] = Unsupplied(", ".join(map(str, as_list(value))), name)
            elif option.form is Form.FILES:
                found[option.name] = [Path(source).parent / str(each) for each in as_list(value)]
            else:
                found[option.name] = Path(source).parent / str(value)
        Options(**found)
    except InputError as error:
        raise error.in_file(name) from None
    return found


def _option_for(key: str) -> Option:
    """Find the option that a key in the file names, or suggest the nearest."""
    for option in OPTIONS.values():
        if key == option.flag or key.replace("-", "_") == option.name:
            return option
    near = get_close_matches(key.replace("-", "_"), OPTIONS, 1)
    hint = f"is it {near[0]}?" if near else f"choose from {', '.join(OPTIONS)}"
    raise InputError(f"unknown option {key!r}; {hint}")


def combined(stored: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """Merge options. The given ones go before the stored, but mappings and some lists add up."""
    merged = dict(stored)
    for name, value in given.items():
        if value is None:
            continue
        if OPTIONS[name].is_mapping and stored.get(name) and isinstance(value, Mapping):
            value = {**stored[name], **value}
        elif OPTIONS[name].adds_up and stored.get(name):
            value = [*as_list(stored[name]), *as_list(value)]
        merged[name] = value
    for name, value in merged.items():
        if isinstance(value, Unsupplied):
            raise InputError(
                f"names the file {value.name!r}, which was not given with it; pass it as {name}",
                file=value.named_in,
            )
    return merged
