"""From a plan's entries, which name orders and machines, to the list of tasks that is timed."""

import heapq
from collections import Counter, defaultdict, deque
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from oasopt.core.tasks.routes import Routes, RouteStep
from oasopt.core.wording import counted, listing


class Task(NamedTuple):
    """An entry of a plan. Its machine is empty where that has no name, or is not stated.

    An order's only entry stands for all its tasks, unless it names a step or a lot. Otherwise an
    entry without a step stands for the order's next task that its machine can make.
    """

    order: str
    machine: str = ""
    step: float | None = None
    lot: int | None = None


class Placed(NamedTuple):
    """A task that can be made where a plan puts it."""

    entry: int  # its index in the plan
    step: int  # its index in `Routes.steps`
    machine: str


class TaskList:
    """A plan's tasks on a plant. Each machine keeps its sequence, and steps come in their order.

    `faults` says why entries were left out, or why a step had to stay ahead of an earlier one.
    """

    def __init__(self, entries: Sequence[Task], plant: Any) -> None:
        self._plant = plant
        self._routes: Routes = plant.routes
        self.faults: list[str] = []
        self.placed = self._in_order_of_steps(self._begun_first(self._place(entries)))

    def modes(self) -> list[int]:
        """Each task's index in `TaskTimes.modes`."""
        first = self._plant.task_times.first_mode
        steps = self._routes.steps
        return [
            first.item(step) + list(steps[step].rows).index(machine)
            for _, step, machine in self.placed
        ]

    def tasks(self) -> tuple[Task, ...]:
        """Return each task with its machine, step and lot. Lots count in the list's order."""
        made: Counter[int] = Counter()
        tasks = []
        for _, index, machine in self.placed:
            step = self._routes.steps[index]
            made[index] += 1
            lot = made[index] if step.lots > 1 else None
            tasks.append(Task(self._plant.ids[step.order], machine, step.number, lot))
        return tuple(tasks)

    def lacking(self) -> Iterator[str]:
        """Yield a sentence for each step of a planned order that is missing or lacks lots."""
        made = Counter(task.step for task in self.placed)
        for order in dict.fromkeys(self._routes.steps[step].order for step in made):
            for index in self._routes.of_order[order]:
                step = self._routes.steps[index]
                if not made[index]:
                    yield f"{step.name!r} is missing, and an order is made with all its steps"
                elif made[index] < step.lots:
                    yield f"{step.name!r} has {step.lots} lots, and the plan only {made[index]}"

    def _place(self, entries: Sequence[Task]) -> list[Placed]:
        """Match the entries to steps and machines, and note a fault for any that fit none."""
        by_order: dict[str, list[int]] = defaultdict(list)
        for index, entry in enumerate(entries):
            by_order[entry.order].append(index)
        placed: list[Placed] = []
        for name, own in by_order.items():
            if (order := self._plant.index_of.get(name)) is None:
                self.faults.append(f"order {name!r} is not in the instance")
            else:
                placed += self._place_order(self._routes.of_order[order], own, entries)
        return sorted(placed, key=lambda task: task[:2])

    def _place_order(self, route: range, own: list[int], entries: Sequence[Task]) -> list[Placed]:
        """Match one order's entries, whose indices are `own`, to the steps of its route."""
        steps = self._routes.steps
        wanted = [(index, entries[index]) for index in own]
        if len(own) == 1 and entries[own[0]][2:] == (None, None):
            numbers = (steps[k].number for k in route for _ in range(steps[k].lots))
            wanted = [(own[0], entries[own[0]]._replace(step=number)) for number in numbers]
        by_number = {steps[k].number: [k] for k in route}
        choices = []
        for index, entry in wanted:
            named = route if entry.step is None else by_number.get(entry.step, [])
            possible = {k: on for k in named if (on := _machine(steps[k], entry)) is not None}
            if possible:
                choices.append((index, possible))
            elif (fault := _misplaced(entry, [steps[k] for k in named])) not in self.faults[-1:]:
                self.faults.append(fault)
        by_step: dict[int, list[Placed]] = {k: [] for k in route}
        for index, possible in sorted(choices, key=lambda choice: len(choice[1])):
            step = next((k for k in possible if len(by_step[k]) < steps[k].lots), max(possible))
            by_step[step].append(Placed(index, step, possible[step]))
        for step, tasks in by_step.items():
            if len(tasks) > (lots := steps[step].lots):
                excess = f", and has {counted(lots, 'lot')}" * (lots > 1)
                self.faults.append(f"{steps[step].name!r} appears {len(tasks)} times{excess}")
        # On the next day's export a step may have fewer lots, since its first ones are done.
        return [task for k, tasks in by_step.items() for task in sorted(tasks)[-steps[k].lots :]]

    def _begun_first(self, placed: list[Placed]) -> list[Placed]:
        """Move the tasks that are running or have begun to the front: they hold their tools."""
        queues: dict[str, deque[int]] = defaultdict(deque)
        for place, task in enumerate(placed):
            queues[task.machine].append(place)
        first = []
        for machine, name in self._plant.first_tasks:
            queue = queues[machine]
            if queue and self._routes.steps[placed[queue[0]].step].name == name:
                first.append(queue.popleft())
        others = sorted(set(range(len(placed))) - set(first))
        return [placed[place] for place in (*first, *others)]

    def _in_order_of_steps(self, placed: list[Placed]) -> list[Placed]:
        """Reorder the tasks so that each step follows the one before it.

        A task that is listed too early is held back, with those behind it on its machine. If all
        machines are held up, one such task goes ahead, and that is noted as a fault.
        """
        steps = self._routes.steps
        left = Counter(task.step for task in placed)
        queues: dict[str, deque[int]] = defaultdict(deque)
        for place, task in enumerate(placed):
            queues[task.machine].append(place)
        heads = sorted(queue[0] for queue in queues.values())
        held: list[int] = []
        ordered: list[Placed] = []
        while heads or held:
            is_deadlock = not heads
            place = held.pop(0) if is_deadlock else heapq.heappop(heads)
            _, step, machine = placed[place]
            is_early = left[step - 1] > 0 and steps[step - 1].order == steps[step].order
            if is_early and not is_deadlock:
                held.append(place)
                continue
            if is_early:
                names = (
                    f"{steps[step].name!r} is too early: it comes before {steps[step - 1].name!r}"
                )
                self.faults.append(names)
            ordered.append(placed[place])
            left[step] -= 1
            queue = queues[machine]
            queue.popleft()
            freed = [k for k in held if placed[k].step == step + 1 and not left[step]]
            held = [k for k in held if k not in freed]
            for head in (*freed, *([queue[0]] if queue else [])):
                heapq.heappush(heads, head)
        return ordered


def _machine(step: RouteStep, entry: Task) -> str | None:
    """The machine that an entry means for a step. It need not state the only one there is."""
    if entry.machine in step.rows:
        return entry.machine
    only = next(iter(step.rows))
    return only if len(step.rows) == 1 and not (entry.machine and only) else None


def _misplaced(entry: Task, steps: list[RouteStep]) -> str:
    """Say why an entry fits none of these steps."""
    if not steps:
        return f"order {entry.order!r} has no step {entry.step}"
    name = steps[0].name if len(steps) == 1 else entry.order
    cause = f"cannot be made on {entry.machine!r}" if entry.machine else "has no machine"
    machines = list(dict.fromkeys(machine for step in steps for machine in step.rows))
    return f"{name!r} {cause}; it can go on {listing(machines)}"
