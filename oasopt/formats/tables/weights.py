"""What lateness weighs in an orders table: whether that is money, and each order's priority."""

from oasopt.core.wording import listing
from oasopt.formats.tables.headings import mentions
from oasopt.formats.tables.sheets import cell_text, folded
from oasopt.formats.tables.table import Table
from oasopt.formats.tables.unused_by_header import missing

_OF_MONEY = {"penalty", "fee", "cost", "charge"}


def names_a_price(table: Table) -> bool:
    """Whether the weights' header says that they are money. "Weight" and "Priority" do not."""
    said = mentions(table.title("weight"))
    return bool(said & _OF_MONEY) and "weight" not in said


def priorities(table: Table) -> list[float] | None:
    """Each order's factor, if `--priority` gives them."""
    if (given := table.context.options.priority) is None:
        return None
    if not table.has("priority"):
        raise missing(table, "priority", ", since --priority is given")
    factors = {folded(word): factor for word, factor in given.items()}

    def factor_of(_: int, cell: object) -> float:
        if (word := folded(cell_text(cell))) not in factors:
            found = listing(sorted(set(filter(None, map(cell_text, table.cells("priority"))))))
            fault = (
                f"--priority has no factor for {cell_text(cell)[:40]!r}" if word else "it is empty"
            )
            raise ValueError(f"{fault}; the column has {found}")
        return float(factors[word])

    return table.read("priority", factor_of)
