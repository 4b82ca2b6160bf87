import math

import numpy as np
import pytest

import oasopt
from oasopt.bounds import tuning as bound_tuning
from oasopt.bounds.lagrangian import Lagrangian
from oasopt.exact import tree, tuning
from oasopt.exact.beam import Beam
from oasopt.experiments import generate_oas1, generate_oas2
from oasopt.runtime.clock import Clock
from oasopt.runtime.hints import Hints
from oasopt.runtime.run import Run
from oasopt.runtime.stopping import StoppingRule
from tests.exact.support import proving_on_rounded_times
from tests.support import assert_honest, assert_proves_optimum, optimum, random_instance


def relaxed(instance):
    run = Run(instance, StoppingRule(Clock(None)))
    incumbent = run.incumbent
    relaxations = Lagrangian(incumbent)
    run.drive(relaxations.run())
    return run, incumbent, relaxations


@pytest.mark.parametrize("seed", range(300))
@pytest.mark.parametrize("method", ["dp", "auto"])
def test_agrees_with_enumeration(method, seed):
    instance = random_instance(seed, oas1=seed % 5 == 0)
    assert_proves_optimum(oasopt.solve(instance, method, threads=1 + seed % 2), optimum(instance))


@pytest.mark.parametrize("seed", range(200))
def test_a_narrow_beam_still_bounds(seed):
    instance = random_instance(seed, oas1=seed % 5 == 0)
    run, incumbent, relaxations = relaxed(instance)
    tables = [relaxations.prices.completion_bounds()]
    if relaxations.paths and not incumbent.closed:
        tables.append(relaxations.paths.completion_bounds())
    for bounds in tables:
        beam = Beam(incumbent, bounds, width=1 + seed % 3)
        for _ in beam.run():
            assert (
                max(beam.bound, incumbent.profit) * incumbent.problem.money_unit
                >= optimum(instance) - 2e-6
            )
        assert (
            max(beam.bound, incumbent.profit) * incumbent.problem.money_unit
            >= optimum(instance) - 2e-6
        )


@pytest.mark.parametrize("seed", range(60))
def test_the_rounded_instances_bound_holds_for_the_original(seed, monkeypatch):
    monkeypatch.setattr(bound_tuning, "MAX_TICKS_PER_ORDER", (3, 30)[seed % 2])
    instance = generate_oas1(7, 3, seed=seed).replace(mandatory=np.arange(7) < seed % 4)
    run, incumbent, relaxations = relaxed(instance)
    incumbent.offer(np.flatnonzero(instance.mandatory))
    sum(proving_on_rounded_times(relaxations))
    assert_honest(run.result("rounded"), optimum(instance))


@pytest.mark.parametrize("seed", range(40))
def test_the_tree_alone_proves_what_the_beams_prove(seed, monkeypatch):
    instance = generate_oas2(12, (0.1, 0.5, 0.9)[seed % 3], (0.3, 0.9)[seed % 2], seed=seed)
    instance = instance.replace(mandatory=np.arange(12) < seed % 3)
    if seed % 4 == 0:
        instance = instance.replace(
            setups=None, release_date=None, due_date=instance.due_date // 3, deadline=None
        )
    run, incumbent, relaxations = relaxed(instance)
    sum((exact := Beam(incumbent, relaxations.prices.completion_bounds(), 50_000)).run())
    assert exact.bound == -math.inf
    expected = run.result("beam").profit if incumbent.schedule is not None else -math.inf

    monkeypatch.setattr(tuning, "NODE_WIDTH", 1)
    monkeypatch.setattr(tuning, "TIED_NODE_WIDTH", 1)
    monkeypatch.setattr(tuning, "WIDEST_NODE_BEAM", 0)
    run, incumbent, relaxations = relaxed(instance)
    if not incumbent.closed:
        run.drive(tree.Tree(incumbent, relaxations.paths, Hints(), 1e8).explore())
    assert_proves_optimum(run.result("tree"), expected)


@pytest.mark.parametrize("limit", [{"memory_limit": 0.001}, {"iterations": 12}, {"time_limit": 0}])
def test_out_of_memory_or_time_it_is_still_right(limit):
    instance = generate_oas2(25, 0.5, 0.5, seed=3)
    result = oasopt.solve(instance, "dp", threads=1, **limit)
    assert result.schedule is not None
    assert_honest(result, oasopt.solve(instance, time_limit=None).profit)


def test_infeasibility_names_a_smallest_conflict():
    instance = oasopt.Instance(
        [4, 1, 4, 4, 1], [10] * 5, [1] * 5, [1] * 5,
        deadline=[10, 50, 10, 10, 50], mandatory=[True] * 5, ids=list("abcde"),
    )  # fmt: skip
    result = oasopt.solve(instance, "dp")
    assert (result.status, result.conflict) == ("infeasible", ("a", "c", "d"))
    assert "a, c, d" in str(result)


@pytest.mark.parametrize("seed", [s for s in range(120) if random_instance(s).mandatory.sum() > 2])
def test_a_conflict_is_infeasible_and_minimal(seed):
    instance = random_instance(seed)
    conflict = set(oasopt.solve(instance).conflict)

    def feasible(names):
        return (
            optimum(instance.replace(mandatory=[name in names for name in instance.ids]))
            > -math.inf
        )

    assert bool(conflict) == (optimum(instance) == -math.inf)
    assert not conflict or not feasible(conflict)
    never_fit = not any(feasible({name}) for name in conflict)
    assert never_fit or all(feasible(conflict - {name}) for name in conflict)
