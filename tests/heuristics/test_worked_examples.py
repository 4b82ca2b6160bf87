"""The examples of sections 4.2.2 and 4.2.3, with the errata of docs/problem.md."""

import numpy as np
import pytest

import oasopt
from oasopt import Instance, Schedule
from oasopt.core.problem import to_problem
from oasopt.heuristics import moves
from oasopt.heuristics.plans import new_bench, new_plan

CURRENT = [7, 0, 3, 2, 0, 0, 4, 5, 1, 6]
RATIOS = [9, 5.47, 9, 9, 10.5, 7.12, 0.43, 9, 9, 9]
ROOMY = Instance(np.ones(10), np.full(10, 99), RATIOS, np.ones(10))


def plan_of(bench, vector):
    return new_plan(bench, Schedule.from_positions(ROOMY, vector).indices)


def vector_of(plan):
    return list(oasopt.evaluate(ROOMY, plan[1 : plan[0] + 1] + 1).positions)


@pytest.mark.parametrize(
    ("move", "before", "orders", "after", "sequence"),
    [
        (moves.swap, CURRENT, (3, 9), [7, 0, 1, 2, 0, 0, 4, 5, 3, 6], "3-4-9-7-8-10-1"),
        (
            moves.swap,
            [7, 0, 1, 2, 0, 0, 4, 5, 3, 6],
            (2, 7),
            [7, 4, 1, 2, 0, 0, 0, 5, 3, 6],
            "3-4-9-2-8-10-1",
        ),
        (moves.reverse, CURRENT, (4, 9), [7, 0, 3, 1, 5, 4, 0, 0, 2, 6], "4-9-3-6-5-10-1"),
        (moves.reverse, CURRENT, (2, 10), [7, 6, 1, 5, 4, 0, 0, 2, 3, 0], "3-8-9-5-4-2-1"),
    ],
)
def test_swap_and_reverse(move, before, orders, after, sequence):
    vector = np.array(before, dtype=np.int64)
    move(vector, orders[0] - 1, orders[1] - 1)
    assert vector.tolist() == after
    assert "-".join(Schedule.from_positions(ROOMY, after).sequence) == sequence


def test_greedy_deletes_the_orders_that_make_no_profit():
    ranks = np.array([9, 4, 5, 3, 10, 1, 6, 7, 2, 8])
    due = np.where(np.isin(np.arange(1, 11), [2, 4, 5]), 0, 99)
    result = oasopt.solve(Instance(np.ones(10), due, 20 - ranks, np.full(10, 50)), "greedy")
    assert result.schedule.positions == (7, 0, 3, 0, 0, 1, 4, 5, 2, 6)


def test_rlr1_counts_the_average_setup():
    instance = Instance([1, 1], [9, 9], [6, 4], [1, 1], setups=[[2, 0], [0, 3], [4, 0]])
    problem = to_problem(instance)
    assert (new_bench(problem, 0).ratio * problem.money_unit).tolist() == [6 / (1 + 2), 4 / (1 + 1)]


def test_drop_then_sort_the_rejected():
    bench = new_bench(to_problem(ROOMY), 0)
    plan = plan_of(bench, CURRENT)
    moves.drop_weakest(bench, plan, np.zeros(10, dtype=bool))
    assert (vector := vector_of(plan)) == [6, 0, 3, 2, 0, 0, 0, 4, 1, 5]
    assert [order + 1 for order in bench.by_ratio if vector[order] == 0] == [5, 6, 2, 7]


def test_insert_at_the_best_position():
    wanted = [7, 0, 4, 2, 3, 0, 0, 5, 1, 6]
    bench = new_bench(to_problem(ROOMY.replace(due_date=wanted)), 0)
    plan = plan_of(bench, [6, 0, 3, 2, 0, 0, 0, 4, 1, 5])
    assert moves.insert_best(bench, plan, 4) * bench.problem.money_unit == 6 * 9 + 10.5
    assert vector_of(plan) == wanted
