"""What the formulations share: size limits, rows under a clock, and the rules on orders."""

import os
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.environ as pyo

from oasopt.core.arrays import Floats
from oasopt.core.errors import TooLargeError
from oasopt.core.graph import OrderGraph
from oasopt.core.instance import Instance
from oasopt.models.data import Recipe
from oasopt.runtime.clock import Clock

MAX_ROWS = 1_500_000
_BYTES_PER_ROW = 3_000  # in Pyomo and in HiGHS together


def require_room(rows: int, name: str) -> None:
    """Refuse a model that would not fit in memory, before it is built."""
    memory = 8e9
    if hasattr(os, "sysconf"):
        memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    limit = min(MAX_ROWS, int(memory / 2 / _BYTES_PER_ROW))
    if rows > limit:
        raise TooLargeError(
            f"the {name} model would have {rows:,} rows and take about "
            f"{rows * _BYTES_PER_ROW / 1e9:.1f} GB of memory; the limit is {limit:,} rows. "
            "Use the method auto or the lagrangian bound"
        )


def new_model(name: str, origin: float = 0.0) -> Any:
    """Return an empty Pyomo model, with the attributes in which the builders keep records."""
    model = pyo.ConcreteModel(name)
    model.oas_origin = origin
    model.oas_rows = {}  # by block, how many of its rows were built here and not by the user
    model.oas_spans = {}  # by name and index, where an unbounded variable lies in any schedule
    return model


def add_spans(
    model: Any, name: str, indices: Iterable[Any], low: Floats | float, high: Floats
) -> None:
    """Record a variable's range at each of these indices. Scaling and the LP's bound read it."""
    spans = zip(np.broadcast_to(low, len(high)).tolist(), high.tolist(), strict=True)
    model.oas_spans |= {(name, index): span for index, span in zip(indices, spans, strict=True)}


def add_rows(model: Any, name: str, doc: str, rows: Iterable[Any], clock: Clock) -> None:
    """Add a named block of constraints, giving up when the clock runs out."""
    model.add_component(name, block := pyo.ConstraintList(doc=doc))
    for row in watched(rows, clock):
        block.add(row)
    model.oas_rows[name] = len(block)


def watched(items: Iterable[Any], clock: Clock) -> Iterator[Any]:
    """Yield the items, and raise `OutOfTime` if the clock runs out meanwhile."""
    for count, item in enumerate(items):
        if count % 64 == 0:
            clock.check()
        yield item


def add_mandatory(model: Any, instance: Instance, clock: Clock) -> None:
    orders = sorted({*instance.mandatory.nonzero()[0], *instance.frozen_indices})
    rows = (model.accept[instance.ids[order]] == 1 for order in orders)
    add_rows(model, "mandatory", "firm planned orders", rows, clock)


def add_groups(model: Any, instance: Instance, clock: Clock) -> None:
    """Add what precedence and groups demand of acceptance alone, and not of timing."""
    accept = model.accept
    pairs = (pair for group in instance.together for pair in pairwise(group))
    blocks = {
        "only_after": [accept[j] <= accept[i] for i, j in instance.precedence],
        "together": [accept[i] == accept[j] for i, j in pairs],
        "one_of": [sum(accept[j] for j in group) <= 1 for group in instance.one_of],
    }
    for name, rows in blocks.items():
        if rows:
            add_rows(model, name, "not in the thesis", rows, clock)


def add_makespan(
    model: Any, ends: Iterable[Any], work: list[tuple[int, Any]], recipe: Recipe, clock: Clock
) -> Any:
    """Add the makespan as a variable that no end exceeds, and return it.

    Each entry of `work` is a number of like machines, and the time that they work in all.
    """
    model.makespan = pyo.Var(domain=pyo.NonNegativeReals)
    rows = (model.makespan >= end for end in ends)
    add_rows(model, "last_end", "no order ends after the makespan", rows, clock)
    if recipe.valid_inequalities:
        rows = (count * model.makespan >= time for count, time in work)
        add_rows(model, "workload", "the work fits before the makespan", rows, clock)
    return model.makespan


def add_graph_cuts(model: Any, instance: Instance, clock: Clock) -> None:
    """Reject the hopeless orders, and take at most one of each clique of conflicts."""
    if len(instance.machines) > 1 or instance.counts_last_end:  # neither has an order graph
        return
    graph = OrderGraph(instance)
    hopeless = (model.accept[order] == 0 for order in graph.hopeless())
    add_rows(model, "hopeless", "no optimal schedule needs the order", hopeless, clock)
    cliques = (sum(model.accept[order] for order in clique) <= 1 for clique in graph.cliques())
    add_rows(model, "clique", "orders that exclude each other", cliques, clock)
