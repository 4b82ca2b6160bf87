"""The options that name fields or headers, checked against the tables' vocabulary."""

from collections.abc import Mapping
from typing import Any

from oasopt.core.errors import InputError
from oasopt.formats.tables.headers import field_named
from oasopt.formats.tables.periods import MONTHS, WEEKS
from oasopt.formats.tables.sheets import cell_text
from oasopt.formats.tables.units import NO_UNIT, Unit, parse_unit
from oasopt.formats.tables.vocabulary import MACHINE_COLUMNS, ORDER_COLUMNS, SETUP_COLUMNS

PLAIN = "none"  # as a unit: the numbers are as they stand
DATES = "dates"  # as a unit: the numbers are a spreadsheet's dates
SIX_DIGITS = {"yymmdd": "%y%m%d", "ddmmyy": "%d%m%y", "mmddyy": "%m%d%y"}  # as units
_PAIR_DEFAULTS = ("changeover", "cost")
_WITHOUT_DEFAULT = ("id", "from", "to", "machine", "order_line", "status", "attribute", "after")


def field_for(name: str, flag: str = "--column") -> str:
    """The field that a user's word stands for."""
    for vocabulary in (ORDER_COLUMNS, SETUP_COLUMNS, MACHINE_COLUMNS):
        if found := field_named(name, vocabulary):
            return found
    choices = ", ".join({**ORDER_COLUMNS, **SETUP_COLUMNS, **MACHINE_COLUMNS})
    raise InputError(f"{flag}: unknown field {name!r}; choose from {choices}")


def checked_columns(columns: Mapping[Any, Any]) -> dict[str, str]:
    """Check the fields of `--column`, and return its headers as text.

    The fields' names stay as given, since `changeover` means another field in each table.
    """
    for name in columns:
        field_for(str(name))
    return {str(name): cell_text(header) for name, header in columns.items()}


def checked_where(where: Mapping[Any, Any]) -> dict[str, list[str]]:
    """Return `--where` with a list of texts for each header."""
    checked = {}
    for header, values in where.items():
        several = values if isinstance(values, list | tuple | set) else [values]
        checked[str(header)] = [cell_text(value) for value in several]
    return checked


def checked_defaults(defaults: Mapping[Any, Any]) -> dict[str, Any]:
    """Check `--default`, and return its values under the fields' own names."""
    checked = {}
    for name, value in defaults.items():
        field = name if name in _PAIR_DEFAULTS else field_for(name, "--default")
        if field in _WITHOUT_DEFAULT:
            raise InputError(f"--default: {field} cannot have one")
        checked[field] = value.strip() if isinstance(value, str) else value
    return checked


def checked_units(units: Mapping[Any, Any]) -> dict[str, str]:
    """Check `--unit`, and return its texts under the fields' own names.

    `changeover` is the time in a setups table.
    """
    checked = {}
    for name, text in units.items():
        field = name if name in _PAIR_DEFAULTS else field_for(str(name), "--unit")
        checked[field] = str(text).strip()
        given_unit(field, checked[field])
    return checked


def given_unit(field: str, text: str) -> Unit:
    """Parse a text of `--unit`. For a penalty or a rate, "day" is short for "per day"."""
    if text.lower() in (PLAIN, DATES, WEEKS, MONTHS, *SIX_DIGITS):
        return NO_UNIT
    unit = parse_unit(text)
    if unit is None or unit.vague:
        raise InputError(
            f"--unit {field}: {text!r} is no unit of a fixed size, "
            f'such as min, kEUR, "% per day" or "per 100 pcs"; or say {PLAIN}, {DATES}, '
            f"{WEEKS} or {MONTHS}"
        )
    if field in ("weight", "rate") and unit.time and not unit.per_time:
        return unit._replace(time="", per_time=unit.time)
    return unit
