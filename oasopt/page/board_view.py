"""The values for the board's templates: its line of state, its panels and its tabs."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from oasopt.core.aims import aim_of
from oasopt.core.errors import InputError
from oasopt.core.wording import listing
from oasopt.page import effects, morning_form
from oasopt.page.chart import chart_of, colours_of
from oasopt.page.desk import Desk
from oasopt.page.order_view import Orders, late_orders
from oasopt.planning.drafts import Version
from oasopt.planning.plant_file.ledger import promises_of
from oasopt.planning.plant_file.morning import Morning
from oasopt.planning.plant_file.state import State
from oasopt.planning.wishes import CANCELLED, DONE
from oasopt.report import tables
from oasopt.report.amounts import percent
from oasopt.report.figure_texts import account, key_figures
from oasopt.report.quote import Quote
from oasopt.report.reference_plans import yardstick
from oasopt.report.result import Result
from oasopt.report.summary import doubt_lines, proves_nothing, violation_lines

_MOST_RELEASES = 12  # the most orders that the panel of a clash offers to release


class Figure(NamedTuple):
    """One of the figures in the line above the chart."""

    caption: str
    value: str
    note: str = ""
    is_bad: bool = False


def board_parts(desk: Desk) -> dict[str, Any]:
    """Collect all that the board's templates need."""
    state, reading = desk.planner.state, desk.reading
    version = state.shown or desk.clash
    parts = {
        "book": version.result.instance if version else reading and reading.instance,
        "now": desk.planner.now,
        "morning": (morning := desk.morning) and _morning_parts(morning, desk),
        "clash": desk.clash and _clash_parts(desk.clash),
        "offers": desk.quoted and _offers(desk.quoted.quote),
        "products": reading.products if reading else (),
    }
    if state.shown is None:
        return parts
    colours = colours_of(state.shown, (each.name for each in reading.products) if reading else ())
    chart = chart_of(state.shown, colours, desk.planner.now)
    return parts | _plan_parts(state, state.shown) | {"colours": colours, "chart": chart}


def _headline(state: State, result: Result) -> list[Figure]:
    """The few figures above the chart."""
    assert result.schedule is not None and result.profit is not None
    book, measure, change = result.instance, result.measure, ""
    old = state.agreed if state.drafts else None
    if old and old.inputs.orders == state.current.inputs.orders and old.result.profit is not None:
        is_comparable = old.result.measure.noun == measure.noun
        change = effects.difference(result, old.result.profit) * is_comparable
    figures = [Figure(measure.caption, measure.of(result.profit), change)]
    late = len(late_orders(result))
    if np.isfinite(book.due_date).any() and aim_of(book) != "late-orders":
        figures.append(Figure("Late orders", f"{late:,}", f"of {len(result.schedule):,}", late > 0))
    if result.rejected or measure.sign > 0:
        count, caption = len(result.rejected), "Rejected" if measure.sign > 0 else "Not made"
        figures.append(Figure(caption, f"{count:,}", f"of {len(book):,}", count > 0 > measure.sign))
    if result.status == "optimal":
        figures.append(Figure("Best possible", "Proved"))
    elif result.gap is not None and not proves_nothing(result.profit, result.upper_bound):
        figures.append(Figure("Best possible", f"Within {percent(result.gap)}"))
    return figures


def _morning_parts(morning: Morning, desk: Desk) -> dict[str, Any]:
    """Fill the form for a new export. The machines' states follow what was typed of the orders."""
    try:
        fates = morning_form.fates(
            morning, {k: v for k, v in desk.typed.items() if "left:" not in k}
        )
    except InputError:
        fates = morning.fates()
    suggested = morning.fates()
    fates = [
        own if f"fate:{own.order}" in desk.typed else k
        for own, k in zip(fates, suggested, strict=True)
    ]
    machines = []
    for present in morning.presents(fates):
        own = morning.book.machines.get(present.machine)
        labels = own.setup_labels if own is not None and own.setups_by_family else ()
        families = sorted({*labels, present.set_up_for} - {""})
        machines.append((present, morning.may_run(present.machine, fates), families))
    return {
        "machines": machines,
        "fates": [(fate, morning_form.outcome_field(fate)) for fate in suggested],
        "orders": morning.new_orders(),
        "finished_steps": listing(list(morning.finished_steps())),
    }


def _clash_parts(version: Version) -> dict[str, Any]:
    """Fill the panel for a draft without a plan, with the orders that can be released.

    If no clash was found either, the orders with the nearest deadlines are offered.
    """
    result = version.result
    book, begun = result.instance, version.wishes.begun_orders(result.instance)
    firm = (k for k in np.argsort(book.deadline) if book.mandatory[k] and book.deadline[k] < np.inf)
    orders = [name for clash in result.clashes for name in clash.orders] or result.conflict
    orders = orders or [*book.frozen, *(book.ids[order] for order in firm)]
    machines = book.machines.values()
    lines = [clash.text for clash in result.clashes] + list(result.notes)
    return {
        "lines": lines if result.clashes else _without_doubts(result),
        "orders": [name for name in dict.fromkeys(orders) if name not in begun][:_MOST_RELEASES],
        "may_be_late": not version.wishes.allows_lateness,
        "has_breaks": any(
            k.calendar and (k.calendar.shifts or k.calendar.closed) for k in machines
        ),
        "needs_time": result.status != "infeasible",
    }


