"""What a quote replans: the orders booked since the plan, and a rush that breaks promises."""

from dataclasses import replace

import numpy as np

from oasopt.core.habits import Habits
from oasopt.core.instance import Instance
from oasopt.core.old_plan import OldPlan
from oasopt.core.plan import Plan
from oasopt.core.result import Status
from oasopt.core.schedule import ending_by
from oasopt.core.subsets import with_orders_only
from oasopt.core.variants import set_aside, with_values
from oasopt.core.wording import listing
from oasopt.planning import tuning
from oasopt.planning.quotes.offers import Offers
from oasopt.planning.request import Request
from oasopt.report.quote import Offer, Quote
from oasopt.report.result import Result
from oasopt.solver.stages import Stages
from oasopt.solver.workers import TeamParameters


def _keeping(instance: Instance, plan: Plan, stages: Stages) -> Result:
    """Replan with `auto`, keeping the plan's promises as far as possible."""
    request = Request("auto", TeamParameters(), "greedy", None, True, None, False)
    return Result.of(replace(request.answer(instance, plan, stages), previous=plan))


def with_booked(
    instance: Instance, plan: Plan, inquiry: str, stages: Stages
) -> tuple[Plan, list[str]]:
    """Plan in the orders that the plan has neither accepted nor rejected, with notes on them."""
    if plan.rejected is None:
        return plan, []
    old = {*plan.orders, *plan.rejected, inquiry}
    needs_it = instance.links.falling_with([instance.ids.index(inquiry)])
    new = [name for k, name in enumerate(instance.ids) if name not in old and k not in needs_it]
    wanted = {*plan.orders, *new}
    firm = instance.links.needed_by([*np.flatnonzero(instance.mandatory), *instance.frozen_indices])
    left_out = [
        k
        for k, name in enumerate(instance.ids)
        if name not in wanted and (k not in firm or name == inquiry)
    ]
    kept = set(range(len(instance))) - instance.links.falling_with(left_out)
    if not new or not kept:
        return plan, []
    own = stages.share(tuning.BOOKED_SHARE)
    result = _keeping(with_orders_only(instance, kept), plan, own)
    if result.schedule is None or (result.changes and result.changes.calls):
        return plan, [f"{listing(new)} could not be planned in beside the promises; replan first."]
    taken = [name for name in new if name in result.promised]
    notes = [f"Booked since the plan, and planned in first: {listing(taken)}."] * bool(taken)
    if refused := [name for name in new if name not in result.promised]:
        notes.append(f"Booked since the plan, but left out: {listing(refused)}.")
    return result.plan, notes


def with_rush(quote: Quote, offers: Offers, plan: Plan, limit: float, stages: Stages) -> Quote:
    """Add a rush offer that is ready by `limit` and may break promises, unless an offer is."""
    instance, book, inquiry = quote.instance, offers.book, offers.inquiry
    limits = np.full(len(book), limit)
    if any(inquiry in ending_by(book, each.schedule.plan, limits) for each in offers.front[:1]):
        return quote
    # `book` has the promises as deadlines, and here they give way.
    is_it = np.arange(len(book)) == inquiry
    own = with_orders_only(instance, map(instance.ids.index, book.ids))
    ready_by = limit if book.calendar else max(limit, 0.0)
    rushed = with_values(set_aside(own, is_it), [quote.id], deadline=ready_by, mandatory=True)
    habits = (instance.habits or Habits())._replace(when_late="least-delay")
    result = _keeping(rushed.varied(habits=habits), plan, stages)
    quote = replace(quote, seconds=stages.clock.elapsed, interrupted=stages.clock.interrupted)
    if result.schedule is None:
        verdict = "There is no way" if result.status is Status.INFEASIBLE else "No way was found"
        return replace(quote, notes=(*quote.notes, f"{verdict} to meet that date, even in a rush."))
    plain, most = offers.without.reported() if offers.without else (0.0, 0.0)
    if plain is None or most is None:  # the plan cannot keep its own promises
        plain = most = OldPlan(plan, rushed).schedule.profit
    assert result.upper_bound is not None
    profit = result.schedule.profit
    end = next(order.completion for order in result.schedule.orders if order.id == quote.id)
    offer = Offer(end, result.sequence, plain - profit, (plain - result.upper_bound, most - profit))
    return replace(quote, rush=offer, notes=(*quote.notes, *result.notes))
