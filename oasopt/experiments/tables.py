"""Tables 5.5 to 5.13 from runs: deviations by (5.1), optima and seconds."""

import json
import math
import warnings
from collections.abc import Iterable, Sequence
from os import PathLike as OsPath
from typing import TYPE_CHECKING

from oasopt.core.errors import InputError, InputWarning, require_choice
from oasopt.core.files import PathLike, read_bytes
from oasopt.core.names import KINDS
from oasopt.core.result import relative_deviation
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

BOUNDS = ("best", "thesis", *KINDS)
GROUPS = ("n", "tau", "R")
_THESIS_KINDS = ("lpvi", "milp", "assignment")
_REFERENCE_FIELDS = {
    "instance": Field("instance | name"),
    "upper_bound": Field("upperbound | ub bound"),
}
_REFERENCE_ROUNDING = 0.005


def deviations(
    runs: PathLike | Iterable[RunRecord], bound: str = "best", reference: PathLike | None = None
) -> "pd.DataFrame":
    """A row for each run that has a schedule, with its percentage deviation from the bound.

    bound: "best" is the least that any of the runs proved. "thesis" is the least of the runs of
    the kinds lpvi, milp and assignment. Or name one kind. `reference` is a CSV file with the
    columns instance and upper_bound, to use instead.
    """
    import pandas as pd

    require_choice("bound", bound, BOUNDS)
    place = f"{runs}: " if isinstance(runs, str | OsPath) else ""
    runs = read_runs(runs) if isinstance(runs, str | OsPath) else list(runs)
    scored = [run for run in runs if run.get("profit") is not None]
    if not scored:
        raise InputError(f"{place}no run has a schedule")
    best = _least_bounds(runs, "best")
    names = _method_names(scored)
    chosen = _reference_bounds(reference) if reference else _least_bounds(runs, bound)
    rows = []
    for run, method in zip(scored, names, strict=True):
        profit = run["profit"]
        limit = chosen.get(run["instance" if reference else "instance_hash"])
        if limit is not None:
            # A rounded reference is met within its rounding; passing it shows it is no bound.
            meets = abs(limit - profit) <= (_REFERENCE_ROUNDING if reference else 0)
            proved = best.get(run["instance_hash"], math.inf) <= profit + 1e-9 * abs(profit)
            gap = relative_deviation(profit, limit)
            deviation = math.nan if gap is None else 100 * gap
            cell = (run["orders"], *class_of(run["instance"]))
            rows.append(
                (
                    run["instance"],
                    *cell,
                    method,
                    run["seed"],
                    profit,
                    limit,
                    deviation,
                    meets or proved,
                    run["seconds"],
                )
            )
    _account_for_the_rest(runs, len(scored), len(rows), place, describe(bound, reference))
    columns = [
        "instance",
        *GROUPS,
        "method",
        "seed",
        "profit",
        "bound",
        "deviation",
        "optimal",
        "seconds",
    ]
    return pd.DataFrame(rows, columns=columns)


def table(
    runs: PathLike | Iterable[RunRecord],
    bound: str = "best",
    reference: PathLike | None = None,
    by: Sequence[str] = GROUPS,
) -> "pd.DataFrame":
    """Max, mean and min deviation, optima and seconds for each cell and method.

    An instance counts by its mean over the seeds. With tau or R in `by`, each n ends in "all".
    """
    import pandas as pd

    for group in by:
        require_choice("grouping", group, GROUPS)
    by = [group for group in GROUPS if group in by]
    each = deviations(runs, bound, reference).groupby(
        [*GROUPS, "method", "instance"], as_index=False
    )
    cells = each[["deviation", "optimal", "seconds"]].mean()
    if finer := [group for group in by if group != "n"]:
        cells = pd.concat([cells, cells.assign(**dict.fromkeys(finer, "all"))])
    return cells.groupby([*by, "method"], as_index=False).agg(
        instances=("instance", "size"),
        max=("deviation", "max"),
        mean=("deviation", "mean"),
        min=("deviation", "min"),
        optima=("optimal", "sum"),
        seconds=("seconds", "mean"),
    )


def describe(bound: str, reference: PathLike | None) -> str:
    """What deviations are measured from, for a caption."""
    names = {"best": "the best bound among the runs", "thesis": "the thesis's UB"}
    return f"the bounds in {reference}" if reference else names.get(bound, f"the {bound} bound")


def _account_for_the_rest(
    runs: list[RunRecord], scored: int, kept: int, place: str, bound: str
) -> None:
    if not kept:
        raise InputError(
            f"{place}{bound} is known for none of these instances. Add it with `oasopt benchmark "
            "--kind`: the thesis's UB is lpvi and milp for OAS-2, and assignment for OAS-1"
        )
    failed = sum(run.get("profit") is None and run.get("status") != "bound" for run in runs)
    for count, lack in ((failed, "a schedule"), (scored - kept, bound)):
        if count:
            warnings.warn(
                f"{place}left out {count} runs without {lack}", InputWarning, stacklevel=3
            )


def _least_bounds(runs: list[RunRecord], bound: str) -> dict[str, float]:
    kinds = _THESIS_KINDS if bound == "thesis" else (bound,)
    least: dict[str, float] = {}
    for run in runs:
        asked = (
            run["method"] if run.get("task") == "bound" else run.get("settings", {}).get("bound")
        )
        if run.get("upper_bound") is not None and (bound == "best" or asked in kinds):
            key = run["instance_hash"]
            least[key] = min(least.get(key, math.inf), run["upper_bound"])
    return least


def _method_names(runs: list[RunRecord]) -> list[str]:
    """A method that ran with several settings is named with those that differ."""
    settings = [
        {key: json.dumps(value) for key, value in (run["parameters"] | run["settings"]).items()}
        for run in runs
    ]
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
