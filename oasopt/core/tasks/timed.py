"""A list of tasks with its times, and what follows from them for each order."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from oasopt.core.arrays import Floats
from oasopt.core.tasks.floor import Floor
from oasopt.core.tasks.lists import TaskList
from oasopt.core.tasks.times import TaskTimes
from oasopt.core.wording import listing, moment


class ScheduledTask(NamedTuple):
    """One task of a schedule. `id` is its order's, and `step` and `lot` are None without any."""

    id: str
    step: float | None
    lot: int | None
    machine: str
    setup_start: float
    start: float
    completion: float
    tools: tuple[str, ...]
    changeover: float
    """The working time before its start, with its own setup and any cleaning."""
    changeover_cost: float
    processing: float
    row: int
    """Internal: its index among its machine's ids."""
    cleans: bool = False
    """Whether its changeover is a cleaning, or is long enough to count as one."""
    waited_for: str = ""
    """What held it up last: its "machine", a "tool", an earlier "step" or its "release"."""
    scarce_tool: str = ""
    """The name of the tool that held it up, if one did."""

    @property
    def times(self) -> tuple[float, float, float]:
        """Its setup's start, its start and its completion."""
        return self.setup_start, self.start, self.completion


class TimedList:
    """The evaluator's timing of a list. Dictionaries are by the order's index."""

    def __init__(self, plant: Any, tasks: TaskList) -> None:
        self._plant = plant
        self._list = tasks
        self._times: TaskTimes = plant.task_times
        self.tasks: list[ScheduledTask] = []
        self.setup_beyond_matrix: list[float] = []
        """By task: its own setup, and what a cleaning takes longer."""
        self.ends: dict[int, float] = {}
        """When each order's last task ends, on the axis."""
        self._faults: list[str] = []
        self._time_all()

    def _time_all(self) -> None:
        """Time the tasks in turn, and note forbidden changeovers and tasks that never fit."""
        plant, times, axis = self._plant, self._times, self._times.axis
        floor, machines = Floor(plant), plant.machines
        last_row: dict[str, int] = {}
        for task, mode in zip(self._list.tasks(), self._list.modes(), strict=True):
            setup_start, start, end, changeover, waited_for, tool = floor.make(mode)
            _, _, row, _, _, _, processing, own_setup, _ = times.modes.item(mode)
            machine, before = machines[task.machine], last_row.get(task.machine)
            last_row[task.machine] = row
            order = plant.index_of[task.order]
            self.ends[order] = max(end, self.ends.get(order, 0.0))
            beyond = changeover.for_cleaning + (0.0 if changeover.is_skipped else own_setup)
            self.setup_beyond_matrix.append(axis.duration(beyond))
            scheduled = ScheduledTask(
                *(task.order, task.step, task.lot, task.machine),
                *(axis.moment(setup_start), axis.moment(start), axis.moment(end)),
                tools=times.tools[mode],
                changeover=axis.duration(changeover.time),
                changeover_cost=0.0 if changeover.is_skipped else machine.setup_cost(before, row),
                processing=axis.duration(processing),
                row=row,
                cleans=changeover.cleans,
                waited_for=waited_for,
                scarce_tool=tool,
            )
            self.tasks.append(scheduled)
            if changeover.is_forbidden:
                source = "be the first" if before is None else f"follow {machine.ids[before]!r}"
                self._fault(task.machine, row, f"may not {source}: that changeover is forbidden")
            if end > times.horizon:
                self._fault(
                    task.machine, row, "cannot pause, and no open period from then holds it"
                )

    def _fault(self, machine: str, row: int, text: str) -> None:
        name = self._plant.machines[machine].ids[row]
        self._faults.append(f"on {machine}, " * bool(machine) + f"{name!r} {text}")

    def tardiness(self, order: int) -> float:
        times, end = self._times, self.ends[order]
        is_late = end > times.on_time.item(order)
        return times.axis.duration(end - times.due.item(order)) if is_late else 0.0

    def ending_by(self, limits: Floats) -> set[int]:
        """The orders that meet these times, judged as deadlines are."""
        last = self._times.last_to_meet(limits)
        return {order for order, end in self.ends.items() if end <= last.item(order)}

    def violations(self) -> Iterator[str]:
        """Yield the list's violations, except those of mandatory orders, precedence and groups."""
        plant = self._plant
        yield from self._list.faults
        yield from self._list.lacking()
        yield from self._faults
        for order in sorted(self.ends.keys() - self.ending_by(plant.deadline)):
            ends = moment(self._times.axis.moment(self.ends[order]), plant.calendar, 9)
            limit = moment(plant.deadline.item(order), plant.calendar, 9)
            yield f"order {plant.ids[order]!r} ends at {ends}, after its deadline {limit}"
        for name, frozen in plant.routes.frozen.items():
            own = (task.step for task in self._list.placed if task.machine == name)
            if [step for step, _ in zip(own, frozen, strict=False)] != frozen:
                names = listing(plant.machines[name].frozen)
                place = f"on {name}, " * bool(name)
                yield f"{place}the sequence does not begin with the frozen orders {names}"
