"""`oasopt.write`: an instance to a file, saying what the format cannot keep."""

import math
import warnings
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from oasopt.core.arguments import as_list
from oasopt.core.errors import InputError, InputWarning, require_choice
from oasopt.core.fields import NET_OF_LEAD_TIME, ORDER_FIELDS, Kind, OrderField
from oasopt.core.files import PathLike, replacing
from oasopt.core.instance import Instance, require_instance
from oasopt.core.names import AIMS, FORMATS
from oasopt.core.relations import RELATIONS
from oasopt.core.validation import START
from oasopt.formats.benchmark_sets import cesaret_text
from oasopt.formats.context import Context
from oasopt.formats.flags import as_flags
from oasopt.formats.json_format import json_text
from oasopt.formats.options import Options
from oasopt.formats.reading import read_quietly, setups_beside
from oasopt.formats.tables.saving import Rows, csv_bytes, workbook_bytes

_DELIMITERS = {"csv": ",", "tsv": "\t"}


def write(
    instance: Instance, path: PathLike, setups: PathLike | None = None, *, format: str | None = None
) -> list[Path]:
    """Write an instance, and return the files.

    Whatever does not read back the same is told in an `InputWarning`.

    Args:
        instance: The orders and the machine; or a shop, which only JSON holds.
        path: The file to write.
        setups: Where CSV and TSV put the setups; by default NAME_setups, beside the orders.
        format: "json", "csv", "tsv", "xlsx" or "cesaret"; by default, that of the file's ending.
    """
    require_instance(instance)
    format, paths = planned_files(instance, path, setups, format)
    with ExitStack() as stack:
        scratch = [stack.enter_context(replacing(target)) for target in paths]
        _save(instance, format, scratch)
        notes = _losses(instance, format, scratch)
    notes += [
        f"the {name} is not written, so this is the plain problem" for name in instance.left_out
    ]
    for note in notes:
        warnings.warn(f"{path}: {note}", InputWarning, stacklevel=2)
    return paths


def planned_files(
    instance: Instance, path: PathLike, setups: PathLike | None, format: str | None
) -> tuple[str, list[Path]]:
    """The format, and every file that `write` would make."""
    format = format or FORMATS.get(Path(path).suffix.lower())
    if format is None:
        raise InputError(f"end the name in {', '.join(FORMATS)}, or give --format", file=path)
    require_choice("format", format, FORMATS.values())
    if instance.names_machines and format != "json":
        raise InputError(
            "a shop is written as json; --where takes one machine of a table", file=path
        )
    if format not in _DELIMITERS or instance.setups is None:
        return format, [Path(path)]
    paths = [Path(path), Path(setups or setups_beside(path))]
    paths += [] if instance.setup_costs is None else [setups_beside(path, "setup_costs")]
    if len({each.resolve() for each in paths}) < len(paths):
        raise InputError("orders and setups need two different files", file=path)
    return format, paths


def _save(instance: Instance, format: str, files: list[Path]) -> None:
    if format in ("json", "cesaret"):
        files[0].write_bytes((json_text if format == "json" else cesaret_text)(instance).encode())
        return
    tables = {"orders": _orders_rows(instance)}
    for name in ("setups", "setup_costs"):
        if (matrix := getattr(instance, name)) is not None:
            tables[name] = _setups_rows(instance, matrix.tolist())
    if format in _DELIMITERS:
        for file, rows in zip(files, tables.values(), strict=True):
            file.write_bytes(csv_bytes(rows, _DELIMITERS[format]))
        return
    if calendar := instance.calendar:
        tables["calendar"] = [["start", calendar.start], ["time_unit", calendar.unit]]
        if calendar.shifts:
            tables["shifts"] = [["shift"], *([shift] for shift in calendar.shifts)]
        for name in ("closed", "overtime"):
            # As text, since a cell does not tell midnight from the whole day.
            if periods := getattr(calendar, name):
                tables[name] = [["from", "to"], *(list(map(str, ends)) for ends in periods)]
    rules = {
        "early_setups": ["yes"] * instance.early_setups,
        "set_up_for": as_list(instance.set_up_for),
        "freeze": list(instance.frozen),
        "aim": as_list(_aim_option(instance)),
    }
    if any(rules.values()):
        tables["plant"] = [[name, *values] for name, values in rules.items() if values]
    files[0].write_bytes(workbook_bytes(tables))


