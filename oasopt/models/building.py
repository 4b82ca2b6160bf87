"""What the formulations share: the orders' data by id, size limits, and rows under a clock."""

import os
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo

from oasopt.core.arrays import Floats
from oasopt.core.errors import TooLargeError
from oasopt.core.graph import OrderGraph
from oasopt.core.instance import Instance
from oasopt.runtime.clock import Clock

MAX_ROWS = 1_500_000
_BYTES_PER_ROW = 3_000  # in Pyomo and in HiGHS together


class Recipe(NamedTuple):
    """Which model to build."""

    formulation: str
    valid_inequalities: bool
    strengthen: bool
    relaxed: bool = False
    may_wait: bool = False  # since a user may add constraints that make it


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
    model = pyo.ConcreteModel(name)
    model.oas_origin = origin
    model.oas_rows = {}  # how many rows of each block are our own
    model.oas_spans = {}  # by name and index, where an unbounded variable lies in any schedule
    return model


def add_spans(model: Any, name: str, low: Floats | float, high: Floats) -> None:
    """Record each order's range for a variable. Scaling and the LP's bound read it."""
    spans = zip(np.broadcast_to(low, len(high)).tolist(), high.tolist(), strict=True)
    model.oas_spans |= {
        (name, order): span for order, span in zip(model.orders, spans, strict=True)
    }


def by_id(instance: Instance, values: Floats) -> dict[Any, float]:
    return dict(zip(instance.ids, values.tolist(), strict=True))


def add_rows(model: Any, name: str, doc: str, rows: Iterable[Any], clock: Clock) -> None:
    """Add a named block of constraints, giving up when the clock runs out."""
    model.add_component(name, block := pyo.ConstraintList(doc=doc))
    for row in watched(rows, clock):
        block.add(row)
    model.oas_rows[name] = len(block)


def watched(items: Iterable[Any], clock: Clock) -> Iterator[Any]:
    """The same items, with a look at the clock now and then."""
    for count, item in enumerate(items):
        if count % 64 == 0:
            clock.check()
        yield item


def add_mandatory(model: Any, instance: Instance, clock: Clock) -> None:
    orders = sorted({*instance.mandatory.nonzero()[0], *instance.frozen_indices})
    rows = (model.accept[instance.ids[order]] == 1 for order in orders)
    add_rows(model, "mandatory", "firm planned orders", rows, clock)


def add_groups(model: Any, instance: Instance, clock: Clock) -> None:
    """What the rules on orders say of acceptance alone."""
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


def add_graph_cuts(model: Any, instance: Instance, clock: Clock) -> None:
    """Reject the hopeless orders, and take at most one of each clique of conflicts."""
    graph = OrderGraph(instance)
    hopeless = (model.accept[order] == 0 for order in graph.hopeless())
    add_rows(model, "hopeless", "no optimal schedule needs the order", hopeless, clock)
    cliques = (sum(model.accept[order] for order in clique) <= 1 for clique in graph.cliques())
    add_rows(model, "clique", "orders that exclude each other", cliques, clock)
