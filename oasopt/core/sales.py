"""What was sold: an order's date and price, and all that is known of one that no export has."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any, NamedTuple

from oasopt.core.errors import InputError, require_between

_AMOUNTS = ("price", "hours", "quantity")
_TEXTS = ("product", "like", "customer")
DECISIONS = ("in", "out", "optional")


class Sale(NamedTuple):
    """An order's agreed date and price.

    A sale with `hours` or a `quantity` is an inquiry, which is added to the export's orders.
    """

    name: str
    due: datetime | float | None = None
    """When it is to be finished. None while it is only being quoted."""
    price: float | None = None
    may_be_late: bool = False
    """Whether a promise holds it to its date. Until then, the date is its deadline."""
    holds_time: bool = False
    """Whether the date stays a deadline once promised, since a promise holds only for its day."""
    hours: float | None = None
    """Its run time on the quickest machines; in the orders' own numbers if they have no unit."""
    quantity: float | None = None
    product: str | None = None
    rows: tuple[Mapping[str, Any], ...] = ()
    """By header, the cells that state its product in an export, with a row for each step."""
    like: str | None = None
    """Without `rows`: the order whose machines, steps and changeovers it has."""
    ready: datetime | None = None
    customer: str | None = None
    left: float = 1.0
    """The share of its work that is still to be done. Its first steps are done first."""

    @property
    def is_inquiry(self) -> bool:
        return self.hours is not None or self.quantity is not None

    def entry(self) -> dict[str, Any]:
        """Return the sale as an entry of the option `sold`, without the default values."""
        defaults = self._field_defaults
        return {key: getattr(self, key) for key in defaults if getattr(self, key) != defaults[key]}


def sale_from(name: str, entry: Any) -> Sale:
    """Check an entry of the option `sold`, a date or a mapping of fields, and return its sale."""
    if isinstance(entry, Sale):
        return entry
    fields = dict(entry) if isinstance(entry, Mapping) else {"due": entry}
    for key in fields.keys() - Sale._field_defaults.keys():
        known = ", ".join(Sale._field_defaults)
        raise InputError(f"--sold: {name!r} has the unknown key {key!r}; choose from {known}")
    for key in (key for key in _AMOUNTS if key in fields):
        require_between(f"--sold: the {key} of {name!r}", fields[key], 0)
    require_between(f"--sold: the share left of {name!r}", fields.get("left", 1), 1e-9, 1)
    rows = fields.get("rows", ())
    if not (isinstance(rows, list | tuple) and all(k and isinstance(k, Mapping) for k in rows)):
        raise InputError(f"--sold: the rows of {name!r} must each map headers to cells")
    if "quantity" in fields and not rows:
        raise InputError(f"--sold: {name!r} has a quantity, so it needs its product's rows")
    fields |= {key: str(fields[key]) for key in _TEXTS if key in fields}
    fields |= {key: _moment(name, fields[key]) for key in ("due", "ready") if key in fields}
    fields["rows"] = tuple(rows)
    return Sale(name, **fields)


def _moment(name: str, given: Any) -> datetime | float:
    """Parse a sale's date, which is a number or a datetime without a time zone."""
    text = str(given)
    try:
        if ":" not in text:
            require_between(f"--sold: a time of {name!r}", time := float(text), 0)
            return time
        if (moment := datetime.fromisoformat(text)).tzinfo is None:
            return moment
    except ValueError:
        pass
    raise InputError(f"--sold: write the dates of {name!r} as in 2027-03-31 14:00, not {text!r}")
