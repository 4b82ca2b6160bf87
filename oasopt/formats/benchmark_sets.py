"""The formats of the public benchmark sets: Cesaret et al.'s, OR-Library's and Cicirello's."""

import re
from itertools import islice
from typing import Any

import numpy as np

from oasopt.core.errors import InputError
from oasopt.core.instance import Instance
from oasopt.core.reading import LEFT_OUT, POWER, ColumnUse
from oasopt.core.validation import require_setup_size
from oasopt.core.windows import time_windows
from oasopt.formats.context import Context
from oasopt.formats.limits import MAX_NUMBERS, ORDERS, require_few_lines
from oasopt.formats.tables.numbers import NumberReader, readings
from oasopt.formats.tables.sheets import Row, Sheet, lines_of

_ROWS = ("release_date", "processing_time", "due_date", "deadline", "revenue", "weight")
_CICIRELLO = ("Process Times:", "Weights:", "Duedates:", "Setup Times:")
_ORLIB_INSTANCES = 125
_ORLIB_SIZES = (40, 50, 100)


class SeveralInstancesError(InputError):
    """A file holds `count` instances, and none of them was chosen."""

    count = 0


def _cells(line: str) -> list[str]:
    """Split a line of numbers at semicolons, commas or spaces, whichever it uses."""
    line = line.replace('"', "").strip().rstrip(",; \t")
    spaced = len(line.split()) > 2 and not re.search(r",\s|\s,", line)
    cells = (
        line.split(";") if ";" in line else line.split(None if spaced or "," not in line else ",")
    )
    return [cell.strip() for cell in cells] if line else []


def numeric_sheet(text: str, name: str) -> Sheet | None:
    """The text as rows of numbers, or None if it begins with a header."""
    require_few_lines(text, name, ORDERS)
    filled = (
        (number, line)
        for number, line in enumerate(lines_of(text), 1)
        if line.strip(' \t\r\n,;"') and not re.match(r'"?sep=', line, re.IGNORECASE)
    )
    lines = list(islice(filled, 6))
    first = _cells(lines[0][1]) if lines else []
    if sum(bool(readings(cell)) for cell in first[:50]) * 2 <= len(first[:50]) or len(first) < 2:
        return None
    if any(sum(bool(re.search("[a-df-z]", c, re.I)) for c in _cells(t)) > 3 for _, t in lines[:6]):
        return None
    lines += filled
    widest = max(len(_cells(line)) for _, line in lines[:6])
    ORDERS._replace(cells=MAX_NUMBERS).require(name, cells=len(lines) * widest)
    delimiter = ";" if ";" in lines[0][1] else "," if "," in lines[0][1] else " "
    return Sheet(name, [Row(number, _cells(line)) for number, line in lines], delimiter)


def read_numeric(sheet: Sheet, context: Context) -> dict[str, Any]:
    """Read a sheet of numbers as a Cesaret or an OR-Library instance.

    Cesaret's rows begin with a dummy order's 0, and OR-Library's with a processing time.
    """
    cells = (cell for row in sheet.rows for cell in row.cells)
    numbers = NumberReader(cells, ";" if sheet.delimiter == ";" else ",", context.options.decimal)
    rows = []
    for row in sheet.rows:
        values: list[float] = []
        try:
            values.extend(map(numbers, row.cells))
        except ValueError as cause:
            raise sheet.fault(row, len(values) + 1, cause) from None
        rows.append(values)
    if sheet.delimiter == " " and rows[0][0] > 0:
        return _orlib(sheet, rows, context)
    return _cesaret(sheet, rows, context)


def _cesaret(sheet: Sheet, rows: list[list[float]], context: Context) -> dict[str, Any]:
    """Read six rows of order data and a setup matrix, without the two dummy orders."""
    widths = [len(row) for row in rows]
    width = max(widths[:7], key=widths.count)
    for row in sheet.rows:
        if len(row.cells) != width:
            raise sheet.error(
                f"{len(row.cells)} numbers, where the other rows of this Cesaret file have {width}",
                row=row.number,
            )
    if len(rows) == width + len(_ROWS) + 1 and not any(row[0] for row in rows[:6]):
        _keep_power(sheet, rows[len(_ROWS)], context)
        rows = rows[: len(_ROWS)] + rows[len(_ROWS) + 1 :]
    if len(rows) != width + len(_ROWS) or width < 3:
        raise sheet.error(
            f"{len(rows)} rows of {width} numbers; a Cesaret file would have "
            f"{width + len(_ROWS)} rows, and an orders table needs a header"
        )
    table = np.array(rows)[:, 1:-1]
    return dict(zip(_ROWS, table, strict=False)) | {"setups": table[len(_ROWS) : -1]}


