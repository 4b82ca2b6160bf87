"""A lookup's columns, added to the orders' rows."""

from oasopt.core.errors import TooLargeError
from oasopt.core.reading import ColumnUse
from oasopt.core.tasks.routes import MAX_TASKS
from oasopt.formats.tables import headers
from oasopt.formats.tables.cell_kinds import is_none
from oasopt.formats.tables.headings import squashed
from oasopt.formats.tables.lookups import checks
from oasopt.formats.tables.lookups.keys import Key, Matches, find_key, matches
from oasopt.formats.tables.lookups.table import LookupTable
from oasopt.formats.tables.sheets import Row, RowKey, Sheet, cell_text, folded, loose
from oasopt.formats.tables.table import Origin, Table


class Lookup:
    """One table of master data, and its join to the orders.

    Its key is settled first, and the orders' rows are checked once they are final.
    """

    def __init__(self, sheet: Sheet, orders: Table) -> None:
        self.given = sheet
        self._table = LookupTable(sheet, orders)
        self._orders = orders
        self._joined: dict[int, int] = {}  # from each added column of the orders to the lookup's
        self._key: Key = ()
        self._found: Matches = {}
        self._origin_rows: dict[RowKey, Row] = {}

    @property
    def is_by_machine(self) -> bool:
        return self._table.machine is not None

    @property
    def is_by_order(self) -> bool:
        """Whether its rows are for single orders, and not for products."""
        return any(ours == self._orders.columns.get("id") for ours, _ in self._key)

    def keys_that_give(self, columns: list[int]) -> tuple[list[int], list[tuple[str, ...]]] | None:
        """The export's columns by which the lookup is joined, and all its values for them.

        None unless it gives one of these `columns` of the orders, by a key of the export's own.
        """
        pairs = [pair for pair in self._key if pair[1] != self._table.step]
        is_own = pairs and all(ours not in self._orders.origins for ours, _ in pairs)
        if not is_own or self._joined.keys().isdisjoint(columns):
            return None
        values = (
            tuple(cell_text(row.at(theirs)) for _, theirs in pairs) for row in self._table.rows
        )
        return [ours for ours, _ in pairs], list(dict.fromkeys(values))

    def machines_of(self, row: Row) -> list[str] | None:
        """The machines on which it has a row for this order. None if a row is for any."""
        lists = list(map(self._table.machines_in, self._found[row.key]))
        return [name for names in lists for name in names] if all(lists) else None

    def on_machine(self, machine: str, rows: list[Row]) -> list[Row]:
        """The orders' rows, with the lookup's cells for this machine."""
        machines_in = self._table.machines_in

        def most_specific(found: list[Row]) -> Row:
            named = [row for row in found if folded(machine) in map(folded, machines_in(row))]
            return min(named or found, key=lambda row: len(machines_in(row)))

        chosen = {order.key: most_specific(self._found[order.key]) for order in rows}
        self._origin_rows.update(chosen)
        cells = self._table.cells(list(self._joined.values()), chosen)
        first = min(self._joined, default=0)
        end = first + len(self._joined)
        return [r._replace(cells=[*r.cells[:first], *cells[r.key], *r.cells[end:]]) for r in rows]

    def _new_columns(self) -> set[int]:
        """The lookup's columns whose headers the orders do not have."""
        own = {squashed(heading.text) for heading in self._orders.headings} - {""}
        return {k for k, each in enumerate(self._table.headings) if squashed(each.text) not in own}

    def offered(self, fields: list[str]) -> list[str]:
        """The fields among these that the user has mapped in it, or that a new column may be."""
        table, new = self._table, self._new_columns()
        return [f for f in fields if f in table.chosen or new.intersection(table.columns_like(f))]

    def find_key(self) -> bool:
        """Settle the key and find each order's rows. False if the tables share no values."""
        if (key := find_key(self._table, self._orders)) is None:
            return False
        self._key = key
        self._found = matches(self._table, self._orders, key, self._table.rows)
        return True

    def match_again(self) -> None:
        """Find the rows for each of the orders' rows, which a later lookup may have spread."""
        self._found = matches(self._table, self._orders, self._key, self._table.rows)
        self._origin_rows.update({key: found[0] for key, found in self._found.items() if found})

    def require_one_row_each(self) -> None:
        checks.require_one_row_each(self._table, self._orders, self._key, self._found, self._joined)

    def join(self) -> None:
        """Add its columns to the orders, but for its key and any that they have already."""
        table, orders = self._table, self._orders
        checks.question_stray_rows(table, self._key, self._found, orders.context)
        if table.step is not None:
            self._join_by_step(table.step)
        elif "step" not in table.chosen:
            checks.ask_if_steps(table, self._found)
        others = set(range(len(table.headings))) - table.machine_columns()
        others -= {theirs for _, theirs in self._key}
        columns = sorted(others & self._new_columns())
        self._joined = dict(enumerate(columns, len(orders.headings)))
        self.match_again()
        checks.require_same_values(table, orders, self._found, others.difference(columns))
        cells = table.cells(columns, self._origin_rows)
        headings = [table.headings[k] for k in columns]
        named = {field: headers.column_named(headings, h) for field, h in table.chosen.items()}
        chosen = {field: h for field, h in table.chosen.items() if named[field] is not None}
        self._leave_out_unselected()
        further = [row for found in self._found.values() for row in found[1:]]
        samples = [[row.at(k) for row in further if not is_none(row.at(k))] for k in columns]
        origin = Origin(table.sheet, self._origin_rows, self.is_by_order, samples)
        orders.join(origin, headings, cells, chosen)
        self._account_for_key()

    def _account_for_key(self) -> None:
        """Record the key and the column of machines as used."""
        table, orders = self._table, self._orders
        orders.used |= {ours for ours, _ in self._key}
        for ours, theirs in (pair for pair in self._key if pair[1] != table.step):
            use = ColumnUse(table.sheet.name, table.header(theirs), "key", "")
            orders.context.use(use, cell_text(orders.rows[0].at(ours)))
        if table.machine is not None:
            use = ColumnUse(table.sheet.name, table.header(table.machine), "machine", "")
            first = self._origin_rows.get(orders.rows[0].key, table.rows[0])
            orders.context.use(use, cell_text(first.at(table.machine)))

    def _join_by_step(self, column: int) -> None:
        """Add the step to the key. Orders without a column of steps first get a row for each."""
        table, orders = self._table, self._orders
        table.share_step_fields(lambda row: tuple(loose(row.at(k)) for _, k in self._key))
        if "step" in orders.columns:
            checks.ask_if_next_step(table, orders, self._found, column)
        else:
            self._spread_steps(column)
        self._key += ((orders.columns["step"], column),)

    def _spread_steps(self, column: int) -> None:
        """Repeat each order's row for each of its steps in the lookup, and add their column."""
        table, orders = self._table, self._orders
        steps = {r.key: {table.step_in(k): k for k in self._found[r.key]} for r in orders.rows}
        if (count := sum(map(len, steps.values()))) > MAX_TASKS:
            cause = f"the orders have {count:,} steps, which is over the limit of {MAX_TASKS:,}"
            raise TooLargeError(cause, file=table.sheet.file)
        rows: list[Row] = []
        origins: dict[RowKey, Row] = {}
        for row in orders.rows:
            own = list(steps[row.key].values())
            rows += [row._replace(part=part) for part in range(len(own) or 1)]
            origins |= {(row.number, part): each for part, each in enumerate(own)}
        orders.rows = rows
        cells = {key: [row.at(column)] for key, row in origins.items()}
        orders.join(Origin(table.sheet, origins, False), [table.headings[column]], cells, {})
        orders.columns["step"] = len(orders.headings) - 1

    def _leave_out_unselected(self) -> None:
        """Leave out the orders whose rows in the lookup `--where` has left out."""
        table, orders = self._table, self._orders
        if len(table.rows) == len(table.all_rows):
            return
        listed = matches(table, orders, self._key, table.all_rows)
        is_kept = [bool(self._found[row.key]) or not listed[row.key] for row in orders.rows]
        if not any(is_kept):
            raise table.sheet.error("--where leaves no row for any order")
        if count := is_kept.count(False):
            orders.note(f"left out {count:,} orders, by --where on {table.sheet.name}")
        orders.keep(is_kept)
