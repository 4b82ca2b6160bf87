"""Objectives of the user's own, against enumeration over plans and whole completion times."""

import math
import pickle
from functools import cache

import numpy as np
import pyomo.environ as pyo
import pytest

import oasopt
from oasopt import InputError, InputWarning, Instance, Shop
from oasopt.models import build_model, lp_bound, schedule_of, solve_model, write_model
from oasopt.report import write_report
from tests.unlike_machines import plans, unlike_shop

EARLY = Instance([2, 3], [9, 4], [10, 8], [2, 2], setups=np.ones((3, 2)), ids=["a", "b"])
LAST_TIME = 45  # no optimum of the seeded cases ends later


def with_earliness(instance, formulation="oguz", cost=1.5, targets=None):
    model = build_model(instance, formulation)
    targets = targets or dict(zip(instance.ids, instance.due_date.tolist(), strict=True))
    model.earliness = pyo.Var(model.orders, domain=pyo.NonNegativeReals)
    model.early = pyo.Constraint(
        model.orders,
        rule=lambda m, j: m.earliness[j] >= targets[j] * m.accept[j] - m.completion[j],
    )
    model.profit.expr -= cost * sum(model.earliness.values())
    return model


def best_with_waits(instance, term):
    """The optimum if each accepted order adds `term(id, completion)`, and machines may wait."""

    @cache
    def timed(name, orders, before, free_at):
        if not orders:
            return 0.0
        machine, j = instance.machines[name], orders[0]
        length = machine.setup_time(before, j) + machine.processing_time[j]
        first = int(max(free_at, machine.release_date[j]) + length)
        return max(
            (
                machine.revenue[j]
                - machine.weight[j] * max(0, end - machine.due_date[j])
                + term(machine.ids[j], end)
                + timed(name, orders[1:], j, end)
                for end in range(first, int(min(machine.deadline[j], LAST_TIME)) + 1)
            ),
            default=-math.inf,
        )

    return max(
        sum(timed(name, part.indices, None, 0) for name, part in plan.parts.items())
        for plan in plans(instance)
    )


@pytest.mark.parametrize("seed", range(12))
def test_earliness_agrees_with_enumeration(seed):
    instance = unlike_shop(seed, 3, machines=1 + seed % 2)
    draws = np.random.default_rng(seed).integers(0, 30, 3).tolist()
    targets = dict(zip(instance.ids, draws, strict=True))
    model = with_earliness(instance, targets=targets)
    result = solve_model(model)

    def term(order, end):
        return -1.5 * max(0, targets[order] - end)

    assert (result.status, result.has_own_objective, result.gap) == ("optimal", True, 0)
    assert result.objective == pytest.approx(best_with_waits(instance, term), abs=1e-6)
    added = sum(term(row.id, row.completion) for row in result.schedule.orders)
    assert result.objective == pytest.approx(result.profit + added) == pyo.value(model.profit)
    assert lp_bound(model).value >= result.objective


@pytest.mark.parametrize("seed", range(6))
def test_a_price_for_each_tick_agrees_with_enumeration(seed):
    free = {"family_setups": None, "processing_time": [1, 2, 3]}
    instance = unlike_shop(seed, 3, machines=1 + seed % 2, deadlines=1, own_setup=None, **free)
    prices = np.random.default_rng(seed).integers(-3, 9, 99).tolist()
    model = build_model(instance, "time-indexed")
    first = min(instance.release_date)  # ticks count from the first release
    model.profit.expr -= sum(prices[int(first + at[-1])] * x for at, x in model.occupies.items())
    result = solve_model(model)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(best_with_waits(instance, lambda _, end: -prices[end]))
    assert "waits in steps of 1" in result.notes[0]


def test_the_result_says_whose_objective_it_is(tmp_path):
    result = pickle.loads(pickle.dumps(solve_model(with_earliness(EARLY, cost=0.25))))
    assert [row.completion for row in result.schedule.orders] == [4, 9]
    model = build_model(EARLY)
    model.profit.expr -= 0.5 * sum(model.completion.values()) + 9 * model.accept["a"]
    result = solve_model(model)
    assert (result.objective, result.upper_bound, result.profit) == (6, 6, 8)
    assert result.summary()[:3] == [
        "The objective is your own. Its value is 6.",
        "Without your terms, by the evaluator: Profit 8, with 1 of 2 orders accepted.",
        "This is proved optimal for your model.",
    ]
    assert result.to_dict()["objective"] == 6
    assert result.rejections[0].reason == "your model leaves it out"
    assert result.deviation(12) == 50
    write_report(result, tmp_path / "report.html")
    assert "Bound on your objective" in (tmp_path / "report.html").read_text()
    with pytest.warns(InputWarning, match="whose value is 6; the schedule's profit of 8"):
        assert schedule_of(model) == result.schedule


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (oasopt.explain, "explain"),
        (lambda result: oasopt.certify(EARLY, schedule=result), "a certificate"),
        (lambda result: result.deviation(oasopt.bound(EARLY, "lp")), "a deviation"),
        (lambda _: oasopt.solve(EARLY).deviation(lp_bound(with_earliness(EARLY))), "that bound"),
    ],
)
def test_what_is_about_the_profit_is_refused(call, name):
    with pytest.raises(InputError, match=f"{name}.* an objective of your own"):
        call(solve_model(with_earliness(EARLY)))


