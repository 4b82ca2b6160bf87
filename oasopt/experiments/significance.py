"""Whether one method is better than another by more than chance."""

from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np

from oasopt.core.arrays import Floats
from oasopt.core.errors import InputError, require_between
from oasopt.core.wording import counted
from oasopt.experiments.outcomes import Runs, captioned, outcomes_of
from oasopt.experiments.references import Reference

if TYPE_CHECKING:
    import pandas as pd

_FEWEST_FOR_FRIEDMAN = 11  # instances, by SciPy's docs, for its chi-squared approximation
_TIE_DECIMALS = 9  # of a percent; equal profits may differ in their last digits


def wilcoxon(
    runs: Runs, bound: str = "best", reference: Reference = None, confidence: float = 0.95
) -> "pd.DataFrame":
    """A two-sided Wilcoxon signed-rank test for each pair of methods, with Holm's correction.

    It pairs the instances that both ran on, each by its mean deviation over the seeds. Ties are
    left out. A method with a failed run loses that instance by more than any other. `wins` are
    those of `first`, and `p_holm` is `p` corrected for all the pairs in the table.

    `lead` is the mean by which `first` deviates less, in points, over the instances on which
    neither failed. `lead_low` and `lead_high` are the ends of its paired t interval.

    Args:
        runs: As in `table`.
        bound: As in `table`.
        reference: As in `table`.
        confidence: The level of each interval, which is not corrected for the other pairs.
    """
    import pandas as pd

    require_between("the confidence, a fraction,", confidence, 0.5, 0.9999)
    outcomes = outcomes_of(runs, bound, reference)
    means = _mean_deviations(outcomes)
    if len(means.columns) < 2:
        raise InputError("a paired test needs the runs of two methods or more")
    paired = {
        pair: means[list(pair)].dropna().to_numpy() for pair in combinations(means.columns, 2)
    }
    frame = pd.DataFrame([_test(*pair, deviations) for pair, deviations in paired.items()])
    frame["p_holm"] = holm(frame["p"].to_numpy())
    frame[["lead", "lead_low", "lead_high"]] = [_lead(each, confidence) for each in paired.values()]
    caption = (
        "Wilcoxon signed-rank tests on the deviation from {}, with Holm's correction. The first "
        f"method's mean lead is in points, with its {100 * confidence:g}% confidence interval."
    )
    return captioned(frame, outcomes, caption)


def friedman(runs: Runs, bound: str = "best", reference: Reference = None) -> "pd.DataFrame":
    """Friedman's test of whether three methods or more differ, with each one's mean rank.

    It takes the instances that all of them ran on. On each, the least mean deviation over the seeds
    has rank 1, ties share their ranks, and a method with a failed run comes last. `statistic` and
    `p` are those of the one test, and so are the same in every row.

    Args:
        runs: As in `table`.
        bound: As in `table`.
        reference: As in `table`.
    """
    import pandas as pd
    from scipy import stats

    outcomes = outcomes_of(runs, bound, reference)
    means = _mean_deviations(outcomes)
    if len(means.columns) < 3:
        raise InputError("Friedman's test needs the runs of three methods or more; use wilcoxon")
    ranks = means.dropna().round(_TIE_DECIMALS).rank(axis=1)
    if ranks.empty:
        raise InputError("Friedman's test needs instances that all the methods ran on")
    statistic, p = 0.0, 1.0
    if (ranks.nunique(axis=1) > 1).any():  # SciPy divides by zero if all methods always tie
        statistic, p = map(float, stats.friedmanchisquare(*ranks.to_numpy().T))
    frame = pd.DataFrame({"method": ranks.columns, "instances": len(ranks)})
    frame = frame.assign(mean_rank=ranks.mean().to_numpy(), statistic=statistic, p=p)
    caption = (
        f"Mean ranks on {counted(len(ranks), 'instance')}, by the deviation from {{}}; "
        "1 is the best. Friedman's test gives "
        f"a statistic of {statistic:.4g} on {len(frame) - 1} degrees of freedom, and p = {p:.3g}."
    )
    if len(ranks) < _FEWEST_FOR_FRIEDMAN:
        caption += " With so few instances, that p is only rough."
    if left_out := len(means) - len(ranks):
        caption += f" Left out, since not all methods ran there: {counted(left_out, 'instance')}."
    frame = frame.sort_values("mean_rank", kind="stable", ignore_index=True)
    return captioned(frame, outcomes, caption)


def _mean_deviations(outcomes: "pd.DataFrame") -> "pd.DataFrame":
    """Average the deviations by instance and method: infinite after a failure, NaN if not run."""
    deviations = outcomes["deviation"].mask(outcomes["failed"], np.inf)
    return deviations.groupby([outcomes["instance_hash"], outcomes["method"]]).agg(_mean).unstack()


def _mean(deviations: "pd.Series") -> float:
    """Take a mean that keeps infinity, which pandas's own would make NaN."""
    return float(deviations.to_numpy().mean())


def _test(first: str, second: str, deviations: Floats) -> dict[str, Any]:
    """Test one pair of methods, from their deviations by [instance, method]."""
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


def _lead(deviations: Floats, confidence: float) -> tuple[float, float, float]:
    """The first method's mean lead, and its interval. That needs two instances."""
    from scipy import stats

    first, second = deviations[np.isfinite(deviations).all(axis=1)].T
    leads = (second - first).round(_TIE_DECIMALS)
    if len(leads) < 2:
        return float(leads[0]) if len(leads) else np.nan, np.nan, np.nan
    half_width = stats.t.ppf((1 + confidence) / 2, len(leads) - 1) * leads.std(ddof=1)
    half_width /= np.sqrt(len(leads))
    return leads.mean(), leads.mean() - half_width, leads.mean() + half_width


def holm(p_values: Floats) -> Floats:
    """Correct p-values by Holm's method.

    The k-th least of m is multiplied by m - k + 1, and stays at least as large as those before it.
    """
    ranked = np.argsort(p_values, kind="stable")
    raised = np.maximum.accumulate(p_values[ranked] * np.arange(len(ranked), 0, -1))
    return np.minimum(raised, 1.0)[np.argsort(ranked)]
