"""A result's tables as text, for the terminal and the page alike."""

from itertools import groupby
from typing import NamedTuple

from oasopt.core.result import Result
from oasopt.core.wording import moment, number


class Table(NamedTuple):
    headings: list[str]
    rows: list[list[str]]
    numeric: frozenset[str] = frozenset(("#", "Late by", "Profit", "Revenue"))


def schedule_table(result: Result) -> Table:
    instance, schedule = result.instance, result.schedule
    assert schedule is not None
    calendar, indices, orders = instance.calendar, schedule.indices, schedule.orders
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
    columns["Profit"] = [number(order.profit) for order in orders]
    table = Table(list(columns), [list(row) for row in zip(*columns.values(), strict=True)])
    return table if calendar else table._replace(numeric=table.numeric | set(times))


def rejected_table(result: Result) -> Table:
    revenue = dict(zip(result.instance.ids, result.instance.revenue.tolist(), strict=True))
    rows = [[why.id, number(revenue[why.id]), why.reason] for why in result.rejections]
    return Table(["Order", "Revenue", "Why"], rows)


def rejected_by_reason(result: Result) -> list[tuple[str, list[str]]]:
    ranked = sorted(result.rejections, key=lambda why: (why.can_fit, why.cost or 0, why.reason))
    return [(text, [why.id for why in same]) for text, same in groupby(ranked, lambda w: w.reason)]


def calendar_note(result: Result) -> str:
    if (calendar := result.instance.calendar) is None:
        return ""
    return (
        f"The machine runs round the clock from {moment(0, calendar)}, with no shifts or weekends. "
        f"Lateness is in {calendar.unit}."
    )
