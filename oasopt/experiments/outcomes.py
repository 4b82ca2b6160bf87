"""Stored runs as rows, each with its method's name and its deviation from a bound."""

import json
import math
import warnings
from collections.abc import Iterable
from os import PathLike as OsPath
from typing import TYPE_CHECKING, Any

from oasopt.core.errors import InputError, InputWarning, require_choice
from oasopt.core.files import PathLike
from oasopt.core.names import KINDS
from oasopt.core.result import relative_deviation
from oasopt.core.wording import counted
from oasopt.experiments.ceilings import THESIS_RULE, Ceilings, from_runs, known_optima, reaches
from oasopt.experiments.generators import class_of
from oasopt.experiments.references import Reference, from_reference
from oasopt.experiments.runs import RunRecord, left_out_lines, overran, read_runs

if TYPE_CHECKING:
    import pandas as pd

Runs = PathLike | Iterable[RunRecord]
BOUNDS = ("best", *KINDS)
GROUPS = ("n", "tau", "R")


def outcomes_of(runs: Runs, bound: str, reference: Reference) -> "pd.DataFrame":
    """A row for each run that has a schedule, or has failed to find one."""
    import pandas as pd

    require_choice("bound", bound, BOUNDS)
    place = f"{runs}: " if isinstance(runs, str | OsPath) else ""
    runs = read_runs(runs) if isinstance(runs, str | OsPath) else list(runs)
    if all(run.get("profit") is None for run in runs):
        raise InputError(f"{place}no run has a schedule")
    has_reference = isinstance(reference, pd.DataFrame) or bool(reference)
    ceilings = from_reference(runs, reference) if has_reference else from_runs(runs, bound)
    optima = known_optima(runs)
    solves = [run for run in runs if run.get("task") != "bound"]
    tried = [run for run in solves if run.get("orders") and run.get("status") != "infeasible"]
    rows = [
        _row(run, method, ceilings, optima.get(run["instance_hash"]))
        for run, method in zip(tried, _method_names(tried), strict=True)
        if run["instance_hash"] in ceilings.by_instance or run.get("profit") is None
    ]
    if all(row["failed"] for row in rows):
        advice = f". Add it with `oasopt benchmark --kind`: {THESIS_RULE}" * (not has_reference)
        raise InputError(f"{place}{ceilings.name} is known for none of these instances{advice}")
    remarks = [
        f"left out {counted(count, 'run')} {why}"
        for count, why in (
            (len(solves) - len(tried), "on instances that are unreadable or infeasible"),
            (len(tried) - len(rows), f"without {ceilings.name}"),
        )
        if count
    ]
    remarks += [f"the reference takes the place of the {bound} bound"] * (
        has_reference and bound != "best"
    )
    for remark in (*remarks, *ceilings.remarks):
        warnings.warn(f"{place}{remark}", InputWarning, stacklevel=3)
    frame = pd.DataFrame(rows)
    frame.attrs["bound"] = ceilings.name
    frame.attrs["caveats"] = left_out_lines(tried)
    frame.attrs["left_out"] = len(
        {run["instance_hash"] for run in tried} - set(frame["instance_hash"])
    )
    return frame


def captioned(frame: "pd.DataFrame", outcomes: "pd.DataFrame", caption: str) -> "pd.DataFrame":
    """Give a table its caption, with the bound's name at `{}` and with any reservations."""
    sentences = [caption.format(outcomes.attrs["bound"])]
    if left_out := outcomes.attrs["left_out"]:
        sentences.append(f"Left out, for want of that bound: {counted(left_out, 'instance')}.")
    is_cut_short = outcomes.groupby("instance_hash")["cut_short"].any()
    if is_cut_short.any():
        instances = counted(len(is_cut_short), "instance")
        sentences.append(
            f"Its time limit cut that bound short on {is_cut_short.sum():,} of {instances}."
        )
    if len(late := outcomes[outcomes["overran"]].groupby("method").size()):
        runs = ", ".join(f"{counted(count, 'run')} of {method}" for method, count in late.items())
        sentences.append(f"The time limit was overrun by {runs}.")
    sentences += outcomes.attrs["caveats"]
    frame.attrs = outcomes.attrs | {"caption": " ".join(sentences)}
    return frame


def _row(run: RunRecord, method: str, ceilings: Ceilings, optimum: float | None) -> dict[str, Any]:
    """Turn one run into a row, with its deviations from the bound and from the optimum."""
    profit = run.get("profit")
    limit, is_cut_short = ceilings.by_instance.get(run["instance_hash"], (None, False))
    # A rounded reference is met within its rounding; passing it shows that it is no bound.
    meets_bound = False
    if profit is not None and limit is not None:
        meets_bound = abs(limit - profit) <= ceilings.rounding + 1e-9 * abs(profit)
    is_optimal = meets_bound if optimum is None else reaches(profit, optimum)
    return {
        "instance": run["instance"],
        **dict(zip(GROUPS, (run["orders"], *class_of(run["instance"])), strict=True)),
        "method": method,
        "seed": run["seed"],
        "profit": profit,
        "bound": limit,
        "deviation": _percent_below(limit, profit),
        "optimal": is_optimal,
        "seconds": math.nan if run["seconds"] is None else run["seconds"],
        "instance_hash": run["instance_hash"],
        "failed": profit is None,
        "trace": run.get("trace"),
        "optimum": math.nan if optimum is None else optimum,
        "true_error": _percent_below(optimum, optimum if is_optimal else profit),
        "meets_bound": meets_bound,
        "cut_short": is_cut_short,
        "overran": overran(run),
    }


def _percent_below(value: float | None, profit: float | None) -> float:
    """Return how far a profit is below a value, in percent. Any cost counts as 100% of 0."""
    if value is None or profit is None:
        return math.nan
    share = relative_deviation(profit, value)
    return math.copysign(100.0, -profit) if share is None else 100 * share


def _method_names(runs: list[RunRecord]) -> list[str]:
    """Name each run's method, with the settings or the code in which its runs differ."""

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
