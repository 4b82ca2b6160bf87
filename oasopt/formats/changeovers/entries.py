"""The cells that every layout of changeovers yields, each with the pair that it is for."""

from typing import Any, NamedTuple

from oasopt.formats.tables.sheets import Row

JOINT = " / "  # between the attributes in a family's name
NO_VALUE = "none"  # an attribute that an order does not have


class ChangeoverCell(NamedTuple):
    """One pair's cell, and where it stands."""

    row: Row
    source: str
    target: str
    heading: str
    cell: Any
