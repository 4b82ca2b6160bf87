"""`oasopt.write`: an instance to a file, saying what the format cannot keep."""

import math
import shlex
import warnings
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from oasopt.core.arguments import as_list
from oasopt.core.errors import InputError, InputWarning, require_choice
from oasopt.core.files import PathLike, replacing
from oasopt.core.instance import NUMBER_FIELDS, Instance, require_instance
from oasopt.core.names import FORMATS
from oasopt.core.validation import START
from oasopt.formats.benchmark_sets import cesaret_text
from oasopt.formats.json_format import json_text
from oasopt.formats.options import Options
from oasopt.formats.reading import read_quietly, setups_beside
from oasopt.formats.tables.saving import Rows, csv_bytes, save_workbook

_DELIMITERS = {"csv": ",", "tsv": "\t"}


def write(
    instance: Instance, path: PathLike, setups: PathLike | None = None, *, format: str | None = None
) -> list[Path]:
    """Write an instance, in the format of the file's ending by default, and return the files.

    CSV and TSV put the setups in `setups`, by default NAME_setups beside the orders. Whatever
    does not read back the same is told in an `InputWarning`.
    """
    require_instance(instance)
    format, paths = planned_files(instance, path, setups, format)
    with ExitStack() as stack:
        scratch = [stack.enter_context(replacing(target)) for target in paths]
        _save(instance, format, scratch)
        notes = _losses(instance, format, scratch)
    for note in notes:
        warnings.warn(f"{path}: {note}", InputWarning, stacklevel=2)
    return paths


def planned_files(
    instance: Instance, path: PathLike, setups: PathLike | None, format: str | None
) -> tuple[str, list[Path]]:
    format = format or FORMATS.get(Path(path).suffix.lower())
    if format is None:
        raise InputError(f"{path}: end the name in {', '.join(FORMATS)}, or give --format")
    require_choice("format", format, FORMATS.values())
    if format not in _DELIMITERS or instance.setups is None:
        return format, [Path(path)]
    paths = [Path(path), Path(setups or setups_beside(path))]
    paths += [] if instance.setup_costs is None else [setups_beside(path, "setup_costs")]
    if len({each.resolve() for each in paths}) < len(paths):
        raise InputError(f"{path}: orders and setups need two different files")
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
        if calendar.closed:  # as text, since a cell does not tell midnight from the whole day
            tables["closed"] = [["from", "to"], *(list(map(str, ends)) for ends in calendar.closed)]
    rules = {
        "early_setups": ["yes"] * instance.early_setups,
        "set_up_for": as_list(instance.set_up_for),
        "freeze": list(instance.frozen),
    }
    if any(rules.values()):
        tables["plant"] = [[name, *values] for name, values in rules.items() if values]
    save_workbook(files[0], tables)


def dated(instance: Instance, time: float) -> Any:
    """A time as a table shows it: a date if there is a calendar, and empty if it is never."""
    if math.isinf(time):
        return None
    return instance.calendar.to_date(time) if instance.calendar else float(time)


def _orders_rows(instance: Instance) -> Rows:
    columns: dict[str, Any] = {"id": instance.ids}
    columns |= {field: getattr(instance, field).tolist() for field in NUMBER_FIELDS}
    for field in ("due_date", "release_date", "deadline"):
        columns[field] = [dated(instance, time) for time in columns[field]]
    columns["mandatory"] = ["yes" if flag else "no" for flag in instance.mandatory]
    columns["family"] = instance.family
    columns["setup_time"] = None if instance.own_setup is None else instance.own_setup.tolist()
    used = {
        "release_date": instance.release_date.any(),
        "deadline": np.isfinite(instance.deadline).any(),
        "mandatory": instance.mandatory.any(),
        "family": instance.family is not None,
        "setup_time": instance.own_setup is not None,
    }
    columns = {field: values for field, values in columns.items() if used.get(field, True)}
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]


def _setups_rows(instance: Instance, matrix: Rows) -> Rows:
    labels = instance.setup_labels
    sources = (f"({START})" if START in labels else START, *labels)
    corner = "from family" if instance.setups_by_family else "from"
    matrix = [["inf" if math.isinf(value) else value for value in row] for row in matrix]
    return [[corner, *labels], *([name, *row] for name, row in zip(sources, matrix, strict=True))]


def _options_beside(instance: Instance) -> dict[str, Any]:
    """What a text table does not hold."""
    options: dict[str, Any] = {}
    if calendar := instance.calendar:
        options = {
            "start": calendar.start.isoformat(),
            "time_unit": calendar.unit,
            "shifts": calendar.shifts,
        }
        options["closed"] = [
            f"{first.isoformat()}..{last.isoformat()}" for first, last in calendar.closed
        ]
    options |= {
        "early_setups": instance.early_setups,
        "set_up_for": instance.set_up_for,
        "freeze": instance.frozen,
    }
    return {name: value for name, value in options.items() if value}


def _losses(instance: Instance, format: str, files: list[Path]) -> list[str]:
    """Read the files back and compare."""
    options, notes = Options(setup_costs=files[2] if len(files) > 2 else None), []
    if format in _DELIMITERS and (needed := _options_beside(instance)):
        options = replace(options, **needed)
        flags = [
            f"--{name.replace('_', '-')} {shlex.quote(str(value))}".removesuffix(" True")
            for name, values in needed.items()
            for value in as_list(values)
        ]
        notes.append(
            f"{format} cannot keep the calendar or the plant's rules; read it with "
            f"{' '.join(flags)}"
        )
    if instance.calendar is None:
        options.time_unit = "hours"  # so that no number is taken for a date
    try:
        copy = read_quietly(files[0], files[1] if len(files) > 1 else None, options)
    except InputError as error:
        cause = str(error).replace(str(files[0]), "the copy").replace(str(files[-1]), "its setups")
        raise InputError(f"{format} cannot hold this instance ({cause}); use json") from None
    fields = (
        "ids",
        *NUMBER_FIELDS,
        "mandatory",
        "family",
        "calendar",
        "own_setup",
        "setup_costs",
        "frozen",
    )
    lost = [f for f in fields if not np.array_equal(*(_plain(i, f) for i in (instance, copy)))]
    if lost:
        notes.append(f"{format} cannot keep these as they are: {', '.join(lost)}; json can")
    return notes


def _plain(instance: Instance, field: str) -> Any:
    return np.array(getattr(instance, field), dtype=object)
