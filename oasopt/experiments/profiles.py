"""Plots that compare methods over stored runs. Each is a distribution, a line for each method."""

import math
import warnings
from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np

from oasopt.core.errors import InputWarning, require_between, require_choice
from oasopt.core.wording import counted
from oasopt.experiments.outcomes import Runs, outcomes_of

if TYPE_CHECKING:
    import pandas as pd

MEASURES = ("profit", "seconds")
_SHORTEST = 1e-3  # seconds; a ratio of shorter times is noise
_TIE = 1e-9  # of a profit


def plot_performance_profile(runs: Runs, ax: Any = None, *, measure: str = "profit") -> Any:
    """Draw Dolan and Moré's profile: the share of instances within a ratio of the best method.

    An instance counts by its mean over the seeds. One on which a method has failed, or has not
    run, is never within any ratio. Returns the axes.

    Args:
        runs: A file that `benchmark` wrote, or its list of runs.
        ax: The matplotlib axes to draw on; by default, those of a new figure.
        measure: With "profit", the ratio is 1 plus the shortfall from the best, as a share of that.
            With "seconds", it is of the times of the runs that found an optimum.
    """
    require_choice("measure", measure, MEASURES)
    outcomes = _labelled_outcomes(runs)
    if measure == "profit":
        costs = -outcomes["profit"].astype(float)
    else:
        costs = outcomes["seconds"].clip(_SHORTEST).where(outcomes["optimal"])
    by_instance = costs.groupby([outcomes["instance_hash"], outcomes["method"]])
    means = by_instance.agg(lambda each: each.mean(skipna=False)).unstack()
    best = means.min(axis=1)
    excess = means.sub(best, axis=0)
    shares = excess.div(best.abs(), axis=0).mask(excess.le(_TIE * best.abs(), axis=0), 0.0)
    ax = _draw(dict((1 + shares).items()), 1.0, ax, is_log=measure == "seconds")
    ax.set(xlabel=f"Ratio to the best method, in {measure}", ylabel="Share of instances")
    _add_caveats(ax, outcomes)
    return ax


def plot_time_to_target(runs: Runs, ax: Any = None, *, within: float = 0.0) -> Any:
    """Draw the share of each method's runs that have reached the target by each time.

    The target is the best profit of any run on the instance. Returns the axes.

    Args:
        runs: From `benchmark`, with `trace=True`. A run without a trace counts at its end.
        ax: The matplotlib axes to draw on; by default, those of a new figure.
        within: Lower the target by this fraction of it.
    """
    require_between("within, a fraction,", within, 0, 1)
    outcomes = _labelled_outcomes(runs)
    best = outcomes["profit"].astype(float).groupby(outcomes["instance_hash"]).transform("max")
    targets = best - (within + _TIE) * best.abs()
    if untraced := int((outcomes["trace"].isna() & ~outcomes["failed"]).sum()):
        message = f"without a trace, {counted(untraced, 'run')} can only count at the end"
        warnings.warn(f"{message}; `benchmark --trace` keeps one", InputWarning, stacklevel=2)
    outcomes["reached"] = list(map(_time_to, targets, outcomes.itertuples()))
    times = dict(iter(outcomes.groupby("method")["reached"]))
    ax = _draw(times, _SHORTEST, ax, is_log=True)
    target = f"within {100 * within:g}% of the best profit" if within else "the best profit"
    ax.set(xlabel=f"Seconds to {target}", ylabel="Share of runs")
    _add_caveats(ax, outcomes)
    return ax


def _labelled_outcomes(runs: Runs) -> "pd.DataFrame":
    """Return the runs as rows, in which a method's name says if it has overrun its limit."""
    outcomes = outcomes_of(runs, "best", None)
    has_overrun = outcomes.groupby("method")["overran"].transform("any")
    outcomes.loc[has_overrun, "method"] += " (overran its limit)"
    return outcomes


def _add_caveats(ax: Any, outcomes: "pd.DataFrame") -> None:
    if caveats := outcomes.attrs["caveats"]:
        ax.set_title(" ".join(caveats), fontsize="small", wrap=True)


def _time_to(target: float, run: Any) -> float:
    """Return the seconds after which a run first reached the target, or
    infinity if it never did.
    """
    trace = run.trace if isinstance(run.trace, list) else [(run.seconds, run.profit, None)]
    reached = (at for at, profit, _ in trace if profit is not None and profit >= target)
    return max(min(reached, default=math.inf), _SHORTEST)


def _draw(values: dict[str, "pd.Series"], least: float, ax: Any, is_log: bool) -> Any:
    """Draw each method's cumulative distribution. A value that is not finite is never reached."""
    if ax is None:
        import matplotlib.pyplot as plt

        _, ax = plt.subplots(figsize=(7, 3.5), layout="constrained")
    reached = {name: np.sort(each[np.isfinite(each)]) for name, each in values.items()}
    most = max(each.max(initial=least) for each in reached.values())
    end = 1.5 * most if is_log else most + (0.1 * (most - least) or 0.01)
    lines = []
    for (name, each), style in zip(reached.items(), cycle(("-", "--", "-.", ":")), strict=False):
        shares = np.arange(len(each) + 1) / len(values[name])
        lines += ax.step([least, *each, end], [*shares, shares[-1]], style, where="post")
    # matplotlib would hide a label that begins with "_", and read one with "$" as a formula.
    legend = ax.legend(lines, [f" {name}" for name in values], frameon=False)
    for text in legend.get_texts():
        text.set_parse_math(False)
    ax.set(xscale="log" if is_log else "linear", xlim=(least, end), ylim=(0, 1.02))
    ax.tick_params(axis="x", which="minor", labelbottom=end < 10 * least)  # or they would overlap
    ax.spines[["top", "right"]].set_visible(False)
    return ax
