"""The labels' deductions and Emmons's rules, against enumeration."""

import itertools
import math
from datetime import datetime

import numpy as np
import pytest

import oasopt
from oasopt.bounds import tuning
from oasopt.bounds.family_paths.families import find_families
from oasopt.bounds.family_paths.relaxation import family_paths
from oasopt.bounds.period_flows.levels import levels, until_stalled
from oasopt.bounds.time_prices.buckets import TimePrices
from oasopt.core.plan import Plan
from oasopt.core.schedule import evaluate
from oasopt.exact.beam import Beam
from oasopt.exact.emmons import emmons_rules
from oasopt.experiments import generate_book, generate_plant
from oasopt.runtime.incumbent import Incumbent


def in_families(seed):
    """Six orders in two or three families. One may bridge a long changeover, or a forbidden one."""
    random = np.random.default_rng(seed)

    def sometimes(values, chance=0.3):
        return values if random.random() < chance else None

    def by_family(matrix):
        rows = zip(["start", *names], matrix, strict=True)
        return {tail: dict(zip(names, row, strict=True)) for tail, row in rows}

    names = ["a", "b", "c"][: 2 + seed % 2]
    setups, costs = random.choice([0.0, 1, 2, 9], (2, len(names) + 1, len(names)))
    if seed % 5:
        np.fill_diagonal(setups[1:], 0.0)
        np.fill_diagonal(costs[1:], 0.0)
    if seed % 7 == 0:
        setups[1, -1] = math.inf
    due = random.choice([4.0, 9, 14, 22, 40], 6)
    shifts = oasopt.Calendar(datetime(2027, 3, 1, 6), "hours", ("Mon-Sun 06:00-16:00",))
    return oasopt.Instance(
        random.integers(1, 5, 6) + (seed % 3 == 0) * random.random(6),
        due,
        random.integers(5, 30, 6),
        random.choice([0, 1, 1, 3], 6),
        release_date=sometimes(random.choice([0, 0, 3, 7], 6)),
        deadline=sometimes(due + random.choice([0, 3, 20], 6), 0.6),
        flat_fee=sometimes(random.choice([0, 4, 9], 6)),
        mandatory=random.random(6) < random.choice([0, 0.5, 1]),
        family=[*names, *random.choice(names, 6 - len(names))],
        family_setups=by_family(setups),
        setup_costs=sometimes(by_family(costs)),
        calendar=sometimes(shifts),
        early_setups=random.random() < 0.3,
    )


def enumerated(instance):
    orders = range(len(instance))
    sequences = (each for k in range(len(orders) + 1) for each in itertools.permutations(orders, k))
    schedules = (evaluate(instance, Plan.of_indices(instance, sequence)) for sequence in sequences)
    return max((each.profit for each in schedules if each.feasible), default=-math.inf)


def has_turns_and_keeps_the_optimum(seed):
    instance = in_families(seed)
    incumbent = Incumbent(instance)
    if incumbent.closed:
        return False
    bounds = TimePrices(incumbent.problem, 4).completion_bounds()
    sum(Beam(incumbent, bounds, 10_000).run())
    profit = incumbent.profit * incumbent.problem.money_unit
    assert profit == pytest.approx(enumerated(instance)), seed
    return emmons_rules(incumbent.problem, bounds).after_own.any()


@pytest.mark.parametrize("first", range(160, 280, 40))
def test_turns_keep_an_optimum(first):
    assert sum(map(has_turns_and_keeps_the_optimum, range(first, first + 40))) > 15


def test_an_order_may_come_out_of_turn_to_bridge_a_changeover():
    far = {"a": {"a": 0, "b": 0, "c": 50}, "b": {"a": 50, "b": 0, "c": 0}}
    far["c"] = {"a": 50, "b": 0, "c": 0}
    due = [1, 3, 7, 99]
    instance = oasopt.Instance(
        *([1, 1, 4, 1], due, [9] * 4, [0] * 4),
        deadline=due,
        family=["a", "c", "b", "b"],
        family_setups=far,
    )
    assert oasopt.solve(instance, "dp").profit == enumerated(instance) == 36


def label_bounds(incumbent, bounds, sequence):
    """After each order: the label's bound, and the part that the deductions took off it."""
    problem = incumbent.problem
    deductions = bounds.deductions
    is_open = np.ones(problem.size, bool)
    for count, order in enumerate(sequence, 1):
        so_far = incumbent.scored(sequence[:count])
        is_open[order] = False
        tick = min(int(so_far.work_ends / bounds.unit), bounds.to_go.shape[1] - 1)
        stage, row = deductions.stage[tick], bounds.row[order]
        taken_off = np.where(is_open, deductions.if_open[stage], deductions.if_closed[stage, row])
        to_go = bounds.constant - bounds.charges[~is_open].sum() + bounds.to_go[row, tick]
        yield so_far.profit / problem.money_unit + to_go - taken_off.sum(), taken_off.sum()


def on_family_paths(incumbent, prices):
    paths = family_paths(incumbent.problem, find_families(incumbent.problem), prices, 0.0)
    sum(paths.improve(200, -math.inf))
    return paths


def on_period_flows(incumbent, prices):
    flows = next(levels(incumbent, prices))
    sum(until_stalled(flows, incumbent))
    return flows


@pytest.mark.parametrize("relax", [on_family_paths, on_period_flows])
@pytest.mark.parametrize("aim", ["book", "penalty", "on-time", "lateness"])
def test_no_deduction_takes_a_label_below_its_best_schedule(aim, relax, monkeypatch):
    monkeypatch.setattr(tuning, "ORDERS_PER_FAMILY", 1)
    monkeypatch.setattr(tuning, "MOST_FLOW_ROUNDS", 20)
    deducted = 0.0
    for seed in range(4):
        book = generate_book(16, 4, seed=seed)
        instance = book if aim == "book" else generate_plant(16, aim, seed=seed)
        best = oasopt.solve(instance, "search", time_limit=None, iterations=150, threads=1)
        incumbent = Incumbent(instance)
        prices = TimePrices(incumbent.problem, 32)
        sum(prices.improve(100))
        bounds = relax(incumbent, prices).completion_bounds()
        for bound, taken_off in label_bounds(incumbent, bounds, best.schedule.indices):
            assert bound >= best.profit / incumbent.problem.money_unit - 1e-9
            deducted += taken_off
    assert deducted > 0
