"""Each machine's own rows of a table of changeovers."""

from dataclasses import replace
from itertools import combinations

from oasopt.core.wording import listing
from oasopt.formats.context import Context
from oasopt.formats.tables import headers
from oasopt.formats.tables.headings import heading_of
from oasopt.formats.tables.sheets import Row, Sheet, cell_text, folded
from oasopt.formats.tables.vocabulary import SETUP_COLUMNS

_HEADER_WITHIN = 5  # rows


def machine_column(row: Row) -> int | None:
    """Find the column of machines in a row of headers."""
    headings = [heading_of(cell_text(cell)) for cell in row.cells[:20]]
    found = headers.candidates(headings, "machine", SETUP_COLUMNS["machine"])
    return found[0][1] if found else None


def sheets_for(machine: str, sheets: list[Sheet], context: Context) -> list[Sheet]:
    """Select a machine's own rows. A sheet whose title names it replaces those for others."""
    named = [(sheet, _machines_in_title(sheet, context)) for sheet in sheets]
    if any(folded(machine) in names for _, names in named):
        named = [(sheet, names) for sheet, names in named if folded(machine) in names or not names]
    for sheet in (sheet for sheet, names in named if names and folded(machine) not in names):
        if len(sheets) > 1:
            raise sheet.error(f"the sheets name their machines, and none is for {machine}")
        context.note(f"{sheet.name}: its title names another machine, but it is used for {machine}")
    return [rows for sheet, _ in named if (rows := _rows_for(machine, sheet, context))]


def _machines_in_title(sheet: Sheet, context: Context) -> set[str]:
    """Find the machines that a sheet's title names. A bare number or letter does not count."""
    first = [cell_text(cell) for cell in sheet.rows[0].cells if cell != ""]
    words = " ".join([sheet.title, *first * (len(first) == 1)]).replace(",", " ").split()[:20]
    phrases = {folded(" ".join(words[a:b])) for a, b in combinations(range(len(words) + 1), 2)}
    return {name for name in phrases & context.machines.known if name[1:] and not name.isdigit()}


def _rows_for(machine: str, sheet: Sheet, context: Context) -> Sheet | None:
    """Select a machine's rows, without the column of machines. Its own replace those for all."""
    for place, header in enumerate(sheet.rows[:_HEADER_WITHIN]):
        column, body = machine_column(header), sheet.rows[place + 1 :]
        cells = () if column is None else {row.at(column) for row in body}
        named = {cell: set(map(folded, context.machines.in_cell(cell))) for cell in cells}
        if column is not None and context.machines.known & (names := set().union(*named.values())):
            break
    else:
        return sheet
    if unknown := sorted(
        names - context.machines.known - {"", folded(cell_text(header.at(column)))}
    ):
        context.note(f"{sheet.name}: ignored the rows of other machines: {listing(unknown)}")
    for wanted in context.options.where:
        context.selected_by |= (
            {wanted} if folded(wanted) == folded(cell_text(header.at(column))) else set()
        )

    def without(row: Row) -> Row:
        return row._replace(cells=row.cells[:column] + row.cells[column + 1 :])

    sides = _sides(without(header))

    def pair(row: Row) -> tuple[str, ...]:
        return tuple(folded(cell_text(row.at(side))) for side in sides)

    own = [without(row) for row in body if folded(machine) in named[row.at(column)]]
    replaced = set(map(pair, own))
    general = [without(row) for row in body if not named[row.at(column)]]
    rows = sorted(
        [*own, *(row for row in general if pair(row) not in replaced)], key=lambda r: r.number
    )
    if not rows:
        context.note(f"{sheet.name}: has no row for {machine}, which so has no changeovers")
        return None
    return replace(sheet, rows=[*sheet.rows[:place], without(header), *rows], merged_rows={})


def _sides(header: Row) -> list[int]:
    """The columns that say which changeover a row is for. A matrix has them in its first."""
    headings = [heading_of(cell_text(cell)) for cell in header.cells]
    sides = [
        column
        for field in ("from", "to", "attribute")
        for _, column in headers.candidates(headings, field, SETUP_COLUMNS[field])
    ]
    return sides or [0]
