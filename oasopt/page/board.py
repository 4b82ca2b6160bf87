"""The board's chart and its table of orders, as plain values."""

from datetime import UTC
from typing import Any, NamedTuple

import numpy as np

from oasopt.commands.drafts import Version
from oasopt.core.arrays import Floats
from oasopt.core.calendar import UNIT_SECONDS
from oasopt.core.result import Result
from oasopt.core.wording import counted, duration, listing, moment
from oasopt.report.colours import OTHERS, family_colours
from oasopt.report.time_axis import TimeAxis, closed_periods

_MOST_CLOSED_PERIODS = 2_000  # of a machine; beyond, none is drawn
_SEARCHED_COLUMNS = 8


class Row(NamedTuple):
    """Each cell has its text, and what it is sorted by."""

    id: str
    cells: list[tuple[str, Any]]
    is_late: bool
    also: str  # the export's own cells, which a search finds too


def chart_of(version: Version) -> dict[str, Any]:
    """With dates, times are milliseconds since 1970, as if they were UTC."""
    result = version.result
    instance, schedule = result.instance, result.schedule
    assert schedule is not None
    axis = TimeAxis(None, instance, max(schedule.end, 1e-9))
    origin, scale = 0.0, 1.0
    if calendar := instance.calendar:
        origin = 1000 * calendar.start.replace(tzinfo=UTC).timestamp()
        scale = 1000 * UNIT_SECONDS[calendar.unit]

    def times(values: Any) -> Any:
        return (origin + scale * np.asarray(values, float)).tolist()

    colours = family_colours(instance.family or ())
    family = dict(zip(instance.ids, instance.family or (), strict=False))
    due = dict(zip(instance.ids, instance.due_date.tolist(), strict=True))
    marks = result.changes.marks() if result.changes else {}
    lanes = []
    for name, part in schedule.parts.items():
        closed: Floats = closed_periods(part.instance, axis.end)
        bars = [
            {
                "id": order.id,
                "times": times(order[1:4]),
                "due": times(due[order.id]) if np.isfinite(due[order.id]) else None,
                "colour": colours.get(family.get(order.id, ""), OTHERS),
                "late": order.tardiness > 0,
                "changed": order.id in marks,
                "pinned": order.id in version.wishes.pinned,
            }
            for order in part.orders
        ]
        shown = closed if len(closed) <= _MOST_CLOSED_PERIODS else closed[:0]
        lanes.append(
            {"name": name, "bars": bars, "closed": times(shown.clip(axis.begin, axis.end))}
        )
    return {
        "span": times([axis.begin, axis.end]),
        "dates": bool(calendar),
        "lanes": lanes,
        "shown": version.token,
    }


def orders_table(version: Version) -> tuple[list[str], list[Row]]:
    """The latest first, then the rejected, and then the others as they end."""
    result = version.result
    instance, schedule = result.instance, result.schedule
    assert schedule is not None
    calendar = instance.calendar
    marks = result.changes.marks() if result.changes else {}
    places = {
        order.id: (name, place, order)
        for name, part in schedule.parts.items()
        for place, order in enumerate(part.orders, 1)
    }
    own = list((instance.reading.own_columns if instance.reading else {}).values())[
        :_SEARCHED_COLUMNS
    ]

    def dated(time: float) -> tuple[str, Any]:
        text = moment(time, calendar)
        return text[:16] if calendar else text, time if np.isfinite(time) else ""

    rows = []
    for index, name in enumerate(instance.ids):
        machine, place, order = places.get(name, ("", "", None))
        states = [marks.get(name, ""), "pinned" * (name in version.wishes.pinned)]
        states += [
            "running" * (name == instance.machines.get(machine, instance).running and bool(order))
        ]
        states += [] if order else ["forced out" if name in version.wishes.out else "rejected"]
        late = order.tardiness if order else 0.0
        cells = {
            "Order": (name, name),
            "Late by": (duration(late, instance.time_unit) * bool(late), late),
            "State": (", ".join(filter(None, states)),) * 2,
        }
        cells |= {"Machine": (machine, machine)} if schedule.by_machine else {}
        cells["#"] = (str(place), place)
        cells |= {"Family": (instance.family[index],) * 2} if instance.family else {}
        cells["Ends"] = dated(order.completion if order else np.inf)
        cells["Due"] = dated(instance.due_date[index])
        cells["Promised"] = dated(result.promised.get(name, np.inf))
        also = " ".join(str(column.get(name) or "") for column in own)
        rank = (-late, bool(order), order.completion if order else 0.0)
        rows.append((rank, Row(name, list(cells.values()), late > 0, also)))
    return list(cells), [row for _, row in sorted(rows, key=lambda each: each[0])]


def effect(before: Result, after: Result) -> str:
    """On the profit, or on what stands for it."""
    assert before.profit is not None and after.profit is not None
    measure = after.measure
    if measure.noun != before.measure.noun:
        return f"{measure.caption} {measure.of(after.profit)}"
    rise = measure.sign * round(after.profit - before.profit, 2)
    change = f"{'+' if rise > 0 else '−'}{measure.text(abs(rise))}" if rise else "unchanged"
    return f"{measure.caption} {change}"


def effect_of_move(before: Result, after: Result) -> dict[str, Any]:
    assert after.schedule is not None
    known = {call.id for call in before.changes.calls} if before.changes else set()
    calls = (
        [call.id for call in after.changes.calls if call.id not in known] if after.changes else []
    )
    texts = [f"{effect(before, after)}."]
    texts += [f"It breaks {counted(len(calls), 'promise')}: {listing(calls, 5)}."] * bool(calls)
    texts += [f"Not allowed: {fault}." for fault in after.schedule.violations[:2]]
    return {"text": " ".join(texts), "breaks": bool(calls) or not after.schedule.feasible}
