"""Models that another solver solves. Debian's package is coinor-cbc."""

import shutil
import subprocess

import pyomo.environ as pyo
import pytest
from pyomo.solvers.plugins.solvers.persistent_solver import PersistentSolver

import oasopt
from oasopt.experiments import generate_oas2
from oasopt.models import build_model, schedule_of, solve_model
from oasopt.models.solver_options import limit_arguments
from tests.support import assert_honest, optimum, random_instance

needs_cbc = pytest.mark.skipif(not shutil.which("cbc"), reason="cbc is not installed")
ONE = oasopt.Instance([2], [3], [10], [1], deadline=[20])
SOLVERS = [pytest.param("cbc", marks=needs_cbc), "appsi_highs", "highs"]


def waiting():
    model = build_model(ONE)
    model.wait = pyo.Constraint(expr=model.completion["1"] >= 8 * model.accept["1"])
    return model


@pytest.mark.parametrize("solver", SOLVERS)
def test_it_agrees_with_enumeration(solver):
    proved = 0
    for seed in range(24):
        instance = random_instance(seed, 5, oas1=seed % 3 == 0)
        result = solve_model(build_model(instance), solver=solver, time_limit=None)
        assert_honest(result, optimum(instance))
        proved += result.status in ("optimal", "infeasible")
    assert proved >= 22


@pytest.mark.parametrize("solver", SOLVERS)
def test_added_constraints_hold(solver):
    result = solve_model(model := waiting(), solver=solver, time_limit=None)
    assert (result.status, result.profit) == ("optimal", pytest.approx(5))
    assert schedule_of(model) == result.schedule
    model.must = pyo.Constraint(expr=model.completion["1"] >= 21)
    assert solve_model(model, solver=solver, time_limit=None).status == "infeasible"


@needs_cbc
@pytest.mark.parametrize("options", [{"ratioGap": 0.5}, {"maxNodes": 1}, {"maxSolutions": 1}])
def test_a_search_that_stops_early_proves_nothing_false(options):
    instance = generate_oas2(10, 0.3, 0.3)
    best = oasopt.solve(instance, time_limit=None)
    solver = pyo.SolverFactory("cbc", options=options)
    assert_honest(solve_model(build_model(instance), solver=solver, time_limit=None), best.profit)
    started = solve_model(build_model(instance), solver=solver, initial=best.schedule)
    assert started.profit == pytest.approx(best.profit)


@needs_cbc
@pytest.mark.parametrize("formulation", ["talla-nobibon-leus", "oguz", "time-indexed"])
def test_a_model_that_the_user_has_solved_becomes_a_schedule(formulation):
    instance = oasopt.Instance([3, 2, 4, 1], [3, 4, 5, 2], [6, 5, 7, 1], [2, 1, 3, 1])
    model = build_model(instance, formulation)
    with pytest.raises(oasopt.InputError, match="no solution"):
        schedule_of(model)
    pyo.SolverFactory("cbc").solve(model)
    assert schedule_of(model).profit == optimum(instance)
    model.accept["1"].set_value(0.5, skip_validation=True)
    with pytest.raises(oasopt.InputError, match=r"accept.*is 0.5"):
        schedule_of(model)


def test_a_solver_that_is_not_there_is_named(capsys):
    with pytest.raises(oasopt.InputError, match="does not find the solver 'nonesuch'"):
        solve_model(build_model(ONE), solver="nonesuch")
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize("solver", [None, *SOLVERS])
def test_no_solver_proves_anything_beside_a_constraint_of_far_apart_terms(solver):
    model = build_model(oasopt.Instance([2, 2], [2, 2], [5, 3], [9, 9]))
    model.wide = pyo.Constraint(expr=1e9 * model.accept["1"] + model.accept["2"] <= 1e9)
    result = solve_model(model, solver=solver, time_limit=None)
    assert result.status == "feasible"
    assert "constraint wide are too far apart" in result.notes[0]


@needs_cbc
@pytest.mark.parametrize(
    ("options", "proves"),
    [
        ({"increment": 20}, False),
        ({"cutoff": -1000}, False),
        ({"maxIterations": 3}, False),
        ({"maxIterations": 10**9}, True),
        ({"ratioGap": 0, "randomCbcSeed": 3}, True),
    ],
)
def test_a_proof_is_taken_only_under_harmless_options(options, proves):
    model = build_model(generate_oas2(5, 0.9, 0.9))
    result = solve_model(model, solver=pyo.SolverFactory("cbc", options=options), time_limit=None)
    assert_honest(result, 37)
    assert (result.status == "optimal") == proves
    assert proves or next(iter(options)) in result.notes[0]


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("cbc", {"timelimit": 3}),
        ("cplex", {"timelimit": 3}),
        ("appsi_highs", {"timelimit": 3}),
        ("highs", {"timelimit": 3}),
        ("gurobi", {"options": {"TimeLimit": 3}}),
        ("gurobi_persistent", {"options": {"TimeLimit": 3}}),
        ("cplex_direct", {"options": {"timelimit": 3}}),
        ("xpress_direct", {"options": {"timelimit": 3}}),
    ],
)
def test_each_interface_gets_the_time_limit_in_its_own_way(name, arguments):
    assert limit_arguments(pyo.SolverFactory(name), 2.5) == arguments


class Persistent(PersistentSolver):
    """As Pyomo's own: it solves only the model that it has been given."""

    name = "mine"
    options = None

    def __init__(self):
        self.model = None

    def available(self, exception_flag):
        return True

    def set_instance(self, model):
        self.model = model

    def solve(self, model, **arguments):
        return pyo.SolverFactory("appsi_highs").solve(self.model, **arguments)


def test_a_persistent_solver_is_given_the_model_and_an_unknown_one_no_time_limit():
    assert solve_model(waiting(), solver=Persistent(), time_limit=None).status == "optimal"
    with pytest.raises(oasopt.InputError, match="no time limit to mine; give time_limit=None"):
        solve_model(waiting(), solver=Persistent())


@needs_cbc
def test_a_solver_that_overruns_leaves_the_start(monkeypatch):
    def overrun(*_, **__):
        raise subprocess.TimeoutExpired("cbc", 1)

    solver = pyo.SolverFactory("cbc")
    monkeypatch.setattr(solver, "_execute_command", overrun)
    instance = generate_oas2(6)
    start = oasopt.evaluate(instance, ["1"])
    result = solve_model(build_model(instance), solver=solver, initial=start)
    assert (result.status, result.schedule) == ("feasible", start)
    assert "overran" in result.notes[0]
