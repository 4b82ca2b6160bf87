"""Which columns join a lookup to the orders, and which of its rows each order then has."""

from collections.abc import Mapping, Sequence
from typing import Any

from oasopt.core.arguments import as_list
from oasopt.core.questions import Ambiguity, Choice
from oasopt.formats.flags import choice
from oasopt.formats.tables import headers
from oasopt.formats.tables.cell_kinds import is_amount, is_moment, mostly
from oasopt.formats.tables.headings import squashed
from oasopt.formats.tables.lookups.table import LookupTable
from oasopt.formats.tables.sheets import Row, RowKey, cell_text, loose
from oasopt.formats.tables.table import MOST_CHOICES, Table
from oasopt.formats.tables.vocabulary import holds_amounts

_MOST_KEY_COLUMNS = 100
_COVERING_SHARE = 0.8  # the share of orders that must find a row, if the key's headers differ

Key = tuple[tuple[int, int], ...]  # each column of the orders, with that of the lookup
Matches = dict[RowKey, list[Row]]  # by an order's row, its different rows in the lookup


def find_key(table: LookupTable, orders: Table) -> Key | None:
    """Find the columns that join a lookup to the orders, or ask if that is not clear.

    None if the two share no values. The key is empty if the lookup goes by machine alone.
    """
    if (key := _given_key(table, orders)) or table.is_by_machine_alone():
        return key
    named, unnamed = _candidates(table, orders)
    if not (named or unnamed):
        return None
    if key := _plain_key(table, orders, named, unnamed):
        return key
    choices = (_answer(table, orders, key) for key in [*named, *unnamed][:MOST_CHOICES])
    raise table.sheet.error(Ambiguity("which column joins it to the orders?", *choices))


def matches(table: LookupTable, orders: Table, key: Key, rows: Sequence[Row]) -> Matches:
    """For each row of the orders, find the lookup's distinct rows with its key, among `rows`."""
    exact, alike_by = dict[Any, dict[Any, Row]](), dict[Any, dict[Any, Row]]()
    for row in rows:
        content = tuple(map(cell_text, row.cells))
        for index, form in ((exact, cell_text), (alike_by, loose)):
            same_key = index.setdefault(tuple(form(row.at(k)) for _, k in key), {})
            same_key.setdefault(content, row)
    seeking = filter(None, [*orders.rows, orders.last_made])
    keys = {row.key: tuple(cell_text(row.at(k)) for k, _ in key) for row in seeking}
    wanted = set(keys.values())
    claimed = {content for own in wanted for content in exact.get(own, ())}

    def rows_of(own: tuple[str, ...]) -> list[Row]:
        """The rows with this key. One spelt otherwise counts if no row is exact, or if it adds a
        machine or step and is no other order's.
        """
        same = list(exact.get(own, {}).values())
        alike = alike_by.get(tuple(map(loose, own)), {})
        if not same:
            return list(alike.values())
        both = same + [row for content, row in alike.items() if content not in claimed]
        return same if table.is_doubled(both) else both

    known = {own: rows_of(own) if any(own) or not key else [] for own in wanted}
    return {number: known[own] for number, own in keys.items()}


def _given_key(table: LookupTable, orders: Table) -> Key:
    """The pairs of columns that `--key` names, as far as both tables have them."""
    pairs = []
    for text in as_list(orders.context.options.key):
        ours, _, theirs = str(text).partition("=")
        own = headers.column_named(orders.headings, ours)
        other = headers.column_named(table.headings, theirs or ours)
        if own is not None and other is not None and other != table.machine:
            pairs.append((own, other))
    return tuple(pairs)


def _candidates(table: LookupTable, orders: Table) -> tuple[list[Key], list[Key]]:
    """Pairs of columns that share values, the most first: those with one header, and the rest."""
    amounts = {k for field, k in orders.columns.items() if holds_amounts(field)}
    ours = {
        k: {loose(row.at(k)) for row in orders.rows} - {""}
        for k in range(min(len(orders.headings), _MOST_KEY_COLUMNS))
        if k not in amounts
    }
    theirs = {
        k: {loose(row.at(k)) for row in table.all_rows}
        for k in range(min(len(table.headings), _MOST_KEY_COLUMNS))
        if k not in (table.machine, table.step)
    }
    shares = {(a, b): len(ours[a] & theirs[b]) / (len(ours[a]) or 1) for a in ours for b in theirs}
    pairs = sorted(filter(shares.get, shares), key=lambda p: (-shares[p], -len(theirs[p[1]])))
    named = [(a, b) for a, b in pairs if squashed(orders.name_of(a)) == squashed(table.header(b))]
    return [(pair,) for pair in named], [(pair,) for pair in pairs if pair not in named]


def _plain_key(table: LookupTable, orders: Table, named: list[Key], unnamed: list[Key]) -> Key:
    """The key if it is clear, and else an empty one.

    It is clear from shared headers that tell the rows apart and agree, or else from the only column
    of names that covers most orders.
    """
    if len(named) == 1:
        return named[0]
    if not named:
        texts = [key for key in unnamed if not mostly(_may_be_a_measure, orders.sample(key[0][0]))]
        covering = [k for k in texts if _covers(matches(table, orders, k, table.all_rows))]
        return covering[0] if len(covering) == 1 else ()
    joins = {key: matches(table, orders, key, table.rows) for key in named}
    telling = [key for key in named if not any(map(table.is_doubled, joins[key].values()))]
    if not telling:
        return tuple(pair for (pair,) in named)
    first = joins[telling[0]]
    agree = all(rows in ([], first[n]) for key in telling for n, rows in joins[key].items())
    return telling[0] if agree else ()


def _answer(table: LookupTable, orders: Table, key: Key) -> Choice:
    names = [(orders.name_of(a), table.header(b) or headers.numbered(b)) for a, b in key]
    texts = [ours if ours == theirs else f"{ours}={theirs}" for ours, theirs in names]
    return choice(f"join by {' and '.join(repr(ours) for ours, _ in names)}", key=texts)


def _may_be_a_measure(cell: Any) -> bool:
    """Whether a cell is a small number or a date, which two columns may share by chance."""
    is_long_number = is_amount(cell) and cell_text(cell).isdigit() and len(cell_text(cell)) > 4
    return is_moment(cell) and not is_long_number


def _covers(found: Mapping[RowKey, list[Row]]) -> bool:
    return sum(map(bool, found.values())) / len(found) >= _COVERING_SHARE
