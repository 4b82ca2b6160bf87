"""Every public function on one machine, on a shop of one and on a shop of two."""

import json
import pickle
from datetime import datetime
from typing import NamedTuple

import matplotlib.pyplot as plt
import numpy as np
import pyomo.environ as pyo
import pytest

import oasopt
from oasopt import Calendar, InputError, Instance, Schedule, Shop, experiments, models, report
from oasopt.core.names import KINDS, METHODS
from oasopt.experiments import generate_oas1, generate_oas2, generate_shop
from oasopt.models import highs
from tests.unlike_machines import plans

ONE = {"threads": 1, "time_limit": None}
SEVERAL = "several machines|for one machine, and this shop has L1, L2"
THESIS_METHODS = [name for name in METHODS if name not in ("auto", "dp", "search", "milp")]


class Case(NamedTuple):
    instance: Instance
    best: Schedule

    @property
    def is_several(self):
        return len(self.instance.machines) > 1


def as_shape(machine, shape):
    """The shop of one lists its orders backwards, so that no index can pass for another."""
    if shape == "shop of one":
        return Shop({"L1": machine}, ids=machine.ids[::-1])
    slow = machine.replace(processing_time=2 * machine.processing_time)
    return machine if shape == "machine" else Shop({"L1": machine, "L2": slow})


@pytest.fixture(scope="module", params=["machine", "shop of one", "shop of two"])
def shape(request):
    return request.param


@pytest.fixture(scope="module", params=["OAS-1", "OAS-2"])
def case(request, shape):
    machine = Instance([4, 3, 5, 6], [4, 5, 7, 6], [10, 8, 9, 7], [4, 3, 3, 5], ids=list("abcd"))
    if request.param == "OAS-2":
        setups = 1 + np.arange(20).reshape(5, 4) % 3
        machine = machine.replace(
            setups=setups, deadline=[9, 10, 13, 11], release_date=[0, 1, 0, 2]
        )
    instance = as_shape(machine, shape)
    return Case(instance, max(plans(instance), key=lambda each: each.profit))


def works_or_is_refused(is_refused, call, reason=SEVERAL):
    if not is_refused:
        return call()
    with pytest.raises(InputError, match=reason):
        call()


def test_every_public_function_is_called_here():
    with open(__file__, encoding="utf-8") as file:
        source = file.read()
    for module in (oasopt, models, report):
        functions = [name for name in module.__all__ if name.islower()]
        prefix = module.__name__.split(".")[-1]
        assert [name for name in functions if f"{prefix}.{name}(" not in source] == []


@pytest.mark.parametrize("method", ["auto", "dp", "search", "milp"])
def test_our_methods_find_the_optimum(case, method):
    limit = {"iterations": 300} if method == "search" else {}
    result = oasopt.solve(case.instance, method, **ONE, **limit)
    assert result.instance is case.instance
    assert result.profit == case.best.profit <= result.upper_bound
    assert method == "search" or result.status == "optimal"
    assert list(result.sequences) == [name for name in case.instance.machines if name]


@pytest.mark.parametrize("method", THESIS_METHODS)
def test_the_thesis_heuristics_take_any_one_machine(case, method):
    def solve():
        return oasopt.solve(case.instance, method, iterations=3, **ONE)

    if result := works_or_is_refused(case.is_several, solve):
        assert result.schedule == oasopt.evaluate(case.instance, result.sequence)
        assert 0 < result.profit <= case.best.profit <= result.upper_bound + 1e-9


@pytest.mark.parametrize("start", ["lpvi", "milp"])
def test_the_thesis_starts_take_any_one_machine(case, start):
    def solve():
        return oasopt.solve(case.instance, initial=start, **ONE)

    if result := works_or_is_refused(case.is_several, solve):
        assert result.profit == case.best.profit


@pytest.mark.parametrize("kind", KINDS)
def test_each_bound_holds(case, kind):
    is_refused = case.is_several and kind in ("assignment", "thesis")
    if found := works_or_is_refused(is_refused, lambda: oasopt.bound(case.instance, kind)):
        assert case.best.profit - 1e-6 <= found.value <= case.instance.revenue.sum() + 1e-6
        scored = oasopt.solve(case.instance, "search", initial=found, iterations=50, **ONE)
        assert scored.bound_kind == kind


