"""Stored runs as rows, each with its method's name and its deviation from a bound."""

import json
import math
import warnings
from collections.abc import Iterable
from os import PathLike as OsPath
from typing import TYPE_CHECKING, Any

from oasopt.core.errors import InputError, InputWarning, require_choice
from oasopt.core.files import PathLike, read_bytes
from oasopt.core.names import KINDS
from oasopt.core.result import relative_deviation
from oasopt.core.wording import counted
from oasopt.experiments.generators import class_of
from oasopt.experiments.runs import RunRecord, read_runs
from oasopt.formats.context import Context
from oasopt.formats.limits import ORDERS
from oasopt.formats.tables.numbers import NumberReader
from oasopt.formats.tables.sheets import from_text, label
from oasopt.formats.tables.table import Table
from oasopt.formats.tables.vocabulary import Field
from oasopt.formats.text import decode

if TYPE_CHECKING:
    import pandas as pd

Runs = PathLike | Iterable[RunRecord]
BOUNDS = ("best", "thesis", *KINDS)
GROUPS = ("n", "tau", "R")
_THESIS_KINDS = ("lpvi", "milp", "assignment")
_REFERENCE_FIELDS = {
    "instance": Field("instance | name"),
    "upper_bound": Field("upperbound | ub bound"),
}
_REFERENCE_ROUNDING = 0.005


def outcomes_of(runs: Runs, bound: str, reference: PathLike | None) -> "pd.DataFrame":
    """A row for each run that has a schedule, or has failed to find one."""
    import pandas as pd

    require_choice("bound", bound, BOUNDS)
    place = f"{runs}: " if isinstance(runs, str | OsPath) else ""
    runs = read_runs(runs) if isinstance(runs, str | OsPath) else list(runs)
    if all(run.get("profit") is None for run in runs):
        raise InputError(f"{place}no run has a schedule")
    best = _least_bounds(runs, "best")
    limits = _by_reference(runs, reference) if reference else _least_bounds(runs, bound)
    solves = [run for run in runs if run.get("task") != "bound"]
    tried = [run for run in solves if run.get("orders") and run.get("status") != "infeasible"]
    rows = [
        _row(run, method, limits.get(run["instance_hash"]), best, bool(reference))
        for run, method in zip(tried, _method_names(tried), strict=True)
        if run["instance_hash"] in limits or run.get("profit") is None
    ]
    caption = _caption(bound, reference)
    if all(row["failed"] for row in rows):
        raise InputError(
            f"{place}{caption} is known for none of these instances. Add it with `oasopt benchmark "
            "--kind`: the thesis's UB is lpvi and milp for OAS-2, and assignment for OAS-1"
        )
    remarks = [
        f"left out {count} runs {why}"
        for count, why in (
            (len(solves) - len(tried), "on instances that are unreadable or infeasible"),
            (len(tried) - len(rows), f"without {caption}"),
        )
        if count
    ]
    if bound == "thesis" and not reference and (lack := _lack_of_thesis_bound(runs)):
        caption += f", {lack}"
        remarks.append(f"the thesis's UB is the less of lpvi and milp; here it is {lack}")
    for remark in remarks:
        warnings.warn(f"{place}{remark}", InputWarning, stacklevel=3)
    frame = pd.DataFrame(rows)
    frame.attrs["bound"] = caption
    return frame


def captioned(frame: "pd.DataFrame", outcomes: "pd.DataFrame", caption: str) -> "pd.DataFrame":
    """`caption` has a place for the bound's name."""
    frame.attrs = outcomes.attrs | {"caption": caption.format(outcomes.attrs["bound"])}
    return frame


def _row(
    run: RunRecord, method: str, limit: float | None, best: dict[str, float], is_rounded: bool
) -> dict[str, Any]:
    profit = run.get("profit")
    gap = relative_deviation(profit, limit)
    is_optimal = False
    if profit is not None and limit is not None:
        # A rounded reference is met within its rounding; passing it shows it is no bound.
        meets = abs(limit - profit) <= (_REFERENCE_ROUNDING if is_rounded else 0)
        is_optimal = meets or best.get(run["instance_hash"], math.inf) <= profit + 1e-9 * abs(
            profit
        )
    return {
        "instance": run["instance"],
        **dict(zip(GROUPS, (run["orders"], *class_of(run["instance"])), strict=True)),
        "method": method,
        "seed": run["seed"],
        "profit": profit,
        "bound": limit,
        "deviation": math.nan if gap is None else 100 * gap,
        "optimal": is_optimal,
        "seconds": math.nan if run["seconds"] is None else run["seconds"],
        "instance_hash": run["instance_hash"],
        "failed": profit is None,
        "trace": run.get("trace"),
    }


