import highspy
import pyomo.environ as pyo
import pytest

import oasopt
from oasopt.experiments import generate_oas1, generate_oas2
from oasopt.models import build_model, solve_model, write_model
from tests.support import assert_proves_optimum, optimum, random_instance


@pytest.mark.parametrize("seed", range(48))
def test_oguz_agrees_with_enumeration(seed):
    instance = random_instance(seed, most=5)
    model = build_model(instance, "oguz", valid_inequalities=seed % 3 > 0, strengthen=seed % 3 == 2)
    assert_proves_optimum(solve_model(model, time_limit=None), optimum(instance))


@pytest.mark.parametrize("seed", range(24))
def test_talla_nobibon_leus_agrees_with_enumeration(seed):
    instance = random_instance(seed, most=5, oas1=True)
    model = build_model(instance, valid_inequalities=seed % 3 > 0, strengthen=seed % 3 == 2)
    assert model.name == "TallaNobibonLeus"
    assert_proves_optimum(solve_model(model, time_limit=None), optimum(instance))


@pytest.mark.parametrize("seed", range(100, 124))
def test_the_method_milp_agrees_with_enumeration(seed):
    instance = random_instance(seed, most=5)
    result = oasopt.solve(
        instance, "milp", time_limit=None, parameters={"warm_start": seed % 2 == 0}
    )
    assert_proves_optimum(result, optimum(instance))


def test_orders_that_take_no_time_cannot_form_a_cycle():
    setups = [[9, 9], [0, 0], [0, 0]]
    instance = oasopt.Instance([0, 0], [1, 1], [5, 5], [1, 1], deadline=[1, 1], setups=setups)
    assert_proves_optimum(solve_model(build_model(instance, valid_inequalities=False)), 0)


def test_an_added_constraint_binds():
    instance = generate_oas2(6)
    model = build_model(instance)
    model.at_most_two = pyo.Constraint(expr=sum(model.accept.values()) <= 2)
    result = solve_model(model, initial=oasopt.solve(instance).schedule)
    assert result.status == "optimal"
    assert result.profit == sum(sorted(instance.revenue)[-2:])
    model.at_least_three = pyo.Constraint(expr=sum(model.accept.values()) >= 3)
    assert solve_model(model).status == "infeasible"


@pytest.mark.parametrize(
    "instance", [generate_oas2(40), generate_oas1(20, 3)], ids=["oas2", "oas1"]
)
def test_highs_takes_the_warm_start(instance):
    start = oasopt.solve(instance, threads=1, iterations=300).schedule
    result = solve_model(build_model(instance), initial=start, time_limit=3)
    assert result.profit >= start.profit - 1e-9


def test_no_time_is_a_result_and_no_exception():
    instance = generate_oas2(30)
    result = solve_model(build_model(instance), time_limit=0)
    assert (result.status, result.schedule) == ("unknown", None)
    assert result.upper_bound <= instance.revenue.sum()


@pytest.mark.parametrize("ending", ["lp", "mps"])
def test_an_export_solves_to_the_same_optimum(tmp_path, ending):
    instance = generate_oas2(5, 0.9).replace(ids=["0", "a b", "a_b", "é", "-1"])
    write_model(build_model(instance), path := tmp_path / f"model.{ending}")
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(optimum(instance), abs=1e-3)


def test_what_cannot_be_modelled_is_refused():
    with pytest.raises(oasopt.TooLargeError, match="rows"):
        oasopt.solve(generate_oas1(500), "milp")
    with pytest.raises(oasopt.InputError, match="no releases"):
        build_model(generate_oas2(4), "talla-nobibon-leus")
