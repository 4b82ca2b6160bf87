"""How a node of the proof tree is split. Every decision just closes arcs or requires an order."""

import numpy as np

from oasopt.bounds.completion import Arcs
from oasopt.bounds.order_paths.network import OrderNetwork, TimeIndex, open_arcs
from oasopt.core.arrays import Flags, Floats

Branch = tuple[Arcs, Flags]


def split(index: TimeIndex, network: OrderNetwork, required: Flags, usage: Floats) -> list[Branch]:
    """Return two branches that cover the loaded node, or none if nothing is left to decide.

    `usage[order, tick]` is how much of the LP solution completes the order at the tick.
    """
    share = usage.sum(axis=1)
    profit = index.profit[:-1]
    undecided = ~required & (network.first_tick <= network.last_tick)[:-1]
    # How far the shares are from feasible says how much of a fraction is mere noise.
    noise = 1.5 * max(np.abs(share - 1)[required].max(initial=0.0), share.max() - 1) + 0.005
    fraction = np.minimum(share, 1 - share)
    acceptance = np.where(undecided, np.where(fraction > noise, fraction, 0.0) * profit[:, 0], -1.0)
    order = int(acceptance.argmax())
    if index.exact:
        spread, late_order, tick = _widest_loss_spread(network, profit, usage)
        if spread > max(acceptance[order], 1e-3):
            return _by_completion(network.arcs, required, late_order, tick)
        if acceptance[order] < 1e-3 and (timed := _widest_time_spread(network, usage)):
            return _by_completion(network.arcs, required, *timed)
    return _by_acceptance(network.arcs, required, order) if undecided[order] else []


def _widest_loss_spread(
    network: OrderNetwork, profit: Floats, usage: Floats
) -> tuple[float, int, int]:
    """Find the order whose tardiness cost varies most between paths.

    Returns that spread, the order, and the last tick at which it earns its mean profit.
    """
    mean = (usage * profit).sum(axis=1) / np.maximum(usage.sum(axis=1), 1e-9)
    spread = (usage * np.maximum(mean[:, None] - profit, 0.0)).sum(axis=1)
    ticks = (profit >= mean[:, None] - 1e-9).sum(axis=1) - 1
    spread[(ticks < network.first_tick[:-1]) | (ticks >= network.last_tick[:-1])] = 0.0
    order = int(spread.argmax())
    return float(spread[order]), order, int(ticks[order])


def _widest_time_spread(network: OrderNetwork, usage: Floats) -> tuple[int, int] | None:
    """Return the order whose end varies most between paths, and its mean tick, or None."""
    first = network.first_tick[:-1]
    last = network.last_tick[:-1]
    ticks = np.arange(usage.shape[1], dtype=float)
    mean = usage @ ticks / np.maximum(usage.sum(axis=1), 1e-9)
    spread = np.where(first < last, (usage * np.abs(ticks - mean[:, None])).sum(axis=1), -1.0)
    order = int(spread.argmax())
    if spread[order] < 0:
        return None
    return order, int(np.clip(mean[order], first[order], last[order] - 1))


def _requiring(required: Flags, order: int) -> Flags:
    required = required.copy()
    required[order] = True
    return required


def _by_acceptance(arcs: Arcs, required: Flags, order: int) -> list[Branch]:
    """Return two branches: the order is required, or it loses all its arcs."""
    without = arcs[(arcs["tail"] != order) & (arcs["head"] != order)]
    return [(arcs, _requiring(required, order)), (without, required)]


def _by_completion(arcs: Arcs, required: Flags, order: int, tick: int) -> list[Branch]:
    """Return two branches: the order ends by the tick if at all, or is required and later."""
    into = arcs["head"] == order
    out_of = arcs["tail"] == order
    # Through an arc into the order, it ends by the tick if the tail ends by `border`.
    border = np.where(arcs["release"] + arcs["length"] <= tick, tick - arcs["length"], -1)
    border[out_of] = tick
    early = arcs.copy()
    late = arcs.copy()
    touching = into | out_of
    early["closes"][touching] = np.minimum(arcs["closes"], border)[touching]
    late["opens"][touching] = np.maximum(arcs["opens"], border + 1)[touching]
    return [(open_arcs(early), required), (open_arcs(late), _requiring(required, order))]
