"""Upgrades the records of the page's file from format 1 to format 2."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from oasopt.core.sales import Sale
from oasopt.formats.context import customers_in
from oasopt.planning.drafts import Version
from oasopt.planning.plant_file.state import State, UndoStack, UndoStep
from oasopt.planning.wishes import DONE, Wishes

OLD_RECORDS: dict[str, Callable[..., Any]] = {"sale": dict, "inquiry": dict}
"""The records that format 1 had, and that `upgraded` takes as mappings."""


def upgraded(record: dict[str, Any]) -> dict[str, Any]:
    """Upgrade a version's record: its sales become flat, and an inquiry gets its product's row."""
    columns: dict[str, Any] = {}
    if record["reading"]:
        (uses, *_), attributes = record["reading"]
        attributes["customers"] = customers_in(attributes["own_columns"])
        export = next((use.table for use in uses if use.field == "id"), None)
        columns = {use.field: use.header for use in uses if use.table == export}
        columns["cells"] = attributes["own_columns"]
    wishes = record["wishes"]
    sales = tuple(_sale(each, columns) for each in wishes.sales)
    sold = {sale.name for sale in sales}
    if record["reading"]:
        record["reading"][1]["inquiries"] = tuple(sale.name for sale in sales if sale.is_inquiry)
    forced_in = tuple(name for name in wishes.forced_in if name not in sold)
    return record | {"wishes": wishes._replace(sales=sales, forced_in=forced_in)}


def _sale(old: dict[str, Any], columns: dict[str, Any]) -> Sale:
    """Convert a sale of format 1. `columns` has the export's headers by field, and its cells."""
    sale = Sale(old["name"], old["due"], old["price"], old["is_agreed"])
    if not (inquiry := old["inquiry"]):
        return sale
    like = inquiry["like"] or None
    sale = sale._replace(hours=inquiry["work"], ready=inquiry["ready"], like=like)
    if not (inquiry["family"] and "family" in columns):
        return sale
    row = {columns["family"]: inquiry["family"]}
    machines = columns["cells"].get(columns.get("machine"), {})
    row |= {columns["machine"]: machines[like]} if machines.get(like) else {}
    return sale._replace(product=inquiry["family"], rows=(row,), like=None)


def with_ends(after: Version, before: Version | None) -> Wishes:
    """Add to a plan's wishes the orders that left the export, which format 1 took as done."""
    known = after.result.instance.index_of
    gone = (name for name in (before.plan.orders if before else ()) if name not in known)
    return after.wishes._replace(ended=tuple((name, DONE) for name in gone))


def _as_draft(draft: Version, agreed: Version | None) -> Version:
    """Upgrade a draft. Without an agreed plan, format 1 set it against the first draft."""
    if agreed is not None:
        return draft._replace(wishes=with_ends(draft, agreed))
    result = replace(draft.result, previous=None)
    return draft._replace(result=result, plan=result.plan)


def undo_stack_of(state: State) -> UndoStack:
    """Build an undo stack for a state of format 1, with a step for each of its drafts."""
    state = state._replace(drafts=tuple(_as_draft(each, state.agreed) for each in state.drafts))
    base = state.agreed
    steps = []
    if base:
        agreed = State(base.inputs, base, (), False, base.wishes, state.agreement)
        steps.append(UndoStep("", agreed))
    for count, draft in enumerate(state.drafts, 1):
        own = State(draft.inputs, base, state.drafts[:count], False, draft.wishes, state.agreement)
        steps.append(UndoStep(draft.label, own))
    last = state._replace(wishes=state.shown.wishes if state.shown else Wishes())
    if not steps or steps[-1].state != last:
        steps.append(UndoStep("The last change", last))
    return UndoStack(tuple(steps), len(steps) - 1)