def test_models_that_leave_schedules_out_are_refused(tmp_path):
    model = build_model(EARLY, strengthen=True)
    model.profit.expr += model.accept["a"]
    for call in (solve_model, lambda model: write_model(model, tmp_path / "model.lp")):
        with pytest.raises(InputError, match="strengthen=True"):
            call(model)
    with pytest.warns(InputWarning, match="rounds them down"):
        model = build_model(Instance([math.pi, 1], [4, 4], [1, 1], [1, 1]), "time-indexed")
    model.profit.expr += model.accept["1"]
    with pytest.raises(InputError, match="rounds the times"):
        solve_model(model)


def test_a_start_is_valued_by_the_objective_and_keeps_its_waits():
    model = with_earliness(EARLY)
    plain = solve_model(model, initial=oasopt.evaluate(EARLY, ["b", "a"]), time_limit=0)
    assert (plain.objective, plain.profit, plain.status) == (18 - 1.5 * 2, 18, "feasible")
    assert plain.upper_bound == pytest.approx(18)
    best = solve_model(model, initial=plain)
    assert solve_model(model, initial=best, time_limit=0).objective == best.objective == 18


@pytest.mark.parametrize("scale", [1e-9, 1, 1e9])
def test_the_objective_may_be_replaced_at_any_scale(scale):
    model = build_model(EARLY)
    model.profit.deactivate()
    own = sum(7 * model.accept[j] - model.completion[j] for j in model.orders)
    model.own = pyo.Objective(expr=scale * own, sense=pyo.maximize)
    result = solve_model(model)
    assert (result.status, result.objective) == ("optimal", pytest.approx(4 * scale))


def test_a_wait_may_pass_every_date_and_a_reward_without_end_proves_nothing():
    free = EARLY.replace(weight=[0, 2])
    result = solve_model(with_earliness(free, targets={"a": 50_000, "b": 0}))
    assert (result.status, result.objective) == ("optimal", 18)
    model = build_model(free)
    model.profit.expr += 0.01 * model.completion["a"]
    result = solve_model(model)
    assert (result.status, result.upper_bound) == ("feasible", None)
    assert "No bound on your objective is proved." in result.summary()
    assert lp_bound(model).value == math.inf


def test_an_objective_without_a_maximum_is_not_called_infeasible():
    model = build_model(EARLY)
    model.bonus = pyo.Var()
    model.profit.expr += model.bonus
    for call in (solve_model, lp_bound):
        with pytest.raises(InputError, match="has no maximum"):
            call(model)
    model.never = pyo.Constraint(expr=model.accept["a"] + model.accept["b"] == 3)
    assert solve_model(model).status == "infeasible"


def test_a_reward_for_an_orders_loss_is_refused_even_if_only_a_wait_would_bring_it():
    model = build_model(Instance([1], [5], [0], [1], deadline=[9], mandatory=[True]))
    model.profit.expr -= 2 * model.order_profit["1"]
    with pytest.raises(InputError, match="order_profit has no lower bound"):
        solve_model(model)


def test_a_tardiness_that_the_schedule_has_not_earns_nothing():
    instance = Instance([2, 2], [2, 9], [5, 5], [1, 1], deadline=[4, 20], ids=["a", "b"])
    model = build_model(instance)
    model.completion["b"].setub(9)
    model.profit.expr += 3 * model.tardiness["b"]
    result = solve_model(model)
    assert (result.objective, result.profit, result.status) == (10, 10, "feasible")
    assert model.tardiness["b"].value == 0


def test_a_cost_by_machine_moves_an_order():
    model = build_model(Shop({"cheap": EARLY, "dear": EARLY}))
    model.profit.expr -= 4 * sum(model.on[j, "dear"] for j in model.orders)
    result = solve_model(model)
    assert (result.objective, result.sequences) == (18, {"cheap": ("b", "a"), "dear": ()})
