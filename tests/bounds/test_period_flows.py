"""Period flows against enumeration: the root, its labels, its fixing and its tree."""

import itertools
import math

import numpy as np
import pytest

import oasopt
from benchmarks.magnitudes import random_case
from benchmarks.plants import random_plant
from oasopt.bounds import tuning
from oasopt.bounds.lagrangian import Lagrangian
from oasopt.bounds.period_flows.levels import levels, suits_period_flows, until_stalled
from oasopt.exact import tuning as proof_tuning
from oasopt.exact.beam import Beam
from oasopt.exact.tree import Tree
from oasopt.experiments import generate_plant
from oasopt.runtime.clock import Clock
from oasopt.runtime.hints import Hints
from oasopt.runtime.run import Run
from oasopt.runtime.slices import finished
from oasopt.runtime.stopping import StoppingRule
from tests.exact.support import proving_on_rounded_times


def started(instance):
    run = Run(instance, StoppingRule(Clock(None), iterations=3000))
    sum((relaxations := Lagrangian(run.incumbent)).coarse_prices())
    return run, run.incumbent, relaxations


def holds(incumbent, bound, best):
    widened = incumbent.precision.widened(max(bound, incumbent.profit))
    return widened * incumbent.problem.money_unit >= float(best) - 1e-9 * abs(float(best))


def case_for(seed):
    return random_plant(37 * seed) if seed % 3 else random_case(seed)


@pytest.fixture(params=["as tuned", "coarse", "merged"])
def shape(request, monkeypatch):
    monkeypatch.setattr(tuning, "MOST_FLOW_ROUNDS", 12)
    if request.param != "as tuned":
        monkeypatch.setattr(tuning, "MOST_PERIODS", 3)
    if request.param == "merged":
        monkeypatch.setattr(tuning, "MOST_FLOW_FAMILIES", 2)


@pytest.mark.parametrize("seed", range(100))
def test_each_level_and_its_labels_bound_the_optimum(seed, shape):
    case = case_for(seed)
    run, incumbent, relaxations = started(case.instance)
    if incumbent.closed or not suits_period_flows(incumbent.problem):
        assert holds(incumbent, incumbent.bound, case.optimum) or case.optimum == -math.inf
        return
    unit = incumbent.problem.money_unit
    for flows in levels(incumbent, relaxations.prices):
        for _ in until_stalled(flows, incumbent):
            assert holds(incumbent, flows.value, case.optimum)
        if case.optimum > -math.inf:
            target = float(case.optimum) / unit
            sum(flows.fix(target - incumbent.precision.tolerance(target)))
    sum((beam := Beam(incumbent, flows.completion_bounds(), 10_000)).run())
    assert beam.bound == -math.inf
    tolerance = incumbent.precision.tolerance(incumbent.profit) * unit if incumbent.schedule else 0
    assert incumbent.profit * unit == pytest.approx(float(case.optimum), abs=2 * tolerance)


def best_by_sets(instance):
    """A plain programme over sets of orders, for instances without releases or shifts."""
    setups = instance.setups_by_order()
    group = instance.setup_group
    costs = (
        np.zeros(setups.shape)
        if instance.setup_costs is None
        else instance.setup_costs[np.ix_([0, *group + 1], group)]
    )
    firm = frozenset(np.flatnonzero(instance.mandatory))
    best = -math.inf if firm else 0.0
    layer = {(frozenset(), -1): {0.0: 0.0}}
    while layer:
        following = {}
        for (done, last), labels in layer.items():
            for j, (time, profit) in itertools.product(
                set(range(len(instance))) - done, labels.items()
            ):
                end = time + setups[last + 1, j] + instance.processing_time[j]
                if end <= min(instance.deadline[j] + 1e-9, 1e18):
                    late = instance.weight[j] * max(0.0, end - instance.due_date[j])
                    own = following.setdefault((done | {j}, j), {})
                    value = profit + instance.revenue[j] - late - np.nan_to_num(costs[last + 1, j])
                    if not any(t <= end and p >= value for t, p in own.items()):
                        own[end] = value
                        best = max(best, value) if firm <= done | {j} else best
        layer = following
    return best


