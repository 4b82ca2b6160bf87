"""Making a draft, by solving or by hand. Each is set against the agreed plan and the clock."""

import secrets
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

import oasopt
from oasopt.core.concessions import Concession
from oasopt.core.errors import InputError
from oasopt.core.habits import Habits
from oasopt.core.instance import Instance
from oasopt.core.old_plan import OldPlan, with_begun
from oasopt.core.plan import Plan, Task, as_plan
from oasopt.core.rejections import Rejection
from oasopt.core.result import Miss, Progress, Status
from oasopt.core.variants import with_values
from oasopt.core.wording import listing
from oasopt.planning.checking import checked
from oasopt.planning.missed_deadlines import misses
from oasopt.planning.past import Baseline, Past, with_idle
from oasopt.planning.previewing import Inputs, attempt
from oasopt.planning.promises import harm
from oasopt.planning.wishes import Wishes, index_of
from oasopt.report.reasons import plain_rejections
from oasopt.report.result import Result

Report = Callable[[Any], bool]
"""A draft's callback, which returns True to stop. It gets each `Progress` of the solve, and then
how many rejected orders have been priced, with how many there are."""
STEADY_SHARE = 0.005  # the share of the profit that may be given up for fewer changes
_LONGEST_PRICING = 10.0  # seconds
_BOUNDING_SHARE = 0.15  # the share of the time limit that is added for a bound without promises
_UNPRICED = "The rejected orders have not all been priced, since that was stopped."


class Version(NamedTuple):
    """A draft or an agreed plan. `plan` has what it promises once it is agreed."""

    token: str
    label: str
    inputs: Inputs
    wishes: Wishes
    result: Result
    plan: Plan

    @property
    def book(self) -> Instance:
        """Return the version's orders with the deadlines that hold now.

        The result's instance differs in two ways: it has put off each missed deadline, and it still
        has a deadline for a sale that has since become an ordinary promise.
        """
        book = self.result.instance
        for miss in self.result.missed:
            book = with_values(book, [miss.id], deadline=miss.deadline)
        promised = (sale.name for sale in self.wishes.sales if sale.may_be_late)
        firm = [k for k in promised if k in book.ids and book.deadline[book.index_of[k]] < np.inf]
        return with_values(book, firm, deadline=np.inf) if firm else book


class Manner(NamedTuple):
    """How the planner wants drafts to be solved."""

    seconds: float = 10.0
    keeps_promises: bool = True
    is_steady: bool = True


class Place(NamedTuple):
    """A place in the chart, to which an order or a task is moved."""

    machine: str
    position: int  # on that machine, counted from 1


def new_version(label: str, inputs: Inputs, wishes: Wishes, result: Result) -> Version:
    """Wrap a result as a version, with a random token that identifies it."""
    return Version(secrets.token_hex(8), label, inputs, wishes, result, result.plan)


def read_book(inputs: Inputs, wishes: Wishes, baseline: Baseline) -> tuple[Instance, Wishes]:
    """Read the export with all the wishes. Return it, and the wishes with the past up to now."""
    reading = attempt(inputs.with_periods(wishes.periods).with_sales(wishes.sales))
    if reading.instance is None:
        raise reading.error or InputError("the orders have not been read yet")
    habits = (reading.instance.habits or Habits()).or_recommended()
    book = wishes.applied_to(reading.instance.varied(habits=habits))
    past = baseline.past_on(book, wishes.past)
    return with_idle(book, past.idle), wishes._replace(past=past)


def _up_to_now(version: Version, baseline: Baseline) -> tuple[Instance, Wishes]:
    """As `read_book`, for a version whose export has been read already."""
    book, known = version.book, version.wishes.past
    if baseline.now is None:
        return book, version.wishes
    past = baseline.past_on(book, known)
    whole = past._replace(idle=(*known.idle, *past.idle))
    return with_idle(book, past.idle), version.wishes._replace(past=whole)


def solved(
    label: str,
    inputs: Inputs,
    wishes: Wishes,
    baseline: Baseline | None,
    shown: Sequence[str] | Plan,
    manner: Manner,
    report: Report,
) -> Version:
    """Solve the export anew, against the baseline. The draft's result may have no schedule.

    `shown` is the plan that the pins refer to.
    """
    baseline, inputs = baseline or Baseline(), inputs.with_bookings(wishes.booked)
    book, wishes = read_book(inputs, wishes, baseline)
    instance = wishes.to_solve(book, shown)
    start = baseline.promises or Plan(as_plan(shown, book).tasks)
    is_related = not set(start.orders).isdisjoint(instance.ids)
    result = oasopt.solve(
        instance,
        time_limit=manner.seconds,
        initial=start if is_related else None,
        keep_promises=manner.keeps_promises and is_related and baseline.promises is not None,
        steady=STEADY_SHARE if manner.is_steady and is_related else None,
        allow_late=wishes.allows_lateness,
        callback=report,
    )
    result = _in_book(
        _priced(result, manner, report), book, wishes, baseline.promises, result.missed
    )
    return new_version(label, inputs, wishes, result)


