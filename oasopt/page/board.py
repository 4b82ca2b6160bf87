"""The board's chart and its table of orders, as plain values."""

from datetime import UTC
from typing import Any, NamedTuple

import numpy as np

from oasopt.core.arrays import Floats
from oasopt.core.calendar import UNIT_SECONDS
from oasopt.core.tasks.stated import as_time
from oasopt.core.wording import counted, listing, moment
from oasopt.planning.drafts import Version
from oasopt.report.amounts import duration
from oasopt.report.colours import OTHERS, family_colours
from oasopt.report.result import Result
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

    colours = family_colours(instance.family or (), most=None)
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


def orders_table(version: Version, promises: dict[str, Any]) -> tuple[list[str], list[Row]]:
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
    own_columns = instance.reading.own_columns if instance.reading else {}
    searched = list(own_columns.values())[:_SEARCHED_COLUMNS]
    running = {machine.running for machine in instance.machines.values()}

    def dated(time: float) -> tuple[str, Any]:
        text = moment(time, calendar)
        return text[:16] if calendar else text, time if np.isfinite(time) else ""

    rows = []
    for index, name in enumerate(instance.ids):
        machine, place, order = places.get(name, ("", "", None))
        is_out = name in version.wishes.out
        states = {
            marks.get(name, ""): name in marks,
            "pinned": name in version.wishes.pinned,
            "running": name in running,
            "forced out": is_out,
            "rejected": not (order or is_out),
        }
        late = order.tardiness if order else 0.0
        cells = {"Order": _text(name)}
        cells["Late by"] = (duration(late, instance.time_unit) if late else "", late)
        cells["State"] = _text(", ".join(state for state, holds in states.items() if holds))
        if schedule.by_machine:
            cells["Machine"] = _text(machine)
        cells["#"] = (str(place), place)
        cells["Ends"] = dated(order.completion if order else np.inf)
        cells["Due"] = dated(instance.due_date[index])
        cells["Promised"] = dated(np.nan_to_num(as_time(promises.get(name), instance), nan=np.inf))
        if instance.family:
            cells["Family"] = _text(instance.family[index])
        also = " ".join(str(column.get(name) or "") for column in searched)
        rank = (-late, bool(order), order.completion if order else 0.0)
        rows.append((rank, Row(name, list(cells.values()), late > 0, also)))
    return list(cells), [row for _, row in sorted(rows, key=lambda each: each[0])]


def _text(text: str) -> tuple[str, Any]:
    return text, text


def effect(before: Result, after: Result) -> str:
    """On the profit, or on what stands for it."""
    assert before.profit is not None and after.profit is not None
    if after.measure.noun != before.measure.noun:
        return _amount(after)
    return _change(after, before.profit)


def effect_of_step(before: Version, after: Version) -> str:
    """A new export lacks the finished orders, so it is set against the old sequence on itself."""
    if after.inputs.orders == before.inputs.orders:
        return effect(before.result, after.result)
    old = after.result.previous and after.result.yardsticks[-1]
    if not (old and old.feasible):
        return _amount(after.result)
    return f"{_change(after.result, old.profit)}, against the old sequence on this export"


def _amount(result: Result) -> str:
    assert result.profit is not None
    return f"{result.measure.caption} {result.measure.of(result.profit)}"


def _change(result: Result, old_profit: float) -> str:
    assert result.profit is not None
    measure = result.measure
    rise = measure.sign * round(result.profit - old_profit, 2)
    change = f"{'+' if rise > 0 else '−'}{measure.text(abs(rise))}" if rise else "unchanged"
    return f"{measure.caption} {change}"


def effect_of_move(before: Result, after: Result) -> dict[str, Any]:
    assert after.schedule is not None
    known = {call.id for call in before.changes.calls} if before.changes else set()
    needed = after.changes.calls if after.changes else ()
    calls = [call.id for call in needed if call.id not in known]
    texts = [f"{effect(before, after)}."]
    if calls:
        texts.append(f"It breaks {counted(len(calls), 'promise')}: {listing(calls, 5)}.")
    texts += [f"Not allowed: {fault}." for fault in after.schedule.violations[:2]]
    return {"text": " ".join(texts), "breaks": bool(calls) or not after.schedule.feasible}