def clustered(seed):
    """Nine orders in clusters, so that cuts and branches do the work. Some are twins."""
    random = np.random.default_rng(seed)
    count = (9, 9, 5)[seed % 3]
    places = 20 * random.integers(0, 3, (count + 1, 2)) + random.integers(0, 3, (count + 1, 2))
    places[2] = places[1]
    matrix = np.abs(places[:, None] - places[1:]).sum(axis=2) + 3.0 * (
        places[:, None, 0] > places[1:, 0]
    )
    matrix[random.integers(3, count + 1), random.integers(2, count)] = math.inf
    np.fill_diagonal(matrix[1:], 0.0)
    aim = seed % 4
    times = random.uniform(5, 30, 9).round(2 * (seed % 2))
    due = 90.0 * random.integers(1, 5, 9)
    revenue = random.integers(20, 90, 9) * (aim > 1)
    for column in (times, due, revenue):
        column[1] = column[0]
    names = [*map(str, range(count))]
    by_family = {"family": random.choice(names, 9)} if count < 9 else {}

    def given(values):
        rows = (dict(zip(names, row, strict=True)) for row in values)
        return dict(zip(["start", *names], rows, strict=True)) if by_family else values

    return oasopt.Instance(
        *(times, due, revenue, np.full(9, 0.25 * (aim % 2))),
        deadline=None if aim % 2 else due + 60 * (aim == 0),
        mandatory=np.full(9, aim < 2),
        setup_costs=given(np.nan_to_num(matrix, posinf=0.0)) if aim in (0, 3) else None,
        **by_family | {"family_setups" if by_family else "setups": given(matrix)},
    )


@pytest.mark.parametrize("seed", range(24))
def test_the_branches_keep_the_optimum(seed):
    instance = clustered(seed)
    best = best_by_sets(instance)
    _, incumbent, relaxations = started(instance)
    if best == -math.inf:
        assert oasopt.solve(instance, "dp").status == "infeasible"
        return
    target = best / incumbent.problem.money_unit - 1e-6
    *_, flows = levels(incumbent, relaxations.prices)
    subproblems = [flows.subproblem()]
    for _ in range(5):
        below = []
        for subproblem in subproblems:
            flows.load(subproblem, target)
            sum(flows.improve(200, target))
            if flows.value >= target:
                sum(flows.fix(target))
                below += finished(flows.branches(target)) or [flows.subproblem()]
        subproblems = below
    for subproblem in subproblems:
        flows.load(subproblem, target)
        sum(Beam(incumbent, flows.completion_bounds(), 10_000).run())
    assert incumbent.schedule.profit == pytest.approx(best)


@pytest.mark.parametrize("seed", range(12))
def test_the_tree_proves_it_with_the_narrowest_beams(seed, monkeypatch):
    monkeypatch.setattr(proof_tuning, "NODE_WIDTH", 1)
    monkeypatch.setattr(proof_tuning, "LABELS_PER_STEP_SECOND", 0)
    instance = clustered(2 * seed)
    run, incumbent, relaxations = started(instance)
    *_, flows = levels(incumbent, relaxations.prices)
    run.drive(Tree(incumbent, flows, Hints(), 1e8).explore(), counted=False)
    assert incumbent.closed
    assert incumbent.profit * incumbent.problem.money_unit == pytest.approx(best_by_sets(instance))


def test_a_tour_pays_to_reach_every_cluster():
    far = 100.0 * (np.arange(13)[:, None] % 4 != np.arange(1, 13) % 4) + np.arange(12) % 5
    np.fill_diagonal(far[1:], 0.0)
    ones = np.ones(12)
    instance = oasopt.Instance(
        ones, 99 * ones, 0 * ones, 0 * ones, mandatory=ones, setups=0 * far, setup_costs=far
    )
    assert -oasopt.bound(instance).value == pytest.approx(300 + (np.arange(12) % 5).sum(), abs=1)


def test_it_holds_for_many_families_in_shifts():
    plant = generate_plant(170, "changeovers", families=70)
    result = oasopt.solve(plant, time_limit=None, iterations=1500, threads=1)
    assert 0 < result.gap < 0.5


@pytest.mark.parametrize("seed", range(120))
def test_rounded_setups_bound_the_optimum(seed, monkeypatch):
    monkeypatch.setattr(proof_tuning, "TICKS_PER_ARC", (0.7, 3, 30)[seed // 3 % 3])
    monkeypatch.setattr(proof_tuning, "MOST_LENGTHENED", 1.0)
    case = case_for(seed)
    run, incumbent, relaxations = started(case.instance)
    if not incumbent.closed:
        run.drive(proving_on_rounded_times(relaxations))
    assert holds(incumbent, incumbent.bound, case.optimum) or case.optimum == -math.inf
