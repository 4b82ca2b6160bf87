"""How things stand when a new export comes, by the agreed plan."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from oasopt.core.calendar import UNIT_SECONDS
from oasopt.core.instance import Instance
from oasopt.core.schedule import Schedule
from oasopt.core.tasks.routes import renamed_id
from oasopt.core.tasks.timed import ScheduledTask
from oasopt.core.validation import step_number
from oasopt.planning.plant_file.state import State
from oasopt.planning.previewing import Attempt
from oasopt.planning.wishes import CANCELLED, DONE
from oasopt.report.working_time import working_time_by

OPEN, BOOKED = "open", "booked"
_LIKE_WORK = 0.1  # an order is suggested for an inquiry if their work differs by at most this share


class Fate(NamedTuple):
    """What has become of an order that is promised or sold, and that the export lacks."""

    order: str
    outcome: str  # `DONE` or `CANCELLED`; for an inquiry also `OPEN` or `BOOKED`
    is_inquiry: bool = False
    is_sure: bool = True  # whether the agreed plan had ended it, or the export says so
    booked_as: str = ""
    left: float = 1.0
    ready: datetime | None = None  # when the wait after an inquiry's last finished step ends
    like: str | None = None  # for an inquiry whose model has left the export: a new one


class Present(NamedTuple):
    """A machine's state at the start of a new export. Empty texts stand for none."""

    machine: str
    running: str = ""
    set_up_for: str = ""
    changing_to: str = ""
    """The order whose changeover has begun, and ends at `changed_by`."""
    changed_by: datetime | None = None
    since_cleaning: float | None = None


