"""`oasopt.write_plan`: a result as the files a planner passes on."""

import json
import math
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from oasopt.core.errors import InputError, InputWarning
from oasopt.core.files import PathLike, write_bytes
from oasopt.core.instance import Instance
from oasopt.formats.dispatch import dispatch_sheets
from oasopt.formats.tables.headings import squashed
from oasopt.formats.tables.saving import Rows, WithUnit, csv_bytes, workbook_bytes
from oasopt.formats.writing import dated
from oasopt.report.key_figures import key_figures, yardstick_cells
from oasopt.report.kpis import kpis
from oasopt.report.result import Result, require_result
from oasopt.report.summary import violation_lines

DECIMALS = 10  # of the numbers in a table, which then show no floating-point noise
_MOST_LINES_ABOVE = 40  # a table's header, which a reader seeks in the first 50 rows
_ENDINGS = (".csv", ".tsv", ".xlsx", ".json")
_REJECTED = ("reason", "cost", "displaces", "certainty", "cost_at_least", "cost_at_most")
_TIMED = ("position", "setup_start", "start", "completion", "due_date", "tardiness", "profit")
_RESERVED = set(
    map(squashed, ("id", "decision", "change", "promised", "delivery", *_TIMED, *_REJECTED))
)


def require_plan_name(path: PathLike) -> str:
    """Its ending in lower case, if a plan can have it."""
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
            "schedule": _with_own_columns(_schedule_sheet(result), result),
            "rejected": _with_own_columns([["id", *_REJECTED], *_rejected(result)], result),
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
    table = _with_own_columns(_one_table(result), result)
    # Rows of one width let a reader tell the delimiter from the commas in the sentences.
    rows = [*([line, *[None] * (len(table[0]) - 1)] for line in warning), *table]
    return csv_bytes(rows, "," if ending == ".csv" else "\t")


def _own_columns(instance: Instance) -> Mapping[str, Mapping[str, Any]]:
    """The export's, with the family if that is none of them."""
    own = instance.reading.own_columns if instance.reading else {}
    own = {name + " (left out)" * (name in instance.left_out): own[name] for name in own}
    if instance.family is None:
        return own
    families = dict(zip(instance.ids, instance.family, strict=True))
    uses = instance.reading.columns if instance.reading else ()
    return (
        own
        if any(use.field == "family" and use.header in own for use in uses)
        else {"family": families, **own}
    )


def _with_own_columns(rows: Rows, result: Result) -> Rows:
    """After the plan's. None has the header of one of those, in any spelling."""
    own = _own_columns(result.instance)
    header, *body = rows
    reserved = _RESERVED | ({"machine"} if result.instance.names_machines else set())
    names = [f"{name} (export)" if squashed(name) in reserved else name for name in own]
    return [
        [*header, *names],
        *([*row, *(cells.get(row[0]) for cells in own.values())] for row in body),
    ]


def _accepted(result: Result) -> dict[str, list[Any]]:
    """By header."""
    instance = result.instance
    schedule = result.schedule
    orders = () if schedule is None else schedule.orders
    indices = [] if schedule is None else list(schedule.indices)

    def dates(times: Iterable[float]) -> list[Any]:
        return [dated(instance, round(time, DECIMALS)) for time in times]

    columns: dict[str, list[Any]] = {"id": [order.id for order in orders]}
    parts = () if schedule is None else schedule.parts.values()
    if instance.names_machines:
        columns["machine"] = [result.plan.machine_of[order.id] for order in orders]
    columns["position"] = [place for part in parts for place in range(1, len(part) + 1)]
    for name in ("setup_start", "start", "completion"):
        columns[name] = dates(getattr(order, name) for order in orders)
    columns["due_date"] = dates(instance.due_date[indices])
    for name in ("tardiness", "profit"):
        columns[name] = [round(getattr(order, name), DECIMALS) for order in orders]
    columns["promised"] = dates(result.promised[order.id] for order in orders)
    if instance.lead_time is not None:
        lead_time = instance.lead_time[indices]
        columns["delivery"] = dates(lead_time + [order.completion for order in orders])
        columns["customer_due_date"] = dates(lead_time + instance.due_date[indices])
    if missed := {each.id: each.deadline for each in result.missed}:
        columns["missed_deadline"] = dates(missed.get(order.id, math.inf) for order in orders)
    return columns


def _schedule_sheet(result: Result) -> Rows:
    columns = _accepted(result)
    if not result.measure.is_money:
        del columns["profit"]
    if unit := result.instance.time_unit:
        columns["tardiness"] = [WithUnit(time, unit) for time in columns["tardiness"]]
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]


def _rejected(result: Result) -> Rows:
    return [
        [
            why.id,
            why.reason,
            None if why.cost is None else round(why.cost, DECIMALS),
            ", ".join(why.displaces),
            "proved" if why.proved else None if why.cost is None else "estimated",
            *(round(end, DECIMALS) for end in why.cost_range or ()),
            *[None, None] * (why.cost is None),
        ]
        for why in result.rejections
    ]


def _changes(result: Result) -> Rows:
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
    """Later columns go after the released ones."""
    accepted = _accepted(result)
    rows = [
        dict(zip(accepted, row, strict=True), decision="accepted")
        for row in zip(*accepted.values(), strict=True)
    ]
    rows += [
        dict(zip(("id", *_REJECTED), row, strict=True), decision="rejected")
        for row in _rejected(result)
    ]
    marks = result.changes.marks() if result.changes else {}
    machine = ["machine"] * ("machine" in accepted)
    released = ["id", "decision", *machine, *_TIMED, *_REJECTED, *["change"] * bool(result.changes)]
    header = list(dict.fromkeys([*released, *accepted]))
    return [
        header,
        *([(row | {"change": marks.get(row["id"])}).get(name) for name in header] for row in rows),
    ]


def _summary(result: Result) -> Rows:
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
    figures = key_figures(result) if result.schedule is not None else {}
    lines = ([None, line] for line in result.summary())
    return [["status", result.status.value], *map(list, figures.items()), *lines]
