"""A quote's price against its date."""

import io
from typing import Any

import numpy as np

from oasopt.core.errors import InputError
from oasopt.report.quote import Quote
from oasopt.report.time_axis import TimeAxis


def plot_offers(quote: Quote, ax: Any = None) -> Any:
    """Draw the least price at which each date pays, and its proved range. Returns the axes.

    Args:
        quote: From `oasopt.quote`.
        ax: The matplotlib axes to draw on; by default, those of a new figure.
    """
    if not quote.offers:
        raise InputError("there is no offer to draw")
    if ax is None:
        import matplotlib.pyplot as plt

        _, ax = plt.subplots(figsize=(11, 3.5), layout="constrained")
    times, costs = np.array([(offer.completion, offer.cost) for offer in quote.offers]).T
    least, most = np.array([offer.cost_range for offer in quote.offers]).T
    measure = quote.measure
    costs, least, most = (measure.scale * each for each in (costs, least, most))
    axis = TimeAxis(ax, quote.instance, 1.15 * times[-1] or 1.0)
    x = axis.x(np.append(times, axis.end))
    ax.step(x, np.append(costs, costs[-1]), "o-", where="post", markevery=slice(-1), label="Offer")
    if (most > least).any():
        style = {"fmt": "none", "color": "#8a8f98", "capsize": 3, "label": "Proved range"}
        ax.errorbar(x[:-1], costs, (costs - least, most - costs), **style)
    low, high = ax.get_ylim()
    axis.finish(1, between=(min(low, 0.0), high))
    ax.set_ylabel("Least price" if measure.is_money else f"{measure.axis_label}, added")
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False)
    return ax


def offers_picture(quote: Quote, format: str) -> bytes:
    """Return the plot of a quote's offers as the bytes of a picture, such as a "png"."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(11, 3.5), layout="constrained")
    plot_offers(quote, figure.subplots())
    figure.savefig(picture := io.BytesIO(), format=format)
    return picture.getvalue()