def _keep_power(sheet: Sheet, row: list[float], context: Context) -> None:
    """Keep the seventh row of the variant with tariffs, which has each order's power in kW."""
    if row[0] or row[-1]:
        cause = "a row of powers must be 0 for the two dummy orders"
        raise sheet.error(cause, row=sheet.rows[len(_ROWS)].number)
    for field, stated in zip(_ROWS, sheet.rows, strict=False):
        context.use(ColumnUse(sheet.name, f"row {stated.number}", field, ""), stated.cells[1])
    context.own_columns = {POWER: {str(order): kw for order, kw in enumerate(row[1:-1], 1)}}
    context.left_out = (POWER,)
    context.note(f"{sheet.name}: {LEFT_OUT[POWER]}")


def _orlib(sheet: Sheet, rows: list[list[float]], context: Context) -> dict[str, Any]:
    """Read the chosen instance of an OR-Library file of weighted tardiness."""
    values = np.concatenate(rows)
    standard = [
        size for size in _ORLIB_SIZES if len(values) in (3 * size, 3 * size * _ORLIB_INSTANCES)
    ]
    alone = [len(rows[0])] if len(rows) == 3 and len(set(map(len, rows))) == 1 else []
    size = context.options.size or next(iter(standard + alone), 0)
    if not size or len(values) % (3 * size):
        raise sheet.error(
            f"{len(values):,} numbers do not make whole OR-Library instances; "
            "give the orders in each with --size"
        )
    instances = values.reshape(-1, 3, size)
    number = context.options.number or (1 if len(instances) == 1 else 0)
    if not 1 <= number <= len(instances):
        error = SeveralInstancesError(
            f"holds {len(instances)} OR-Library instances; "
            f"choose one with --instance, from 1 to {len(instances)}",
            file=sheet.name,
        )
        error.count = len(instances)
        raise error
    return _weighted_tardiness(*instances[number - 1])


def _weighted_tardiness(
    processing: np.ndarray, weight: np.ndarray, due: np.ndarray
) -> dict[str, Any]:
    """Return the arguments of an instance in which every job must be made, without revenue."""
    size = len(processing)
    return {
        "processing_time": processing,
        "weight": weight,
        "due_date": due,
        "revenue": np.zeros(size),
        "mandatory": np.ones(size),
    }


def is_cicirello(text: str) -> bool:
    return all(label in text[:100_000] for label in ("Problem Size:", "Process Times:"))


def read_cicirello(text: str, name: str) -> dict[str, Any]:
    """Read labelled lists, and then setups as `from to time`, with -1 for the idle machine."""
    lists: dict[str, list[list[float]]] = {label: [] for label in _CICIRELLO}
    current = None
    for number, line in enumerate(map(str.strip, text.splitlines()), 1):
        if line in lists or line.startswith("End"):
            current = line if line in lists else None
        elif current and line:
            values = [next(iter(readings(word).values()), None) for word in line.split()]
            if None in values or len(values) != (3 if current == _CICIRELLO[-1] else 1):
                raise InputError(
                    f"{line[:40]!r} does not belong under {current}", file=name, line=number
                )
            lists[current].append(values)  # type: ignore[arg-type]
    processing, weight, due = (np.ravel(lists[label]) for label in _CICIRELLO[:3])
    size = len(processing)
    listed = np.reshape(lists[_CICIRELLO[-1]], (-1, 3))
    require_setup_size(size)
    pairs = listed[:, :2].astype(int)
    setups = np.full((size + 1, size), np.nan)
    if ((pairs < (-1, 0)) | (pairs >= size) | (pairs != listed[:, :2])).any():
        raise InputError(f"a setup names a job that is not among the {size}", file=name)
    np.fill_diagonal(setups[1:], 0.0)
    setups[pairs[:, 0] + 1, pairs[:, 1]] = listed[:, 2]
    for row, column in np.argwhere(np.isnan(setups))[:1]:
        raise InputError(f"no setup from job {row - 1} to job {column}", file=name)
    return _weighted_tardiness(processing, weight, due) | {"setups": setups}


def cesaret_text(instance: Instance) -> str:
    """Write the Cesaret format. A missing deadline becomes one that no schedule can miss."""
    require_setup_size(len(instance))
    if lost := [
        name for name in instance.plant_features if name not in ("own setups", "a present setup")
    ]:
        raise InputError(f"the Cesaret format cannot hold {', '.join(lost)}; use json")
    fields = {field: getattr(instance, field) for field in _ROWS}
    makespan = instance.timeline.axis.moment(time_windows(instance).horizon)
    never = np.ceil(max(makespan, instance.due_date[np.isfinite(instance.due_date)].max(initial=0)))
    fields["due_date"] = np.minimum(instance.due_date, never)
    fields["deadline"] = np.where(np.isinf(instance.deadline), never, instance.deadline)
    table = np.vstack([*fields.values(), instance.setups_by_order(), np.zeros(len(instance))])
    table = np.pad(table.clip(0), ((0, 0), (1, 1)))
    table[2:4, -1] = table[2:4].max(axis=1)
    lines = (",".join(repr(value).removesuffix(".0") for value in row) for row in table.tolist())
    return "\r\n".join(lines) + "\r\n"
