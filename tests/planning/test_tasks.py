"""Promises, few changes, freezing, explanations, quotes and comparisons, on plants with tasks."""

from dataclasses import replace
from datetime import datetime, timedelta

import pytest

import oasopt
from benchmarks.small_works import as_shop, every_plan, optimum, random_works
from oasopt.core.old_plan import on_their_machines, with_begun
from oasopt.core.plan import Task
from oasopt.core.subsets import with_orders_only
from tests.support import EXAMPLES

pytestmark = pytest.mark.filterwarnings("ignore::oasopt.InputWarning")
BRIEFLY = {"threads": 1, "iterations": 40, "time_limit": None}


def example(**options):
    folder = EXAMPLES / "works"
    return oasopt.read(folder / "orders.csv", options=folder / "plant.toml", **options)


def priced(seed):
    """A small plant with prices and a plan, and without rules on which orders go together."""
    while True:
        works = replace(random_works(seed := seed + 1_000), links={})
        is_frozen = any(line.frozen for line in works.lines.values())
        if works.aim == "profit" and not is_frozen and optimum(works) is not None:
            return works


def ends_in(works, made):
    return {j: max(end for k, _, _, end in made if k == j) for j, *_ in made}


@pytest.fixture(scope="module")
def monday():
    return oasopt.solve(example(), **BRIEFLY)


@pytest.mark.parametrize("seed", range(12))
def test_explained_costs_are_those_of_the_enumeration(seed):
    works = priced(seed)
    works.orders[0] |= {
        "revenue": 0,
        "mandatory": False,
        "rejection_cost": 0,
        "due_date": 1,
        "weight": 2,
    }
    plans = list(every_plan(works))
    result = oasopt.explain(oasopt.solve(as_shop(works), threads=1), threads=1)
    for why in result.rejections:
        with_it = [float(profit) for made, profit in plans if int(why.id) in ends_in(works, made)]
        assert why.proved and why.can_fit == bool(with_it)
        assert why.cost == (pytest.approx(result.profit - max(with_it)) if with_it else None)


@pytest.mark.parametrize("seed", range(12))
def test_a_quote_is_for_the_whole_order_and_keeps_the_promises(seed):
    works = priced(seed)
    inquiry = len(works.orders) - 1
    works.orders[inquiry] |= {"mandatory": False, "deadline": None}
    shop = as_shop(works)
    plan = oasopt.solve(with_orders_only(shop, range(inquiry)), threads=1)
    promised = {int(name): time for name, time in plan.promised.items()}
    ends = (ends_in(works, made) for made, _ in every_plan(works))
    whole = (each for each in ends if each.keys() == {*promised, inquiry})
    kept = [
        own[inquiry] for own in whole if all(own[k] <= time + 1e-9 for k, time in promised.items())
    ]
    quote = oasopt.quote(shop, inquiry, initial=plan, threads=1)
    assert quote.earliest_proved
    assert quote.earliest == (pytest.approx(float(min(kept))) if kept else None)
    assert all(quote.plan_for(offer).changes.calls == () for offer in quote.offers)


def test_an_unchanged_book_needs_no_change(monday, tmp_path):
    oasopt.write_plan(monday, tmp_path / "plan.xlsx")
    old = oasopt.read_plan(tmp_path / "plan.xlsx", example())
    again = oasopt.solve(example(), initial=old, keep_promises=True, steady=0.5, **BRIEFLY)
    assert (again.changes.total, again.changes.calls, again.promised) == (0, (), monday.promised)


def test_few_changes_after_a_breakdown(monday):
    broken = example(closed=["Kettle 2: 2027-03-02"])
    free = oasopt.solve(broken, initial=monday, **BRIEFLY | {"iterations": 120})
    steady = oasopt.solve(broken, initial=monday, steady=0.03, **BRIEFLY | {"iterations": 120})
    assert steady.changes.total < free.changes.total
    assert steady.profit > 0.95 * free.profit


def test_what_has_begun_keeps_its_place(monday):
    noon = datetime(2027, 3, 2, 12)
    result = oasopt.solve(
        example(slower="10%"), initial=monday, freeze_until=noon, seed=5, **BRIEFLY
    )
    for name, part in monday.schedule.by_machine.items():
        begun = [(t.id, t.step) for t in part.tasks if t.setup_start < 30]
        assert [(t.id, t.step) for t in result.schedule.by_machine[name].tasks][
            : len(begun)
        ] == begun


