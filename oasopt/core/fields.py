"""The fields of an order, each declared once.

Validation, equality, the fingerprint, JSON, the tables and writing all walk `ORDER_FIELDS`. So
does whatever sets money or dates aside, or rescales them.
"""

import math
from dataclasses import dataclass
from enum import Enum
from typing import Any

from oasopt.core.properties import AS_TIMES_AND_COSTS, Property


class FieldKind(Enum):
    """What a field's values are, and so how a table's cells are read and written."""

    DURATION = "duration"
    MOMENT = "moment"  # with a calendar it is a date, and may lie before the start
    MONEY = "money"
    MONEY_PER_TIME = "money per time"
    FLAG = "flag"
    LABEL = "label"


@dataclass(frozen=True)
class OrderField:
    """One value for each order, and all that the rest of the package must know about it."""

    name: str
    """The argument and the attribute of `Instance`."""
    kind: FieldKind
    blank: float | None = 0.0
    """What None and an empty cell stand for. If this is None, each order needs a value."""
    is_required: bool = False
    """Whether it must be given at all."""
    since: int = 3
    """The first instance format with this field. From 2 on, an all-blank field is held as None."""
    key: str = ""
    """The field's name in files, if that differs from `name`."""
    feature: str = ""
    """From format 2 on: what messages call it, if not by its name."""
    keeps: Property = Property.NONE
    """From format 2 on: what the solvers may still assume when it is in use."""
    is_of_product: bool = False
    """Whether a new order for the same product has the same value."""
    is_of_step: bool = False
    """Whether each step of an order has a value of its own. Money and dates are the order's."""

    @property
    def column(self) -> str:
        """Its header in a table, and its key in JSON."""
        return self.key or self.name

    @property
    def empty(self) -> Any:
        """The value of an order that states none."""
        return "" if self.kind is FieldKind.LABEL else self.blank or 0.0

    @property
    def is_numeric(self) -> bool:
        return self.kind not in (FieldKind.FLAG, FieldKind.LABEL)


def _of_tasks(name: str, kind: FieldKind, feature: str, **others: Any) -> OrderField:
    """Declare a field that describes tasks.

    The field alone changes nothing for the solvers. `FEATURES` has the rules that follow from it.
    """
    usual: dict[str, Any] = {"keeps": AS_TIMES_AND_COSTS, "is_of_product": True, "is_of_step": True}
    return OrderField(name, kind, since=5, feature=feature, **usual, **others)


# Released fingerprints and files have the fields in this order, so a new one goes last.
ORDER_FIELDS: tuple[OrderField, ...] = (
    OrderField(
        "processing_time",
        FieldKind.DURATION,
        blank=None,
        is_required=True,
        since=1,
        is_of_step=True,
    ),
    OrderField("due_date", FieldKind.MOMENT, blank=math.inf, is_required=True, since=1),
    OrderField("revenue", FieldKind.MONEY, blank=None, is_required=True, since=1),
    OrderField("weight", FieldKind.MONEY_PER_TIME, blank=None, is_required=True, since=1),
    OrderField("release_date", FieldKind.MOMENT, since=1),
    OrderField("deadline", FieldKind.MOMENT, blank=math.inf, since=1),
    OrderField("mandatory", FieldKind.FLAG, since=1),
    OrderField("family", FieldKind.LABEL, since=1, is_of_product=True, is_of_step=True),
    OrderField(
        "own_setup",
        FieldKind.DURATION,
        since=2,
        key="setup_time",
        feature="own setups",
        is_of_product=True,
        is_of_step=True,
        keeps=AS_TIMES_AND_COSTS,
    ),
    OrderField("flat_fee", FieldKind.MONEY, feature="flat fees", keeps=AS_TIMES_AND_COSTS),
    OrderField(
        "no_pause",
        FieldKind.FLAG,
        feature="orders that cannot pause",
        is_of_step=True,
        keeps=AS_TIMES_AND_COSTS & ~Property.FREE_TO_SWAP,
    ),
    OrderField(
        "rejection_cost",
        FieldKind.MONEY,
        since=4,
        feature="rejection costs",
        keeps=AS_TIMES_AND_COSTS,
    ),
    OrderField(
        "lead_time",
        FieldKind.DURATION,
        since=4,
        feature="lead times",
        is_of_product=True,
        keeps=AS_TIMES_AND_COSTS,
    ),
    _of_tasks("step_of", FieldKind.LABEL, "orders of several steps"),
    _of_tasks("step", FieldKind.LABEL, "step numbers"),
    _of_tasks("wait", FieldKind.DURATION, "waits"),
    _of_tasks("tools", FieldKind.LABEL, "tools", key="tool"),
    _of_tasks("max_lot", FieldKind.DURATION, "limits on lots", blank=math.inf),
)
MONEY_FIELDS = tuple(
    f for f in ORDER_FIELDS if f.kind in (FieldKind.MONEY, FieldKind.MONEY_PER_TIME)
)
NET_OF_LEAD_TIME = ("due_date", "deadline")  # the fields that are stored less the lead time