def _without_doubts(result: Result) -> list[str]:
    """Return a result's summary without its doubts and violations, which the board shows apart."""
    doubts = doubt_lines(result.instance)
    lines = result.summary()[len(violation_lines(result)) :]  # the board lists those itself
    return [line for line in lines if line not in doubts]


def _offers(quote: Quote) -> dict[str, Any]:
    """Fill the panel of a quote: its summary, its offers, and the calls that a rush needs."""
    table = tables.offers_table(quote)
    if quote.rush:
        row = tables.offers_table(replace(quote, offers=(quote.rush,))).rows[0]
        table.rows.append([f"{row[0]}, in a rush", *row[1:]])
    doubts = doubt_lines(quote.instance)
    return {
        "lines": [line for line in quote.summary() if line not in doubts],
        "table": table,
        "calls": quote.rush and tables.calls_table(quote.plan_for(quote.rush)),
    }


def _plan_parts(state: State, version: Version) -> dict[str, Any]:
    """Collect the figures and the tables of the plan that is shown."""
    result = version.result
    instance, schedule = result.instance, result.schedule
    assert schedule is not None
    has_families = any(each.setups_by_family for each in instance.machines.values())
    has_setups = any(each.setups is not None for each in instance.machines.values())
    likes = dict(
        zip((instance.family if has_families else None) or instance.ids, instance.ids, strict=True)
    )
    steps = [each for each in (state.agreed, *state.drafts) if each]
    plans = {each.plan: each for each in result.yardsticks}
    if version.wishes.out:  # due-date order would make those orders too
        plans.pop("Due-date order", None)
    base = steps[0].result.schedule
    if base and len(steps) > 1 and steps[0].inputs.orders == version.inputs.orders:
        name = "The agreed plan" if state.agreed else "The first plan"
        plans["The old sequence"] = yardstick(name, base)
    return {
        "version": version,
        "result": result,
        "lines": _without_doubts(result),
        "warnings": list(_warnings(state, version)),
        "wishes": _wishes(version),
        "figures": key_figures(result),
        "account": account(schedule),
        "calendar_note": tables.calendar_note(result),
        "headline": _headline(state, result),
        "orders": Orders(state).table(),
        "tools": tables.tools_table(schedule),
        "changes": tables.changes_table(result),
        "calls": _calls(state, version),
        "comparison": tables.comparison_table(list(plans.values()), instance),
        "rejected": tables.rejected_table(result),
        "load": tables.load_table(schedule),
        "machines": tables.machines_table(schedule),
        "steps": [
            (after.label, effects.effect_of_step(before, after))
            for before, after in pairwise(steps)
        ],
        "likes": sorted(likes.items()) if has_setups or schedule.by_machine else [],
        "has_families": has_families,
        "has_cleanings": any(task.cleans for task in schedule.tasks),
    }


def _wishes(version: Version) -> list[dict[str, Any]]:
    """Each what-if and each sale, with what the planner can do about it."""
    book = version.result.instance
    sales = {f"sale:{sale.name}": sale for sale in version.wishes.sales}
    inquiries = book.reading.inquiries if book.reading else ()
    entries = []
    for key, label, _ in version.wishes.listed():
        entry: dict[str, Any] = {"key": key, "label": label}
        if sale := sales.get(key):
            due = f"{sale.due:%Y-%m-%d %H:%M}" if isinstance(sale.due, datetime) else sale.due
            entry["label"] += f", for {due}"
            entry["inquiry"] = sale.name if sale.name in inquiries else None
        entries.append(entry)
    return entries


def _lacking(state: State, version: Version) -> list[tuple[str, str | None]]:
    """List the promised orders that a draft's export lacks, each with how it ended, if known."""
    book, wishes = version.result.instance, version.wishes
    promised = wishes.renamed(state.agreed.plan).orders if state.agreed and state.drafts else ()
    ended = dict(wishes.ended)
    return [(name, ended.get(name)) for name in promised if name not in book.index_of]


def _calls(state: State, version: Version) -> tables.TextTable:
    """The plan's calls, and one for each promised order that is gone without having ended."""
    table = tables.calls_table(version.result)
    dropped = [name for name, how in _lacking(state, version) if how is None]
    if state.agreed and dropped:
        promises, reading = promises_of(state.agreed), state.agreed.result.instance.reading
        customers = reading.customers if reading else {}
        for name in dropped:
            cells = {"Call about": name, "Customer": customers.get(name, "")}
            cells |= {"Was promised": promises.get(name, ""), "Now ready": "not in this draft"}
            table.rows.append([cells.get(heading, "") for heading in table.headings])
    return table


def _warnings(state: State, version: Version) -> Iterator[str]:
    """Warn of promised orders that the draft lacks, and of sales that differ from the export."""
    book, wishes = version.result.instance, version.wishes
    gone = _lacking(state, version)
    if done := [name for name, how in gone if how == DONE]:
        yield f"Done, since the export lacks them: {len(done):,} of the promised orders."
    if cancelled := [name for name, how in gone if how == CANCELLED]:
        yield f"Taken as cancelled, since the export lacks them: {listing(cancelled, 30)}."
    if others := [name for name, how in gone if how is None]:
        yield f"Promised, but not in this draft: {listing(others, 30)}."
    inquiries = book.reading.inquiries if book.reading else ()
    for name, text in book.reading.differences.items() if book.reading else ():
        yield f"{name} was {text}."
    if names := [name for name in inquiries if name not in wishes.out]:
        yield f"Sold here, and not yet in an export: {listing(names)}."
