"""`oasopt.write_plan`: a result as the files a planner passes on."""

import json
import math
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from oasopt.core.errors import InputError, InputWarning
from oasopt.core.files import PathLike, write_bytes
from oasopt.core.instance import Instance
from oasopt.formats.dispatch import dispatch_sheets, export_cells
from oasopt.formats.plant_tables import dated
from oasopt.formats.tables.headings import squashed
from oasopt.formats.tables.saving import Rows, WithUnit, csv_bytes, workbook_bytes
from oasopt.report.figure_texts import key_figures, yardstick_cells
from oasopt.report.kpis import kpis
from oasopt.report.result import Result, require_result
from oasopt.report.summary import violation_lines
from oasopt.report.task_rows import listed_rows, task_cells, task_columns, task_rows
from oasopt.report.waits import waits_of_late_orders

DECIMALS = 10  # of the numbers in a table, which then show no floating-point noise
_MOST_LINES_ABOVE = 40  # a table's header, which a reader seeks in the first 50 rows
CLEANING_ROW = "cleaning"  # in the column "decision"
_Record = dict[str, Any]  # a row's cells by header
_KEY = ""  # in a record: the id under which the export's cells for that row are kept
_ENDINGS = (".csv", ".tsv", ".xlsx", ".json")
_REJECTED = ("reason", "cost", "displaces", "certainty", "cost_at_least", "cost_at_most")
_TIMED = ("position", "setup_start", "start", "completion", "due_date", "tardiness", "profit")
_RESERVED = set(
    map(squashed, ("id", "decision", "change", "promised", "delivery", *_TIMED, *_REJECTED))
)


def require_plan_name(path: PathLike) -> str:
    """Return a path's ending in lower case, and refuse one that a plan cannot have."""
    if (ending := Path(path).suffix.lower()) not in _ENDINGS:
        raise InputError(f"a plan's name must end in {', '.join(_ENDINGS)}", file=path)
    return ending


def write_plan(result: Result, path: PathLike) -> None:
    """Write a result as a plan, which `oasopt check` and `read_plan` read.

    A result without a schedule is no plan. Nothing is written then, and an `InputWarning` says so.

    Args:
        result: From `solve` or `explain`.
        path: It ends in .csv, .tsv, .xlsx or .json.
    """
    require_result(result)
    ending = require_plan_name(path)
    if result.schedule is None:
        warnings.warn(f"{path} is not written, since there is no plan", InputWarning, stacklevel=2)
    else:
        write_bytes(path, plan_bytes(result, ending))


def plan_bytes(result: Result, ending: str) -> bytes:
    """The content of a plan's file with this ending."""
    if ending == ".json":
        return (json.dumps(result.to_dict(), indent=1) + "\n").encode()
    warning = violation_lines(result)
    if ending == ".xlsx":
        sheets = {
            "schedule": _schedule_sheet(result),
            "rejected": _with_own_columns(["id", *_REJECTED], _rejected(result), result),
            "summary": _summary(result) if result.measure.is_money else _summary_in_words(result),
        }
        if result.changes:
            sheets["changes"] = _changes(result)
        if len(result.yardsticks) > 1:
            sheets["comparison"] = [*yardstick_cells(result.yardsticks, result.instance)]
        if result.schedule is not None:
            sheets |= dispatch_sheets(result.schedule, _own_columns(result.instance))
        if not warning:
            return workbook_bytes(sheets)
        banners = dict.fromkeys(sheets, f"{warning[0]} see the sheet 'violations'.")
        return workbook_bytes({"violations": [[line] for line in warning]} | sheets, banners)
    if (more := len(warning) - _MOST_LINES_ABOVE) > 1:
        warning = [*warning[:_MOST_LINES_ABOVE], f"There are {more:,} more."]
    table = _one_table(result)
    # Rows of one width let a reader tell the delimiter from the commas in the sentences.
    rows = [*([line, *[None] * (len(table[0]) - 1)] for line in warning), *table]
    return csv_bytes(rows, "," if ending == ".csv" else "\t")


def _own_columns(instance: Instance) -> Mapping[str, Mapping[str, Any]]:
    """Return the export's columns by header, with the family if that is none of them."""
    own = instance.reading.own_columns if instance.reading else {}
    own = {name + " (left out)" * (name in instance.left_out): own[name] for name in own}
    if instance.family is None:
        return own
    named = (each for each in (*instance.machines.values(), instance) if each.family)
    families = {k: v for each in named for k, v in zip(each.ids, each.family or (), strict=True)}
    uses = instance.reading.columns if instance.reading else ()
    return (
        own
        if any(use.field == "family" and use.header in own for use in uses)
        else {"family": families, **own}
    )


def _with_own_columns(header: list[str], rows: list[_Record], result: Result) -> Rows:
    """Build a table with the export's columns after the plan's, renamed where they clash."""
    own = _own_columns(result.instance)
    reserved = _RESERVED | ({"machine"} if result.instance.names_machines else set())
    reserved |= {squashed(name) for name in task_columns(result.instance)}
    names = [f"{name} (export)" if squashed(name) in reserved else name for name in own]

    def cells_of(row: _Record) -> list[Any]:
        return export_cells(result.instance, own, row.get(_KEY, ""), row.get("lot") is not None)

    return [
        [*header, *names],
        *([*map(row.get, header), *cells_of(row)] for row in rows),
    ]