def test_certificates_take_any_one_machine(case):
    def certify():
        return oasopt.certify(case.instance, schedule=case.best)

    if certificate := works_or_is_refused(case.is_several, certify):
        verdict = oasopt.verify(case.instance, json.loads(json.dumps(certificate)))
        assert (verdict.optimal, verdict.profit) == (True, case.best.profit)
        assert oasopt.verify(case.instance, oasopt.certify(case.instance)).valid


def test_positions_and_the_order_graph_take_any_one_machine(case):
    def from_positions():
        return Schedule.from_positions(case.instance, case.best.positions)

    assert works_or_is_refused(case.is_several, from_positions) in (None, case.best)
    if graph := works_or_is_refused(case.is_several, lambda: oasopt.OrderGraph(case.instance)):
        assert set(case.best.sequence) <= set(graph.follows())


@pytest.mark.parametrize("strengthen", [False, True])
def test_models_have_the_optimum(case, strengthen, tmp_path):
    model = models.build_model(case.instance, strengthen=strengthen)
    models.write_model(model, tmp_path / "model.lp")
    pyo.SolverFactory("appsi_highs").solve(model)
    assert models.schedule_of(model).profit == case.best.profit
    assert models.lp_bound(model).value >= case.best.profit
    result = models.solve_model(model)
    assert (result.status, result.profit) == ("optimal", case.best.profit)
    assert oasopt.evaluate(case.instance, result.sequence) == result.schedule


def test_planning_works_on_each(case):
    instance = case.instance
    result = oasopt.explain(oasopt.solve(instance, **ONE), threads=1)
    for why in (why for why in result.rejections if why.can_fit):
        with_it = max(each.profit for each in plans(instance) if why.id in each.sequence)
        assert (why.cost, why.proved) == (case.best.profit - with_it, True)
        assert oasopt.evaluate(instance, why.sequence).profit == with_it
    again = oasopt.solve(instance, initial=result, keep_promises=True, steady=0.1, **ONE)
    assert again.changes.total == 0
    quote = oasopt.quote(instance, result.rejected[0], initial=result, **ONE)
    assert quote.earliest_proved
    assert not quote.plan_for(quote.offers[0]).changes.calls
    richer = instance.replace(revenue=instance.revenue + 1)
    assert oasopt.compare(instance, richer, **ONE).effect >= len(result.sequence)
    assert json.loads(json.dumps(result.to_dict()))["sequence"] == list(result.sequence)


def test_files_and_plots_work_on_each(case, tmp_path):
    instance = case.instance
    oasopt.write(instance, tmp_path / "instance.json")
    assert oasopt.read(tmp_path / "instance.json") == instance
    result = oasopt.solve(instance, **ONE)
    for name in ("plan.csv", "plan.xlsx", "plan.json"):
        oasopt.write_plan(result, tmp_path / name)
        assert (
            oasopt.evaluate(instance, oasopt.read_plan(tmp_path / name, instance))
            == result.schedule
        )
    report.write_report(result, tmp_path / "report.html")
    assert report.plot_gantt(result).has_data()
    assert report.plot_progress(result).has_data()
    quote = oasopt.quote(instance, result.rejected[0], initial=result, **ONE)
    assert report.plot_offers(quote).has_data()
    plt.close("all")
    (run,) = experiments.benchmark([instance], out=tmp_path / "runs.jsonl")
    assert run["profit"] == case.best.profit


@pytest.mark.parametrize("generate", [generate_oas1, generate_oas2])
def test_a_shop_of_one_is_solved_as_its_machine_is(generate):
    machine = generate(25)
    for method in ("auto", "vns", "dp"):
        alone, named = (
            oasopt.solve(each, method, iterations=40, **ONE)
            for each in (machine, Shop({"L1": machine}))
        )
        assert (named.sequence, named.upper_bound) == (alone.sequence, alone.upper_bound)


