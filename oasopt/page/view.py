"""What the templates are given."""

from itertools import pairwise
from typing import Any

from oasopt.core.key_figures import account, key_figures
from oasopt.core.measures import measure_of
from oasopt.core.quote import Quote
from oasopt.core.result import Progress
from oasopt.core.summary import proves_nothing
from oasopt.core.wording import cents, number, percent
from oasopt.formats.limits import MAX_FILE_BYTES
from oasopt.formats.tables.vocabulary import ORDER_COLUMNS
from oasopt.page import forms
from oasopt.page.desk import Desk, Step
from oasopt.report import tables
from oasopt.report.lanes import lanes_of


def page_parts(desk: Desk) -> dict[str, Any]:
    files = {"orders": desk.orders, **desk.options}
    names = {role: file.name for role, file in files.items() if isinstance(file, bytes)}  # type: ignore[attr-defined]
    parts = {
        "desk": desk,
        "forms": forms,
        "measure_of": measure_of,
        "names": names | {"options": desk.options_name},
        "most_bytes": MAX_FILE_BYTES,
        "fields": sorted(ORDER_COLUMNS),
        "offers": desk.quote and tables.offers_table(desk.quote),
    }
    return parts | (_plan_parts(desk.steps) if desk.steps else {})


def _plan_parts(steps: list[Step]) -> dict[str, Any]:
    result = steps[-1].result
    instance = result.instance
    assert result.schedule is not None
    families = instance.family if instance.setups_by_family else None
    return {
        "result": result,
        "figures": key_figures(result),
        "account": account(result.schedule),
        "calendar_note": tables.calendar_note(result),
        "lanes": result.sequence and lanes_of(result),
        "schedule": tables.schedule_table(result),
        "changes": tables.changes_table(result),
        "calls": tables.calls_table(result),
        "rejected": tables.rejected_table(result),
        "history": [_difference(*pair) for pair in pairwise(steps)],
        "likes": sorted(dict(zip(families or instance.ids, instance.ids, strict=True)).items()),
    }


def _difference(before: Step, after: Step) -> tuple[str, str, list[str]]:
    """A what-if's label, what it does to the profit, and its changes."""
    result = after.result
    assert result.profit is not None and before.result.profit is not None
    gain = round(result.profit - before.result.profit, 2)
    measure = result.measure
    rise = measure.sign * gain
    change = f"{'+' if rise > 0 else '−'}{measure.text(abs(rise))}" if rise else "unchanged"
    effect = f"{measure.caption} {change}"
    return after.label, effect, result.changes.summary() if result.changes else []


def progress_parts(desk: Desk) -> dict[str, Any]:
    """For the figures that change while the worker is at it. Each is sent only if it is known."""
    news = desk.news
    parts: dict[str, Any] = {"busy": bool(desk.task)}
    parts["section"] = "message" if desk.message else desk.section
    if isinstance(news, Progress):
        assert desk.reading and desk.reading.instance
        measure = measure_of(desk.reading.instance)
        measure = measure._replace(text=cents) if measure.is_money else measure
        parts |= {"seconds": f"{number(news.seconds, 1)} s", "stage": "Searching and proving."}
        amounts = {"profit": news.profit, "bound": news.upper_bound}
        parts |= {name: measure.of(value) for name, value in amounts.items() if value is not None}
        if news.gap is not None:
            parts["gap"] = (
                "nothing proved" if proves_nothing(*amounts.values()) else percent(news.gap)
            )
    elif isinstance(news, Quote):
        parts["stage"] = " ".join(news.summary()[:-1])
    elif news:
        parts["stage"] = f"Pricing the rejected orders: {news[0]} of {news[1]}."
    return parts
