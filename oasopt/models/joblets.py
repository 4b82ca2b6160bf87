"""Rom and Slotnick's relaxation: a transportation problem from pieces of orders to time slots."""

from collections import defaultdict
from typing import Any

import numpy as np
import pyomo.environ as pyo

from oasopt.core.arrays import Floats
from oasopt.models.building import add_rows, new_model, watched
from oasopt.runtime.clock import Clock
from oasopt.runtime.problem import Problem

_CELLS = 60_000
_FEWEST_SLOTS = 30
_MOST_SLOTS = 1_000


def slot_edges(problem: Problem) -> Floats:
    """Return the slots' edges: one tick apart if that is affordable, and otherwise wider."""
    horizon = max(float(problem.latest[problem.useful].max(initial=0.0)), 1e-9)
    width = horizon / np.clip(_CELLS // problem.size, _FEWEST_SLOTS, _MOST_SLOTS)
    width = problem.tick * np.ceil(width / problem.tick) if problem.tick else width
    return width * np.arange(int(horizon / width) + 2)


def build(problem: Problem, clock: Clock) -> Any:
    """Build the LP, in which `share[j, t]` is the part of order j, by index, done in slot t."""
    edges = slot_edges(problem)
    length = problem.least_length
    # Work in a slot ends after the slot begins: a whole step after, if times have one.
    soonest = np.maximum(edges[:-1, None] + problem.tick, problem.earliest)
    possible = (soonest <= problem.latest) & (edges[1:, None] > problem.ready) & (length > 0)
    earns = problem.money_unit * (
        problem.profit_at(np.where(possible, soonest, 0.0)) - problem.least_cost
    )
    cells = np.argwhere((possible & ((earns > 0) | problem.mandatory)).T).tolist()

    m = new_model("Joblets")
    m.share = pyo.Var(pyo.Any, dense=False, bounds=(0, 1))
    of_order = defaultdict(list)
    in_slot = defaultdict(list)
    income = []
    for order, slot in watched(cells, clock):
        share = m.share[order, slot]
        of_order[order].append(share)
        in_slot[slot].append(length.item(order) / edges.item(1) * share)
        income.append(earns.item(slot, order) * share)
    rows = (
        sum(shares) == 1 if problem.mandatory[order] else sum(shares) <= 1
        for order, shares in of_order.items()
    )
    add_rows(m, "at_most_whole", "an order is done once at most", rows, clock)
    rows = (sum(loads) <= 1 for loads in in_slot.values())
    add_rows(m, "slot_capacity", "a slot holds its width", rows, clock)
    timeless = problem.money_unit * float(
        problem.best_profits()[(length == 0) & problem.useful].sum()
    )
    m.profit = pyo.Objective(
        expr=pyo.quicksum(income) + timeless - problem.forfeit, sense=pyo.maximize
    )
    return m
