"""The examples of sections 4.2.2 and 4.2.3, with the errata of docs/researchers/thesis.md."""

import numpy as np
import pytest

import oasopt
from oasopt import Instance, Schedule
from oasopt.heuristics.thesis import moves, vns
from oasopt.heuristics.thesis.parameters import VnsParameters
from oasopt.heuristics.thesis.solutions import new_solution, new_workspace
from oasopt.runtime.problem import to_problem

CURRENT = [7, 0, 3, 2, 0, 0, 4, 5, 1, 6]
RATIOS = [9, 5.47, 9, 9, 10.5, 7.12, 0.43, 9, 9, 9]
ROOMY = Instance(np.ones(10), np.full(10, 99), RATIOS, np.ones(10))


def solution_of(workspace, vector):
    return new_solution(workspace, Schedule.from_positions(ROOMY, vector).indices)


def vector_of(solution):
    return list(oasopt.evaluate(ROOMY, solution[1 : solution[0] + 1] + 1).positions)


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
    assert (new_workspace(problem, 0).ratio * problem.money_unit).tolist() == [
        6 / (1 + 2),
        4 / (1 + 1),
    ]


def test_drop_then_sort_the_rejected():
    workspace = new_workspace(to_problem(ROOMY), 0)
    solution = solution_of(workspace, CURRENT)
    moves.drop_weakest(workspace, solution, np.zeros(10, dtype=bool))
    assert (vector := vector_of(solution)) == [6, 0, 3, 2, 0, 0, 0, 4, 1, 5]
    assert [order + 1 for order in workspace.by_ratio if vector[order] == 0] == [5, 6, 2, 7]


def test_insert_at_the_best_position():
    wanted = [7, 0, 4, 2, 3, 0, 0, 5, 1, 6]
    workspace = new_workspace(to_problem(ROOMY.replace(due_date=wanted)), 0)
    solution = solution_of(workspace, [6, 0, 3, 2, 0, 0, 0, 4, 1, 5])
    assert moves.insert_best(workspace, solution, 4) * workspace.problem.money_unit == 6 * 9 + 10.5
    assert vector_of(solution) == wanted


def compound_shakes_only(instance, **arguments):
    parameters = {"neighbourhoods": ["compound"], "local_search": "adjacent"}
    parameters |= arguments.pop("parameters", {})
    return oasopt.solve(instance, "vns", bound="revenue", parameters=parameters, **arguments)


@pytest.mark.parametrize("tenure", [0, 5])
@pytest.mark.parametrize("reading", ["fitted", "printed"])
def test_the_compound_shake_goes_on_adding(tenure, reading):
    with_deadlines = ROOMY.replace(deadline=np.full(10, 99))
    parameters = {"tabu_tenure": tenure, "reading": reading}
    result = compound_shakes_only(with_deadlines, initial=[7], iterations=1, parameters=parameters)
    assert len(result.sequence) == 10


@pytest.mark.parametrize("tenure", [0, 5])
def test_an_order_that_the_compound_shake_inserts_is_not_dropped_while_it_is_tabu(tenure):
    """One order fits, and all earn alike, so each shake drops that one and inserts another."""
    crowded = Instance([1, 1, 1], [1, 1, 1], [5, 5, 5], [9, 9, 9])
    workspace = new_workspace(to_problem(crowded), 0)
    parameters = VnsParameters(("compound",), "adjacent", tabu_tenure=tenure)
    state = vns.new_vns_state(workspace, parameters, "OAS-2")
    vns.restart(workspace, state, [0])
    vns.take_slice(workspace, state, 1)
    inserted = state.current[1]
    assert state.tabu_until[inserted] == 1 + tenure
    vns.take_slice(workspace, state, 1)
    was_dropped = state.compound.positions[inserted] == 0
    assert was_dropped == (tenure == 0)