def dated(instance: Instance, time: float) -> Any:
    """A time as a table shows it: a date if there is a calendar, and empty if it is never."""
    if math.isinf(time):
        return None
    return instance.calendar.to_date(time) if instance.calendar else float(time)


def _orders_rows(instance: Instance) -> Rows:
    columns = {"id": list(instance.ids)}
    for field in ORDER_FIELDS:
        values = getattr(instance, field.name)
        if values is not None and (
            field.is_required or any(each != field.blank for each in values)
        ):
            columns[field.column] = _cells(instance, field, values)
    columns |= _relation_columns(instance)
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]


def _relation_columns(instance: Instance) -> dict[str, list[str]]:
    before: dict[str, list[str]] = {}
    for first, then in instance.precedence:
        before.setdefault(then, []).append(first)
    cells = {"after": {name: ", ".join(firsts) for name, firsts in before.items()}}
    for column, letter in (("together", "T"), ("one_of", "E")):
        groups = enumerate(getattr(instance, column), 1)
        cells[column] = {name: f"{letter}{number}" for number, group in groups for name in group}
    used = {column: texts for column, texts in cells.items() if texts}
    return {
        column: [texts.get(name, "") for name in instance.ids] for column, texts in used.items()
    }


def _cells(instance: Instance, field: OrderField, values: Any) -> list[Any]:
    if field.kind is Kind.MOMENT:
        if field.name in NET_OF_LEAD_TIME and instance.lead_time is not None:
            values = values + instance.lead_time
        return [dated(instance, time) for time in values.tolist()]
    if field.kind is Kind.FLAG:
        return ["yes" if flag else "no" for flag in values]
    if field.kind is Kind.LABEL:
        return list(values)
    return [None if math.isinf(value) else value for value in values.tolist()]


def _setups_rows(instance: Instance, matrix: Rows) -> Rows:
    labels = instance.setup_labels
    sources = (f"({START})" if START in labels else START, *labels)
    corner = "from family" if instance.setups_by_family else "from"
    matrix = [["inf" if math.isinf(value) else value for value in row] for row in matrix]
    return [[corner, *labels], *([name, *row] for name, row in zip(sources, matrix, strict=True))]


def _aim_option(instance: Instance) -> str | None:
    return instance.aim if instance.aim in AIMS else None


def _options_beside(instance: Instance) -> dict[str, Any]:
    """What a text table does not hold."""
    options: dict[str, Any] = {}
    if calendar := instance.calendar:
        options = {
            "start": calendar.start.isoformat(),
            "time_unit": calendar.unit,
            "shifts": calendar.shifts,
        }
        for name in ("closed", "overtime"):
            periods = getattr(calendar, name)
            options[name] = [f"{first.isoformat()}..{last.isoformat()}" for first, last in periods]
    options |= {
        "early_setups": instance.early_setups,
        "set_up_for": instance.set_up_for,
        "freeze": instance.frozen,
        "aim": _aim_option(instance),
    }
    return {name: value for name, value in options.items() if value}


def _losses(instance: Instance, format: str, files: list[Path]) -> list[str]:
    """Read the files back and compare."""
    if instance.names_machines:
        return []
    notes = []
    needed = _options_beside(instance) if format in _DELIMITERS else {}
    if needed:
        flags = as_flags(needed)
        notes.append(
            f"{format} cannot keep the calendar or the plant's rules; read it with {flags}"
        )
    needed |= dict(zip(("setups", "setup_costs"), files[1:], strict=False))
    needed |= {"total_rows": "keep", "odd_dates": "keep"}
    if instance.calendar is None:
        needed["time_unit"] = "hours"  # so that no number is taken for a date
    try:
        copy = read_quietly(files[0], Context(Options(**needed)))
    except InputError as error:
        cause = str(error).replace(str(files[0]), "the copy").replace(str(files[-1]), "its setups")
        raise InputError(f"{format} cannot hold this instance ({cause}); use json") from None
    names = ["ids", *(field.name for field in ORDER_FIELDS), "calendar", "setup_costs", "frozen"]
    names += [*RELATIONS, "cleaning"]
    if lost := [name for name in names if not _is_kept(name, instance, copy)]:
        notes.append(f"{format} cannot keep these as they are: {', '.join(lost)}; json can")
    return notes


def _is_kept(name: str, instance: Instance, copy: Instance) -> bool:
    if name in RELATIONS:
        return bool(getattr(instance, name) == getattr(copy, name))
    original, read_back = (np.array(getattr(each, name), dtype=object) for each in (instance, copy))
    return np.array_equal(original, read_back)
