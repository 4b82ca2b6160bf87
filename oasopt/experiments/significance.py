"""Whether one method is better than another by more than chance."""

from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np

from oasopt.core.arrays import Floats
from oasopt.core.errors import InputError
from oasopt.experiments.outcomes import Runs, captioned, outcomes_of
from oasopt.experiments.references import Reference

if TYPE_CHECKING:
    import pandas as pd

_TIE_DECIMALS = 9  # of a percent; equal profits may differ in their last digits


def wilcoxon(runs: Runs, bound: str = "best", reference: Reference = None) -> "pd.DataFrame":
    """A two-sided Wilcoxon signed-rank test for each pair of methods, with Holm's correction.

    It pairs the instances that both ran on, each by its mean deviation over the seeds. Ties are
    left out. A method with a failed run loses that instance by more than any other. `wins` are
    those of `first`, and `p_holm` is `p` corrected for all the pairs in the table.

    Args:
        runs: As in `table`.
        bound: As in `table`.
        reference: As in `table`.
    """
    import pandas as pd

    outcomes = outcomes_of(runs, bound, reference)
    # From a bound of 0 there is no deviation, and all of the cost might be saved.
    outcomes["deviation"] = outcomes["deviation"].fillna(100.0).mask(outcomes["failed"], np.inf)
    means = outcomes.groupby(["instance_hash", "method"])["deviation"].agg(_mean).unstack()
    if len(means.columns) < 2:
        raise InputError("a paired test needs the runs of two methods or more")
    pairs = combinations(means.columns, 2)
    frame = pd.DataFrame([_test(*pair, means[list(pair)].dropna().to_numpy()) for pair in pairs])
    frame["p_holm"] = holm(frame["p"].to_numpy())
    caption = "Wilcoxon signed-rank tests on the deviation from {}, with Holm's correction."
    return captioned(frame, outcomes, caption)


def _mean(deviations: "pd.Series") -> float:
    """pandas's own makes infinity NaN."""
    return float(deviations.to_numpy().mean())


def _test(first: str, second: str, deviations: Floats) -> dict[str, Any]:
    from scipy import stats

    has_failed = np.isinf(deviations)
    known = np.where(has_failed, 0.0, deviations)
    leads = (known[:, 1] - known[:, 0]).round(_TIE_DECIMALS)
    by_failure = has_failed[:, 1].astype(float) - has_failed[:, 0]
    largest = np.abs(leads).max(initial=0.0)
    leads = np.where(has_failed.any(axis=1), by_failure * (2 * largest + 1), leads)
    decided = leads[leads != 0]
    return {
        "first": first,
        "second": second,
        "instances": len(leads),
        "wins": int((leads > 0).sum()),
        "ties": len(leads) - len(decided),
        "losses": int((leads < 0).sum()),
        "p": float(stats.wilcoxon(decided).pvalue) if len(decided) else 1.0,
    }


def holm(p_values: Floats) -> Floats:
    """The k-th least of m is multiplied by m - k + 1, and stays above those before it."""
    ranked = np.argsort(p_values, kind="stable")
    raised = np.maximum.accumulate(p_values[ranked] * np.arange(len(ranked), 0, -1))
    return np.minimum(raised, 1.0)[np.argsort(ranked)]
