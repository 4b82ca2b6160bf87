"""A result's key figures, and its account, as text."""

import numpy as np

from oasopt.core.calendar import UNIT_SECONDS
from oasopt.core.instance import Instance
from oasopt.core.schedule import Schedule
from oasopt.core.tasks.rules import CLEANING
from oasopt.core.wording import number
from oasopt.report.amounts import cents, duration, in_hours, percent, with_unit
from oasopt.report.kpis import kpis
from oasopt.report.profit_wording import measure_of, money_format
from oasopt.report.reference_plans import Yardstick
from oasopt.report.result import Result
from oasopt.report.summary import own_value, proves_nothing


def key_figures(result: Result) -> dict[str, str]:
    """Write the key figures of a result that has a schedule, by their captions."""
    instance = result.instance
    schedule = result.schedule
    assert schedule is not None
    found = kpis(schedule)
    money = result.money
    measure = result.measure
    figures = {}
    if measure.sign < 0 and np.isfinite(instance.due_date).any():
        figures["Late orders"] = f"{found.late_orders:,} of {len(schedule):,}"
        lateness = sum(order.tardiness for order in schedule.orders)
        figures["Lateness"] = duration(lateness, instance.time_unit)
    figures["Missed deadlines"] = f"{len(result.missed):,}" * bool(result.missed)
    figures[measure.caption] = measure.of(schedule.profit)
    if result.objective is not None:
        figures["Your objective"] = own_value(result.objective)
        if result.upper_bound is not None:
            figures["Bound on your objective"] = own_value(result.upper_bound)
            figures["Gap"] = _share(result.gap)
    elif proves_nothing(result.profit, result.upper_bound):
        figures["Gap"] = "nothing proved"
    elif result.upper_bound is not None:
        figures["Upper bound" if measure.sign > 0 else "Lower bound"] = measure.of(
            result.upper_bound
        )
        figures["Gap"] = _share(result.gap)
        if result.gap and not measure.is_money:
            figures["Could still be saved"] = measure.text(result.upper_bound - schedule.profit)
    figures["Accepted"] = f"{len(schedule):,} of {len(instance):,}" * (measure.sign > 0)
    figures["On time"] = _share(found.on_time_share, 0) * bool(np.isfinite(instance.due_date).any())
    if instance.has_setups or instance.has_setup_costs:
        figures["Changeovers"] = f"{found.changeovers:,}"
        figures["Changeover time"] = hours(found.changeover_time, instance)
        figures["Changeover cost"] = money(found.changeover_cost) * _has_changeover_money(instance)
    if CLEANING in instance.task_rules:
        figures["Cleanings"] = f"{sum(task.cleans for task in schedule.tasks):,}"
    figures["Changes"] = f"{result.changes.total:,}" if result.changes else ""
    figures["Working time in production"] = _share(found.utilisation, 0)
    return {name: value for name, value in figures.items() if value}


def _has_changeover_money(instance: Instance) -> bool:
    """Whether changeovers cost money. An aim may have put their times in place of their costs."""
    is_time = instance.charges_setup_costs and not measure_of(instance).is_money
    return instance.has_setup_costs and not is_time


def yardstick_cells(plans: list[Yardstick], instance: Instance) -> list[list[str]]:
    """Write the table that sets plans side by side, with its header as the first row."""
    measure = measure_of(instance)
    unit = instance.time_unit

    def text(amount: float) -> str:
        if measure.is_time:
            return in_hours(amount * measure.scale, "hours")
        return cents(amount) if measure.is_money else measure.text(amount)

    columns = {"Plan": [each.plan + " (breaks a rule)" * (not each.feasible) for each in plans]}
    caption = with_unit(measure.caption, unit if measure.is_time else None)
    columns[caption] = [text(measure.sign * each.profit + 0.0) for each in plans]
    if measure.sign > 0:
        columns["Accepted"] = [f"{each.accepted:,}" for each in plans]
    columns["Late orders"] = [f"{each.late_orders:,}" for each in plans]
    columns[with_unit("Lateness", unit)] = [in_hours(each.lateness, unit) for each in plans]
    if instance.has_setups:
        times = [in_hours(each.changeover_time, unit) for each in plans]
        columns[with_unit("Changeover time", unit)] = times
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]


def account(schedule: Schedule) -> str:
    """Say how the profit comes about, and how the working time is spent."""
    found = kpis(schedule)
    instance = schedule.instance
    amount = money_format(schedule)
    costs = [f"{amount(found.penalties)} in late penalties"]
    costs += [f"{amount(found.changeover_cost)} in changeovers"] * (instance.has_setup_costs)
    if instance.rejection_cost is not None:
        costs.append(f"{amount(found.rejection_cost)} for the orders left out")
    listed = " and ".join(filter(None, [", ".join(costs[:-1]), costs[-1]]))
    money = f"Revenue {amount(found.revenue)}, less {listed}, is {amount(schedule.profit)}."
    measure = measure_of(instance)
    if not measure.is_money:
        money = f"The changeovers cost {cents(found.changeover_cost)}." * _has_changeover_money(
            instance
        )
    elif measure.sign < 0:
        money = f"The cost is {listed}."
    spent = f"{hours(found.processing_time, instance)} in production"
    setups = "setups" + " and cleaning" * (CLEANING in instance.task_rules)
    spent += f" and {hours(found.changeover_time, instance)} in {setups}" * instance.has_setups
    who = "machines spend" if schedule.by_machine else "machine spends"
    working = hours(found.working_time, instance)
    return f"{money} Of {working} of working time, the {who} {spent}.".lstrip()


def _share(fraction: float | None, decimals: int = 2) -> str:
    if fraction is None:
        return ""
    rounded = f"{number(100 * fraction, decimals)}%"
    return percent(fraction) if rounded == "100%" else rounded


def hours(time: float, instance: Instance) -> str:
    unit = instance.time_unit
    return f"{number(time * UNIT_SECONDS[unit] / 3600, 1)} h" if unit else number(time)
