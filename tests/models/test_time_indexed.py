import highspy
import numpy as np
import pyomo.environ as pyo
import pytest

import oasopt
from benchmarks.ruled_plants import random_ruled_plant
from oasopt.experiments import generate_oas1, generate_oas2
from oasopt.models import build_model, formulations, solve_model, time_indexed, write_model
from tests.support import assert_honest, assert_proves_optimum, optimum, random_instance

NAME = "time-indexed"
WHOLE = oasopt.Instance([4, 2, 3, 5, 1], [4, 3, 7, 8, 2], [9, 5, 7, 11, 2], [2, 3, 1, 2, 1])


def without_setups(seed):
    instance = random_instance(seed, most=6)
    columns = ("processing_time", "due_date", "revenue", "weight", "release_date", "deadline")
    return oasopt.Instance(**{name: getattr(instance, name) for name in (*columns, "mandatory")})


@pytest.mark.filterwarnings("ignore::oasopt.InputWarning")
@pytest.mark.parametrize("seed", range(40))
def test_it_agrees_with_enumeration(seed, monkeypatch):
    monkeypatch.setattr(time_indexed, "_ROUNDED_CELLS", 200)
    instance = without_setups(seed)
    result = solve_model(build_model(instance, NAME, strengthen=seed % 3 == 0), time_limit=None)
    is_exact = time_indexed.is_exact_for(instance)
    assert is_exact == (seed % 8 != 5)
    (assert_proves_optimum if is_exact else assert_honest)(result, optimum(instance))


@pytest.mark.parametrize("seed", range(40))
def test_its_lp_holds_on_coarse_ticks_with_every_feature(seed, monkeypatch):
    monkeypatch.setattr(time_indexed, "_ROUNDED_CELLS", (20, 300)[seed % 2])
    monkeypatch.setattr(time_indexed, "_MOST_CELLS", (20, 3000)[seed % 2])
    case = random_ruled_plant(seed)
    assert case.bound_fault(oasopt.bound(case.instance, NAME).value) is None


@pytest.mark.parametrize("seed", range(8))
def test_it_states_fees_own_setups_and_groups(seed):
    random = np.random.default_rng(seed)
    instance = WHOLE.replace(
        flat_fee=random.integers(0, 4, 5),
        own_setup=random.integers(0, 2, 5),
        release_date=random.integers(0, 5, 5),
        early_setups=seed % 2 == 0,
        together=[("1", "5")],
        one_of=[("2", "3")],
    )
    expected = solve_model(build_model(instance, "oguz")).profit
    assert_proves_optimum(solve_model(build_model(instance, NAME)), expected)


def test_an_order_of_no_length_interrupts_no_other():
    instance = oasopt.Instance([4, 0], [4, 2], [9, 5], [9, 9], release_date=[0, 2])
    assert_proves_optimum(solve_model(build_model(instance, NAME)), 9)


def test_milp_takes_it_only_where_it_is_exact_and_the_thesis_keeps_its_models():
    assert formulations.strongest(WHOLE) == NAME
    assert formulations.strongest(WHOLE, "oguz") == "oguz"
    assert formulations.strongest(generate_oas1(8)) == "talla-nobibon-leus"
    assert formulations.strongest(generate_oas2(8)) == "oguz"
    assert build_model(WHOLE).name == "TallaNobibonLeus"
    bounds = [oasopt.bound(WHOLE, kind).value for kind in (NAME, "lpvi")]
    assert optimum(WHOLE) <= bounds[0] < bounds[1]


def test_a_rounded_model_says_so():
    with pytest.warns(oasopt.InputWarning, match="rounds them down"):
        assert build_model(generate_oas1(5), NAME).component("completion") is None


def test_milp_proves_thirty_orders():
    random = np.random.default_rng(0)
    instance = oasopt.Instance(*(random.integers(1, top, 30) for top in (11, 80, 100, 11)))
    expected = oasopt.solve(instance, "dp", time_limit=None).profit
    assert_proves_optimum(oasopt.solve(instance, "milp", time_limit=None), expected)


def test_added_constraints_bind_and_a_start_is_taken():
    model = build_model(WHOLE, NAME)
    start = oasopt.solve(WHOLE).schedule
    assert solve_model(model, initial=start, time_limit=0).profit == start.profit
    model.taken = pyo.Constraint(expr=model.accept["4"] == 1)
    model.first = pyo.Constraint(expr=model.completion["4"] <= 5)
    result = solve_model(model, initial=start)
    assert result.sequence[0] == "4"
    assert_proves_optimum(result, oasopt.solve(WHOLE.replace(frozen=["4"])).profit)


def test_an_export_solves_to_the_same_optimum(tmp_path):
    write_model(build_model(WHOLE, NAME), path := tmp_path / "model.lp")
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(optimum(WHOLE))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"setups": np.ones((6, 5))}, "setups"),
        ({"precedence": [("1", "2")]}, "precedence"),
        ({"frozen": ["2"]}, "frozen start"),
    ],
)
def test_what_it_cannot_state_is_refused_by_name(change, words):
    with pytest.raises(oasopt.InputError, match=f"time-indexed model has no {words}"):
        oasopt.solve(WHOLE.replace(**change), "milp", parameters={"formulation": NAME})
