"""Tables 5.5 to 5.13 from runs: deviations by (5.1), optima and seconds. And their spread."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from oasopt.core.errors import require_choice
from oasopt.core.files import PathLike
from oasopt.experiments.outcomes import GROUPS, Runs, captioned, outcomes_of

if TYPE_CHECKING:
    import pandas as pd


def deviations(
    runs: Runs, bound: str = "best", reference: PathLike | None = None
) -> "pd.DataFrame":
    """A row for each run that has a schedule, with its percentage deviation from the bound.

    Args:
        runs: A file that `benchmark` wrote, or its list of runs.
        bound: "best" is the least that any of the runs proved. "thesis" is the least of the runs of
            the kinds lpvi, milp and assignment. Or name one kind.
        reference: A CSV file with the columns instance and upper_bound, to use instead.
    """
    frame = outcomes_of(runs, bound, reference)
    return frame[~frame["failed"]].drop(columns=["failed", "trace"]).reset_index(drop=True)


def table(
    runs: Runs,
    bound: str = "best",
    reference: PathLike | None = None,
    by: Sequence[str] = GROUPS,
) -> "pd.DataFrame":
    """Max, mean and min deviation, optima, seconds and failed runs for each cell and method.

    An instance counts by its mean over the seeds. A run that failed has no deviation, and is no
    optimum. With tau or R in `by`, each n ends in "all". `attrs["bound"]` says for a caption what
    the deviations are from.

    Args:
        runs: A file that `benchmark` wrote, or its list of runs.
        bound: "best" is the least that any of the runs proved. "thesis" is the least of the runs of
            the kinds lpvi, milp and assignment. Or name one kind.
        reference: A CSV file with the columns instance and upper_bound, to use instead.
        by: What makes a cell: some of "n", "tau" and "R".
    """
    outcomes = outcomes_of(runs, bound, reference)
    means = {"deviation": "mean", "optimal": "mean", "seconds": "mean", "failed": "sum"}
    frame = _in_cells(_by_instance(outcomes).agg(means), by).agg(
        instances=("instance", "size"),
        max=("deviation", "max"),
        mean=("deviation", "mean"),
        min=("deviation", "min"),
        optima=("optimal", "sum"),
        seconds=("seconds", "mean"),
        failed=("failed", "sum"),
    )
    return captioned(frame, outcomes, "Deviation in % from {}.")


def spread(
    runs: Runs, bound: str = "best", reference: PathLike | None = None, by: Sequence[str] = GROUPS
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
    )
    frame = _in_cells(each, by).agg(
        instances=("instance", "size"),
        seeds=("seeds", "min"),
        **{name: (name, "mean") for name in over_seeds},
        failed=("failed", "sum"),
    )
    return captioned(frame, outcomes, "Deviation in % from {}, over the seeds.")


def _by_instance(outcomes: "pd.DataFrame") -> Any:
    return outcomes.groupby([*GROUPS, "method", "instance", "instance_hash"], as_index=False)


def _in_cells(each: "pd.DataFrame", by: Sequence[str]) -> Any:
    import pandas as pd

    for group in by:
        require_choice("grouping", group, GROUPS)
    by = [group for group in GROUPS if group in by]
    if finer := [group for group in by if group != "n"]:
        each = pd.concat([each, each.assign(**dict.fromkeys(finer, "all"))])
    return each.groupby([*by, "method"], as_index=False)
