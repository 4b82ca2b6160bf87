"""`oasopt.write_plan`: a result as the files a planner passes on."""

import json
from pathlib import Path

from oasopt.core.errors import InputError
from oasopt.core.files import PathLike, write_bytes
from oasopt.core.kpis import kpis
from oasopt.core.result import Result
from oasopt.formats.tables.saving import Rows, csv_bytes, workbook_bytes
from oasopt.formats.writing import dated

DECIMALS = 10  # of the numbers in a table, which then show no floating-point noise
_ENDINGS = (".csv", ".tsv", ".xlsx", ".json")
_ACCEPTED = ("position", "setup_start", "start", "completion", "due_date", "tardiness", "profit")
_REJECTED = ("reason", "cost", "displaces", "certainty", "cost_at_least", "cost_at_most")


def require_plan_name(path: PathLike) -> str:
    """Its ending in lower case, if a plan can have it."""
    if (ending := Path(path).suffix.lower()) not in _ENDINGS:
        raise InputError(f"a plan's name must end in {', '.join(_ENDINGS)}", file=path)
    return ending


def write_plan(result: Result, path: PathLike) -> None:
    """Write a result as a plan, which `oasopt check` and `read_plan` read.

    Args:
        result: From `solve` or `explain`.
        path: It ends in .csv, .tsv, .xlsx or .json.
    """
    write_bytes(path, plan_bytes(result, require_plan_name(path)))


def plan_bytes(result: Result, ending: str) -> bytes:
    """The content of a plan's file with this ending."""
    if ending == ".json":
        return (json.dumps(result.to_dict(), indent=1) + "\n").encode()
    if ending == ".xlsx":
        sheets = {
            "schedule": [["id", *_ACCEPTED], *_accepted(result)],
            "rejected": [["id", *_REJECTED], *_rejected(result)],
            "summary": _summary(result),
        }
        return workbook_bytes(sheets | ({"changes": _changes(result)} if result.changes else {}))
    return csv_bytes(_one_table(result), "," if ending == ".csv" else "\t")


def _accepted(result: Result) -> Rows:
    instance = result.instance
    rows = []
    if (schedule := result.schedule) is not None:
        for position, (index, order) in enumerate(
            zip(schedule.indices, schedule.orders, strict=True), 1
        ):
            times = (order.setup_start, order.start, order.completion, instance.due_date[index])
            shown = [dated(instance, round(time, DECIMALS)) for time in times]
            rows.append(
                [
                    order.id,
                    position,
                    *shown,
                    round(order.tardiness, DECIMALS),
                    round(order.profit, DECIMALS),
                ]
            )
    return rows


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
    header = ["id", "decision", *_ACCEPTED, *_REJECTED]
    rows: Rows = [
        *([name, "accepted", *rest, *[None] * len(_REJECTED)] for name, *rest in _accepted(result)),
        *([name, "rejected", *[None] * len(_ACCEPTED), *rest] for name, *rest in _rejected(result)),
    ]
    if result.changes is None:
        return [header, *rows]
    marks = result.changes.marks()
    return [[*header, "change"], *([*row, marks.get(row[0])] for row in rows)]


def _summary(result: Result) -> Rows:
    return [
        ["status", result.status.value],
        ["profit", result.profit],
        ["upper_bound", result.upper_bound],
        ["gap", result.gap],
        *map(list, kpis(result.schedule)._asdict().items() if result.schedule is not None else ()),
        *([None, line] for line in result.summary()),
    ]
