"""Making a draft: by solving, by hand, or from an offer. Each is set against the agreed plan."""

import secrets
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import timedelta
from typing import Any, NamedTuple

import numpy as np

import oasopt
from oasopt.core.concessions import Concession
from oasopt.core.errors import InputError
from oasopt.core.habits import Habits
from oasopt.core.instance import Instance
from oasopt.core.old_plan import OldPlan, at_day_end
from oasopt.core.plan import Plan, Task, as_plan
from oasopt.core.rejections import Rejection
from oasopt.core.result import Progress, Status
from oasopt.core.variants import with_values
from oasopt.core.wording import listing
from oasopt.planning.checking import checked
from oasopt.planning.inquiries import Inquiry
from oasopt.planning.previewing import Inputs, attempt
from oasopt.planning.promises import harm
from oasopt.planning.wishes import Sale, Wishes, index_of
from oasopt.report.quote import Offer, Quote
from oasopt.report.reasons import plain_rejections
from oasopt.report.result import Result

Report = Callable[[Any], bool]
"""It gets each `Progress`, and then the numbers priced and in all. It returns True to stop."""
_LONGEST_PRICING = 10.0  # seconds
_STEADY = 0.005
_BOUNDING_SHARE = 0.15  # of the time limit, and on top of it
_UNPRICED = "The rejected orders have not all been priced, since that was stopped."


class Version(NamedTuple):
    """A draft or an agreed plan. `plan` has its promises."""

    token: str
    label: str
    inputs: Inputs
    wishes: Wishes
    result: Result
    plan: Plan


class Manner(NamedTuple):
    seconds: float = 10.0
    keeps_promises: bool = True
    is_steady: bool = True


def new_version(label: str, inputs: Inputs, wishes: Wishes, result: Result) -> Version:
    return Version(secrets.token_hex(8), label, inputs, wishes, result, result.plan)


def solved(
    label: str,
    inputs: Inputs,
    wishes: Wishes,
    against: Plan | None,
    shown: tuple[str, ...],
    manner: Manner,
    report: Report,
) -> Version:
    """`shown` is the sequence that the pins refer to. Its result may have no schedule."""
    reading = attempt(inputs.with_periods(wishes.periods))
    if reading.instance is None:
        raise reading.error or InputError("the orders have not been read yet")
    habits = (reading.instance.habits or Habits()).or_recommended()
    book = wishes.applied_to(reading.instance).varied(
        habits=habits, reading=reading.instance.reading
    )
    instance = wishes.to_solve(book, shown)
    is_related = against is not None and not set(against.orders).isdisjoint(instance.ids)
    result = oasopt.solve(
        instance,
        time_limit=manner.seconds,
        initial=against if is_related else None,
        keep_promises=manner.keeps_promises and is_related,
        steady=_STEADY if manner.is_steady and is_related else None,
        allow_late=wishes.allows_lateness,
        callback=report,
    )
    result = _in_book(_priced(result, manner, report), book, wishes, against)
    return new_version(label, inputs, wishes, result)


def improved(version: Version, against: Plan | None, manner: Manner, report: Report) -> Version:
    """It goes on from a feasible plan. If promises are to be kept, none gets later than it is."""
    old, wishes = version.result, version.wishes
    assert old.schedule is not None
    instance = wishes.to_solve(old.instance, old.sequence)
    free = instance
    is_harmed = False
    if is_bound := against is not None and manner.keeps_promises:
        assert against is not None
        promises = OldPlan(against, instance)
        is_harmed = any(harm(promises, oasopt.evaluate(instance, old.sequence)))
        ends = {row.id: row.completion for row in old.schedule.orders}
        made = [order for order in promises.orders if instance.ids[order] in ends]
        promises.limits[made] = np.maximum(
            promises.limits[made], [ends[instance.ids[k]] for k in made]
        )
        instance = promises.binding(made)
    result = oasopt.solve(
        instance,
        time_limit=manner.seconds,
        seed=int(version.token, 16) % 2**31,
        initial=old.sequence or None,
        steady=_STEADY if manner.is_steady and against and old.sequence else None,
        callback=report,
    )
    result = replace(
        result, bound_by=instance if is_bound else None, missed=old.missed, quoted=old.quoted
    )
    if is_harmed and result.schedule is not None:
        result = _bounded_without_promises(result, free, manner)
    result = _in_book(_priced(result, manner, report), old.instance, wishes, against)
    if result.profit is None or result.profit < old.schedule.profit:
        return version
    return new_version("Solved again", version.inputs, wishes, result)


def _bounded_without_promises(result: Result, free: Instance, manner: Manner) -> Result:
    """Breaking other promises instead might earn more, so only a bound without them holds."""
    seconds = _BOUNDING_SHARE * manner.seconds
    bound = oasopt.solve(free, time_limit=seconds, initial=result.sequence or None).upper_bound
    return replace(result, status=Status.FEASIBLE, upper_bound=bound, concession=Concession(free))


def _priced(result: Result, manner: Manner, report: Report) -> Result:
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


