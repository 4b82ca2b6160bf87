"""The layout of the Gantt chart that zooms. Places are in percent of its width."""

from datetime import UTC
from typing import NamedTuple

import numpy as np

from oasopt.core.result import Result
from oasopt.report import tables
from oasopt.report.colours import OTHERS, commonest, family_colours
from oasopt.report.time_axis import TimeAxis, working_parts

_LANE_FOR_EACH_UP_TO = 40  # orders
_MOST_LANES = 24
Span = tuple[float, float]  # its left end and its width


class Bar(NamedTuple):
    id: str
    lane: int
    colour: str
    is_dark: bool
    changeover: list[Span]
    processing: list[Span]  # never empty
    due: float | None  # only where the order has a lane to itself
    is_late: bool
    is_changed: bool
    details: str


class Lanes(NamedTuple):
    names: list[str]
    bars: list[Bar]
    closed: list[Span]
    begin: float  # with dates, in milliseconds since 1970 as if they were UTC
    end: float
    has_dates: bool


def lanes_of(result: Result) -> Lanes:
    """A lane for each order if they are few, and else for each family."""
    instance = result.instance
    schedule = result.schedule
    assert schedule is not None and schedule.orders
    axis = TimeAxis(None, instance, max(schedule.orders[-1].completion, 1e-9))
    families = [instance.family[k] if instance.family else "Machine" for k in schedule.indices]
    is_by_order = len(schedule) <= _LANE_FOR_EACH_UP_TO
    if is_by_order:
        pairs = zip(schedule.sequence, families, strict=True)
        names = [f"{name} · {family}" if instance.family else name for name, family in pairs]
        lanes = list(range(len(schedule)))
    else:
        names = commonest(families, _MOST_LANES)
        lanes = [names.index(name) if name in names else len(names) for name in families]
        names += ["Other families"] * (len(names) in lanes)

    def place(time: float) -> float:
        return round(100 * (time - axis.begin) / (axis.end - axis.begin), 5)

    def spans(begins: np.ndarray, ends: np.ndarray) -> list[Span]:
        ends = np.minimum(ends, axis.end)
        return [
            (place(a), round(place(b) - place(a), 5))
            for a, b in zip(begins, ends, strict=True)
            if b > a
        ]

    def working(begins: float, ends: float) -> list[Span]:
        return spans(
            *working_parts(axis.closed, np.zeros(1), np.array([begins]), np.array([ends]))[1:]
        )

    colours = family_colours(families)
    marks = result.changes.marks() if result.changes else {}
    table = tables.schedule_table(result)
    bars = []
    for k, order in enumerate(schedule.orders):
        due = instance.due_date[schedule.indices[k]]
        colour = colours.get(families[k], OTHERS)
        cells = zip(table.headings[1:], table.rows[k][1:], strict=True)
        bar = Bar(
            id=order.id,
            lane=lanes[k],
            colour=colour,
            is_dark=sum(bytes.fromhex(colour[1:])) < 420,
            changeover=working(order.setup_start, order.start),
            processing=working(order.start, order.completion) or [(place(order.completion), 0.0)],
            due=place(due) if is_by_order and axis.begin <= due <= axis.end else None,
            is_late=order.tardiness > 0,
            is_changed=order.id in marks,
            details="\n".join(f"{heading}: {cell}" for heading, cell in cells if cell),
        )
        bars.append(bar)
    ends = [axis.begin, axis.end]
    if calendar := instance.calendar:
        ends = [1000 * calendar.to_date(end).replace(tzinfo=UTC).timestamp() for end in ends]
    return Lanes(names, bars, spans(*axis.closed.T), ends[0], ends[1], calendar is not None)
