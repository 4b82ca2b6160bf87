"""Constraints that make the machine wait, against the instance that says the same by releases."""

import math

import numpy as np
import pyomo.environ as pyo
import pytest

import oasopt
from oasopt import Instance
from oasopt.models import build_model, lp_bound, solve_model, write_model
from tests.support import assert_honest, assert_proves_optimum, optimum, random_instance

ONE = Instance([2], [3], [10], [1], deadline=[20], ids=["a"])
TWO = Instance([2, 9], [3, 9], [10, 6], [1, 1], deadline=[20, 9], ids=["a", "b"])


def ending_from(instance, formulation="oguz", **times):
    model = build_model(instance, formulation)
    model.waits = pyo.ConstraintList()
    for order, time in times.items():
        model.waits.add(model.completion[order] >= time * model.accept[order])
    return model


@pytest.mark.parametrize("formulation", ["oguz", "time-indexed"])
@pytest.mark.parametrize("changes", [{}, {"mandatory": [True]}, {"deadline": None}])
def test_a_forced_wait_is_paid_for(formulation, changes):
    model = ending_from(ONE.replace(**changes), formulation, a=8)
    result = solve_model(model)
    assert_proves_optimum(result, 5)
    assert result.schedule.orders[0][2:5] == (6, 8, 5)
    assert pyo.value(model.profit) == pytest.approx(5)
    assert solve_model(model, initial=result, time_limit=0).profit == 5


def test_the_model_has_room_for_other_solvers_too(tmp_path):
    model = ending_from(ONE, a=8)
    pyo.SolverFactory("highs").solve(model)
    assert pyo.value(model.profit) == pytest.approx(5)
    model = ending_from(ONE.replace(deadline=None, weight=[0]), a=5000)
    write_model(model, tmp_path / "model.lp")
    assert model.longest_wait.value >= 4998


def test_explaining_keeps_the_waits():
    result = oasopt.explain(solve_model(ending_from(TWO, a=16)))
    assert (result.status, result.profit, result.sequence) == ("optimal", 6, ("b",))
    assert [(why.id, why.cost, why.proved) for why in result.rejections] == [("a", 3, True)]
    result = oasopt.explain(solve_model(ending_from(TWO.replace(revenue=[30, 6]), a=16)))
    assert (result.profit, result.schedule.orders[-1].completion) == (23, 16)


@pytest.mark.parametrize("seed", range(32))
def test_waits_agree_with_enumeration(seed):
    instance = random_instance(seed, most=4)
    instance = instance.replace(setups=None, family_setups=None, ids=list("abcd")[: len(instance)])
    random = np.random.default_rng(seed)
    held = instance.processing_time.max() * random.choice([0, 3, 7, 60], len(instance))
    instance = instance.replace(weight=instance.weight * random.choice([0, 0.01, 1], len(instance)))
    released = instance.replace(release_date=np.maximum(instance.release_date, held))
    ends = dict(zip(instance.ids, (held + instance.processing_time).tolist(), strict=True))
    result = solve_model(ending_from(instance, **ends))
    assert_proves_optimum(result, optimum(released))
    for order in result.schedule.orders if result.schedule else ():
        assert order.completion >= ends[order.id] * (1 - 1e-9)
    if seed % 8 < 3:
        assert_honest(solve_model(ending_from(instance, "time-indexed", **ends)), optimum(released))


def test_a_time_between_two_orders_may_pass_every_date():
    instance = Instance([2, 2], [2, None], [10, 10], [1, 1], mandatory=[1, 1], ids=["a", "b"])
    model = build_model(instance, "oguz")
    model.curing = pyo.Constraint(expr=model.completion["b"] >= model.completion["a"] + 900)
    result = solve_model(model)
    assert_proves_optimum(result, 20)
    assert result.schedule.orders[1].completion >= 902


def test_a_wait_of_unknown_length_is_no_proof():
    instance = Instance([2, 2], [2, 2], [10, 10], [1, 0], mandatory=[1, 1], ids=["a", "b"])
    model = build_model(instance, "oguz")
    model.slow = pyo.Constraint(expr=model.completion["b"] >= 500 * model.completion["a"])
    result = solve_model(model)
    assert (result.status, "longest_wait" in result.notes[0]) == ("unknown", True)
    model.longest_wait = 2000
    assert_proves_optimum(solve_model(model), 20)


def test_a_forced_tardiness_is_a_wait():
    model = build_model(ONE.replace(deadline=[math.inf]))
    model.late = pyo.Constraint(expr=model.tardiness["a"] >= 4 * model.accept["a"])
    result = solve_model(model)
    assert_proves_optimum(result, 6)
    assert result.schedule.orders[0].completion == 7


def test_a_tardiness_that_costs_nothing_must_still_be_true():
    def at_least(tardiness):
        model = build_model(Instance([2, 2], [3, 3], [10, 10], [0, 1], deadline=[6, 6]))
        model.late = pyo.Constraint(expr=model.tardiness["1"] >= tardiness * model.accept["1"])
        return solve_model(model)

    assert_proves_optimum(result := at_least(2), 20)
    assert result.schedule.orders[-1].tardiness >= 2
    assert_honest(result := at_least(50), 10)
    assert "1" not in result.sequence and "state it by `completion`" in result.notes[0]


def test_a_makespan_of_setups_counts_a_wait():
    setups = [[0, 0], [0, 1], [2, 0]]
    machine = Instance([2, 2], [None] * 2, [0, 0], [0, 0], mandatory=[1, 1], setups=setups)
    result = solve_model(ending_from(machine.replace(aim="makespan", ids=["a", "b"]), a=10))
    assert_proves_optimum(result, -10)


def test_ticks_are_named_and_orders_of_no_length_can_wait():
    instants = Instance([0, 0], [None] * 2, [10, 10], [0, 0], ids=["a", "b"])
    result = solve_model(ending_from(instants, "time-indexed", a=3))
    assert_proves_optimum(result, 20)
    model = build_model(ONE.replace(mandatory=[True]), "time-indexed")
    model.odd = pyo.Constraint(expr=model.completion["a"] == 5)
    for answer in (solve_model(model), lp_bound(model)):
        assert "waits in steps of 2" in answer.notes[0]


def test_a_charge_that_is_no_time_is_named():
    model = build_model(ONE)
    model.capped = pyo.Constraint(expr=model.order_profit["a"] <= 7)
    result = solve_model(model)
    assert (result.status, result.profit) == ("feasible", 10)
    assert "at most 7" in result.notes[0]
