"""Quoting beside the plan that is shown, and the draft that comes of taking an offer."""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any, NamedTuple

import numpy as np

import oasopt
from oasopt.core.errors import InputError
from oasopt.core.instance import Instance
from oasopt.core.old_plan import OldPlan, at_day_end
from oasopt.core.plan import Plan
from oasopt.core.sales import Sale
from oasopt.core.subsets import with_orders_only
from oasopt.core.variants import with_values
from oasopt.formats.tables.products import Product
from oasopt.planning.drafts import (
    STEADY_SHARE,
    Manner,
    Report,
    Version,
    as_it_stands,
    new_version,
    no_later_than,
    read_book,
)
from oasopt.planning.past import Baseline
from oasopt.planning.replanning import steadied
from oasopt.planning.wishes import Wishes, index_of
from oasopt.report.changes import changes_from
from oasopt.report.quote import Offer, Quote
from oasopt.report.result import Result
from oasopt.runtime.clock import Clock
from oasopt.runtime.settings import Settings, available_cores
from oasopt.solver.stages import Stages

_LONGEST_STEADYING = 3.0  # seconds


class Quoted(NamedTuple):
    """A quote, with the plan that it was made beside and the wishes that it was made with."""

    quote: Quote
    version: Version
    wishes: Wishes
    sale: Sale
    needed_by: datetime | None

    @property
    def offers(self) -> list[Offer]:
        """All the offers, with the rush offer last."""
        return [*self.quote.offers, *filter(None, [self.quote.rush])]


def inquiry_for(asked: Sale, products: Sequence[Product], book: Instance) -> Sale:
    """Check an inquiry, and add its product's rows. It names a product or an order like it."""
    if not asked.name or asked.name in book.ids:
        raise InputError("give the inquiry a name that no order has")
    product = next((k for k in products if k.name == asked.product or asked.like in k.orders), None)
    if product is None and asked.product is not None:
        raise InputError(f"there is no product {asked.product!r}")
    if asked.quantity is not None and (product is None or product.quantity_unit is None):
        raise InputError("there is no rate for it, so give its run time in place of a quantity")
    if (asked.hours is None) == (asked.quantity is None):
        raise InputError("give either its quantity or its run time")
    if product is not None:
        return asked._replace(product=product.name, rows=product.rows, like=None)
    is_plain = not book.has_tasks and all(each.setups is None for each in book.machines.values())
    if asked.like not in book.ids and not is_plain:
        raise InputError("choose its product, or the order that it is made like")
    return asked if asked.like in book.ids else asked._replace(like=None)


def quoted(
    version: Version,
    sale: Sale,
    baseline: Baseline,
    rush: datetime | None,
    seconds: float,
    report: Report,
) -> Quoted:
    """Quote an order beside a version. `sale` has no date yet. `report` gets the quote so far."""
    wishes = version.wishes
    if not sale.is_inquiry:
        index_of(sale.name, version.result.instance)
        sale = next((each for each in wishes.sales if each.name == sale.name), sale)
    wishes = wishes.selling(sale._replace(due=None))
    book, wishes = read_book(version.inputs, wishes, baseline)
    book = as_it_stands(book, wishes, version.result.sequence, None, version.result.missed).instance
    agreed = baseline.promises.orders if baseline.promises else ()
    unpromised = dict.fromkeys(set(version.plan.orders).difference(agreed), math.inf)
    # All that was booked is in the version already, and a draft's own dates are no promises.
    plan = replace(version.plan, rejected=None, promised={**version.plan.promised, **unpromised})
    free = wishes.to_solve(book, version.result.sequence)
    quote = oasopt.quote(
        free, sale.name, initial=plan, time_limit=seconds, callback=report, rush=rush
    )
    return Quoted(
        replace(quote, instance=book, previous=baseline.promises or Plan()),
        version,
        wishes,
        sale,
        rush,
    )


def with_offer(
    quoted: Quoted,
    offer: Offer,
    price: float | None,
    against: Plan | None,
    manner: Manner,
    _: Report,
) -> Version:
    """Return the draft in which the order is sold for the offer's date, and earns the price."""
    version, name = quoted.version, quoted.sale.name
    due, calendar = _date_of(offer, quoted.quote.instance), quoted.quote.instance.calendar
    by = quoted.needed_by
    holds_time = bool(calendar and by and offer.completion <= calendar.to_time(by) and by < due)
    sale = quoted.sale._replace(
        due=by if holds_time else due, may_be_late=False, holds_time=holds_time
    )
    wishes = quoted.wishes.selling(sale if price is None else sale._replace(price=price))
    book, wishes = read_book(version.inputs, wishes, Baseline())
    missed = version.result.missed
    result = as_it_stands(book, wishes, offer.sequence, against, missed)
    if manner.is_steady and not result.violations:
        sequence = _steadier(result, quoted, offer, manner)
        result = as_it_stands(book, wishes, sequence, against, missed)
    return new_version(f"The offer for {name} taken", version.inputs, wishes, result)


def _date_of(offer: Offer, book: Instance) -> Any:
    """Return the date to promise for an offer, which is its day's end if promises go by day."""
    promised, calendar = at_day_end(offer.completion, book), book.calendar
    if calendar is None:
        return promised
    date = calendar.to_date(promised)  # it has whole seconds, and must not fall before the offer
    return date + timedelta(seconds=calendar.to_time(date) < offer.completion)


def _steadier(taken: Result, quoted: Quoted, offer: Offer, manner: Manner) -> Sequence[str]:
    """Return a sequence that meets the offer with fewer changes to the plan shown, or else the
    offer's own.
    """
    assert taken.schedule is not None
    shown = quoted.version.result.sequence
    book = quoted.wishes.to_solve(taken.instance, shown)
    book = with_orders_only(book, np.flatnonzero(np.isin(book.ids, taken.schedule.plan.orders)))
    book = book.varied(mandatory=np.ones(len(book), bool))
    book = no_later_than(OldPlan(taken.previous or Plan(), book), taken)
    book = with_values(book, [quoted.sale.name], deadline=offer.completion)
    first = oasopt.solve(book, initial=offer.sequence, time_limit=0)
    if first.schedule is None:
        return offer.sequence
    stages = Stages(Clock(min(manner.seconds, _LONGEST_STEADYING)), Settings(0, available_cores()))
    old = OldPlan(Plan(quoted.version.plan.tasks), book)
    found = steadied(first, old.stated, stages, STEADY_SHARE).schedule
    assert found is not None
    schedules = (oasopt.evaluate(book, offer.sequence), found)
    return min(schedules, key=lambda schedule: changes_from(old, schedule).total).sequence
