"""Family paths against enumeration. The tests let even one order be a family."""

import math

import numpy as np
import pytest

import oasopt
from benchmarks.magnitudes import random_case
from benchmarks.plants import random_plant
from oasopt.bounds import tuning
from oasopt.bounds.family_paths.families import find_families
from oasopt.bounds.family_paths.relaxation import family_paths
from oasopt.bounds.lagrangian import Lagrangian
from oasopt.exact import tuning as proof_tuning
from oasopt.exact.beam import Beam
from oasopt.exact.tree import Tree
from oasopt.experiments import generate_book
from oasopt.runtime.clock import Clock
from oasopt.runtime.hints import Hints
from oasopt.runtime.incumbent import Incumbent
from oasopt.runtime.run import Run
from oasopt.runtime.slices import finished
from oasopt.runtime.stopping import StoppingRule
from tests.support import optimum


def started(instance):
    run = Run(instance, StoppingRule(Clock(None), iterations=400))
    incumbent, families = run.incumbent, find_families(run.incumbent.problem)
    if families is None or incumbent.closed:
        return run, None
    sum((relaxations := Lagrangian(incumbent)).coarse_prices())
    return run, family_paths(incumbent.problem, families, relaxations.prices, 0.0)


def checked(case, seed):
    """Whether the case has families. Then the bound, a beam and the tree must all be true."""
    run, paths = started(case.instance)
    if paths is None:
        return False
    incumbent = run.incumbent
    for _ in range(1 + seed % 3):
        for _ in paths.improve(20, -math.inf):
            incumbent.tighten(paths.value, "lagrangian")
        incumbent.tighten(paths.value, "lagrangian")
        assert case.bound_fault(incumbent.upper_bound) is None, seed
    if not incumbent.closed:
        sum((beam := Beam(incumbent, paths.completion_bounds(), 1)).run())
        incumbent.tighten(beam.bound, "dp")
    if not incumbent.closed:
        run.drive(Tree(incumbent, paths, Hints(), 1e8).explore())
    assert case.fault(run.result("tree")) is None, seed
    return True


@pytest.fixture
def _narrow(monkeypatch):
    monkeypatch.setattr(tuning, "ORDERS_PER_FAMILY", 1)
    for name in ("NODE_WIDTH", "WIDEST_NODE_BEAM"):
        monkeypatch.setattr(proof_tuning, name, 0 if name == "WIDEST_NODE_BEAM" else 1)


@pytest.mark.usefixtures("_narrow")
@pytest.mark.parametrize("ticks", [2, 400], ids=["rounded", "exact"])
@pytest.mark.parametrize("make", [random_plant, random_case])
def test_true_with_every_feature_and_at_every_magnitude(make, ticks, monkeypatch):
    monkeypatch.setattr(tuning, "MAX_TICKS_PER_ORDER", ticks)
    assert sum(checked(make(seed), seed) for seed in range(ticks, ticks + 256, 5)) > 10


def keeps(paths, subproblem, run, target):
    """Whether a schedule that reaches the target is left after some steps and fixing."""
    paths.load(subproblem, target)
    sum(paths.improve(20, target))
    sum(paths.fix(target))
    if paths.value < target:
        return False
    incumbent = Incumbent(run.incumbent.instance)
    sum(Beam(incumbent, paths.completion_bounds(), 10_000).run())
    return incumbent.profit >= target


@pytest.mark.usefixtures("_narrow")
@pytest.mark.parametrize("seed", [0, 1, 2, 3, 4, 5, 7, 8, 9, 10])
def test_an_optimum_survives_fixing_and_some_branch(seed):
    book = generate_book(7, 2 + seed % 2, load=2.5, seed=seed)
    run, paths = started(book)
    target = (optimum(book) - 0.001) / run.incumbent.problem.money_unit
    level = [paths.subproblem()]
    for _ in range(4):
        below = []
        for subproblem in level:
            if keeps(paths, subproblem, run, target):
                below += finished(paths.branches(-math.inf)) or [subproblem]
        assert (level := below)


def test_the_bound_is_as_tight_in_seconds_and_with_setups_by_order():
    book = generate_book(30, 4, seed=3)
    timed = ("processing_time", "due_date", "release_date", "deadline")
    in_seconds = book.replace(
        weight=book.weight / 60,
        family_setups=book.as_given(60 * book.setups),
        **{name: 60 * getattr(book, name) for name in timed},
    )
    in_seconds = in_seconds.replace(processing_time=in_seconds.processing_time + np.arange(30) % 2)
    by_order = book.replace(family=None, family_setups=None, setups=book.setups_by_order())
    profit = oasopt.solve(book, "search", threads=1, iterations=300).profit
    for instance in (book, in_seconds, by_order):
        assert 0.999 * profit < oasopt.bound(instance, time_limit=None).value < 1.02 * profit


@pytest.mark.parametrize(("seed", "method"), [(2797, "auto"), (4453, "dp"), (12321, "dp")])
def test_a_dual_without_a_minimum_does_not_hold_up_the_proof(seed, method):
    case = random_case(seed)
    result = oasopt.solve(case.instance, method, threads=1, time_limit=None, iterations=10_000)
    assert (result.status, case.fault(result)) == ("optimal", None)


def test_a_large_book_does_not_wait_for_family_paths_to_get_a_fine_bound():
    incumbent = Incumbent(generate_book(1200, 20))
    sum((relaxations := Lagrangian(incumbent)).coarse_prices())
    coarse, work = incumbent.bound, relaxations.start_paths()
    while relaxations.challenger is None:
        next(work)
    assert incumbent.bound < 0.98 * coarse