@pytest.mark.parametrize("seed", range(12))
def test_a_shop_of_one_has_its_last_end_as_makespan(seed):
    random = np.random.default_rng(seed)
    machine = Instance(
        *(random.integers(1, 9, 4), [None] * 4, np.zeros(4), np.zeros(4)),
        setups=random.integers(0, 6, (5, 4)),
        release_date=random.integers(0, 20, 4) * (seed % 2),
        mandatory=random.random(4) < (0.6 if seed % 3 == 0 else 1),
        calendar=Calendar(datetime(2027, 1, 4), "hours", ("Mon-Fri 06:00-14:00",)),
        aim="makespan",
    )
    shop = as_shape(machine, "shop of one")
    result = oasopt.solve(shop, **ONE)
    assert (result.status, result.profit) == ("optimal", max(each.profit for each in plans(shop)))
    assert oasopt.bound(shop).value >= result.profit - 1e-9


def test_plans_that_differ_only_in_their_machines_differ():
    machine = generate_oas1(3)
    shop = Shop({"L1": machine, "L2": machine})
    one, other = (oasopt.evaluate(shop, {name: ["1", "2"]}) for name in shop.machines)
    assert one.sequence != other.sequence
    assert one.sequence == ("1", "2") == other.sequence
    for ids in (
        list(other.sequence),
        other.sequence[:],
        pickle.loads(pickle.dumps(other.sequence)),
    ):
        assert oasopt.evaluate(shop, ids) == other


def test_a_shops_model_keeps_plans_unless_it_is_strengthened():
    machine = Instance([2, 2, 2], [2, 2, 2], [5, 5, 5], [9, 9, 9])
    shop = Shop({"L1": machine, "L2": machine})
    model = models.build_model(shop)
    assert len(models.build_model(shop, strengthen=True).occupies) < len(model.occupies)
    model.all = pyo.Constraint(expr=sum(model.accept.values()) == 3)
    pyo.SolverFactory("appsi_highs").solve(model)
    assert models.schedule_of(model).profit == 15 - 18


def test_valid_inequalities_tighten_a_shops_makespan():
    machine = Instance([3] * 6, [None] * 6, [0] * 6, [0] * 6, mandatory=[1] * 6, aim="makespan")
    values = []
    for has_them in (False, True):
        model = models.build_model(
            Shop({"L1": machine, "L2": machine}), valid_inequalities=has_them
        )
        pyo.TransformationFactory("core.relax_integer_vars").apply_to(model)
        pyo.SolverFactory("appsi_highs").solve(model)
        values.append(pyo.value(model.profit))
    assert values[0] > values[1] == pytest.approx(-9)


def test_a_shops_milp_starts_from_the_search(monkeypatch):
    starts = []

    def run_highs(matrix, *_, start, **__):
        starts.append((matrix, start))
        return highs.SolverReport()

    monkeypatch.setattr(highs, "run_highs", run_highs)
    machine = Instance(*np.random.default_rng(0).integers(1, 9, (4, 12)))
    result = oasopt.solve(as_shape(machine, "shop of two"), "milp", **ONE)
    ((matrix, start),) = starts
    point = np.array([start[key] for key in matrix.keys])
    rows = np.bincount(matrix.rows, matrix.entries * point[matrix.columns], len(matrix.lower))
    assert (matrix.lower <= rows).all() and (rows <= matrix.upper).all()
    assert matrix.constant + point @ matrix.profits == pytest.approx(result.profit)


@pytest.mark.parametrize(
    "aim, load, best_found, within",
    [("penalty", 1.2, 48_087.2, 0.001), ("lateness", 1.6, -17_419.2, 0.03)],
)
def test_the_search_is_near_the_best_found_on_sixty_orders(aim, load, best_found, within):
    shop = generate_shop(60, aim, machines=3, load=load)
    enough = best_found - within * abs(best_found)
    assert oasopt.solve(shop, time_limit=0).profit < enough
    assert oasopt.solve(shop, "search", iterations=1500, **ONE).profit > enough