def improved(version: Version, baseline: Baseline, manner: Manner, report: Report) -> Version:
    """Search on from a feasible version, and return it unchanged if the plan found is worse.

    If promises are to be kept, none gets later than it is.
    """
    old, against = version.result, baseline.promises
    assert old.schedule is not None
    book, wishes = _up_to_now(version, baseline)
    instance = free = wishes.to_solve(_put_off(book, old.missed), old.sequence)
    is_bound, is_harmed = against is not None and manner.keeps_promises, False
    if is_bound:
        assert against is not None
        promises = OldPlan(against, instance)
        is_harmed = any(harm(promises, oasopt.evaluate(instance, old.sequence)))
        instance = no_later_than(promises, old)
    result = oasopt.solve(
        instance,
        time_limit=manner.seconds,
        seed=int(version.token, 16) % 2**31,
        initial=old.sequence or None,
        steady=STEADY_SHARE if manner.is_steady and against and old.sequence else None,
        callback=report,
    )
    result = replace(result, bound_by=instance if is_bound else None, quoted=old.quoted)
    if is_harmed and result.schedule is not None:
        result = _bounded_without_promises(result, free, manner)
    result = _in_book(_priced(result, manner, report), book, wishes, against, old.missed)
    if result.profit is None or result.profit < old.schedule.profit:
        return version
    return new_version("Solved again", version.inputs, wishes, result)


def no_later_than(promises: OldPlan, result: Result) -> Instance:
    """The instance in which each promise is kept, or is broken no worse than in this result."""
    assert result.schedule is not None
    ids = promises.instance.ids
    ends = {row.id: row.completion for row in result.schedule.orders}
    made = [order for order in promises.orders if ids[order] in ends]
    promises.limits[made] = np.maximum(promises.limits[made], [ends[ids[k]] for k in made])
    return promises.binding(made)


def _bounded_without_promises(result: Result, free: Instance, manner: Manner) -> Result:
    """Give the result a bound that ignores promises, since breaking others might earn more."""
    seconds = _BOUNDING_SHARE * manner.seconds
    bound = oasopt.solve(free, time_limit=seconds, initial=result.sequence or None).upper_bound
    return replace(result, status=Status.FEASIBLE, upper_bound=bound, concession=Concession(free))


def _priced(result: Result, manner: Manner, report: Report) -> Result:
    """Price the result's rejected orders, unless the planner stops that."""
    if result.schedule is None or not result.rejected:
        return result
    is_stopped = report(Progress(result.seconds, result.profit, result.upper_bound, 0))
    if not (is_stopped or report((0, len(result.rejected)))):
        seconds = min(manner.seconds, _LONGEST_PRICING)
        result = oasopt.explain(result, time_limit=seconds, callback=lambda *done: report(done))
        is_stopped = report((len(result.rejected),) * 2)
    is_unpriced = any(why.can_fit and why.cost is None for why in result.rejections)
    if is_stopped and is_unpriced:
        return replace(result, notes=(*result.notes, _UNPRICED))
    return result


def _put_off(book: Instance, missed: Sequence[Miss]) -> Instance:
    """Return the book in which each missed deadline is moved to its order's completion."""
    for miss in missed:
        book = with_values(book, [miss.id], deadline=miss.completion)
    return book


def _in_book(
    result: Result, book: Instance, wishes: Wishes, against: Plan | None, late: Sequence[Miss]
) -> Result:
    """Restate a result for the whole book, with notes on the plans that its bound is for.

    The orders that are forced out still have their promises and their rejection costs.
    """
    if result.profit is None or result.upper_bound is None:
        return result
    own = as_it_stands(book, wishes, result.sequence, against, late)
    assert own.schedule is not None
    explanations, notes = result.explanations, result.notes
    if out := [name for name in wishes.out if name in book.ids]:
        explanations = (*result.rejections, *(Rejection(name, "forced out") for name in out))
        notes += (f"The bound is for the plans without {listing(out)}.",)
    if wishes.pinned:
        notes += ("The bound is for the plans that keep the pins.",)
    if until := wishes.past.until:
        notes += (f"What had begun by {until:%a %H:%M} stays, and the bound is for such plans.",)
    return replace(
        result,
        instance=own.instance,
        schedule=own.schedule,
        missed=own.missed,
        upper_bound=own.schedule.profit + (result.upper_bound - result.profit),
        explanations=explanations,
        notes=notes,
        previous=against,
    )


