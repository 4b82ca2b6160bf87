"""Aims, ties and clashes in shops whose deadlines, weights and own setups differ by machine."""

import numpy as np
import pytest

import oasopt
from oasopt import Instance, Shop
from oasopt.core.aims import with_aim
from oasopt.core.names import AIMS
from oasopt.core.subsets import with_orders_only
from oasopt.experiments import generate_shop
from oasopt.report.kpis import kpis
from oasopt.solver.deadlines import deadlines_alone
from tests.unlike_machines import plans, unlike_shop

ONE = {"threads": 1, "time_limit": None}


def measure(plan, aim):
    """By the definitions, on a plan of the shop as it was given."""
    is_weighted = plan.instance.weight.any()
    late = [
        (part.instance.weight[order] if is_weighted else 1, row.tardiness)
        for part in plan.parts.values()
        for order, row in zip(part.indices, part.orders, strict=True)
    ]
    return {
        "lateness": sum(weight * time for weight, time in late),
        "late-orders": sum(weight for weight, time in late if time),
        "changeovers": np.inf if kpis(plan).late_orders else kpis(plan).changeover_time,
        "makespan": plan.end,
    }[aim]


@pytest.mark.parametrize("aim", AIMS)
@pytest.mark.parametrize("machines", [1, 2, 3])
def test_each_aim_has_its_true_optimum_and_value(aim, machines, tmp_path):
    solved = 0
    for seed in range(30):
        plain = unlike_shop(seed, 4, machines, 0.2, revenue=[0] * 4, mandatory=[1] * 4)
        if aim == "changeovers":
            plain = plain.replace(due_date=plain.due_date + 12 // machines)
        least = min((measure(each, aim) for each in plans(plain)), default=np.inf)
        aimed = with_aim(plain, aim)
        result = oasopt.solve(aimed, **ONE)
        if least == np.inf:
            assert result.status == "infeasible", seed
            continue
        assert (result.status, result.profit) == ("optimal", -least), seed
        assert measure(oasopt.evaluate(plain, result.sequence), aim) == least, seed
        assert oasopt.bound(aimed).value >= -least - 1e-9, seed
        oasopt.write(aimed, tmp_path / "aimed.json")
        assert oasopt.read(tmp_path / "aimed.json") == aimed
        solved += 1
    assert solved > 12


def test_the_second_aim_counts_own_setups():
    for seed in range(1, 40, 2):
        plain = unlike_shop(seed, deadlines=0, revenue=[0] * 4, mandatory=[1] * 4, weight=[1] * 4)

        def rank(plan):
            return measure(plan, "lateness"), kpis(plan).changeover_time

        result = oasopt.solve(with_aim(plain, "lateness"), **ONE)
        assert rank(result.schedule) == min(map(rank, plans(plain))), seed


@pytest.mark.parametrize("aim", ["makespan", "changeovers"])
def test_an_aim_that_counts_all_the_work_refuses_optional_orders(aim):
    orders = Instance(
        [1, 9], [9, 9], [0, 0], [0, 0], setups=[[0, 1], [1, 0]], own_setup=[1, 5], aim=aim
    )
    with pytest.raises(oasopt.InputError, match="optional orders"):
        oasopt.solve(orders.replace(mandatory=[1, 0]))


def test_ties_in_a_shop_go_to_less_changeover_and_then_an_earlier_end():
    tied = 0
    for seed in range(40):
        shop = unlike_shop(seed, revenue=[20] * 4)
        shop = shop.replace(due_date=shop.due_date + 6)
        ranks = sorted((-p.profit, kpis(p).changeover_time, p.end) for p in plans(shop))
        plan = oasopt.solve(shop, **ONE).schedule
        assert (-plan.profit, kpis(plan).changeover_time, plan.end) == ranks[0], seed
        tied += ranks[0][0] == ranks[1][0]
    assert tied > 20


def test_a_lightly_loaded_shop_wastes_no_changeovers():
    result = oasopt.solve(generate_shop(40, load=0.3, seed=1), iterations=200, **ONE)
    assert (result.status, result.profit) == (
        "optimal",
        pytest.approx(result.instance.revenue.sum()),
    )
    assert kpis(result.schedule).changeover_time <= 900


def test_the_deadlines_alone_never_clash_where_the_whole_book_fits():
    fitting = clashing = 0
    for seed in range(300):
        machines = 1 + seed % 3 // 2
        mandatory = np.random.default_rng(seed).random(5 - machines // 2) < 0.8
        book = unlike_shop(seed, len(mandatory), machines, 0.7, mandatory=mandatory)
        if (book.mandatory & np.isfinite(book.deadline)).any():
            fits, fits_alone = (
                next(plans(each), None) is not None for each in (book, deadlines_alone(book))
            )
            assert fits_alone or not fits, seed
            fitting += fits
            clashing += not fits_alone
    assert min(fitting, clashing) > 50


def with_two_rush_orders(size):
    """Both can go only on the first machine, which has time for one."""
    shop = generate_shop(size, "lateness", machines=4)
    name, machine = next(iter(shop.machines.items()))
    rush = list(machine.ids[:2])
    is_rush = np.isin(machine.ids, rush)
    first = machine.replace(
        processing_time=np.where(is_rush, 500, machine.processing_time),
        deadline=np.where(is_rush, 900, np.inf),
        release_date=None,
    )
    others = {
        key: with_orders_only(each, np.flatnonzero(~np.isin(each.ids, rush)))
        for key, each in shop.machines.items()
    }
    return Shop(others | {name: first}), rush


@pytest.mark.parametrize("size", [120, 1200])
def test_two_rush_orders_that_clash_are_named_among_many(size):
    shop, rush = with_two_rush_orders(size)
    result = oasopt.solve(shop, iterations=30, **ONE)
    assert (result.status, sorted(result.conflict)) == ("infeasible", sorted(rush))
    assert "--allow-late" in str(result) and "cut the search short" not in str(result)


def test_a_clash_that_is_cut_short_says_so_and_names_no_order_without_a_deadline(monkeypatch):
    deadline = [3, 3, 50, 50, None, None]
    book = Instance([2] * 6, [3] * 6, [0] * 6, [1] * 6, deadline=deadline, mandatory=[1] * 6)
    assert "--allow-late" in str(at_once := oasopt.solve(book, time_limit=0))
    assert (at_once.conflict, "no time to find which" in str(at_once)) == ((), True)
    answers = iter([oasopt.Status.INFEASIBLE])
    monkeypatch.setattr(
        "oasopt.planning.infeasibility._Study._status",
        lambda *_: next(answers, oasopt.Status.UNKNOWN),
    )
    result = oasopt.solve(book)
    assert (result.conflict, "cut the search short" in str(result)) == (("1", "2", "3", "4"), True)


def test_without_a_plan_no_bound_on_a_cost_is_shown_and_the_way_out_is():
    shop, _ = with_two_rush_orders(40)
    result = oasopt.solve(shop, "dp", time_limit=0)
    assert result.status == "unknown"
    assert "--allow-late" in str(result) and "No schedule can" not in str(result)


def test_dp_has_its_limit_on_a_shop_too():
    with pytest.raises(oasopt.TooLargeError, match="at most 1,000 orders"):
        oasopt.solve(generate_shop(1001), "dp")
