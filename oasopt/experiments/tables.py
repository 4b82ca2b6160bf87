"""Tables of deviations, optima and seconds like the thesis's 5.5 to 5.13, and of their spread."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from oasopt.core.errors import require_choice
from oasopt.core.wording import counted
from oasopt.experiments.outcomes import GROUPS, Runs, captioned, outcomes_of
from oasopt.experiments.references import Reference

if TYPE_CHECKING:
    import pandas as pd

_SLACK_SHOWN_FROM = 1e-6  # percent; less is rounding


def deviations(runs: Runs, bound: str = "best", reference: Reference = None) -> "pd.DataFrame":
    """A row for each run that has a schedule, with its percentage deviation from the bound.

    Where these runs or the record prove the `optimum`, `true_error` is the deviation from that.
    `cut_short` says whether a time limit left the bound looser than it could be, and `overran`
    whether the run passed its own.

    Args:
        runs: A file that `benchmark` wrote, or its list of runs.
        bound: As in `table`.
        reference: As in `table`.
    """
    frame = outcomes_of(runs, bound, reference)
    return frame[~frame["failed"]].drop(columns=["failed", "trace"]).reset_index(drop=True)


def table(
    runs: Runs,
    bound: str = "best",
    reference: Reference = None,
    by: Sequence[str] = GROUPS,
) -> "pd.DataFrame":
    """Max, mean and min deviation, optima, seconds and failed runs for each cell and method.

    An instance counts by its mean over the seeds. A run that failed has no deviation, and is no
    optimum. With tau or R in `by`, each n ends in "all". `attrs["bound"]` says for a caption what
    the deviations are from.

    Further columns appear where they tell something. `true_error` is the mean deviation from the
    optimum, over the `solved` instances, whose optimum these runs or the record prove. `cut_short`
    counts the instances on which a time limit left the bound looser than it could be. `overran`
    counts the runs that passed their time limit.

    Args:
        runs: A file that `benchmark` wrote, or its list of runs.
        bound: "best" is the least that any of the runs proved. "thesis" is the thesis's UB, from
            the runs of that kind or of its parts. Or name another kind.
        reference: Bounds to use instead: "record" or "published", from `oasopt.datasets`; or a CSV
            file or a DataFrame with the columns instance and upper_bound.
        by: What makes a cell: some of "n", "tau" and "R".
    """
    outcomes = outcomes_of(runs, bound, reference)
    means = {"deviation": "mean", "optimal": "mean", "seconds": "mean", "failed": "sum"}
    means |= {"true_error": "mean", "cut_short": "any", "overran": "sum"}
    frame = _in_cells(_by_instance(outcomes).agg(means), by).agg(
        instances=("instance", "size"),
        max=("deviation", "max"),
        mean=("deviation", "mean"),
        min=("deviation", "min"),
        optima=("optimal", "sum"),
        seconds=("seconds", "mean"),
        failed=("failed", "sum"),
        true_error=("true_error", "mean"),
        solved=("true_error", "count"),
        cut_short=("cut_short", "sum"),
        overran=("overran", "sum"),
    )
    is_from_best = bound == "best" and reference is None
    has_slack = (outcomes["deviation"] - outcomes["true_error"]).gt(_SLACK_SHOWN_FROM).any()
    shows_error = frame["solved"].any() and (has_slack or not is_from_best)
    is_shown = {
        "true_error": shows_error,
        "solved": shows_error and (frame["solved"] < frame["instances"]).any(),
        "cut_short": frame["cut_short"].any(),
        "overran": frame["overran"].any(),
    }
    frame = frame.drop(columns=[name for name, shown in is_shown.items() if not shown])
    frame = captioned(frame, outcomes, "Deviation in % from {}.")
    if shows_error:
        frame.attrs["caption"] += " The true error is from the optimum." + _hidden_optima(outcomes)
    return frame


def _hidden_optima(outcomes: "pd.DataFrame") -> str:
    """A sentence on the optimal runs that the bound alone would not show to be optimal."""
    optimal = outcomes[outcomes["optimal"]]
    shown = int(optimal["meets_bound"].sum())
    if shown == len(optimal):
        return ""
    return f" Of {counted(len(optimal), 'optimal run')}, that bound alone would count {shown:,}."


def spread(
    runs: Runs, bound: str = "best", reference: Reference = None, by: Sequence[str] = GROUPS
) -> "pd.DataFrame":
    """How the deviation varies with the seed, for each cell and method.

    `best`, `mean`, `worst` and `sd` are taken over an instance's seeds, and then averaged over the
    instances. `sd` is the sample's standard deviation, which needs two seeds.

    Args:
        runs: As in `table`.
        bound: As in `table`.
        reference: As in `table`.
        by: As in `table`.
    """
    outcomes = outcomes_of(runs, bound, reference)
    over_seeds = {"best": "min", "mean": "mean", "worst": "max", "sd": "std"}
    each = _by_instance(outcomes).agg(
        **{name: ("deviation", how) for name, how in over_seeds.items()},
        seeds=("seed", "size"),
        failed=("failed", "sum"),
        overran=("overran", "sum"),
    )
    frame = _in_cells(each, by).agg(
        instances=("instance", "size"),
        seeds=("seeds", "min"),
        **{name: (name, "mean") for name in over_seeds},
        failed=("failed", "sum"),
        **({"overran": ("overran", "sum")} if outcomes["overran"].any() else {}),
    )
    return captioned(frame, outcomes, "Deviation in % from {}, over the seeds.")


def _by_instance(outcomes: "pd.DataFrame") -> Any:
    return outcomes.groupby([*GROUPS, "method", "instance", "instance_hash"], as_index=False)


def _in_cells(each: "pd.DataFrame", by: Sequence[str]) -> Any:
    """Group the rows into a table's cells, and add the cells "all" for each size."""
    import pandas as pd

    for group in by:
        require_choice("grouping", group, GROUPS)
    by = [group for group in GROUPS if group in by]
    if finer := [group for group in by if group != "n"]:
        each = pd.concat([each, each.assign(**dict.fromkeys(finer, "all"))])
    return each.groupby([*by, "method"], as_index=False)