class Morning:
    """The agreed plan, as it stands at the start of a new export."""

    def __init__(self, state: State, reading: Attempt) -> None:
        assert state.agreed and state.agreed.result.schedule and reading.instance is not None
        self._state, self._reading = state, reading
        self.book: Instance = reading.instance
        self._schedule: Schedule = state.agreed.result.schedule
        self._old = self._schedule.instance
        calendars = self._old.calendar, self.book.calendar
        self._start = (
            calendars[0].to_time(calendars[1].start) if calendars[0] and calendars[1] else 0.0
        )
        self._names = dict(state.wishes.booked)
        self._sales = {sale.name: sale for sale in state.wishes.sales if sale.is_inquiry}
        self._tasks: dict[str, list[ScheduledTask]] = {}
        for task in self._schedule.tasks:
            self._tasks.setdefault(self._names.get(task.id, task.id), []).append(task)

    def fates(self) -> list[Fate]:
        """Suggest what has become of each promised or sold order that the export lacks."""
        ended = dict(self._state.wishes.ended)
        unbooked = [k for k in self._sales if k not in self._state.wishes.out]
        gone = [k for k in dict.fromkeys([*self._tasks, *unbooked]) if k not in self.book.index_of]
        fates: list[Fate] = []
        for name in gone:
            tasks = self._tasks.get(name, [])
            has_begun = any(task.setup_start < self._start for task in tasks)
            is_over = bool(tasks) and all(task.completion <= self._start for task in tasks)
            if name in ended or name in self._reading.cancelled:
                fates.append(Fate(name, ended.get(name, CANCELLED)))
            elif name in self._sales:
                fates.append(self._of_inquiry(name, is_over, {each.booked_as for each in fates}))
            else:
                is_cancelled = not has_begun and self.book.calendar is not None
                fates.append(Fate(name, CANCELLED if is_cancelled else DONE, is_sure=is_over))
        return fates

    def new_orders(self) -> list[str]:
        """List the export's orders that an inquiry can have become, with the new ones first."""
        sold = {sale.name for sale in self._state.wishes.sales}
        names = (name for name in self.book.ids if name not in sold)
        return sorted(names, key=self._old.index_of.__contains__)

    def _of_inquiry(self, name: str, is_over: bool, taken: set[str]) -> Fate:
        """Suggest whether an inquiry is booked, done or still open. `taken` are booked already."""
        sale, fate = self._sales[name], Fate(name, OPEN, is_inquiry=True, is_sure=False)
        share = self._share_left(name)
        if not is_over:
            before = next((k.left for k in self._agreed_sales() if k.name == name), sale.left)
            fate = fate._replace(left=max(share * before, 0.001), ready=self._rested_at(name))
        if sale.like is not None and sale.like not in self.book.index_of:
            fate = fate._replace(like=self._same_family(name) or "")
        if match := self._match(name, share, taken):
            return fate._replace(outcome=BOOKED, booked_as=match)
        return fate._replace(outcome=DONE) if is_over else fate

    def _rested_at(self, name: str) -> datetime | None:
        """When the wait after an order's finished steps ends, if that is after the start."""
        tasks, calendar = self._tasks.get(name, []), self._old.calendar
        open_steps = {task.step for task in tasks if task.completion > self._start}
        ends = [self._start]
        for task in (each for each in tasks if each.step not in open_steps):
            waits = self._old.machines[task.machine].wait
            ends.append(task.completion + (0.0 if waits is None else waits.item(task.row)))
        return calendar.to_date(max(ends)) if calendar and max(ends) > self._start else None

    def _agreed_sales(self) -> Any:
        return self._state.agreed.wishes.sales if self._state.agreed else ()

    def _share_done(self, task: ScheduledTask) -> float:
        """Return the share of a task's processing that lies before the new start."""
        if task.completion <= self._start or not task.processing:
            return float(task.completion <= self._start)
        ends = np.array([task.start, max(self._start, task.start)])
        worked = working_time_by(self._old.machines[task.machine], ends)
        return min(float(worked[1] - worked[0]) / task.processing, 1.0)

    def _share_left(self, name: str) -> float:
        """Return the share of an order's work that is left, measured on the quickest machines."""
        total = left = 0.0
        tasks = self._tasks.get(name, [])
        lots = Counter(task.step for task in tasks)
        for task in tasks:
            step = self._id_of(task)
            makers = (k for k in self._old.machines.values() if step in k.index_of)
            work = min(k.processing_time.item(k.index_of[step]) for k in makers) / lots[task.step]
            total, left = total + work, left + work * (1 - self._share_done(task))
        return left / total if total else 1.0

    def _id_of(self, task: ScheduledTask) -> str:
        return self._old.machines[task.machine].ids[task.row]

    def _id_now(self, task: ScheduledTask, order: str) -> str:
        """A task's id in the new export. There, an order's only step goes by the order's name."""
        machine = self.book.machines.get(task.machine)
        row = None if machine is None else machine.index_of.get(order)
        if (
            machine
            and machine.step
            and row is not None
            and step_number(machine.step[row]) == task.step
        ):
            return order
        return renamed_id(self._id_of(task), task.id, order)

    def _quoted_book(self, name: str) -> Instance | None:
        """Return the book of the shown or the agreed plan, whichever has this inquiry."""
        books = (
            version.result.instance
            for version in (self._state.current, self._state.agreed)
            if version
        )
        return next((book for book in books if name in book.index_of), None)

    def _same_family(self, name: str) -> str | None:
        """Find an order in the new export that has this inquiry's family."""
        book = self._quoted_book(name)
        family = book.family[book.index_of[name]] if book is not None and book.family else None
        pairs = zip(self.book.ids, self.book.family or (), strict=False)
        return next((order for order, own in pairs if own == family), None)

    def _match(self, name: str, share_left: float, taken: set[str]) -> str:
        """Find the new order that an inquiry has most likely become, or return an empty text.

        The order must be of the inquiry's product, and agree with it in work, price or date.
        """
        if (old := self._quoted_book(name)) is None:
            return ""
        sale, book, index = self._sales[name], self.book, old.index_of[name]
        of_product = next(
            (k.orders for k in self._reading.products if k.name == sale.product), None
        )
        scale = UNIT_SECONDS[old.time_unit or "hours"] / UNIT_SECONDS[book.time_unit or "hours"]
        work = old.processing_time.item(index) * scale
        scores = {}
        for order in set(self.new_orders()) - set(old.ids) - taken:
            own = book.index_of[order]
            families = [k.family[i] if k.family else None for k, i in ((old, index), (book, own))]
            if order in of_product if of_product is not None else families[0] == families[1]:
                time, due = book.processing_time.item(own), book.due_date.item(own)
                off = min(abs(time - work), abs(time - work * share_left)) / (work or 1.0)
                is_priced_so = bool(sale.price) and book.revenue.item(own) == sale.price
                is_due_then = _is_same_day(sale.due, due, book)
                signs = (off <= _LIKE_WORK) + is_priced_so + is_due_then
                scores[order] = (signs, -off, order)
        best = max(scores.values(), default=(0, 0.0, ""))
        return best[2] if best[0] >= 1 + (of_product is None and not book.family) else ""

    def may_run(self, machine: str, fates: Sequence[Fate]) -> list[str]:
        """List the ids that can be running on a machine, in the sequence of the agreed plan."""
        own, old = self.book.machines.get(machine), self._old.machines.get(machine)
        inquiries = {fate.order for fate in fates if fate.is_inquiry}
        pairs = zip(old.ids, old.order_ids, strict=True) if old is not None else ()
        ids = [
            *(own.ids if own is not None else ()),
            *(k for k, order in pairs if order in inquiries),
        ]
        planned = (
            self._id_now(task, task.id) for task in self._schedule.tasks if task.machine == machine
        )
        rank = {name: place for place, name in enumerate(dict.fromkeys(planned))}
        return sorted(ids, key=lambda name: rank.get(name, len(rank)))

    def presents(self, fates: Sequence[Fate]) -> list[Present]:
        """Suggest the state of each of the export's machines, and of any other with an inquiry."""
        names = self._names | {k.order: k.booked_as for k in fates if k.outcome == BOOKED}
        outcomes = {fate.order: fate.outcome for fate in fates}
        machines = dict.fromkeys([*self.book.machines, *self._old.machines])
        found = []
        for machine in (k for k in machines if self.may_run(k, fates)):
            tasks = [task for task in self._schedule.tasks if task.machine == machine]
            tasks = [task for task in tasks if outcomes.get(task.id) != CANCELLED]
            present = Present(machine, since_cleaning=self._since_cleaning(machine, tasks))
            possible = set(self.may_run(machine, fates))
            for task in tasks:
                name = self._id_now(task, names.get(task.id, task.id))
                has_others = len(self._tasks[self._names.get(task.id, task.id)]) > 1
                if outcomes.get(task.id) == DONE or (has_others and task.completion <= self._start):
                    present = present._replace(set_up_for=self._family_of(task))
                elif task.setup_start < self._start and name in possible:
                    present = self._with_begun(present, name, task)
                    break
            found.append(present)
        return found

    def _with_begun(self, present: Present, name: str, task: ScheduledTask) -> Present:
        """Mark a begun task as running, or else as still in its changeover."""
        assert self._old.calendar is not None
        if task.start <= self._start:
            return present._replace(running=name)
        return present._replace(changing_to=name, changed_by=self._old.calendar.to_date(task.start))

    def _family_of(self, task: ScheduledTask) -> str:
        machine = self._old.machines[task.machine]
        return machine.family[task.row] if machine.family and machine.setups_by_family else ""

    def _since_cleaning(self, name: str, tasks: list[ScheduledTask]) -> float | None:
        """Return a machine's hours of processing since its last cleaning, if it needs any."""
        machine = self._old.machines.get(name)
        if machine is None or machine.cleaning is None or machine.calendar is None:
            return None
        since = machine.cleaning.since
        for task in (each for each in tasks if each.setup_start < self._start):
            since = (0.0 if task.cleans else since) + task.processing * self._share_done(task)
        return round(since * UNIT_SECONDS[machine.calendar.unit] / 3600, 2)

    def finished_steps(self) -> Iterator[str]:
        """The steps that the agreed plan has ended, and that the export still lists."""
        listed = {name for machine in self.book.machines.values() for name in machine.ids}
        for tasks in self._tasks.values():
            is_open = {self._id_of(k) for k in tasks if k.completion > self._start}
            is_running = any(k.setup_start < self._start < k.completion for k in tasks)
            ended = dict.fromkeys(map(self._id_of, tasks)) if is_open and not is_running else {}
            yield from (name for name in ended if name in listed - is_open)


def _is_same_day(sold: datetime | float | None, due: float, book: Instance) -> bool:
    """Whether a sold date and a due date are less than a day apart; without dates, equal."""
    if book.calendar is None or not isinstance(sold, datetime) or not np.isfinite(due):
        return sold == due
    return abs(book.calendar.to_date(due) - sold).total_seconds() < UNIT_SECONDS["days"]
