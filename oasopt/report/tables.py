"""A result's tables as text, for the terminal and the page alike."""

from itertools import groupby
from typing import NamedTuple

from oasopt.core.aims import time_cost_of
from oasopt.core.calendar import UNIT_SECONDS
from oasopt.core.instance import Instance
from oasopt.core.kpis import kpis
from oasopt.core.quote import Quote
from oasopt.core.reading import Reading
from oasopt.core.result import Result
from oasopt.core.schedule import Schedule, money_format
from oasopt.core.wording import cents, listing, moment, number, percent


class Table(NamedTuple):
    """Cells as text. The `numeric` columns align on the right."""

    headings: list[str]
    rows: list[list[str]]
    numeric: frozenset[str] = frozenset(
        ("#", "Late by", "Profit", "Cost", "Revenue", "Price rise", "Least price")
    )


def schedule_table(result: Result) -> Table:
    instance = result.instance
    schedule = result.schedule
    assert schedule is not None
    calendar = instance.calendar
    indices = schedule.indices
    orders = schedule.orders
    times = {
        "Setup starts": [order.setup_start for order in orders] if instance.has_setups else None,
        "Starts": [order.start for order in orders],
        "Ends": [order.completion for order in orders],
        "Due": [instance.due_date[index] for index in indices],
    }
    columns = {"#": [str(k) for k in range(1, len(orders) + 1)], "Order": list(schedule.sequence)}
    if instance.family:
        columns["Family"] = [instance.family[index] for index in indices]
    for heading, values in times.items():
        if values is not None:
            columns[heading] = [moment(time, calendar) for time in values]
    columns["Late by"] = [number(order.tardiness) if order.tardiness else "" for order in orders]
    heading, sign = ("Cost", -1) if instance.counts_cost else ("Profit", 1)
    columns[heading] = [result.money(sign * order.profit) for order in orders]
    if result.changes and (marks := result.changes.marks()):
        columns["Change"] = [marks.get(order.id, "") for order in orders]
    table = Table(list(columns), [list(row) for row in zip(*columns.values(), strict=True)])
    return table if calendar else table._replace(numeric=table.numeric | set(times))


def rejected_table(result: Result) -> Table:
    revenue = dict(zip(result.instance.ids, result.instance.revenue.tolist(), strict=True))
    whys = result.rejections
    columns = {
        "Order": [why.id for why in whys],
        "Revenue": [result.money(revenue[why.id]) for why in whys],
    }
    if (costs := result.instance.rejection_cost) is not None:
        cost = dict(zip(result.instance.ids, costs.tolist(), strict=True))
        columns["Rejection cost"] = [result.money(cost[why.id]) for why in whys]
    if result.explanations:
        columns["Price rise"] = ["" if why.cost is None else result.money(why.cost) for why in whys]
    if result.changes and result.changes.dropped:
        columns["Change"] = ["dropped" * (why.id in result.changes.dropped) for why in whys]
    columns["Why"] = [why.reason for why in whys]
    return Table(list(columns), [list(row) for row in zip(*columns.values(), strict=True)])


def offers_table(quote: Quote) -> Table:
    calendar = quote.instance.calendar
    rows = []
    for offer in quote.offers:
        least, most = map(cents, offer.cost_range)
        day = f"{calendar.to_date(offer.completion):%a} " if calendar else ""
        certainty = "proved" if least == most else f"proved to lie from {least} to {most}"
        rows.append([day + moment(offer.completion, calendar), cents(offer.cost), certainty])
    return Table(["Ready", "Least price", "Certainty"], rows)


def rejected_by_reason(result: Result) -> list[tuple[str, list[str]]]:
    """Each reason with its orders: those that cannot fit, and then by cost."""
    ranked = sorted(result.rejections, key=lambda why: (why.can_fit, why.cost or 0, why.reason))
    return [(text, [why.id for why in same]) for text, same in groupby(ranked, lambda w: w.reason)]


