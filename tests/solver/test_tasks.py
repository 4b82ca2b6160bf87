"""The evaluator, the search, the bounds and the proof for tasks, against trying every list."""

import math
from datetime import datetime

import numpy as np
import pytest

import oasopt
from benchmarks.small_shops import random_shop
from benchmarks.small_works import answers_on_tasks, as_shop, every_plan, random_works, scaled_case
from oasopt import Calendar, Cleaning, Machine, Order, Shop, Step
from oasopt.bounds.tasks import prices
from oasopt.core.plan import Plan, Task
from oasopt.exact.tasks.tree import ListTree
from oasopt.experiments import generate_shop, generate_works
from oasopt.heuristics.tasks.annealer import Annealer
from oasopt.models import build_model
from oasopt.runtime.incumbent import Incumbent
from oasopt.runtime.random_streams import new_stream


def as_tasks(works, made):
    return [Task(str(j), on, k + 1 if len(works.steps[j]) > 1 else None, 1) for j, k, on, _ in made]


@pytest.mark.parametrize("seed", range(60))
def test_the_evaluator_times_lists_as_the_enumeration_does(seed):
    works = random_works(seed)
    shop, plans = as_shop(works), list(every_plan(works))
    for made, profit in plans[:: len(plans) // 12 + 1]:
        schedule = oasopt.evaluate(shop, as_tasks(works, made))
        assert schedule.violations == ()
        assert schedule.profit == pytest.approx(float(profit), abs=1e-9)
        ends = [task.completion for task in schedule.tasks]
        assert ends == pytest.approx([float(end) for *_, end in made], abs=1e-9)


@pytest.mark.parametrize("seed", range(60))
def test_every_answer_is_true_and_small_cases_are_proved(seed):
    answers = {name: (is_proof, fault) for name, is_proof, fault in answers_on_tasks(seed)}
    assert [fault for _, fault in answers.values() if fault] == []
    assert answers["auto"][0] and answers["dp"][0]


@pytest.mark.parametrize("seed", range(100, 140))
def test_the_tree_finds_the_optimum_when_it_prunes_by_prices(seed, monkeypatch):
    monkeypatch.setattr(prices, "_MOST_ROUNDS", 40)
    shop, best = scaled_case(seed)
    incumbent = Incumbent(shop)
    bound = prices.TaskPrices(incumbent)
    sum(bound.work())
    sum(ListTree(incumbent, bound, 0.0).work())
    assert incumbent.closed
    assert incumbent.reported()[0] == (best and pytest.approx(best, rel=1e-9, abs=1e-12))


@pytest.mark.parametrize("seed", range(200, 240))
def test_the_annealer_scores_its_lists_as_the_evaluator_does(seed):
    """These are too large to enumerate, and have several checkpoints."""
    incumbent = Incumbent(as_shop(random_works(seed, most_tasks=14)))
    annealer = Annealer(incumbent, new_stream(seed))
    annealer.start_from(Plan())
    for stage in np.linspace(0, 1, 6):
        annealer.set_stage(stage)
        annealer.work(20_000)
        schedule = oasopt.evaluate(incumbent.instance, annealer.problem.plan_of(annealer.current))
        if annealer.is_feasible and np.isfinite(incumbent.bound):
            assert schedule.violations == ()
            assert -annealer.loss == pytest.approx(incumbent.from_money(schedule.profit), abs=1e-7)
        elif not annealer.is_feasible:
            assert not schedule.feasible


@pytest.mark.parametrize("seed", range(25))
def test_a_cleaning_that_is_never_due_changes_no_optimum(seed):
    """So the code for tasks is forced onto shops, whose optimum other code has enumerated."""
    case = random_shop(seed)
    try:
        forced = case.instance.replace(cleaning=Cleaning(every=1e14, takes=1))
    except oasopt.InputError as error:
        assert "belongs to the whole order" in str(error)
        return
    result = oasopt.solve(forced, "dp", threads=1)
    assert result.status in ("optimal", "infeasible") and case.fault(result) is None


@pytest.mark.parametrize("aim", ["penalty", "on-time", "lateness", "changeovers"])
def test_the_search_beats_due_date_order_on_all_threads(aim):
    works = generate_works(25, aim)
    assert works.task_rules == ("steps", "lots", "shared tools", "cleaning")
    result = oasopt.solve(works, threads=2, iterations=80, time_limit=None)
    own, by_due_date = result.yardsticks
    assert own.feasible and (own.profit > by_due_date.profit or not by_due_date.feasible)
    starts = [task.setup_start for task in result.schedule.tasks]
    assert starts == sorted(starts)
    assert result.profit <= result.upper_bound


def test_a_run_on_one_thread_repeats():
    works = generate_works(15)
    one, other = (oasopt.solve(works, threads=1, iterations=40, time_limit=None) for _ in range(2))
    assert one.schedule.tasks == other.schedule.tasks


def test_machines_that_no_rule_touches_keep_the_shops_search():
    shop = generate_shop(40, machines=2)
    cleaned = oasopt.Instance([3] * 12, [9] * 12, [5] * 12, [1] * 12, calendar=shop.calendar)
    cleaned = cleaned.replace(ids=[f"own {k}" for k in range(12)], cleaning=Cleaning(7, 2))
    result = oasopt.solve(Shop({**shop.machines, "Own": cleaned}), "search", iterations=30)
    assert {"ruin-and-recreate", "annealing"} <= {worker.name for worker in result.workers}


def test_rules_without_any_effect_leave_a_plain_shop():
    orders = [Order(k, Step({"A": 3, "B": 9}, tools="Crew", max_lot=4), revenue=5) for k in "xy"]
    shop = Shop.of(orders, copies={"Crew": 2})
    assert not shop.has_tasks
    assert oasopt.solve(shop, "milp").profit == 10


def test_a_makespan_is_bounded_by_heads_work_and_tails():
    orders = [
        Order(k, [Step({f"In {k}": 2}), Step({"Oven": 5}, wait=1), Step({f"Out {k}": 3})])
        for k in range(9)
    ]
    assert oasopt.bound(Shop.of(orders, aim="makespan")).value == pytest.approx(-(2 + 45 + 1 + 3))


def test_prices_of_time_bound_a_shared_tool():
    orders = [
        Order(k, Step({"A": 1, "B": 1}, tools="T"), revenue=1, deadline=10) for k in range(30)
    ]
    assert 10 <= oasopt.bound(Shop.of(orders)).value <= 12


def test_one_machine_without_a_name_takes_lots_and_cleaning():
    one = oasopt.Instance(
        [6, 2], [20, 3], [10, 10], [1, 1], max_lot=[3, 3], cleaning=Cleaning(4, 1)
    )
    result = oasopt.solve(one)
    assert [(t.id, t.lot, t.completion, t.cleans) for t in result.schedule.tasks] == [
        ("2", None, 2, False),
        ("1", 1, 6, True),
        ("1", 2, 10, True),
    ]
    assert oasopt.evaluate(one, result.sequence).profit == result.profit == 20


def test_an_infeasible_plant_names_the_orders_and_the_tool():
    orders = [
        Order(k, Step({k: 3}, tools="T"), revenue=1, deadline=4, mandatory=True) for k in "AB"
    ]
    result = oasopt.solve(Shop.of(orders))
    assert (result.status, result.conflict) == ("infeasible", ("A", "B"))
    assert result.obstacles == ("the shared tools",)
    assert [miss.completion for miss in oasopt.solve(Shop.of(orders), allow_late=True).missed] == [
        6
    ]


@pytest.mark.parametrize(
    "call",
    [
        lambda shop: oasopt.solve(shop, "milp"),
        lambda shop: oasopt.solve(shop, "vns"),
        lambda shop: oasopt.solve(shop, "greedy"),
        lambda shop: oasopt.solve(shop, initial="lpvi"),
        lambda shop: oasopt.solve(shop, "search", bound="lp"),
        lambda shop: oasopt.bound(shop, "lpvi"),
        lambda shop: oasopt.bound(shop, "thesis"),
        lambda shop: build_model(shop),
        lambda shop: build_model(shop, "time-indexed"),
        oasopt.certify,
        oasopt.OrderGraph,
    ],
)
def test_what_cannot_take_tasks_refuses_them_by_name(call):
    order = Order("A", [Step({"L": 1}), Step({"L": 2})], revenue=3, due_date=math.inf)
    shop = Shop.of([order], Machine(cleaning=Cleaning(9, 1)))
    with pytest.raises(oasopt.InputError, match=r"steps.* and cleaning"):
        call(shop)


def test_your_own_heuristic_gets_a_bound():
    shop = Shop.of([Order(k, [Step({"A": 2}), Step({"B": 1})], revenue=3) for k in "xy"])
    result = oasopt.solve(shop, lambda instance: instance.ids)
    assert (result.profit, result.status, len(result.schedule.tasks)) == (6, "optimal", 4)


@pytest.mark.parametrize("terms", [{"deadline": 3}, {"due_date": 1, "weight": 1}])
@pytest.mark.parametrize("mandatory", [False, True])
def test_a_step_without_time_does_not_wait_for_its_shift(terms, mandatory):
    monday = datetime(2027, 3, 1)
    hours = {"M": Calendar(monday, shifts=("06:00-14:00",)), "N": Calendar(monday)}
    order = Order("A", [Step({"M": 0}), Step({"N": 1})], revenue=10, mandatory=mandatory, **terms)
    shop = Shop.of([order], {name: Machine(calendar=own) for name, own in hours.items()})
    assert oasopt.bound(shop).value >= 10
    assert oasopt.solve(shop, threads=1).profit == 10


def test_a_predecessor_may_change_machines_while_its_successor_is_rejected():
    steps = [Step({"M": 1, "N": 5}), Step({"M": 5, "N": 1})]
    first = Order("A", steps, due_date=2, revenue=10, weight=1)
    second = Order("B", Step({"M": 1, "N": 1}), due_date=0, revenue=1, weight=5)
    result = oasopt.solve(Shop.of([first, second], precedence=[("A", "B")]), threads=1)
    assert (result.status, result.profit) == ("optimal", 10)
