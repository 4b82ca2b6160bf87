"""A plan under changed assumptions, and a quote for an order that is not in the book yet."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

import oasopt
from oasopt.core.calendar import UNIT_SECONDS
from oasopt.core.errors import InputError
from oasopt.core.fields import MONEY_FIELDS, ORDER_FIELDS, Kind
from oasopt.core.habits import Habits
from oasopt.core.instance import Instance
from oasopt.core.reasons import Rejection
from oasopt.core.result import Result
from oasopt.core.subsets import with_orders_only
from oasopt.core.wording import listing

_LONGEST_PRICING = 10.0  # seconds


class Scenario(NamedTuple):
    """An instance, and the orders that are forced out of it."""

    instance: Instance
    out: frozenset[str] = frozenset()

    def _index(self, name: str) -> int:
        if name not in self.instance.ids:
            raise InputError(f"there is no order {name!r}")
        return self.instance.ids.index(name)

    def forcing_in(self, name: str) -> "Scenario":
        """With all that it needs."""
        book = self.instance
        needed = {book.ids[order] for order in book.links.needed_by([self._index(name)])}
        mandatory = book.mandatory | (np.arange(len(book)) == self._index(name))
        return Scenario(book.replace(mandatory=mandatory), self.out - needed)

    def forcing_out(self, name: str) -> "Scenario":
        """With all that needs it, even if they were mandatory or frozen."""
        book = self.instance
        out = self.out | {book.ids[k] for k in book.links.falling_with([self._index(name)])}
        if len(out) == len(book):
            raise InputError("that would leave no order to plan")
        mandatory = book.mandatory & [each not in out for each in book.ids]
        frozen = [each for each in book.frozen if each not in out]
        return Scenario(book.replace(mandatory=mandatory, frozen=frozen), out)

    def freezing(self, first: Sequence[str]) -> "Scenario":
        return self._replace(instance=self.instance.replace(frozen=first))

    def with_period(self, kind: str, begins: datetime, ends: datetime) -> "Scenario":
        """`kind` is "overtime" or "closed"."""
        if (calendar := self.instance.calendar) is None:
            raise InputError("these orders have no dates; set the plan's start first")
        if ends <= begins:
            raise InputError("the period ends before it begins")
        periods: dict[str, Any] = {kind: (*getattr(calendar, kind), (begins, ends))}
        return self._replace(instance=self.instance.replace(calendar=replace(calendar, **periods)))


def plan(
    scenario: Scenario,
    previous: Result | None,
    time_limit: float,
    keep_promises: bool,
    steady: float | None,
    report: Callable[[Any], bool],
) -> Result:
    """Solved, and with the rejected orders priced.

    `report` gets each `Progress`, and then the numbers priced and in all. It returns True to stop.
    """
    habits = (scenario.instance.habits or Habits()).or_recommended()
    scenario = scenario._replace(instance=scenario.instance.varied(habits=habits))
    book = scenario.instance
    left = [order for order, name in enumerate(book.ids) if name not in scenario.out]
    solved = with_orders_only(book, left) if scenario.out else book
    is_related = previous is not None and bool(set(previous.sequence) - scenario.out)
    result = oasopt.solve(
        solved,
        time_limit=time_limit,
        initial=previous if is_related else None,
        keep_promises=keep_promises and is_related,
        steady=steady if is_related else None,
        callback=report,
    )
    if result.schedule is None:
        return result
    if result.rejected and not report((0, len(result.rejected))):
        seconds = min(time_limit, _LONGEST_PRICING)
        result = oasopt.explain(result, time_limit=seconds, callback=lambda *done: report(done))
    if previous is not None and previous.schedule is not None:
        result = replace(result, previous=previous.plan)
    return _in_whole_book(result, scenario) if scenario.out else result


def _in_whole_book(result: Result, scenario: Scenario) -> Result:
    """The orders that are forced out still have their rejection costs."""
    assert result.profit is not None and result.upper_bound is not None
    out = sorted(scenario.out)
    schedule = oasopt.evaluate(scenario.instance, result.sequence)
    return replace(
        result,
        instance=scenario.instance,
        schedule=schedule,
        upper_bound=schedule.profit + (result.upper_bound - result.profit),
        explanations=(*result.rejections, *(Rejection(name, "forced out") for name in out)),
        notes=(*result.notes, f"The bound is for the plans without {listing(out)}."),
    )


def with_inquiry(
    instance: Instance, name: str, work: float, like: str | None, ready: datetime | None
) -> Instance:
    """With one more order, which changes over `like` another.

    `work` is in hours, or in the instance's own numbers if those have no unit.
    """
    if not name or name in instance.ids:
        raise InputError("give the inquiry a name that no order has")
    if instance.setups is not None and like not in instance.ids:
        raise InputError("choose what its changeovers are like")
    model = instance.ids.index(like) if like in instance.ids else 0
    unit = instance.time_unit
    own: dict[str, Any] = {"processing_time": work * 3600 / UNIT_SECONDS[unit or "hours"]}
    own |= {field.name: 0.0 for field in MONEY_FIELDS}
    if ready and instance.calendar:
        own["release_date"] = instance.calendar.to_time(ready)
    arguments: dict[str, Any] = instance.arguments() | {"ids": (*instance.ids, name)}
    for field in ORDER_FIELDS:
        if (values := arguments.get(field.name)) is not None:
            is_inherited = field.is_of_product and (like is not None or field.kind is Kind.LABEL)
            is_the_plants = field.name == "no_pause" and all(values)
            new = own.get(
                field.name, values[model] if is_inherited or is_the_plants else field.blank
            )
            arguments[field.name] = [*values, new]
    if not instance.setups_by_family:
        columns = [*range(len(instance)), model]
        for key in arguments.keys() & {"setups", "setup_costs"}:
            arguments[key] = arguments[key][np.ix_([0, *np.add(columns, 1)], columns)]
    return Instance(**arguments)


def quote(
    book: Instance, name: str, current: Result, time_limit: float, report: Callable[[Any], bool]
) -> "oasopt.Quote":
    """`report` gets the quote so far, and returns True to stop."""
    return oasopt.quote(book, name, initial=current, time_limit=time_limit, callback=report)
