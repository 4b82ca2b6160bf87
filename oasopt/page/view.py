"""What the templates are given."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from itertools import pairwise
from typing import Any

from oasopt.core.arguments import as_files
from oasopt.core.files import NamedBytes
from oasopt.core.habits import PROMISE_BY, WHEN_LATE
from oasopt.core.instance import Instance
from oasopt.core.names import AIMS
from oasopt.core.result import Progress
from oasopt.core.wording import listing, number
from oasopt.formats.limits import MAX_FILE_BYTES
from oasopt.formats.options import OPTIONS
from oasopt.formats.preview import Preview
from oasopt.formats.tables.vocabulary import ORDER_COLUMNS
from oasopt.page import board, forms
from oasopt.page.desk import Desk
from oasopt.page.wording import title_of
from oasopt.planning.drafts import Version
from oasopt.planning.plant_file.planner import TABLES, Planner
from oasopt.report import tables
from oasopt.report.amounts import cents, percent
from oasopt.report.key_figures import account, key_figures
from oasopt.report.measures import measure_of
from oasopt.report.quote import Quote
from oasopt.report.result import Result
from oasopt.report.summary import doubt_lines, proves_nothing, violation_lines
from oasopt.report.yardsticks import yardstick

_CHOICES = {"promise_by": PROMISE_BY, "when_late": WHEN_LATE, "date_order": ("dmy", "mdy")}
_OF_THE_READING = ("field", "unit", "answer", "pairs_", "machine_count", "seconds", "now")
_FIELD_NAMES = {"weight": "late penalty"}
_MOST_RELEASES = 12  # buttons in a clash


def worth_keeping(typed: dict[str, str]) -> dict[str, str]:
    """Once the settings are applied, their fields show those. The others keep what was typed."""
    return {
        k: text
        for k, text in typed.items()
        if k not in OPTIONS and not k.startswith(_OF_THE_READING)
    }


def page_parts(desk: Desk, screen: str | None) -> dict[str, Any]:
    planner, reading, options = desk.planner, desk.reading, desk.inputs.options
    book = reading.instance if reading else None
    has_board = bool(planner.shown or desk.task or desk.clash)
    if screen not in ("plant", "history") and not (has_board and (screen or book is not None)):
        screen = "plant"
    files = {"orders": desk.inputs.orders} | {role: options.get(role) for role in TABLES}
    names = {
        role: [each.name for each in as_files(own) if isinstance(each, NamedBytes)]
        for role, own in files.items()
    }
    measured = planner.shown.result.instance if planner.shown and not planner.is_outdated else book
    parts = {
        "desk": desk,
        "screen": screen if screen in ("plant", "history") else "board",
        "state": planner.state,
        "reading": reading,
        "options": options,
        "typed": desk.typed,
        "forms": forms,
        "title_of": title_of,
        "choices": _CHOICES,
        "aims": AIMS if "aim" in options or (book is not None and not book.revenue.any()) else (),
        "measure": measured is not None and measure_of(measured),
        "names": names,
        "most_bytes": MAX_FILE_BYTES,
        "fields": [
            (name, _FIELD_NAMES.get(name) or name.replace("_", " "))
            for name in sorted(ORDER_COLUMNS)
        ],
        "has_board": has_board,
        "presents": book is not None and _presents(planner, book),
    }
    if parts["screen"] == "history":
        return parts | {"history": planner.store.history()}
    if parts["screen"] == "plant":
        pairs = (table for table in (reading.tables if reading else ()) if table.is_of_changeovers)
        return parts | {"pair_headers": [cell for table in pairs for cell in _header_of(table)]}
    parts["clash"] = desk.clash and _clash_parts(desk.clash.result)
    parts["offers"] = desk.quote and _offers(desk.quote)
    version = planner.shown or desk.clash
    parts["book"] = version.result.instance if version else book
    return parts | (_plan_parts(planner, planner.shown) if planner.shown else {})


def _header_of(table: Preview) -> list[str]:
    """Its first row that is not a title."""
    return next((row.cells for row in table.rows if sum(map(bool, row.cells)) > 1), [])


def _presents(planner: Planner, book: Instance) -> list[tuple[Any, list[str], list[str]]]:
    """Each machine's likely state, with its orders as they were planned, and its families."""
    if not (planner.state.is_unconfirmed and planner.state.agreed):
        return []
    rank = {name: place for place, name in enumerate(planner.state.agreed.result.sequence)}
    return [
        (
            present,
            sorted(machine.ids, key=lambda name: rank.get(name, len(rank))),
            sorted({*machine.setup_labels, present.set_up_for} - {""})
            if machine.setups_by_family
            else [],
        )
        for present, machine in zip(planner.presents(book), book.machines.values(), strict=True)
    ]


