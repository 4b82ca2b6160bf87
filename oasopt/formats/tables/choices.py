"""The options that name fields or headers, checked against the tables' vocabulary."""

from collections.abc import Mapping
from typing import Any

from oasopt.core.errors import InputError
from oasopt.formats.tables.headers import field_named
from oasopt.formats.tables.sheets import label
from oasopt.formats.tables.vocabulary import ORDER_COLUMNS, SETUP_COLUMNS

_PAIR_DEFAULTS = ("changeover", "cost")
_WITHOUT_DEFAULT = ("id", "from", "to", "machine")


def field_for(name: str, flag: str = "--column") -> str:
    """The field that a user's word stands for."""
    if found := field_named(name, ORDER_COLUMNS) or field_named(name, SETUP_COLUMNS):
        return found
    choices = ", ".join({**ORDER_COLUMNS, **SETUP_COLUMNS})
    raise InputError(f"{flag}: unknown field {name!r}; choose from {choices}")


def checked_columns(columns: Mapping[Any, Any]) -> dict[str, str]:
    """The names stay as given, since `changeover` means another field in each table."""
    for name in columns:
        field_for(str(name))
    return {str(name): label(header) for name, header in columns.items()}


def checked_where(where: Mapping[Any, Any]) -> dict[str, list[str]]:
    """Each header with a list of texts."""
    checked = {}
    for header, values in where.items():
        several = values if isinstance(values, list | tuple | set) else [values]
        checked[str(header)] = [label(value) for value in several]
    return checked


def checked_defaults(defaults: Mapping[Any, Any]) -> dict[str, Any]:
    """By the fields' own names."""
    checked = {}
    for name, value in defaults.items():
        field = name if name in _PAIR_DEFAULTS else field_for(name, "--default")
        if field in _WITHOUT_DEFAULT:
            raise InputError(f"--default: {field} cannot have one")
        checked[field] = value.strip() if isinstance(value, str) else value
    return checked
