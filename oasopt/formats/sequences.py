"""Anybody's sequence: a plan of ours, a JSON list, a table with an id column, or just the ids."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

from oasopt.core.errors import InputError, InputWarning
from oasopt.core.files import name_of
from oasopt.core.instance import Instance
from oasopt.core.plan import Plan, Task
from oasopt.core.questions import Ambiguity
from oasopt.core.schedule import Schedule
from oasopt.core.tasks.stated import StatedTimes
from oasopt.core.validation import LARGEST_NUMBER
from oasopt.formats.context import Context
from oasopt.formats.flags import choice
from oasopt.formats.json_format import parse
from oasopt.formats.limits import ORDERS, read_file
from oasopt.formats.plan import CLEANING_ROW, DECIMALS
from oasopt.formats.tables import sheets
from oasopt.formats.tables.dates import DateReader, is_date
from oasopt.formats.tables.header_rows import find_header
from oasopt.formats.tables.headers import match_columns
from oasopt.formats.tables.headings import heading_of
from oasopt.formats.tables.numbers import NumberReader
from oasopt.formats.tables.sheets import Row, Sheet, cell_text, folded
from oasopt.formats.tables.vocabulary import ORDER_COLUMNS, Field
from oasopt.formats.task_lists import Listed, as_one_list, end_of, follows_its_times, listed_in_json
from oasopt.formats.workbooks.workbook import Workbook, workbook_or_text

# A plan's times: the attribute of `Plan`, the column, and the key in JSON.
_TIMES = (
    ("completions", "completion", "completion"),
    ("promised", "promised", "promised"),
    ("due", "due_date", "due"),
    ("starts", "setup_start", "setup_start"),
)
_FIELDS = {
    "id": ORDER_COLUMNS["id"],
    "machine": ORDER_COLUMNS["machine"],
    "position": Field("position"),
    "decision": Field("decision | status accepted"),
    "completion": Field("completion"),
    "promised": Field("promised"),
    "due_date": Field("duedate"),
    "setup_start": Field("setupstart"),
}
_OF_TASKS = {"step": Field("step"), "lot": Field("lot"), "start": Field("start")}


def read_sequence(source: Any, instance: Instance) -> Sequence[str] | Plan:
    """The ids in a plan, given as a path or as bytes. They need not be the instance's.

    With tasks it is the whole plan, since the times in the file are then checked too.
    """
    if instance.has_tasks:
        return read_plan(source, instance)
    return list(_read(source, instance, with_times=False).sequence)


def read_plan(source: Any, instance: Instance) -> Plan:
    """A plan's file, with its times where it has them, for `initial`.

    Args:
        source: A path, bytes or an open file: a plan that oasopt wrote, a table with ids, or plain
            ids.
        instance: The one that it is to be used with.
    """
    return _read(source, instance, with_times=True)


def _read(source: Any, instance: Instance, with_times: bool) -> Plan:
    """Read a plan from a workbook, from JSON, from a table, or from bare ids."""
    name = name_of(source, "plan")
    text = workbook_or_text(read_file(source), name, Context())
    if isinstance(text, Workbook):
        if not (book := text.filled_sheets(ORDERS, but=text.hidden)):
            raise InputError("the workbook is empty", file=name)
        plan = _from_table(book.get("schedule") or next(iter(book.values())), instance, with_times)
        if "schedule" not in book or "rejected" not in book:
            return plan
        header, _ = find_header(book["rejected"], {"id": _FIELDS["id"]}, {})
        listed = tuple(cell_text(row.at(0)) for row in book["rejected"].rows[header + 1 :])
        return replace(plan, rejected=(*(plan.rejected or ()), *listed))
    if text.lstrip()[0] in "{[":
        document = parse(text, name)
        times: dict[str, Any] = {
            attribute: _times_in_json(document, key, name, instance)
            for attribute, _, key in _TIMES
            if with_times
        }
        rejected = document.get("rejected") if isinstance(document, dict) else None
        times["rejected"] = tuple(map(str, rejected)) if isinstance(rejected, list) else None
        if instance.has_tasks and (tasks := listed_in_json(document, name, instance)):
            return as_one_list(tasks, instance, **times)
        return Plan(_from_json(document, name, instance), **times)
    sheet = sheets.from_text(text, name, ORDERS)
    known = set(instance.ids)
    cells = [cell_text(cell) for row in sheet.rows for cell in row.cells if cell != ""]
    if not known.issuperset(cells) and find_header(sheet, {"id": _FIELDS["id"]}, {})[1]:
        return _from_table(sheet, instance, with_times)
    words = ([cell] if cell in known else re.split(r"[\s,;]+", cell) for cell in cells)
    return Plan(tuple(Task(word) for group in words for word in group if word))


def _times_in_json(
    document: Any, key: str, name: str, instance: Instance
) -> dict[str, datetime | float]:
    """Read each order's time under this key, as a date where the plan has one."""
    rows = document.get("schedule") or [] if isinstance(document, dict) else []
    times: dict[str, datetime | float] = {}
    try:
        for row in rows:
            if instance.calendar and row.get(f"{key}_date"):
                times[str(row["id"])] = DateReader([], None)(row[f"{key}_date"])
            elif key == "completion" or row.get(key) is not None:
                times[str(row["id"])] = _finite(float(row[key]))
    except (AttributeError, KeyError, TypeError, ValueError):
        raise InputError(
            f'each of "schedule" needs an "id" and a time as its "{key}"', file=name
        ) from None
    return times


