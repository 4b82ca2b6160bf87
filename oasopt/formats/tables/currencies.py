"""All of a table's money must be in one currency, since no rate is given."""

from collections import Counter
from itertools import combinations

from oasopt.core.wording import listing
from oasopt.formats.flags import choice
from oasopt.formats.languages.cldr import may_be_one_currency
from oasopt.formats.tables.cell_kinds import is_none
from oasopt.formats.tables.headings import mentions
from oasopt.formats.tables.table import MOST_CHOICES, Table
from oasopt.formats.tables.units import NO_UNIT, parse_unit


def require_one_currency(table: Table, stated: set[str], unstated: list[str]) -> None:
    """Raise an error or a question if the table's money is in several currencies.

    `stated` are the currencies in headers and cells, and `unstated` the fields of money that state
    none.
    """
    if not _are_one(stated):
        both = " and ".join(sorted(map(str.upper, stated)))
        raise table.fault(f"money is in both {both}; state it in one currency")
    is_converted = stated and not {"revenue", "unit_price"} & set(unstated)
    unstated = [field for field in unstated if "local" not in mentions(table.title(field))]
    if not unstated or is_converted:
        return
    named = [table.columns["currency"]] if "currency" in table.columns else []
    for column in named or [k for k in table.free_columns() if _holds_currencies(table, k)]:
        counts = Counter(text for text in table.cell_texts(column) if not is_none(text))
        if column not in table.selected_by and not _are_one(
            {_currency(t) or t.lower() for t in counts}
        ):
            names = [name for name, _ in counts.most_common()]
            title = table.name_of(column)
            raise table.question(
                column,
                f"money is in several currencies ({listing(names)}), and no rate is given",
                *(
                    choice(f"plan the orders in {n}", where={title: [n]})
                    for n in names[:MOST_CHOICES]
                ),
                table.ignoring(column, "the amounts are all in one already"),
            )
    if named:
        table.use("currency")


def _are_one(currencies: set[str]) -> bool:
    return len(currencies) < 9 and all(
        may_be_one_currency(*pair) for pair in combinations(currencies, 2)
    )


def _currency(text: str) -> str:
    return (parse_unit(text[:40]) or NO_UNIT).currency


def _holds_currencies(table: Table, column: int) -> bool:
    return all(type(cell) is str and _currency(cell) for cell in set(table.sample(column)))
