"""Longest paths as columns of the master: making them, and keeping those that a network has."""

import numpy as np

from oasopt.bounds.dual.bundle import Bundle, advance, free_row
from oasopt.bounds.dual.quadratic import enter_plane
from oasopt.bounds.order_paths.network import OrderNetwork
from oasopt.bounds.order_paths.recursion import (
    OrderPathValues,
    arc_cost,
    backward,
    end_reward,
    next_visit,
)
from oasopt.runtime.jit import inlined, kernel

END = -1  # in place of an order, after a stored path's last


@kernel
def descend(
    network: OrderNetwork,
    tables: OrderPathValues,
    bundle: Bundle,
    columns: np.ndarray,
    steps: int,
    target: float,
    negligible: float,
) -> int:
    """Take up to `steps` steps of the bundle method, and return how many were taken.

    Each step adds the longest path as a plane, and stores it in `columns[row, visit]`.
    """
    for step in range(steps):
        value = backward(network, tables, bundle.trial)
        if value == -np.inf:
            bundle.state[0].best = value
            return step + 1
        row = free_row(bundle)
        _add_longest_path(network, tables, bundle, row, columns[row])
        advance(bundle, value, row, negligible)
        if value < target or bundle.state[0].expected_fall <= negligible:
            return step + 1
    return steps


@inlined
def clear_plane(tables: OrderPathValues, bundle: Bundle, row: int) -> None:
    """Make this row the plane of the empty path."""
    bundle.heights[row] = 0.0
    for order in range(len(bundle.centre)):
        bundle.program.slopes[row, order] = 1.0
    bundle.program.slopes[row, -1] = -tables.revenue[-1]


@inlined
def add_visit(tables: OrderPathValues, bundle: Bundle, row: int, order: int, tick: int) -> None:
    """Extend this row's plane by an order that ends at this tick."""
    bundle.heights[row] += tables.profit[order, tick]
    bundle.program.slopes[row, order] -= 1.0
    bundle.program.slopes[row, -1] += tables.revenue[order]


@inlined
def _add_longest_path(
    network: OrderNetwork, tables: OrderPathValues, bundle: Bundle, row: int, path: np.ndarray
) -> None:
    """Write the tables' longest path as this row's plane, and its visits into `path`."""
    clear_plane(tables, bundle, row)
    before, order, tick, visits = -1, len(bundle.centre) - 1, 0, 0
    while True:
        following, arrival = next_visit(network, tables, before, order, tick)
        if following < 0:
            break
        before, order, tick = order, following, arrival
        add_visit(tables, bundle, row, order, tick)
        bundle.heights[row] -= arc_cost(network, before, order)
        if visits < len(path) - 1:  # a longer path is remembered by its beginning
            path[visits, 0], path[visits, 1] = order, tick
            visits += 1
    path[visits, 0] = END
    bundle.heights[row] += end_reward(network, tick)


@kernel
def keep_open_columns(
    network: OrderNetwork, tables: OrderPathValues, bundle: Bundle, columns: np.ndarray
) -> None:
    """Rebuild the planes of the columns that this network has, and forget the rest."""
    program = bundle.program
    program.counts[1] = 0
    for row in range(len(bundle.centre), len(program.live)):
        clear_plane(tables, bundle, row)
        order, tick, visit = len(bundle.centre) - 1, 0, 0
        while program.live[row] and columns[row, visit, 0] != END:
            program.live[row] = _is_open(network, order, tick, columns[row, visit, 0])
            bundle.heights[row] -= arc_cost(network, order, columns[row, visit, 0])
            order, tick = columns[row, visit, 0], columns[row, visit, 1]
            add_visit(tables, bundle, row, order, tick)
            visit += 1
        if program.live[row] and tick >= network.may_stop_from:
            bundle.heights[row] += end_reward(network, tick)
            enter_plane(program, row)
        else:
            program.live[row] = False


@inlined
def _is_open(network: OrderNetwork, tail: int, tick: int, head: int) -> bool:
    for index in range(network.first_arc[tail], network.first_arc[tail + 1]):
        arc = network.arcs[index]
        if arc.head == head:
            return arc.opens <= tick <= arc.closes
    return False
