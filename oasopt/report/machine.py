"""The chart with a lane for each machine, whose tasks are coloured by family."""

from itertools import pairwise
from typing import Any

import numpy as np

from oasopt.core.schedule import Schedule
from oasopt.report.colours import OTHERS, family_colours
from oasopt.report.task_rows import TaskRow, task_rows
from oasopt.report.time_axis import TimeAxis, closed_periods, working_parts

_SETUP = "#1c2330"
_CLEANING = {"facecolor": "white", "edgecolor": _SETUP, "hatch": "//////", "linewidths": 0.5}
_MOST_LINKS = 150  # if more lines link tasks, only those of late orders are drawn
_LATE = "#c1272d"
_OUTLINED_UP_TO = 150  # with more tasks in a lane, outlines are finer, to show the colours


def machines_size(schedule: Schedule) -> tuple[float, float]:
    """Return the width and the height of a schedule's chart of lanes, in inches."""
    return 11.0, 1.3 + 0.4 * len(schedule.parts)


def plot_machines(schedule: Schedule, ax: Any) -> None:
    """Draw each machine's time as one strip, with changeovers, cleanings and lateness."""
    instance, parts = schedule.instance, schedule.parts
    rows = task_rows(schedule)
    setup_start, start, completion = np.array([each.task.times for each in rows]).reshape(-1, 3).T
    is_late = np.array([each.order.tardiness > 0 for each in rows], bool)
    cleans = np.array([each.task.cleans for each in rows], bool)
    axis = TimeAxis(ax, instance, max(schedule.end, 1e-9))
    row = np.repeat(np.arange(len(parts)), [len(part.tasks) for part in parts.values()])
    closed = [closed_periods(part.instance, axis.end) for part in parts.values()]

    def bars(chosen: np.ndarray, left: np.ndarray, right: np.ndarray) -> tuple[Any, Any, Any]:
        by_row = (chosen & (row == k) for k in range(len(parts)))
        pieces = [
            working_parts(each, row[own], left[own], right[own])
            for each, own in zip(closed, by_row, strict=True)
        ]
        lanes, lefts, rights = map(np.concatenate, zip(*pieces, strict=True))
        return lanes, lefts, rights

    family = np.array([each.family if instance.family else "Processing" for each in rows], object)
    colours = family_colours(family)
    groups = [(name, family == name, colour) for name, colour in colours.items()]
    groups.append(("Others", ~np.isin(family, list(colours)), OTHERS))
    is_outlined = len(rows) <= _OUTLINED_UP_TO * len(parts)
    outline = {"edgecolor": _SETUP, "linewidths": 0.4 if is_outlined else 0.1}
    for name, own, colour in groups:
        # A leading space, since the legend leaves out a label that begins with an underscore.
        label = f" {name[:24] or '(none)'}"
        axis.bars(*bars(own, start, completion), 0.36, facecolor=colour, label=label, **outline)
    axis.bars(*bars(~cleans, setup_start, start), 0.2, color=_SETUP, linewidths=0, label="Setup")
    axis.bars(*bars(cleans, setup_start, start), 0.28, label="Cleaning", **_CLEANING)
    _link_tasks(axis, rows, row)
    late_rows, left, right = bars(is_late, start, completion)
    axis.bars(late_rows + 0.43, left, right, 0.05, color=_LATE, linewidths=0, label="Late")
    axis.finish(len(parts), by_row=closed)
    names = [name[:24] for name in schedule.by_machine or ()]
    ax.set_yticks(range(len(names)), names, parse_math=False)
    ax.tick_params(axis="y", length=0)
    ax.spines["left"].set_visible(False)
    if ax.collections:
        legend = ax.legend(
            loc="lower center", bbox_to_anchor=(0.5, 1), ncols=9, frameon=False, fontsize=9
        )
        for text in legend.get_texts():
            text.set_parse_math(False)


def _link_tasks(axis: TimeAxis, rows: list[TaskRow], lanes: np.ndarray) -> None:
    """Draw a line from each task to its order's next: from end to start, or between two lots."""
    from matplotlib.collections import LineCollection

    ranked = sorted(range(len(rows)), key=lambda k: (rows[k].index, rows[k].task.start))
    pairs = [(a, b) for a, b in pairwise(ranked) if rows[a].index == rows[b].index]
    if len(pairs) > _MOST_LINKS:
        pairs = [pair for pair in pairs if rows[pair[0]].order.tardiness][:_MOST_LINKS]
    lines = []
    for one, other in pairs:
        begins = rows[other].task.start
        leaves = min(rows[one].task.completion, begins)
        lines.append([(axis.x(leaves), lanes[one]), (axis.x(begins), lanes[other])])
    if lines:
        style: dict[str, Any] = {"colors": _SETUP, "linewidths": 0.7, "alpha": 0.7, "zorder": 3}
        axis.ax.add_collection(LineCollection(lines, label="Same order", **style))
        axis.ax.plot(*np.reshape(lines, (-1, 2)).T, ".", color=_SETUP, markersize=3, zorder=3)