def reading_table(reading: Reading) -> Table:
    return Table(
        ["Table", "Header", "Field", "Unit", "First row"],
        [[*use, reading.first.get(use, "")] for use in reading.columns],
    )


def key_figures(result: Result) -> dict[str, str]:
    """By caption, for a result that has a schedule."""
    instance = result.instance
    schedule = result.schedule
    assert schedule is not None and result.upper_bound is not None
    found = kpis(schedule)
    money = result.money
    figures = {"Profit": money(schedule.profit), "Upper bound": money(result.upper_bound)}
    if instance.counts_cost:
        figures = {"Cost": money(-schedule.profit), "Lower bound": money(-result.upper_bound)}
    figures["Gap"] = _share(result.gap)
    if (time_cost := time_cost_of(instance)) and result.gap:
        figures["Could still be saved"] = time_cost.text(result.upper_bound - schedule.profit)
    figures["Accepted"] = f"{len(schedule):,} of {len(instance):,}" * (not instance.counts_cost)
    figures["On time"] = _share(found.on_time_share, 0)
    if instance.has_setups or instance.setup_costs is not None:
        figures["Changeovers"] = f"{found.changeovers:,}"
        figures["Changeover time"] = _duration(found.changeover_time, instance)
        figures["Changeover cost"] = money(found.changeover_cost) * (
            instance.setup_costs is not None
        )
    figures["Changes"] = f"{result.changes.total:,}" if result.changes else ""
    figures["Working time in production"] = _share(found.utilisation, 0)
    return {name: value for name, value in figures.items() if value}


def account(schedule: Schedule) -> str:
    """How the profit comes about."""
    found = kpis(schedule)
    instance = schedule.instance
    amount = money_format(schedule)
    costs = [f"{amount(found.penalties)} in late penalties"]
    costs += [f"{amount(found.changeover_cost)} in changeovers"] * (
        instance.setup_costs is not None
    )
    if instance.rejection_cost is not None:
        costs.append(f"{amount(found.rejection_cost)} for the orders left out")
    listed = " and ".join(filter(None, [", ".join(costs[:-1]), costs[-1]]))
    money = f"Revenue {amount(found.revenue)}, less {listed}, is {amount(schedule.profit)}."
    if instance.counts_cost:
        is_money = instance.weight.any() or time_cost_of(instance) is None
        money = f"The cost is {listed}." * bool(is_money)
    spent = f"{_duration(found.processing_time, instance)} in production"
    spent += f" and {_duration(found.changeover_time, instance)} in setups" * instance.has_setups
    return (
        f"{money} Of {_duration(found.working_time, instance)} of working time, the machine "
        f"spends {spent}."
    ).lstrip()


def calendar_note(result: Result) -> str:
    """When the machine works, in words. Empty without a calendar."""
    instance = result.instance
    if (calendar := instance.calendar) is None:
        return ""
    hours = f"works {', '.join(calendar.shifts)}" if calendar.shifts else "runs round the clock"
    closed = [" to ".join(f"{end:%Y-%m-%d %H:%M}" for end in ends) for ends in calendar.closed]
    text = f"The machine {hours} from {moment(0, calendar)}"
    text += f", and is closed {listing(closed, 4)}" if closed else ""
    extra = [" to ".join(f"{end:%Y-%m-%d %H:%M}" for end in ends) for ends in calendar.overtime]
    text += f", with overtime {listing(extra, 4)}" if extra else ""
    text += "" if calendar.has_breaks else ", with no shifts or weekends"
    return f"{text}. Lateness is in {'calendar ' * calendar.has_breaks}{calendar.unit}."


def _share(fraction: float | None, decimals: int = 2) -> str:
    if fraction is None:
        return ""
    rounded = f"{number(100 * fraction, decimals)}%"
    return percent(fraction) if rounded == "100%" else rounded


def _duration(time: float, instance: Instance) -> str:
    unit = instance.time_unit
    return f"{number(time * UNIT_SECONDS[unit] / 3600, 1)} h" if unit else number(time)
