"""What the templates are given."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from itertools import pairwise
from typing import Any

from oasopt.core.arguments import as_files
from oasopt.core.errors import InputError
from oasopt.core.files import NamedBytes
from oasopt.core.habits import PROMISE_BY, WHEN_LATE
from oasopt.core.names import AIMS
from oasopt.core.result import Progress
from oasopt.core.wording import listing, number
from oasopt.formats.limits import MAX_FILE_BYTES
from oasopt.formats.options import OPTIONS
from oasopt.formats.preview import Preview
from oasopt.formats.tables.vocabulary import ORDER_COLUMNS
from oasopt.page import board, forms, morning_form
from oasopt.page.desk import Desk
from oasopt.page.wording import title_of
from oasopt.planning.drafts import Version
from oasopt.planning.plant_file import ledger
from oasopt.planning.plant_file.files import TABLES
from oasopt.planning.plant_file.morning import Morning
from oasopt.planning.plant_file.state import State
from oasopt.planning.wishes import CANCELLED, DONE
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
_MOST_RECORDS = 50  # that a search of the history shows


def worth_keeping(typed: dict[str, str]) -> dict[str, str]:
    """Once the settings are applied, their fields show those. The others keep what was typed."""
    return {
        k: text
        for k, text in typed.items()
        if k not in OPTIONS and not k.startswith(_OF_THE_READING)
    }


def page_parts(desk: Desk, screen: str | None) -> dict[str, Any]:
    planner, stored = desk.planner, desk.reading
    has_board = bool(planner.state.shown or desk.task or desk.clash)
    is_read = stored is not None and stored.instance is not None
    if screen not in ("plant", "history") and not (has_board and (screen or is_read)):
        screen = "plant"
    state = (screen == "plant" and desk.trial) or planner.state
    reading, options, shown = desk.reading_of(state), state.inputs.options, state.shown
    book = reading.instance if reading else None
    files = {"orders": state.inputs.orders} | {role: options.get(role) for role in TABLES}
    names = {
        role: [each.name for each in as_files(own) if isinstance(each, NamedBytes)]
        for role, own in files.items()
    }
    measured = shown.result.instance if shown and not state.is_outdated else book
    parts = {
        "desk": desk,
        "screen": screen if screen in ("plant", "history") else "board",
        "state": state,
        "timeline": planner.timeline,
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
        "morning": book is not None and (morning := desk.morning) and _morning_parts(morning, desk),
    }
    if parts["screen"] == "history":
        return parts | _history_parts(desk)
    if parts["screen"] == "plant":
        pairs = (table for table in (reading.tables if reading else ()) if table.is_of_changeovers)
        return parts | {"pair_headers": [cell for table in pairs for cell in _header_of(table)]}
    parts["clash"] = desk.clash and _clash_parts(desk.clash)
    parts["offers"] = desk.quoted and _offers(desk.quoted.quote)
    parts["products"] = reading.products if reading else ()
    version = shown or desk.clash
    parts["book"] = version.result.instance if version else book
    return parts | (_plan_parts(state, shown) if shown else {})


def _header_of(table: Preview) -> list[str]:
    """Its first row that is not a title."""
    return next((row.cells for row in table.rows if sum(map(bool, row.cells)) > 1), [])


def _morning_parts(morning: Morning, desk: Desk) -> dict[str, Any]:
    """The machines are as the agreed plan suggests, given what was typed of the orders."""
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


def _history_parts(desk: Desk) -> dict[str, Any]:
    store, latest = desk.planner.store, desk.planner.state.agreement
    events, sought = store.events(latest), desk.typed.get("find", "").strip()
    records = list(ledger.records_for(sought, events).items()) if sought else []
    return {
        "history": store.history(),
        "in_force": store.in_force(latest),
        "weeks": ledger.kept_by_week(events),
        "sought": sought,
        "found": len(records),
        "records": records[:_MOST_RECORDS],
    }


def _clash_parts(version: Version) -> dict[str, Any]:
    result = version.result
    begun = version.wishes.begun_orders(result.instance)
    orders = dict.fromkeys(name for clash in result.clashes for name in clash.orders)
    lines = [clash.text for clash in result.clashes] + list(result.notes)
    return {
        "lines": lines if result.clashes else _without_doubts(result),
        "orders": [name for name in orders or result.conflict if name not in begun][
            :_MOST_RELEASES
        ],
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


def _plan_parts(state: State, version: Version) -> dict[str, Any]:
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
        "chart": board.chart_of(version),
        "orders": board.orders_table(version, _promises(state, version)),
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


def _promises(state: State, version: Version) -> dict[str, Any]:
    """By order, what the agreed plan has promised. A draft promises nothing."""
    if state.agreed is None:
        return {}
    plan = version.wishes.renamed(state.agreed.plan)
    return {**plan.completions, **plan.promised}


def _wishes(version: Version) -> list[dict[str, Any]]:
    """Each what-if and each sale, with what the planner can do about it."""
    book = version.result.instance
    differences = book.reading.differences if book.reading else {}
    sales = {f"sale:{sale.name}": sale for sale in version.wishes.sales}
    inquiries = book.reading.inquiries if book.reading else ()
    entries = []
    for key, label, _ in version.wishes.listed():
        entry: dict[str, Any] = {"key": key, "label": label}
        if sale := sales.get(key):
            due = f"{sale.due:%Y-%m-%d %H:%M}" if isinstance(sale.due, datetime) else sale.due
            entry["label"] += f", for {due}"
            entry["difference"] = differences.get(sale.name)
            entry["inquiry"] = sale.name if sale.name in inquiries else None
        entries.append(entry)
    return entries


def _warnings(state: State, version: Version) -> Iterator[str]:
    """Of the promised orders that this draft has not, and of sales that no export has."""
    book, wishes = version.result.instance, version.wishes
    promised = wishes.renamed(state.agreed.plan).orders if state.agreed and state.drafts else ()
    ended = dict(wishes.ended)
    gone = [(name, ended.get(name)) for name in promised if name not in book.index_of]
    if done := [name for name, how in gone if how == DONE]:
        yield f"Done, since the export lacks them: {len(done):,} of the promised orders."
    if cancelled := [name for name, how in gone if how == CANCELLED]:
        yield f"Taken as cancelled, since the export lacks them: {listing(cancelled, 30)}."
    if others := [name for name, how in gone if how is None]:
        yield f"Promised, but not in this draft: {listing(others, 30)}."
    inquiries = book.reading.inquiries if book.reading else ()
    if names := [name for name in inquiries if name not in wishes.out]:
        yield f"Sold here, and not yet in an export: {listing(names)}."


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
