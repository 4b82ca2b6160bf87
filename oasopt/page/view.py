"""Choose the screen to show, and collect the values for its templates."""

from typing import Any

from oasopt.core.result import Progress
from oasopt.core.wording import number
from oasopt.formats.limits import MAX_FILE_BYTES
from oasopt.formats.options import OPTIONS
from oasopt.page import forms
from oasopt.page.board_view import board_parts
from oasopt.page.desk import Desk
from oasopt.page.plant_view import file_names, plant_parts
from oasopt.page.wording import AIMS, title_of
from oasopt.planning.plant_file import ledger
from oasopt.report.amounts import cents, percent
from oasopt.report.profit_wording import measure_of
from oasopt.report.quote import Quote
from oasopt.report.summary import proves_nothing

_OF_THE_READING = ("field", "unit", "answer", "pairs_", "shift:", "machine_count", "seconds", "now")
_MOST_RECORDS = 50  # the most orders that a search of the history shows


def worth_keeping(typed: dict[str, str]) -> dict[str, str]:
    """Drop the typed text of settings that have been applied, since their fields show them now."""
    return {
        k: text
        for k, text in typed.items()
        if k not in OPTIONS and not k.startswith(_OF_THE_READING)
    }


def page_parts(desk: Desk, screen: str | None) -> dict[str, Any]:
    """Choose the screen to show, and collect all that its templates need."""
    planner, stored = desk.planner, desk.reading
    has_board = bool(planner.state.shown or desk.activity or desk.clash)
    is_read = stored is not None and stored.instance is not None
    if screen not in ("plant", "history") and not (has_board and (screen or is_read)):
        screen = "plant"
    state = (screen == "plant" and desk.trial) or planner.state
    reading, options, shown = desk.reading_of(state), state.inputs.options, state.shown
    book = reading.instance if reading else None
    measured = shown.result.instance if shown and not state.is_outdated else book
    parts = {
        "desk": desk,
        "screen": screen if screen in ("plant", "history") else "board",
        "state": state,
        "undo_stack": planner.undo_stack,
        "reading": reading,
        "options": options,
        "typed": desk.typed,
        "forms": forms,
        "title_of": title_of,
        "aims": AIMS if "aim" in options or (book is not None and not book.revenue.any()) else {},
        "measure": measured is not None and measure_of(measured),
        "names": file_names(state.inputs),
        "most_bytes": MAX_FILE_BYTES,
        "has_board": has_board,
    }
    if screen == "history":
        return parts | _history_parts(desk)
    return parts | (plant_parts(state.inputs, reading) if screen == "plant" else board_parts(desk))


def _history_parts(desk: Desk) -> dict[str, Any]:
    """Collect the agreed plans, the promises kept by week, and the hits of a search."""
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


def progress_parts(desk: Desk) -> dict[str, Any]:
    """Return the figures that change during a solve. Each is sent only if it is known."""
    news, progress = desk.news, desk.progress
    parts: dict[str, Any] = {"busy": bool(desk.activity)}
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