def as_it_stands(
    book: Instance,
    wishes: Wishes,
    sequence: Sequence[str] | Plan,
    against: Plan | None,
    late: Sequence[Miss] = (),
) -> Result:
    """Time a sequence as it is, without a solver. The result may break rules.

    If lateness is allowed, the orders in `late` and those that must be made may miss deadlines.
    """
    schedule, missed = wishes.scored(book, sequence), tuple[Miss, ...]()
    if wishes.allows_lateness:
        named = {*(miss.id for miss in late), *wishes.begun_orders(book), *book.frozen}
        firm = book.links.needed_by(np.flatnonzero(book.mandatory | np.isin(book.ids, [*named])))
        missed = tuple(each for each in misses(book, schedule) if book.index_of[each.id] in firm)
        schedule = wishes.scored(_put_off(book, missed), sequence)
    reasons = None
    if set(wishes.out).intersection(book.ids):
        plain = plain_rejections(schedule)
        reasons = tuple(
            Rejection(why.id, "forced out") if why.id in wishes.out else why for why in plain
        )
    return replace(checked(schedule, against), explanations=reasons, missed=missed)


def moved(
    version: Version, name: str, task: int | None, place: Place, baseline: Baseline
) -> Version:
    """Return the draft in which an order or one of its tasks is moved to a place.

    `task` counts the order's tasks from 0, as the plan lists them. The order may be rejected.
    """
    old, (machine, position) = version.result, place
    index_of(name, old.instance)
    if machine not in old.instance.machines:
        raise InputError(f"there is no machine {machine!r}")
    book, wishes = _up_to_now(version, baseline)
    wishes = wishes._replace(out=tuple(order for order in wishes.out if order != name))
    if book.has_tasks:
        plan = _with_task_moved(old, name, task, place, wishes.past)
        plan = plan.within(with_begun(book, wishes.past.begun))
    else:
        plan = _with_order_moved(old, name, machine, position)
    result = as_it_stands(book, wishes, plan, baseline.promises, old.missed)
    assert result.schedule is not None
    if fault := baseline.contradicted_by(result.schedule):
        raise InputError(f"that would change the past, since {fault}")
    result = replace(result, quoted=old.quoted)
    return new_version(f"{name} moved by hand", version.inputs, wishes, result)


def _with_order_moved(old: Result, name: str, machine: str, position: int) -> Plan:
    """Return the plan with an order at this position, counted from 1, on this machine."""
    if name not in old.instance.machines[machine].ids:
        possible = listing(old.instance.machines_for(name))
        raise InputError(f"{name} cannot be made on {machine}; it can go on {possible}")
    sequences = old.sequences or {"": old.sequence}
    lists = {key: [k for k in ids if k != name] for key, ids in sequences.items()}
    lists[machine].insert(min(max(position - 1, 0), len(old.instance)), name)
    return as_plan(lists, old.instance)


def _with_task_moved(old: Result, name: str, task: int | None, to: Place, past: Past) -> Plan:
    """Return the plan with one of an order's tasks at this place.

    Without `task`, it moves the first that the machine can make and that has not begun.
    """
    book, tasks, machine = old.instance, list(old.plan.tasks), to.machine
    own = [each for each in tasks if each.order == name]
    if task is not None and task < len(own):
        own = own[task : task + 1]
    route = (book.routes.steps[k] for k in book.routes.of_order[book.index_of[name]])
    steps = [step for step in route if not own or step.number in (each.step for each in own)]
    if not (possible := [step for step in steps if machine in step.rows]):
        machines = listing(list(dict.fromkeys(each for step in steps for each in step.rows)))
        subject = steps[0].name if len(steps) == 1 else name
        raise InputError(f"{subject} cannot be made on {machine}; it can go on {machines}")
    begun = [each for _, each in past.begun]
    step = next((each for each in possible if begun.count(each.name) < each.lots), possible[0])
    own = [each for each in own if each.step == step.number]
    if not own and book.routes.tasks_of(step.order) > 1:
        raise InputError(f"{name} has several tasks, so force it in and solve again")
    old_index = len(tasks)
    for each in (own[begun.count(step.name) :] or own)[:1]:
        old_index = tasks.index(each)
        tasks.remove(each)
    tasks.insert(_nearest_index(tasks, to, old_index), Task(name, machine, step.number, 1))
    return Plan(tuple(tasks))


def _nearest_index(tasks: list[Task], place: Place, index: int) -> int:
    """Return the index nearest to `index` at which a task would take this place on its machine.

    Tasks get their tools in the order of the list, so a moved task keeps its turn if it can.
    """
    on_machine = [k for k, task in enumerate(tasks) if task.machine == place.machine]
    count_before = max(place.position - 1, 0)
    first = max(on_machine[:count_before], default=-1) + 1
    last = min(on_machine[count_before:], default=len(tasks))
    return min(max(index, first), last)
