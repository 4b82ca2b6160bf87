"""`oasopt.quote`: when an order can be delivered, and what it must then earn."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date, datetime, timedelta

import numpy as np

from oasopt.core.aims import counting_changeovers
from oasopt.core.errors import InputError
from oasopt.core.instance import Instance, require_instance
from oasopt.core.old_plan import OldPlan
from oasopt.core.subsets import with_orders_only
from oasopt.core.variants import set_aside
from oasopt.core.wording import listing
from oasopt.planning import tuning
from oasopt.planning.solve import Initial, plan_from, time_of
from oasopt.report.quote import Quote
from oasopt.runtime.clock import Clock, checked_time_limit
from oasopt.runtime.settings import Settings, available_cores


def quote(
    instance: Instance,
    id: object,
    *,
    initial: Initial,
    time_limit: float | None = 10.0,
    seed: int = 0,
    threads: int | None = None,
    callback: Callable[[Quote], object] | None = None,
    rush: date | float | None = None,
) -> Quote:
    """Dates and prices for one order outside a plan, whose promises are all kept.

    The order's own due date, deadline and money are set aside. Orders that the plan rejected stay
    out, and those that were booked since are planned in first.

    Args:
        instance: The book, with the inquiry among its orders.
        id: The id of the inquiry.
        initial: The plan: a result, a schedule, what `read_plan` returns, or a list of ids.
        time_limit: In seconds, without compiling. None is no limit.
        seed: The seed of the random numbers.
        threads: How many threads to use; by default, all cores.
        callback: Gets the quote so far now and then, and may return True to stop.
        rush: A date, which counts to its end, or a time. If no offer is ready by then, the quote's
            `rush` meets it with the least delay to the promises.
    """
    require_instance(instance)
    checked_time_limit(time_limit)
    settings = Settings(seed, available_cores() if threads is None else threads)
    name = str(id)
    plan = plan_from(instance, initial)
    if name not in instance.ids:
        raise InputError(f"the order {name!r} is not in the book; add it as a row")
    if name in plan.orders:
        raise InputError(f"the order {name!r} is in the plan already")

    from oasopt.planning.missed_deadlines import misses
    from oasopt.planning.quotes.around_a_quote import with_booked, with_rush
    from oasopt.planning.quotes.offer_search import OfferSearch
    from oasopt.planning.quotes.offers import Offers
    from oasopt.solver import methods
    from oasopt.solver.stages import Stages

    if instance.counts_last_end:
        # Such a makespan is no sum over the orders, so an offer's cost is its changeover time.
        instance = counting_changeovers(instance)
    methods.prepare(methods.BY_NAME["auto"], instance, None, "greedy", None)
    whole = Stages(Clock(time_limit), settings)
    booked, notes = with_booked(instance, plan, name, whole)
    promises = OldPlan(booked, instance)
    inquiry = instance.ids.index(name)
    firm = {*promises.orders, *np.flatnonzero(instance.mandatory), *instance.frozen_indices}
    others = instance.links.needed_by(firm - {inquiry}) - {inquiry}
    if obstacle := _obstacle(instance, inquiry, others):
        return Quote(instance, name, (), True, 0.0, plan, notes=(obstacle,))
    if unplanned := [instance.ids[order] for order in sorted(others - set(promises.orders))]:
        notes.append(
            f"The plan lacks {listing(unplanned)}, which must be made, and so is included."
        )
    is_inquiry = np.arange(len(instance)) == inquiry
    book = set_aside(promises.binding([*others]), is_inquiry)
    book = with_orders_only(book.varied(mandatory=book.mandatory | is_inquiry), [*others, inquiry])
    clock = whole.clock.share(1.0 if rush is None else tuning.BEFORE_RUSH_SHARE)
    offers = Offers(book, book.ids.index(name))

    def so_far() -> Quote:
        said = (*notes, *search.notes)
        proved = search.is_earliest_proved
        return Quote(
            instance,
            name,
            offers.listed(),
            proved,
            whole.clock.elapsed,
            booked,
            clock.interrupted,
            said,
        )

    search = OfferSearch(offers, Stages(clock, settings), lambda: callback and callback(so_far()))
    with clock.catching_interrupt():
        search.run(booked)
    found = so_far()
    if not found.offers and (missed := [each.id for each in misses(instance, promises.schedule)]):
        advice = f"If {listing(missed)} may miss the deadline, as in the plan, move it in the book."
        found = replace(found, notes=(*found.notes, advice))
    if rush is None or found.interrupted:
        return found
    with whole.clock.expiring_on_interrupt():
        return with_rush(found, offers, booked, time_by(rush, instance), whole)


def time_by(when: date | float, instance: Instance) -> float:
    """Convert a date or a number to the instance's time. A day counts to its end."""
    if isinstance(when, date) and not isinstance(when, datetime) and when < date.max:
        when += timedelta(days=1)
    return time_of(when, instance, "--by")


def _obstacle(instance: Instance, inquiry: int, others: set[int]) -> str:
    """Say which rule on orders keeps the inquiry out of the plan; empty if none does."""
    links = instance.links
    if missing := links.needed_by([inquiry]) - others - {inquiry}:
        return f"It needs {listing([instance.ids[k] for k in sorted(missing)])}, outside the plan."
    if rivals := links.rivals_of([inquiry]) & others:
        return f"Its alternative {listing([instance.ids[k] for k in sorted(rivals)])} is planned."
    return ""
