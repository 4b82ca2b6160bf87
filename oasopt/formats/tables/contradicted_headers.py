"""Columns that a header suggested, and that their values or their neighbours contradict."""

from datetime import datetime

import numpy as np

from oasopt.formats.flags import choice
from oasopt.formats.tables.cell_kinds import is_dated, mostly
from oasopt.formats.tables.headings import mentions
from oasopt.formats.tables.table import Table
from oasopt.formats.tables.units import NO_UNIT
from oasopt.formats.tables.unused_by_value import has_date_after

_OWN_WORD = {"release_date": "release", "deadline": "deadline"}
_HIGHEST_RANK = 20  # a weight above this, or not whole, is hardly a priority


def _is_guessed(table: Table, field: str) -> bool:
    return field in table.columns and field not in table.chosen


def ask_if_offsets(table: Table, is_dated_by_field: dict[str, bool]) -> None:
    """Ask about a guessed release or deadline that has numbers, where the due dates are dates.

    Such a number of hours is more likely something else.
    """
    for field, word in _OWN_WORD.items():
        if (
            not _is_guessed(table, field)
            or is_dated_by_field[field]
            or not is_dated_by_field.get("due_date")
        ):
            continue
        column = table.columns[field]
        has_numbers = any(str(cell).strip("0.:") for cell in table.cells(field))
        is_told = word in mentions(table.title(field)) or field in table.context.options.units
        if has_numbers and not is_told:
            noun = field.replace("_", " ")
            text = f"it has numbers beside due dates that are dates; is it the {noun}?"
            raise table.question(column, text, table.ignoring(column), table.mapping(field, column))


def ask_if_planned_end(table: Table, start: datetime | None) -> None:
    """Ask which date must be met, if the guessed due date may be an ERP's own planned end and an
    unused column has dates to come.
    """
    if not _is_guessed(table, "due_date") or start is None:
        return
    said = mentions(table.title("due_date"))
    if "finish" not in said or said & {"due", "requested", "promised", "delivery", "latest"}:
        return
    rivals = [
        column
        for column in table.free_columns()
        if mostly(is_dated, table.sample(column))
        and not mentions(table.name_of(column)) & {"start", "order"}
        and has_date_after(table.sample(column), start, table.context.dates)
    ]
    if rivals:
        column = table.columns["due_date"]
        own = table.name_of(column)
        others = (
            choice(f"{name!r} is the due date", columns={"due_date": name}, ignore=[own])
            for name in map(table.name_of, rivals)
        )
        text = "it may be the ERP's own plan; which date must be met?"
        raise table.question(column, text, *others, table.mapping("due_date", column))


def ask_if_mass(table: Table, weights: list[float], has_dates: bool) -> None:
    """Ask, or record a doubt, whether a bare "Weight" is a mass.

    The word means a penalty in the literature, and tonnes in a plant.
    """
    if not _is_guessed(table, "weight") or table.shown_unit("weight") != NO_UNIT:
        return
    column = table.columns["weight"]
    is_ours = (
        table.title("processing_time") == "processing_time" and "processing_time" in table.columns
    )
    is_told = "weight" in table.context.options.units or is_ours
    if table.headings[column].names[1] != "weight" or is_told:
        return
    values = np.array(weights)
    is_like_ranks = bool((values == values.round()).all() and values.max() <= _HIGHEST_RANK)
    question = table.question(
        column,
        "is it a mass, or the penalty for lateness?",
        table.ignoring(column, "a mass"),
        choice("the penalty", columns={"weight": table.name_of(column)}),
    )
    is_in_plant = table.has("quantity") or column in table.origins
    if is_in_plant and not is_like_ranks:
        raise question
    if is_in_plant or (has_dates and not is_like_ranks):
        table.context.doubt(question.questions)
