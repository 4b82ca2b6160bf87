"""Each machine in one row, coloured by family."""

from typing import Any

import numpy as np

from oasopt.core.schedule import Schedule
from oasopt.report.colours import OTHERS, family_colours
from oasopt.report.time_axis import TimeAxis, closed_periods, working_parts

_SETUP = "#1c2330"
_LATE = "#c1272d"
_OUTLINED_UP_TO = 150  # orders; among more, the outlines would hide the colours, and are finer


def machines_size(schedule: Schedule) -> tuple[float, float]:
    """Width and height, in inches."""
    return 11.0, 1.3 + 0.4 * len(schedule.parts)


def plot_machines(schedule: Schedule, ax: Any) -> None:
    """Each machine's time as one strip."""
    instance, parts = schedule.instance, schedule.parts
    times = np.array([order[1:5] for order in schedule.orders]).reshape(-1, 4)
    setup_start, start, completion, tardiness = times.T
    axis = TimeAxis(ax, instance, max(schedule.end, 1e-9))
    row = np.repeat(np.arange(len(parts)), list(map(len, parts.values())))
    closed = [closed_periods(part.instance, axis.end) for part in parts.values()]

    def bars(chosen: np.ndarray, left: np.ndarray, right: np.ndarray) -> tuple[Any, Any, Any]:
        by_row = (chosen & (row == k) for k in range(len(parts)))
        pieces = [
            working_parts(each, row[own], left[own], right[own])
            for each, own in zip(closed, by_row, strict=True)
        ]
        rows, lefts, rights = map(np.concatenate, zip(*pieces, strict=True))
        return rows, lefts, rights

    family = np.array(
        [instance.family[k] if instance.family else "Processing" for k in schedule.indices],
        dtype=object,
    )
    colours = family_colours(family)
    groups = [(name, family == name, colour) for name, colour in colours.items()]
    groups.append(("Others", ~np.isin(family, list(colours)), OTHERS))
    is_outlined = len(schedule) <= _OUTLINED_UP_TO * len(parts)
    outline = {"edgecolor": _SETUP, "linewidths": 0.4 if is_outlined else 0.1}
    for name, own, colour in groups:
        # A leading space, since the legend leaves out a label that begins with an underscore.
        label = f" {name[:24] or '(none)'}"
        axis.bars(*bars(own, start, completion), 0.36, facecolor=colour, label=label, **outline)
    axis.bars(*bars(row >= 0, setup_start, start), 0.2, color=_SETUP, linewidths=0, label="Setup")
    late_rows, left, right = bars(tardiness > 0, start, completion)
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