def _finite(time: float) -> float:
    if not abs(time) <= LARGEST_NUMBER:
        raise ValueError(f"{time} is no time")
    return time


def _from_json(document: Any, name: str, instance: Instance) -> tuple[Task, ...]:
    """Read the tasks from a list of ids, from lists by machine, or from positions."""
    lists = document.get("sequences", document) if isinstance(document, dict) else None
    if instance.names_machines and isinstance(lists, dict) and "sequence" not in lists:
        known = _spellings(instance)
        pairs = [(machine, _from_json(ids, name, instance)) for machine, ids in lists.items()]
        return tuple(Task(k, known.get(folded(m), str(m))) for m, tasks in pairs for k, *_ in tasks)
    if isinstance(document, dict) and "sequence" not in document and "positions" in document:
        try:
            return Schedule.from_positions(instance, document["positions"]).plan.tasks
        except (InputError, TypeError) as error:
            raise InputError(f'"positions": {error}', file=name) from None
    sequence = document.get("sequence") if isinstance(document, dict) else document
    if not isinstance(sequence, list) or not all(isinstance(x, str | int) for x in sequence):
        raise InputError('expected a list of order ids, or one under "sequence"', file=name)
    return tuple(Task(str(entry)) for entry in sequence)


def _spellings(instance: Instance) -> dict[str, str]:
    return {folded(name): name for name in instance.machines}


def _from_table(sheet: Sheet, instance: Instance, with_times: bool) -> Plan:
    """Read a plan from a table. Rows count in their order, or by `position` if there is one."""
    place, _ = find_header(sheet, _FIELDS, {})
    header = sheet.rows[place]
    titles = list(map(cell_text, header.cells))
    is_ours = {"id", "position", "completion"} <= set(titles)
    if is_ours:  # an export's columns may follow
        titles = [title if title in _FIELDS | _OF_TASKS else "" for title in titles]
    try:
        fields = {k: v for k, v in _FIELDS.items() if k != "machine" or instance.names_machines}
        fields |= _OF_TASKS if instance.has_tasks else {}
        columns = match_columns(list(map(heading_of, titles)), fields, {})
    except ValueError as cause:
        raise sheet.error(getattr(cause, "text", cause), row=header.number) from None
    if "id" not in columns:
        raise sheet.error("no id column")
    numbers = NumberReader([], sheet.delimiter, None)
    placed: list[tuple[float, Row]] = []
    rejected = []
    for row in sheet.rows[place + 1 :]:
        decision = cell_text(row.at(columns["decision"])).lower() if "decision" in columns else ""
        if decision == CLEANING_ROW:
            continue
        try:
            cell = row.at(columns["position"]) if "position" in columns else row.number
            position = numbers(cell) if cell != "" else None
        except ValueError as cause:
            raise sheet.fault(row, "position", cause) from None
        if decision in ("rejected", "no", "false", "0") or not (
            position or (is_ours and position == 0)
        ):
            rejected.append(cell_text(row.at(columns["id"])))
        else:
            placed.append((position or 0.0, row))
    answer = instance.habits and instance.habits.plan_order
    known = _spellings(instance)
    by_machine: dict[str, list[tuple[float, Row]]] = {}
    for position, row in placed:
        machine = cell_text(row.at(columns["machine"])) if "machine" in columns else ""
        by_machine.setdefault(known.get(folded(machine), machine), []).append((position, row))
    counts = answer or (None if is_ours else "positions")
    if instance.has_tasks and not answer and all(position for position, _ in placed):
        counts = "positions"  # the times give the list, so the order of the rows says nothing
    ranked = {name: _in_order(own, counts, sheet, columns) for name, own in by_machine.items()}
    in_order = [row for own in ranked.values() for row in own]
    tasks = tuple(
        Task(cell_text(row.at(columns["id"])), m) for m, own in ranked.items() for row in own
    )
    rows = {task.order: row for task, row in zip(tasks, in_order, strict=True)}
    listed = None
    if instance.has_tasks:
        listed = _listed_in_table(sheet, list(zip(tasks, in_order, strict=True)), columns, numbers)
        # Of an order's rows, the one that ends last has the order's own times.
        by_end = sorted(
            zip(listed, in_order, strict=True), key=lambda pair: end_of(pair[0], instance)
        )
        rows = {each.task.order: row for each, row in by_end}
    times: dict[str, Any] = {
        attribute: _times_in_table(sheet, rows, columns[column], numbers)
        for attribute, column, _ in _TIMES
        if with_times and column in columns and (is_ours or column == "completion")
    }
    rejected += [
        cell_text(row.at(columns["id"]))
        for position, row in placed
        if not position and answer == "positions-above-0"
    ]
    tells_all = is_ours or "decision" in columns
    times |= {"rounding": 10.0**-DECIMALS, "rejected": tuple(rejected) if tells_all else None}
    if listed is None:
        return Plan(tasks, **times)
    if not (answer or follows_its_times(listed, instance)) and "position" in columns:
        text = "its positions differ from its times, which count; see --plan-order positions"
        warnings.warn(f"{sheet.name}: {text}", InputWarning, stacklevel=4)
    return as_one_list(listed, instance, is_by_times=not answer, **times)


