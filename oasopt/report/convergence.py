"""Profit and bound over a run."""

import warnings
from typing import Any

import numpy as np

from oasopt.core.errors import InputWarning, require_choice
from oasopt.report.result import Result, require_result


def plot_progress(result: Result, ax: Any = None, *, by: str = "seconds") -> Any:
    """Draw the best profit and the bound over a run. Returns the axes.

    Args:
        result: From `solve`.
        ax: The matplotlib axes to draw on; by default, those of a new figure.
        by: "seconds" or "iteration".
    """
    require_result(result)
    require_choice("axis", by, ("seconds", "iteration"))
    if not result.trace:
        warnings.warn("only a result of solve has a trace to draw", InputWarning, stacklevel=2)
    if ax is None:
        import matplotlib.pyplot as plt

        _, ax = plt.subplots(figsize=(8, 3), layout="constrained")
    x = np.array([getattr(point, by) for point in result.trace], dtype=float)
    profit = np.array([point.profit for point in result.trace], dtype=float)
    bound = np.array([point.upper_bound for point in result.trace], dtype=float)
    measure = result.measure
    sign = measure.sign
    side = "Upper" if sign > 0 else "Lower"
    profit = sign * measure.scale * profit
    bound = sign * measure.scale * bound
    ax.step(x, bound, where="post", color="#c1272d", label=f"{side} bound")
    ax.step(x, profit, where="post", color="#0072b2", label=f"Best {measure.noun}")
    ax.fill_between(x, profit, bound, step="post", color="#e3e8ee", label="Gap")
    if len(x) and by == "seconds":
        # The first crude values would flatten all that follows.
        later = np.searchsorted(x, 0.03 * x[-1])
        low, high = (profit[later], bound[later])[::sign]
        if high > low:
            ax.set_ylim(low - 0.2 * (high - low), high + 0.2 * (high - low))
    ax.set(xlabel=by.capitalize(), ylabel=measure.axis_label)
    ax.set_xlim(left=0)
    ax.ticklabel_format(axis="y", useOffset=False)
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False)
    return ax