def _in_book(result: Result, book: Instance, wishes: Wishes, against: Plan | None) -> Result:
    """The orders that are forced out still have their promises and their rejection costs."""
    if result.profit is None or result.upper_bound is None:
        return result
    for miss in result.missed:
        book = with_values(book, [miss.id], deadline=miss.completion)
    schedule = wishes.scored(book, result.sequence)
    out = [name for name in wishes.out if name in book.ids]
    explanations, notes = result.explanations, result.notes
    if out:
        explanations = (*result.rejections, *(Rejection(name, "forced out") for name in out))
        notes += (f"The bound is for the plans without {listing(out)}.",)
    if wishes.pinned:
        notes += ("The bound is for the plans that keep the pins.",)
    return replace(
        result,
        instance=book,
        schedule=schedule,
        upper_bound=schedule.profit + (result.upper_bound - result.profit),
        explanations=explanations,
        notes=notes,
        previous=against,
    )


def as_it_stands(
    book: Instance, wishes: Wishes, sequence: Sequence[str] | Plan, against: Plan | None
) -> Result:
    """A sequence that no solver has made. It may break rules."""
    schedule = wishes.scored(book, sequence)
    reasons = None
    if set(wishes.out).intersection(book.ids):
        plain = plain_rejections(schedule)
        reasons = tuple(
            Rejection(why.id, "forced out") if why.id in wishes.out else why for why in plain
        )
    return replace(checked(schedule, against), explanations=reasons)


def moved(version: Version, name: str, machine: str, position: int, against: Plan | None) -> Result:
    """`position` counts from 1 on that machine. The order may have been rejected."""
    old = version.result
    index_of(name, old.instance)
    if old.instance.has_tasks:
        plan = _with_task_moved(old, name, machine, position)
        result = as_it_stands(old.instance, version.wishes, plan, against)
        return replace(result, quoted=old.quoted, missed=old.missed)
    lists = {
        key: [k for k in ids if k != name]
        for key, ids in (old.sequences or {"": old.sequence}).items()
    }
    if machine not in lists:
        raise InputError(f"there is no machine {machine!r}")
    if name not in (own := old.instance.machines[machine]).ids:
        possible = old.instance.machines_for(name)
        raise InputError(f"{name} cannot be made on {machine}; it can go on {listing(possible)}")
    lists[machine].insert(min(max(position - 1, 0), len(own)), name)
    result = as_it_stands(old.instance, version.wishes, as_plan(lists, old.instance), against)
    return replace(result, quoted=old.quoted, missed=old.missed)


def _with_task_moved(old: Result, name: str, machine: str, position: int) -> Plan:
    """It moves the order's first task that the machine can make, and keeps the list otherwise."""
    book, tasks = old.instance, list(old.plan.tasks)
    steps = (book.routes.steps[k] for k in book.routes.of_order[book.index_of[name]])
    if (step := next((each for each in steps if machine in each.rows), None)) is None:
        possible = listing(book.machines_for(name))
        raise InputError(f"{name} cannot be made on {machine}; it can go on {possible}")
    own = [task for task in tasks if (task.order, task.step) == (name, step.number)]
    if not own and book.routes.tasks_of(step.order) > 1:
        raise InputError(f"{name} has several tasks, so force it in and solve again")
    for task in own[:1]:
        tasks.remove(task)
    places = [place for place, task in enumerate(tasks) if task.machine == machine]
    place = (*places[max(position - 1, 0) :], len(tasks))[0]
    tasks.insert(place, Task(name, machine, step.number, 1))
    return Plan(tuple(tasks))


def with_offer(
    version: Version,
    quote: Quote,
    offer: Offer,
    price: float | None,
    inquiry: Inquiry | None,
    against: Plan | None,
) -> Version:
    """The order is promised for the offer's date, and earns the price."""
    promised = at_day_end(offer.completion, quote.instance)
    calendar = quote.instance.calendar
    # A date has whole seconds, and must not fall before the offer.
    due: Any = promised if calendar is None else calendar.to_date(promised)
    if calendar and calendar.to_time(due) < offer.completion:
        due += timedelta(seconds=1)
    sale = Sale(quote.id, due, price, inquiry)
    wishes = version.wishes.forcing_in(quote.id, quote.instance)
    wishes = wishes._replace(
        sales=(*(each for each in wishes.sales if each.name != quote.id), sale)
    )
    book = sale.made_in(version.result.instance).varied(
        reading=quote.instance.reading, habits=quote.instance.habits
    )
    result = as_it_stands(book, wishes, offer.sequence, against)
    return new_version(f"The offer for {quote.id} taken", version.inputs, wishes, result)


def quoted(
    version: Version, book: Instance, name: str, rush: Any, seconds: float, report: Report
) -> Quote:
    """`report` gets the quote so far."""
    free = book.varied(mandatory=book.mandatory & ~np.isin(book.ids, version.wishes.out))
    plan = replace(version.plan, rejected=None)  # all that was booked is in the version already
    found = oasopt.quote(free, name, initial=plan, time_limit=seconds, callback=report, rush=rush)
    return replace(found, instance=book)
