"""Which machines can make each order: by the orders' own column, and by a lookup's rows."""

import re
from typing import Any, Protocol

from oasopt.core.errors import InputError
from oasopt.core.questions import Ambiguity
from oasopt.core.shop import require_few_machines
from oasopt.core.wording import listing
from oasopt.formats.flags import choice
from oasopt.formats.tables.sheets import Row, cell_text, folded
from oasopt.formats.tables.table import Table


def split_names(cell: Any) -> list[str]:
    return [name for part in re.split("[,;]", cell_text(cell)) if (name := part.strip())]


class ByMachine(Protocol):
    """A lookup with rows for several machines."""

    def machines_of(self, row: Row) -> list[str] | None:
        """The machines on which it has a row for this order. None if a row is for any."""


def possible_machines(
    table: Table, lookups: list[ByMachine], listed: list[str] | None
) -> dict[str, list[int]]:
    """By machine, the indices of the rows that it can make. `listed` has all the machines."""
    column = table.columns.get("machine")
    is_selected = column in table.selected_by - table.thinned_by
    if is_selected and listed is None:  # then the rows that are left share one machine
        table.use("machine")
        return dict.fromkeys(table.machines()[:1], list(range(len(table.rows))))
    machines = table.context.machines
    cells = [""] * len(table.rows) if column is None else table.cell_texts(column)
    own = list(map({cell: machines.in_cell(cell) for cell in set(cells)}.__getitem__, cells))
    said = [
        [
            names
            for names in (mine or None, *(each.machines_of(row) for each in lookups))
            if names is not None
        ]
        for mine, row in zip(own, table.rows, strict=True)
    ]
    found = listed or [name for lists in said for names in lists[:1] for name in names]
    named = dict.fromkeys(name for lists in said for names in lists for name in names)
    if doubt := machines.doubtful(name for name in named if name not in (listed or ())):
        raise table.sheet.error(doubt, column=None if column is None else table.name_of(column))
    spelling = {folded(name): name for name in reversed(found)}
    require_few_machines(len(spelling))
    places: dict[str, list[int]] = {
        spelling[folded(name)]: [] for name in listed or sorted(found, key=_naturally)
    }
    possible = spelling.keys() | machines.declared.keys()
    stranded = []
    for place, (row, mine, lists) in enumerate(zip(table.rows, own, said, strict=True)):
        if unknown := [name for name in mine if folded(name) not in possible]:
            cause = f"there is no machine {unknown[0]!r}; --machines has {listing(list(places))}"
            raise table.sheet.fault(row, table.title("machine"), cause)
        step = cell_text(row.at(table.columns["step"])) if "step" in table.columns else ""
        if step and not lists and any(said):
            cause = f"step {step} of {table.order_in(row)} has no machine; name those it can go on"
            raise table.sheet.error(cause, row=row.number)
        keys = set(spelling).intersection(*(map(folded, names) for names in lists))
        if not keys and possible.intersection(*(map(folded, each) for each in lists)):
            stranded.append(row)
        elif places and not keys:
            subject = f"step {step} of {table.order_in(row)} has no machine: " * bool(step)
            cause = (
                f"{subject}it is for {listing(mine or list(places))}, but a lookup has rows for it"
            )
            cause += f" only on {listing(lists[-1])}; --machine-means says what a name stands for"
            raise table.sheet.error(cause, row=row.number)
        for key in keys:
            places[spelling[key]].append(place)
    if stranded:
        raise _without_machines(table, stranded)
    if column is not None and places:
        table.use("machine")
    return places


def _without_machines(table: Table, rows: list[Row]) -> InputError:
    """The question about orders that can go only on machines that are down or left out."""
    orders = list(dict.fromkeys(table.order_in(row) for row in rows))
    text = f"{listing(orders)} can go only on machines that are down or left out"
    has_others = "id" in table.columns and len(rows) < len(table.rows)
    leaving = choice("leave them out", where={f"{table.title('id')}!": orders})
    return table.sheet.error(Ambiguity(text, *[leaving] * has_others), row=rows[0].number)


def _naturally(name: str) -> list[Any]:
    """A sort key by which L2 comes before L10."""
    return [
        int(part) if k % 2 else part
        for k, part in enumerate(re.split(r"([0-9]{1,9})", folded(name)))
    ]