def _caption(bound: str, reference: PathLike | None) -> str:
    """What deviations are measured from, for a caption."""
    names = {"best": "the best bound among the runs", "thesis": "the thesis's UB"}
    return "the reference's bound" if reference else names.get(bound, f"the {bound} bound")


def _kind_of_bound(run: RunRecord) -> str | None:
    """The one that was asked for."""
    return run["method"] if run.get("task") == "bound" else run.get("settings", {}).get("bound")


def _least_bounds(runs: list[RunRecord], bound: str) -> dict[str, float]:
    kinds = _THESIS_KINDS if bound == "thesis" else (bound,)
    least: dict[str, float] = {}
    for run in runs:
        if run.get("upper_bound") is not None and (bound == "best" or _kind_of_bound(run) in kinds):
            key = run["instance_hash"]
            least[key] = min(least.get(key, math.inf), run["upper_bound"])
    return least


def _lack_of_thesis_bound(runs: list[RunRecord]) -> str:
    """Empty if each instance has both lpvi and milp, or else assignment."""
    lpvi, milp, assignment = (_least_bounds(runs, kind).keys() for kind in _THESIS_KINDS)
    alone = {"lpvi": lpvi - milp - assignment, "milp": milp - lpvi - assignment}
    return " and ".join(
        f"from {kind} alone for {counted(len(instances), 'instance')}"
        for kind, instances in alone.items()
        if instances
    )


def _method_names(runs: list[RunRecord]) -> list[str]:
    """A method that ran with several settings, or with edited code, is named with what differs."""

    def asked(run: RunRecord) -> str:
        return json.dumps([run["method"], run["settings"]], sort_keys=True)

    # A run that failed did not get to record its parameters.
    known = {asked(run): run["parameters"] for run in runs if run["parameters"]}
    settings = []
    for run in runs:
        own = run["parameters"] or known.get(asked(run)) or run["settings"].get("parameters", {})
        own = own | run["settings"] | {"code": run.get("code")}
        settings.append({key: json.dumps(value) for key, value in own.items()})
    seen: dict[tuple[str, str], set[str]] = {}
    for run, own in zip(runs, settings, strict=True):
        for key in own.keys() - {"bound", "parameters"}:
            seen.setdefault((run["method"], key), set()).add(own[key])
    return [
        " ".join(
            [
                run["method"],
                *(f"{k}={v}" for k, v in own.items() if len(seen.get((run["method"], k), ())) > 1),
            ]
        )
        for run, own in zip(runs, settings, strict=True)
    ]


def _by_reference(runs: list[RunRecord], path: PathLike) -> dict[str, float]:
    """The reference's bounds by the hashes of the instances that it names."""
    bounds = _reference_bounds(path)
    hashes: dict[str, str] = {}
    for run in runs:
        name = run["instance"]
        if name in bounds and hashes.setdefault(name, run["instance_hash"]) != run["instance_hash"]:
            raise InputError(f"its bound for {name!r} could be for several instances", file=path)
    return {digest: bounds[name] for name, digest in hashes.items()}


def _reference_bounds(path: PathLike) -> dict[str, float]:
    sheet = from_text(decode(read_bytes(path), str(path), Context()), str(path), ORDERS)
    table = Table(sheet, _REFERENCE_FIELDS, {}, Context())
    columns = table.columns
    if len(columns) < len(_REFERENCE_FIELDS):
        raise InputError("a reference needs the columns instance and upper_bound", file=path)
    rows = table.rows
    column = columns["upper_bound"]
    numbers = NumberReader([row.at(column) for row in rows], sheet.delimiter, None)
    bounds = {}
    for row in rows:
        try:
            if row.at(column) != "":
                name = label(row.at(columns["instance"])).removesuffix(".txt")
                bounds[name] = numbers(row.at(column), signed=True)
        except ValueError as cause:
            raise sheet.fault(row, "upper_bound", cause) from None
    return bounds
