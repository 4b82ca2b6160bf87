"""The Gantt chart: a row for each order, accepted ones in sequence and rejected ones below."""

from typing import Any

import numpy as np

from oasopt.core.errors import InputError
from oasopt.core.schedule import Schedule
from oasopt.report.machine import machines_size, plot_machines
from oasopt.report.result import Result
from oasopt.report.time_axis import TimeAxis, working_parts

_MOST_LABELS = 130
_COLOURS = {
    "Window": "#e3edf7",
    "Setup": "#e69f00",
    "Processing": "#0072b2",
    "Late": "#c1272d",
    "Rejected": "#8a8f98",
}


def gantt_size(orders: int) -> tuple[float, float]:
    """Return the width and the height of a chart of so many orders, in inches."""
    return 11.0, (1.6 + max(0.14 * orders, min(0.24 * orders, 8)) if orders <= _MOST_LABELS else 10)


def has_lanes(schedule: Schedule) -> bool:
    """Whether a schedule's chart has a lane for each machine, and not a row for each order."""
    return bool(schedule.by_machine) or schedule.instance.has_tasks


def plot_gantt(plan: Result | Schedule, ax: Any = None) -> Any:
    """Draw setups, windows, due dates, lateness and rejected orders. Returns the axes.

    A shop, or a plant with tasks, has a lane for each machine. Lines link an order's tasks.

    Args:
        plan: A result or a schedule.
        ax: The matplotlib axes to draw on; by default, those of a new figure.
    """
    schedule = plan.schedule if isinstance(plan, Result) else plan
    if schedule is None:
        raise InputError("there is no schedule to draw")
    instance = schedule.instance
    taken = len(schedule)
    if ax is None:
        import matplotlib.pyplot as plt

        size = machines_size(schedule) if has_lanes(schedule) else gantt_size(len(instance))
        _, ax = plt.subplots(figsize=size, layout="constrained")
    if has_lanes(schedule):
        plot_machines(schedule, ax)
        return ax
    by_due = np.argsort(instance.due_date, kind="stable")
    rejected = by_due[np.array(schedule.positions)[by_due] == 0]
    orders = np.concatenate([np.array(schedule.indices, dtype=int), rejected])
    rows = np.arange(len(orders))
    times = np.array([order[1:5] for order in schedule.orders]).reshape(-1, 4)
    setup_start, start, completion, tardiness = times.T
    release = instance.release_date[orders].clip(0)
    due = instance.due_date[orders]
    deadline = instance.deadline[orders]
    offered_end = np.maximum(
        np.nan_to_num(due, posinf=0.0), release + instance.processing_time[orders]
    )[taken:]
    busy_until = max(completion.max(initial=0.0), instance.processing_time.max(), 1e-9)
    dates = np.concatenate([due, deadline, offered_end])
    dates = dates[np.isfinite(dates)]
    # Far dates would crush the plan.
    end = max(busy_until, min(dates.max(initial=0.0), 2 * busy_until))
    chart = _Chart(ax, schedule, end)

    chart.bars("Window", rows, release, deadline)
    chart.bars("Setup", rows[:taken], setup_start, start)
    chart.bars("Processing", rows[:taken], start, completion)
    chart.bars("Late", rows[:taken], completion - tardiness, completion, height=0.25)
    offered_start = offered_end - instance.processing_time[rejected]
    chart.bars("Rejected", rows[taken:], offered_start, offered_end)
    chart.due_dates(rows, due)
    marks = plan.changes.marks() if isinstance(plan, Result) and plan.changes else {}
    ids = [instance.ids[order] for order in orders]
    is_changed = np.isin(ids, list(marks))
    chart.changes(rows[is_changed], np.append(setup_start, offered_start)[is_changed])
    chart.label(ids, taken)
    return ax


class _Chart:
    """Draws the parts of a chart that has a row for each order."""

    def __init__(self, ax: Any, schedule: Schedule, end: float) -> None:
        self.ax = ax
        self.axis = TimeAxis(ax, schedule.instance, end)
        self.crowded = len(schedule.instance) > _MOST_LABELS

    def bars(self, kind: str, rows: Any, left: Any, right: Any, height: float = 0.76) -> None:
        """Draw bars of one kind from `left` to `right`. Work is cut at the closed periods."""
        if kind in ("Setup", "Processing"):
            rows, left, right = working_parts(self.axis.closed, rows, left, right)
        # Among a thousand rows a bar is thinner than a pixel, and only its outline shows.
        outline = 0.0 if not self.crowded or kind == "Window" else 0.2 if kind == "Late" else 1.2
        labels = {"Window": "Release to deadline", "Rejected": "Rejected (its length)"}
        self.axis.bars(
            *(rows, left, right, 0.5 if self.crowded else height / 2),
            color=_COLOURS[kind],
            linewidths=outline,
            antialiased=not self.crowded or kind != "Window",
            label=labels.get(kind, kind),
            zorder=0.5 if kind == "Window" else 1,
        )

    def due_dates(self, rows: Any, due: Any) -> None:
        """Mark each due date that lies within the chart."""
        shown = (due >= 0) & (due <= self.axis.end)
        marker, size = (".", 1.5) if self.crowded else ("d", 4)
        self.ax.plot(
            self.axis.x(due[shown]), rows[shown], marker, color="black", ms=size, label="Due"
        )

    def changes(self, rows: Any, begins: Any) -> None:
        if len(rows):
            self.ax.plot(self.axis.x(begins), rows, "*", color="#6a3d9a", ms=9, label="Changed")

    def label(self, ids: list[str], taken: int) -> None:
        """Add the orders' names, the legend, and a line below the `taken` accepted orders."""
        ax = self.ax
        self.axis.finish(len(ids))
        if self.crowded:
            ax.set_ylabel("Position in the sequence; rejected orders below the line")
        else:
            short = [name if len(name) <= 24 else f"{name[:23]}…" for name in ids]
            ax.set_yticks(
                range(len(ids)), short, parse_math=False, size=9 if len(ids) < 50 else 7.5
            )
            ax.tick_params(axis="y", length=0)
            for text in ax.get_yticklabels()[taken:]:
                text.set_color("#6b7078")
        if taken < len(ids):
            ax.axhline(taken - 0.5, color="black", linewidth=0.7, linestyle="--")
        ax.grid(axis="x", color="#c5cbd3", linewidth=0.4)
        ax.tick_params(axis="x", labeltop=50 <= len(ids) <= _MOST_LABELS)
        padding = 2.0 if 50 <= len(ids) <= _MOST_LABELS else 0.2
        ax.legend(
            loc="lower center",
            bbox_to_anchor=(0.5, 1),
            borderaxespad=padding,
            ncols=8,
            frameon=False,
        )