def _clash_parts(result: Result) -> dict[str, Any]:
    orders = dict.fromkeys(name for clash in result.clashes for name in clash.orders)
    lines = [clash.text for clash in result.clashes] + list(result.notes)
    return {
        "lines": lines if result.clashes else _without_doubts(result),
        "orders": list(orders or result.conflict)[:_MOST_RELEASES],
        "may_be_late": any(clash.is_lifted_by_lateness for clash in result.clashes),
    }


def _without_doubts(result: Result) -> list[str]:
    """The page has controls for those."""
    doubts = doubt_lines(result.instance)
    lines = result.summary()[len(violation_lines(result)) :]  # the board lists those itself
    return [line for line in lines if line not in doubts]


def _offers(quote: Quote) -> dict[str, Any]:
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


def _plan_parts(planner: Planner, version: Version) -> dict[str, Any]:
    result, state = version.result, planner.state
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
        "warnings": list(_warnings(planner, version)),
        "figures": key_figures(result),
        "account": account(schedule),
        "calendar_note": tables.calendar_note(result),
        "chart": board.chart_of(version),
        "orders": board.orders_table(version),
        "changes": tables.changes_table(result),
        "calls": tables.calls_table(result),
        "comparison": tables.comparison_table(list(plans.values()), instance),
        "rejected": tables.rejected_table(result),
        "load": tables.load_table(schedule),
        "machines": tables.machines_table(schedule),
        "steps": [
            (after.label, board.effect_of_step(before, after)) for before, after in pairwise(steps)
        ],
        "likes": sorted(likes.items()) if has_setups or schedule.by_machine else [],
        "has_families": has_families,
    }


def _warnings(planner: Planner, version: Version) -> Iterator[str]:
    """Of what has left the export too soon, and of what has not reached it."""
    instance, agreed = version.result.instance, planner.state.agreed
    if agreed and agreed is not version and (gone := set(agreed.plan.sequence) - set(instance.ids)):
        start = instance.calendar.start if instance.calendar else datetime.max
        ends = agreed.plan.completions
        early = [
            k
            for k in agreed.plan.sequence
            if k in gone and isinstance(end := ends.get(k), datetime) and end > start
        ]
        text = f"Taken as done, since the export lacks them: {len(gone):,} of the promised orders."
        if early:
            text += f" Check those that were not yet due to end: {listing(early, 30)}."
        yield text
    sales = [
        sale
        for sale in version.wishes.sales
        if sale.inquiry and sale.name not in version.wishes.out
    ]
    if names := [sale.name for sale in sales]:
        yield (
            f"Sold here, and not yet in an export: {listing(names)}. If one has been booked under "
            "another number, force it out."
        )


def progress_parts(desk: Desk) -> dict[str, Any]:
    """For the figures that change while the worker is at it. Each is sent only if it is known."""
    news, progress = desk.news, desk.progress
    parts: dict[str, Any] = {"busy": bool(desk.task)}
    parts["section"] = "quote" if desk.last_form[:1] == ("quote",) else "plan"
    parts["section"] = "message" if desk.message else parts["section"]
    if progress and desk.reading and desk.reading.instance is not None:
        measure = measure_of(desk.reading.instance)
        measure = measure._replace(text=cents) if measure.is_money else measure
        parts["seconds"] = f"{number(progress.seconds, 1)} s"
        amounts = {"profit": progress.profit, "bound": progress.upper_bound}
        parts |= {name: measure.of(value) for name, value in amounts.items() if value is not None}
        if progress.gap is not None:
            is_open = proves_nothing(*amounts.values())
            parts["gap"] = "nothing proved" if is_open else percent(progress.gap)
    if isinstance(news, Progress):
        parts["stage"] = "Searching and proving."
    elif isinstance(news, Quote):
        parts["stage"] = news.summary()[0]
    elif news:
        parts["stage"] = f"Pricing the rejected orders: {news[0]} of {news[1]}."
    return parts