@pytest.mark.parametrize("method", ["auto", "search"])
@pytest.mark.parametrize("seed", range(25))
def test_no_task_takes_a_tool_from_one_that_has_begun(seed, method):
    works = priced(seed)
    shop = as_shop(works)
    plans = list(every_plan(works))
    old, _ = max(plans, key=lambda plan: (len(plan[0]), -plan[1]))
    listed = [Task(str(shop.ids[j]), line, shop_step(shop, j, k)) for j, k, line, _ in old]
    begun = oasopt.evaluate(shop, listed).tasks[:2]
    frozen = with_begun(shop, on_their_machines(begun, shop))
    result = oasopt.solve(frozen, method, **BRIEFLY | {"iterations": 2000})
    assert {task[:7] for task in begun} <= {task[:7] for task in result.schedule.tasks}
    best = float(max(profit for made, profit in plans if made[:2] == old[:2]))
    assert result.profit - 1e-9 <= best <= result.upper_bound + 1e-9
    assert method == "search" or result.profit == pytest.approx(best)


def shop_step(shop, order, step):
    return shop.routes.steps[shop.routes.of_order[order][step]].number


def test_the_next_export_has_a_running_task_and_finished_steps(monday):
    now = 24.5
    running = {
        t.machine: t for t in monday.schedule.tasks if t.start <= now < t.completion and not t.lot
    }
    open_steps = [task for task in monday.schedule.tasks[::-1] if task.completion > now]
    next_step = {task.id: min(t.step for t in open_steps if t.id == task.id) for task in open_steps}
    header, *rows = (EXAMPLES / "works/orders.csv").read_text().splitlines()
    rows = [f"{row},{next_step[row[:7]]}" for row in rows if row[:7] in next_step]
    tuesday = oasopt.read(
        "\n".join([f"{header},Next step", *rows]).encode(),
        options=EXAMPLES / "works/plant.toml",
        start=datetime(2027, 3, 1, 6) + timedelta(hours=now),
        running=[f"{machine}: {task.id}" for machine, task in running.items()],
    )
    result = oasopt.solve(tuesday, initial=monday, keep_promises=True, steady=0.01, **BRIEFLY)
    assert running and result.changes.added == result.changes.dropped == ()
    for machine, task in running.items():
        first = result.schedule.by_machine[machine].tasks[0]
        assert (first.id, first.step, first.start, first.changeover) == (task.id, task.step, 0, 0)


def test_a_comparison_prices_a_second_copy_of_a_tool():
    steps = (oasopt.Step({name: 3}, tools="Mould") for name in "AB")
    orders = [
        oasopt.Order(k, step, revenue=20, due_date=3, weight=2) for k, step in enumerate(steps)
    ]
    shop = oasopt.Shop.of(orders)
    assert oasopt.compare(shop, shop.replace(copies={"Mould": 2})).effect_range == (6, 6)


def test_an_inquiry_takes_the_route_of_the_order_that_it_is_like():
    plant = example()
    asked = example(sold={"New": {"hours": 3 * plant.processing_time[0], "like": plant.ids[0]}})
    like, new = ([asked.routes.steps[k] for k in asked.routes.of_order[j]] for j in (0, -1))
    assert [list(step.rows) for step in new] == [list(step.rows) for step in like]
    assert asked.processing_time[-1] == pytest.approx(3 * plant.processing_time[0])
    assert new[0].lots > like[0].lots


def test_a_late_order_says_what_it_waited_for():
    step = oasopt.Step
    orders = [
        oasopt.Order("first", step({"A": 5}, tools="T"), due_date=5, weight=9),
        oasopt.Order("machine", step({"A": 1}), due_date=0, weight=1),
        oasopt.Order("tool", [step({"B": 1}, tools="T"), step({"C": 1})], due_date=0, weight=1),
    ]
    rows = oasopt.solve(
        oasopt.Shop.of(orders, aim="lateness"), initial=["first"], time_limit=0
    ).to_dict()["schedule"]
    assert {row["id"]: row["waited_for"] for row in rows} == {
        "first": None,
        "machine": "waited for the machine A",
        "tool": "step 2 waited for the earlier step 1, which waited for the tool T",
    }