def _accepted(result: Result) -> tuple[list[str], list[_Record]]:
    """Return the header, and a row for each task and each cleaning.

    An order's lateness and profit stand with its last task, so that the columns add up.
    """
    instance, schedule = result.instance, result.schedule
    missed = {each.id: each.deadline for each in result.missed}
    header = ["id", *["machine"] * instance.names_machines, *task_columns(instance), *_TIMED]
    header += ["promised", *["delivery", "customer_due_date"] * (instance.lead_time is not None)]
    header += ["missed_deadline"] * bool(missed) + ["waited_for"] * instance.has_tasks
    if schedule is None:
        return header, []
    waits = waits_of_late_orders(schedule)

    def dates(**times: float) -> _Record:
        return {name: dated(instance, round(time, DECIMALS)) for name, time in times.items()}

    rows = []
    for task, order, index, position, name, _, ends_order in (
        listed_rows(schedule) if instance.has_tasks else task_rows(schedule)
    ):
        if task.cleans:
            times = dates(start=task.setup_start, completion=task.start)
            rows.append({"decision": CLEANING_ROW, "machine": task.machine, **times})
        due = instance.due_date.item(index)
        lead_time = 0.0 if instance.lead_time is None else instance.lead_time.item(index)
        row: _Record = {_KEY: name, "id": task.id, "decision": "accepted", "machine": task.machine}
        row |= task_cells(task) | {"position": position}
        row |= dates(setup_start=task.setup_start, start=task.start, completion=task.completion)
        row |= dates(due_date=due, customer_due_date=due + lead_time)
        row |= dates(promised=result.promised[task.id])
        if ends_order:
            row |= {key: round(getattr(order, key), DECIMALS) for key in ("tardiness", "profit")}
            row |= dates(delivery=order.completion + lead_time)
            row |= dates(missed_deadline=missed.get(task.id, math.inf))
            row["waited_for"] = waits.get(task.id)
        rows.append(row)
    return header, rows


def _schedule_sheet(result: Result) -> Rows:
    """Build the workbook's sheet of the tasks."""
    header, rows = _accepted(result)
    if not result.measure.is_money:
        header.remove("profit")
    if any(row["decision"] == CLEANING_ROW for row in rows):
        header.insert(1, "decision")
    for row in rows:
        if (unit := result.instance.time_unit) and "tardiness" in row:
            row["tardiness"] = WithUnit(row["tardiness"], unit)
    return _with_own_columns(header, rows, result)


def _rejected(result: Result) -> list[_Record]:
    """Return a row for each rejected order, with its reason and any cost."""
    rows = []
    for why in result.rejections:
        row: _Record = {_KEY: why.id, "id": why.id, "decision": "rejected", "reason": why.reason}
        row["displaces"] = ", ".join(why.displaces)
        row["certainty"] = "proved" if why.proved else None if why.cost is None else "estimated"
        if why.cost is not None:
            amounts = (round(each, DECIMALS) for each in (why.cost, *(why.cost_range or ())))
            row |= zip(("cost", "cost_at_least", "cost_at_most"), amounts, strict=False)
        rows.append(row)
    return rows


def _changes(result: Result) -> Rows:
    """Build the workbook's sheet of the orders that have changed since the old plan."""
    assert result.changes is not None
    calls = {call.id: call for call in result.changes.calls}
    rows: Rows = [["id", "change", "promised", "new_completion"]]
    for name, mark in result.changes.marks().items():
        times = calls[name][1:] if name in calls else (None, None)
        rows.append(
            [name, mark, *(None if t is None else dated(result.instance, t) for t in times)]
        )
    return rows


def _one_table(result: Result) -> Rows:
    """List accepted and rejected orders in one table. New columns follow the released ones."""
    accepted, rows = _accepted(result)
    marks = result.changes.marks() if result.changes else {}
    rows = [row | {"change": marks.get(row.get("id", ""))} for row in (*rows, *_rejected(result))]
    which = accepted[1 : accepted.index(_TIMED[0])]
    released = ["id", "decision", *which, *_TIMED, *_REJECTED, *["change"] * bool(result.changes)]
    return _with_own_columns(list(dict.fromkeys([*released, *accepted])), rows, result)


def _summary(result: Result) -> Rows:
    """Build the sheet of key figures as numbers, for a plan that is measured in money."""
    figures = {} if result.schedule is None else kpis(result.schedule)._asdict()
    unit = result.instance.time_unit
    return [
        ["status", result.status.value],
        ["profit", result.profit],
        *[["objective", result.objective]] * result.has_own_objective,
        ["upper_bound", result.upper_bound],
        ["gap", result.gap],
        *(
            [name, WithUnit(value, unit) if unit and name.endswith("_time") else value]
            for name, value in figures.items()
        ),
        *([None, line] for line in result.summary()),
    ]


def _summary_in_words(result: Result) -> Rows:
    """Build the sheet of key figures as text, for a plan that is not measured in money."""
    figures = key_figures(result) if result.schedule is not None else {}
    lines = ([None, line] for line in result.summary())
    return [["status", result.status.value], *map(list, figures.items()), *lines]
