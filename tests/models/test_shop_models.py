"""The models of several machines, against enumeration over assignments and sequences."""

import math
from datetime import datetime

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest

import oasopt
from benchmarks.small_shops import random_shop
from oasopt import Instance, Shop
from oasopt.models import build_model, formulations, solve_model, write_model
from oasopt.models.data import Recipe, model_data
from oasopt.models.matrix import to_matrix
from oasopt.runtime.clock import Clock
from tests.support import assert_proves_optimum
from tests.unlike_machines import plans, unlike_shop

ONE = {"threads": 1, "time_limit": None}
COLD = {"formulation": "oguz", "warm_start": False}
PAIR = Instance([2, 2], [2, 2], [10, 10], [1, 1], setups=np.zeros((3, 2)) + 1, ids=["a", "b"])


def has_breaks(shop):
    return any(each.calendar and each.calendar.has_breaks for each in shop.machines.values())


@pytest.mark.parametrize("first", range(0, 60, 10))
def test_oguz_has_the_optimum_with_every_feature(first):
    cases = [random_shop(seed) for seed in range(first, first + 10)]
    statuses = []
    for number, case in enumerate(cases):
        if has_breaks(case.instance):  # only the bounds take those
            kind = ("lpvi", "milp", "time-indexed")[number % 3]
            assert case.bound_fault(oasopt.bound(case.instance, kind).value) is None
            continue
        if number % 2:
            result = oasopt.solve(case.instance, "milp", parameters=COLD, **ONE)
        else:
            result = solve_model(build_model(case.instance, "oguz"), time_limit=None)
        assert case.fault(result) is None
        statuses.append(result.status)
    assert "optimal" in statuses


@pytest.mark.parametrize("seed", range(6))
def test_every_plan_is_a_solution_with_its_profit(seed):
    shop = unlike_shop(seed, 3, flat_fee=[0, 2, 1], rejection_cost=[1, 0, 0])
    if seed % 2:
        shop = Shop({**shop.machines, "twin": shop.machines["L0"]})
    recipe = Recipe("oguz", valid_inequalities=True, strengthen=False, is_for_user=seed % 3 == 0)
    model = formulations.build(model_data(shop, recipe), recipe, Clock(None))
    matrix = to_matrix(model, Clock(None))
    for plan in plans(shop):
        values = formulations.values_of(model, plan)
        point = np.array([values[key] for key in matrix.keys])
        rows = np.bincount(matrix.rows, matrix.entries * point[matrix.columns], len(matrix.lower))
        assert (matrix.lower <= rows).all() and (rows <= matrix.upper).all()
        assert matrix.constant + point @ matrix.profits == plan.profit
        found = formulations.read_schedule(model.oas_data, recipe, values, keeps_times=True)
        assert sorted(found.sequences.values()) == sorted(plan.sequences.values())


def test_the_valid_inequalities_lower_the_lp():
    machine = Instance([3] * 6, [8] * 6, [5] * 6, [0] * 6, deadline=[8] * 6, setups=np.ones((7, 6)))
    shop = Shop({"L1": machine, "L2": machine})
    values = [oasopt.bound(shop, kind).value for kind in ("lp", "lpvi", "milp")]
    assert values == pytest.approx([30, 20, 20])
    with pytest.raises(oasopt.InputError, match="assignment bound cannot state several machines"):
        oasopt.bound(shop, "assignment")


def test_users_can_tell_like_machines_apart():
    model = build_model(Shop({"L1": PAIR, "L2": PAIR}))
    model.on["a", "L1"].fix(0)
    model.on["b", "L1"].fix(0)
    result = solve_model(model)
    assert_proves_optimum(result, 20 - 1 - 4)
    assert (result.sequences["L1"], len(result.sequences["L2"])) == ((), 2)


@pytest.mark.parametrize("formulation", ["oguz", "time-indexed"])
def test_an_order_may_wait_for_another_machine(formulation):
    first, then = (Instance([n], [n], [50], [1], ids=[name]) for n, name in ((9, "a"), (2, "b")))
    model = build_model(Shop({"x": first, "y": then}).replace(mandatory=[1, 1]), formulation)
    model.after = pyo.Constraint(expr=model.completion["b"] >= model.completion["a"] + 9)
    result = solve_model(model)
    assert_proves_optimum(result, 100 - 16)
    assert result.schedule.by_machine["y"].orders[0].completion == 18
    assert solve_model(model, initial=result, time_limit=0).profit == 84


def test_a_wait_in_the_time_indexed_model_minds_the_shifts():
    calendar = oasopt.Calendar(datetime(2027, 1, 4), "hours", shifts=["daily 00:00-04:00"])
    machine = Instance([3, 2, 1], [99] * 3, [5] * 3, [0] * 3, calendar=calendar, ids=list("abc"))
    model = build_model(Shop({"x": machine, "y": machine}).replace(mandatory=[1, 1, 1]))
    model.then = pyo.Constraint(expr=model.completion["a"] == 25)
    (order,) = (row for row in solve_model(model).schedule.orders if row.id == "a")
    assert (order.start, order.completion) == (2, 25)


def test_timestamps_keep_their_seconds():
    now = 1_700_000_000
    early, late = (
        PAIR.replace(release_date=[now + k] * 2, due_date=[now + 2] * 2) for k in (0, 1.5)
    )
    shop = Shop({"early": early, "late": late})
    assert_proves_optimum(solve_model(build_model(shop)), 20 - 1 - 2.5)


def test_an_export_solves_to_the_same_optimum(tmp_path):
    shop = unlike_shop(3)
    write_model(build_model(shop), path := tmp_path / "shop.lp")
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    highs.run()
    best = max((plan.profit for plan in plans(shop)), default=-math.inf)
    assert highs.getObjectiveValue() == pytest.approx(best)


@pytest.mark.parametrize("seed", range(6))
def test_one_machine_has_its_makespan_as_a_shop_does(seed):
    no_money = {"revenue": [0] * 4, "weight": [0] * 4, "mandatory": [1] * 4, "aim": "makespan"}
    links = {"precedence": [("3", "1")]} if seed % 3 == 0 else {}
    machine = unlike_shop(seed, machines=1, deadlines=0.2, **no_money, **links)
    machine = machine.replace(release_date=[0, 5, 9, 1])
    best = max((plan.profit for plan in plans(machine)), default=-math.inf)
    assert_proves_optimum(solve_model(build_model(machine, strengthen=seed % 2 == 0)), best)


def test_a_generated_shop_without_shifts_has_the_model(cli):
    assert cli(*"generate shop --orders 5 --shifts none --out shop.json".split())[0] == 0
    assert cli("export", "shop.json", "shop.lp")[0] == 0
    assert "proved optimal" in cli("solve", "shop.json", "--method", "milp")[1]
