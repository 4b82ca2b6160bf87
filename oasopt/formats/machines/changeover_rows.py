"""Each machine's own rows of a table of changeovers."""

from dataclasses import replace

from oasopt.core.wording import listing
from oasopt.formats.context import Context
from oasopt.formats.tables import headers
from oasopt.formats.tables.headings import heading_of
from oasopt.formats.tables.sheets import Row, Sheet, folded, label
from oasopt.formats.tables.vocabulary import SETUP_COLUMNS

_HEADER_WITHIN = 5  # rows


def machine_column(row: Row) -> int | None:
    """In a row of headers."""
    headings = [heading_of(label(cell)) for cell in row.cells[:20]]
    found = headers.candidates(headings, "machine", SETUP_COLUMNS["machine"])
    return found[0][1] if found else None


def rows_for(machine: str, sheet: Sheet, context: Context) -> Sheet | None:
    """Changeovers without their column of machines. A machine's row replaces one for all."""
    for place, header in enumerate(sheet.rows[:_HEADER_WITHIN]):
        column, body = machine_column(header), sheet.rows[place + 1 :]
        cells = () if column is None else {row.at(column) for row in body}
        named = {cell: set(map(folded, context.machines.in_cell(cell))) for cell in cells}
        if column is not None and context.machines.known & (names := set().union(*named.values())):
            break
    else:
        return sheet
    if unknown := sorted(names - context.machines.known - {"", folded(label(header.at(column)))}):
        context.note(f"{sheet.name}: ignored the rows of other machines: {listing(unknown)}")
    for wanted in context.options.where:
        context.selected_by |= (
            {wanted} if folded(wanted) == folded(label(header.at(column))) else set()
        )

    def without(row: Row) -> Row:
        return row._replace(cells=row.cells[:column] + row.cells[column + 1 :])

    sides = _sides(without(header))

    def pair(row: Row) -> tuple[str, ...]:
        return tuple(folded(label(row.at(side))) for side in sides)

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
    headings = [heading_of(label(cell)) for cell in header.cells]
    sides = [
        column
        for field in ("from", "to", "attribute")
        for _, column in headers.candidates(headings, field, SETUP_COLUMNS[field])
    ]
    return sides or [0]
