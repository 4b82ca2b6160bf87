"""`oasopt.write`: an instance to a file, saying what the format cannot keep."""

import warnings
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from oasopt.core.errors import InputError, InputWarning, require_choice
from oasopt.core.fields import ORDER_FIELDS
from oasopt.core.files import PathLike, replacing
from oasopt.core.instance import Instance, require_instance
from oasopt.core.names import FORMATS
from oasopt.core.relations import RELATIONS
from oasopt.formats.benchmark_sets import cesaret_text
from oasopt.formats.context import Context
from oasopt.formats.flags import as_flags
from oasopt.formats.json_format import json_text
from oasopt.formats.options import Options
from oasopt.formats.plant_tables import HELP, aim_option, sheets_of, tables_of
from oasopt.formats.reading import read_quietly
from oasopt.formats.stages import setups_beside
from oasopt.formats.tables.saving import csv_bytes, workbook_bytes
from oasopt.formats.workbooks.workbook import COMMENT

_DELIMITERS = {"csv": ",", "tsv": "\t"}


def write(
    instance: Instance, path: PathLike, setups: PathLike | None = None, *, format: str | None = None
) -> list[Path]:
    """Write an instance, and return the files.

    Whatever does not read back the same is told in an `InputWarning`.

    Args:
        instance: The orders and the machine; or a shop, which only JSON and xlsx hold.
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
    if instance.names_machines and format not in ("json", "xlsx"):
        raise InputError(
            "a shop is written as json or xlsx; --where takes one machine of a table", file=path
        )
    if format not in _DELIMITERS or instance.setups is None:
        return format, [Path(path)]
    paths = [Path(path), Path(setups or setups_beside(path))]
    paths += [] if instance.setup_costs is None else [setups_beside(path, "setup_costs")]
    if len({each.resolve() for each in paths}) < len(paths):
        raise InputError("orders and setups need two different files", file=path)
    return format, paths


def _save(instance: Instance, format: str, files: list[Path]) -> None:
    """Write an instance in a format. A text table needs a file for each of its matrices too."""
    if format in ("json", "cesaret"):
        files[0].write_bytes((json_text if format == "json" else cesaret_text)(instance).encode())
        return
    if format in _DELIMITERS:
        for file, rows in zip(files, tables_of(instance).values(), strict=True):
            file.write_bytes(csv_bytes(rows, _DELIMITERS[format]))
        return
    files[0].write_bytes(workbook_bytes(sheets_of(instance)))


def template_bytes(example: Instance) -> bytes:
    """A plant's workbook to fill in, with a line of help above each sheet."""
    sheets = sheets_of(example)
    return workbook_bytes(sheets, {title: f"{COMMENT}{HELP[title]}" for title in sheets})


def _options_beside(instance: Instance) -> dict[str, Any]:
    """Return the options for what a text table cannot hold, such as the calendar."""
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
        "aim": aim_option(instance),
    }
    return {name: value for name, value in options.items() if value}


def _losses(instance: Instance, format: str, files: list[Path]) -> list[str]:
    """Read the written files back, and say what differs from the instance."""
    if instance.names_machines and format == "json":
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
    if instance.calendar is None and not any(each.cleaning for each in instance.machines.values()):
        needed["time_unit"] = "hours"  # so that no number is taken for a date
    try:
        copy = read_quietly(files[0], Context(Options(**needed)))
    except InputError as error:
        cause = str(error).replace(str(files[0]), "the copy").replace(str(files[-1]), "its setups")
        raise InputError(f"{format} cannot hold this instance ({cause}); use json") from None
    if instance.names_machines and not copy.names_machines:  # a table of one machine is no shop
        copy = instance.with_machines(dict.fromkeys(instance.machines, copy))
    if instance.names_machines and copy != instance:
        raise InputError(f"{format} cannot hold this shop as it is; use json")
    names = ["ids", *(field.name for field in ORDER_FIELDS), "calendar", "setup_costs", "frozen"]
    names += [*RELATIONS, "cleaning"]
    if copy != instance and (lost := [k for k in names if not _is_kept(k, instance, copy)]):
        notes.append(f"{format} cannot keep these as they are: {', '.join(lost)}; json can")
    return notes


def _is_kept(name: str, instance: Instance, copy: Instance) -> bool:
    if name in RELATIONS:
        return bool(getattr(instance, name) == getattr(copy, name))
    original, read_back = (np.array(getattr(each, name), dtype=object) for each in (instance, copy))
    return np.array_equal(original, read_back)
