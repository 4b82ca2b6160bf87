"""The board's chart, as plain values for the browser to draw."""

from collections import Counter
from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Any

import numpy as np

from oasopt.core.calendar import UNIT_SECONDS
from oasopt.page.order_view import late_orders
from oasopt.planning.drafts import Version
from oasopt.report.colours import OTHERS, family_colours
from oasopt.report.task_rows import listed_rows, task_name
from oasopt.report.time_axis import TimeAxis, closed_periods

_MOST_CLOSED_PERIODS = 2_000  # a machine with more has none of them drawn


def colours_of(version: Version, products: Iterable[str]) -> dict[str, str]:
    """Give each family a colour. Families that are products keep theirs from day to day."""
    machines, listed = version.result.instance.machines.values(), set(products)
    families = {family for each in machines for family in each.family or () if family}
    colours = family_colours(listed if families <= listed else families, most=None)
    return {family: colour for family, colour in colours.items() if family in families}


def chart_of(version: Version, colours: dict[str, str], now: datetime) -> dict[str, Any]:
    """Return the lanes and the bars. With dates, times are milliseconds since 1970, as in UTC."""
    result = version.result
    book, schedule = result.instance, result.schedule
    assert schedule is not None
    axis = TimeAxis(None, book, max(schedule.end, 1e-9))
    origin, scale = 0.0, 1.0
    if calendar := book.calendar:
        origin = 1000 * calendar.start.replace(tzinfo=UTC).timestamp()
        scale = 1000 * UNIT_SECONDS[calendar.unit]

    def times(values: Any) -> Any:
        moments = origin + scale * np.asarray(values, float)
        return (moments.round() if calendar else moments).tolist()

    marks = result.changes.marks() if result.changes else {}
    late = late_orders(result)
    bars: dict[str, list[dict[str, Any]]] = {name: [] for name in book.machines}
    listed: Counter[str] = Counter()
    for row in listed_rows(schedule):
        task = row.task
        bar = {"id": task.id, "task": listed[task.id], "times": times(task.times)}
        said = {
            "colour": colours.get(row.family, OTHERS),
            "family": row.family,
            "name": task_name(task),
            "step": task.step,
            "tools": task.tools,
            "cleans": task.cleans,
            "late": row.ends_order and task.id in late,
            "changed": task.id in marks,
            "pinned": task.id in version.wishes.pinned,
        }
        bars[task.machine].append(bar | {key: value for key, value in said.items() if value})
        listed[task.id] += 1
    lanes = []
    for name, machine in book.machines.items():
        closed = closed_periods(machine, axis.end).clip(axis.begin, axis.end)
        shown = closed if len(closed) <= _MOST_CLOSED_PERIODS else closed[:0]
        lanes.append({"name": name, "bars": bars[name], "closed": times(shown)})
    due = zip(book.ids, book.due_date.tolist(), strict=True)
    return {
        "span": times([axis.begin, axis.end]),
        "dates": bool(calendar),
        "now": times(calendar.to_time(now)) if calendar else None,
        "lanes": lanes,
        "due": [[name, times(date)] for name, date in due if np.isfinite(date)],
        "shown": version.token,
    }