def _listed_in_table(
    sheet: Sheet, tasks: list[tuple[Task, Row]], columns: dict[str, int], numbers: NumberReader
) -> list[Listed]:
    """Each task with its step, lot and times."""
    rows = {str(place): row for place, (_, row) in enumerate(tasks)}
    values = {
        field: _times_in_table(sheet, rows, columns[field], numbers) if field in columns else {}
        for field in ("step", "lot", *StatedTimes._fields)
    }
    listed = []
    for key, (task, row) in zip(rows, tasks, strict=True):
        step, lot, *times = (own.get(key) for own in values.values())
        if isinstance(step, datetime) or isinstance(lot, datetime):
            raise sheet.error("a step and a lot are numbers", row=row.number)
        numbered = task._replace(step=step, lot=None if lot is None else int(lot))
        listed.append(Listed(numbered, StatedTimes(*times), row.number))
    return listed


def _in_order(
    placed: list[tuple[float, Row]], answer: str | None, sheet: Sheet, columns: dict[str, int]
) -> list[Row]:
    """Put a machine's rows in sequence, and ask if their order and their positions disagree."""
    ranked = sorted(placed, key=lambda each: each[0])
    zeros = [row for position, row in placed if not position]
    if answer is None and (zeros or ranked != placed):
        by_rows = choice("the order of the rows", plan_order="rows")
        by_positions = choice("the positions", plan_order="positions")
        if zeros:
            left_out = choice("0 leaves it out", plan_order="positions-above-0")
            choices = (choice("0 goes first", plan_order="positions"), left_out)
            raise sheet.fault(
                zeros[0], "position", Ambiguity("what does a position of 0 mean?", *choices)
            )
        ends = [str(row.at(columns["completion"])).rjust(30) for _, row in placed]
        choices = (by_positions, by_rows) if ends == sorted(ends) else (by_rows, by_positions)
        text = "the rows are not in the order of their positions; which counts?"
        raise sheet.error(Ambiguity(text, *choices), column="position")
    chosen = placed if answer == "rows" else ranked
    return [row for position, row in chosen if position or answer != "positions-above-0"]


def _times_in_table(
    sheet: Sheet, rows: dict[str, Row], column: int, numbers: NumberReader
) -> dict[str, datetime | float]:
    """Read a column of times, which are dates or numbers, under the keys of `rows`."""
    dates = DateReader([row.at(column) for row in rows.values()], None)
    times: dict[str, datetime | float] = {}
    for name, row in rows.items():
        try:
            if (cell := row.at(column)) != "":
                times[name] = (
                    dates(cell) if is_date(cell) else _finite(float(numbers(cell, signed=True)))
                )
        except ValueError as cause:
            advice = "; write its dates with the year first" * isinstance(cause, Ambiguity)
            text = f"{getattr(cause, 'text', cause)}{advice}"
            raise sheet.error(text, row=row.number) from None
    return times
