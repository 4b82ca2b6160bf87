"""The times of a plant with tasks, as the evaluator and the solvers both read them.

Steps and tools tie machines together, and each machine has its own shifts. So these times are
calendar time, on one axis for all machines. They are whole numbers if they have a common step.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from oasopt.core.arrays import Floats
from oasopt.core.tasks.hours import Hours, open_periods, week_and_its_work
from oasopt.core.tasks.routes import Routes
from oasopt.core.tasks.rules import SLACK, machines_by_scarce_tool, tools_in
from oasopt.core.timeline import common_axis, last_to_meet

# A mode is a step on one machine. Its processing is that of one lot.
_DURATIONS = ("processing", "own_setup", "wait")
MODE = np.dtype(
    [(name, "i4") for name in ("step", "machine", "row", "group", "no_pause")]
    + [(name, "f8") for name in ("release", *_DURATIONS)]
)


class MachineTimes(NamedTuple):
    """One machine's hours, changeovers and cleaning, on the common axis."""

    hours: Hours
    setup: Floats  # as `Instance.setups`, with the present setup as row 0; infinite if forbidden
    sets_up_early: bool
    clean_after: float  # the most processing between two cleanings; infinite without any
    cleaning: float  # how long a cleaning takes; infinite without any
    since_cleaning: float


class TaskTimes:
    """The times of all modes, machines and orders of a plant, on one axis.

    `modes` lists each step's machines, one step after another. Dates are indexed by order.
    """

    def __init__(self, plant: Any) -> None:
        routes: Routes = plant.routes
        machines = list(plant.machines.values())
        modes = _modes(routes, plant.machines)
        self.first_mode = np.searchsorted(modes["step"], range(len(routes.steps) + 1))
        """By step, the index of its first mode."""
        setups = {id(each): _setups(each) for each in machines}
        changeovers = np.unique(np.concatenate([np.unique(each) for each in setups.values()]))
        changeovers = changeovers[np.isfinite(changeovers)]
        cleanings = np.array([[*vars(m.cleaning).values()] for m in machines if m.cleaning])
        longest_setup = changeovers.max(initial=0.0) + modes["own_setup"].max()
        longest_setup = max([longest_setup, *(m.cleaning.takes for m in machines if m.cleaning)])
        longest_setup = float(longest_setup)
        horizon = self._horizon(routes, machines, modes, longest_setup)
        calendars = {each.calendar for each in machines}
        periods = {each: open_periods(each, horizon) for each in calendars}

        self.size = float(modes["processing"].max() or longest_setup) or 1.0
        moments = (modes["release"], *(each[np.isfinite(each)] for each in periods.values()))
        durations = (*(modes[name] for name in _DURATIONS), changeovers, cleanings)
        due = plant.due_date[np.isfinite(plant.due_date)]
        axis = common_axis(self.size, moments, durations, due)
        may_end_at_zero = plant.aim == "makespan" and not plant.mandatory.any()
        if not (may_end_at_zero or any(each and each.has_breaks for each in calendars)):
            # An early setup may begin so long before the first release.
            origin = axis.length_of(modes["release"]).min() - math.ceil(longest_setup * axis.scale)
            axis = axis._replace(origin=max(0.0, float(origin)))
        self.axis = axis
        self.slack = 1.0 if axis.tick else SLACK
        self.horizon = horizon * axis.scale * (1 + 1e-9) - axis.origin
        """No task ends later, unless it cannot pause and no open period holds it."""
        modes["release"] = axis.time_of(modes["release"])
        for name in _DURATIONS:
            modes[name] = axis.length_of(modes[name])
        self.modes = modes
        hours = {calendar: Hours.of(each, axis) for calendar, each in periods.items()}
        scaled = {key: axis.length_of(matrix) for key, matrix in setups.items()}
        self.machines = [self._machine(m, hours[m.calendar], scaled[id(m)]) for m in machines]
        self.on_time = self.last_to_meet(plant.due_date)
        self.due = self.on_time if axis.tick else axis.time_of(plant.due_date)
        self.deadline = self.last_to_meet(plant.deadline)
        self.copies = {tool: plant.copies.get(tool, 1) for tool in machines_by_scarce_tool(plant)}
        """By name, the copies of each tool that can run short."""
        self.tools = _tools(machines, modes)
        """By mode, the names of all its tools."""

    def last_to_meet(self, dates: Floats) -> Floats:
        """For each date, the last completion that meets it."""
        return last_to_meet(dates, self.axis, self.size)

    def modes_of(self, step: int) -> range:
        return range(self.first_mode[step], self.first_mode[step + 1])

    def _horizon(
        self, routes: Routes, machines: list[Any], modes: np.ndarray, longest_setup: float
    ) -> float:
        """When the plan would end if each task waited for all before it, on its worst machine."""
        calendars = [each.calendar for each in machines]
        regular_from = max(each.regular_from if each else 0.0 for each in calendars)
        week, weekly = np.array([week_and_its_work(each) for each in calendars])[modes["machine"]].T
        work = modes["processing"] + longest_setup
        spans = np.where(week > 0, (work // weekly + 1 + modes["no_pause"]) * week, work)
        worst = np.maximum.reduceat(spans + modes["wait"], self.first_mode[:-1])
        lots = [step.lots for step in routes.steps]
        return float(max(modes["release"].max(), regular_from) + worst @ lots)

    def _machine(self, machine: Any, hours: Hours, setup: Floats) -> MachineTimes:
        stated = [*vars(machine.cleaning).values()] if machine.cleaning else [np.inf, np.inf, 0.0]
        every, takes, since = self.axis.length_of(np.array(stated)).tolist()
        return MachineTimes(hours, setup, machine.early_setups, every, takes, since)


def _modes(routes: Routes, machines: Any) -> np.ndarray:
    """Build the array of all modes, with times in the instance's own unit."""
    place = {name: index for index, name in enumerate(machines)}
    triples = [
        (index, place[name], row)
        for index, step in enumerate(routes.steps)
        for name, row in step.rows.items()
    ]
    modes = np.zeros(len(triples), MODE)
    modes["step"], modes["machine"], modes["row"] = np.array(triples).T
    for index, machine in enumerate(machines.values()):
        is_own = modes["machine"] == index
        columns = {
            "group": machine.setup_group,
            "release": machine.release_date.clip(0),
            "processing": machine.processing_time,
        }
        columns |= {name: getattr(machine, name) for name in ("own_setup", "wait", "no_pause")}
        for name, values in columns.items():
            modes[name][is_own] = 0 if values is None else values[modes["row"][is_own]]
    modes["processing"] /= np.array([step.lots for step in routes.steps])[modes["step"]]
    return modes


def _setups(machine: Any) -> Floats:
    return np.zeros((2, 1)) if machine.setups is None else machine.from_present(machine.setups)


def _tools(machines: list[Any], modes: np.ndarray) -> list[tuple[str, ...]]:
    """Return the names of each mode's tools."""
    known = {text: tools_in(text) for machine in machines for text in set(machine.tools or ())}
    places = zip(modes["machine"].tolist(), modes["row"].tolist(), strict=True)
    return [known[machines[k].tools[row]] if machines[k].tools else () for k, row in places]
