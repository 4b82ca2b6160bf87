"""The checks and size limits on an instance's data."""

import math
from collections import Counter
from collections.abc import Collection, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from oasopt.core.arguments import as_list
from oasopt.core.arrays import Flags, Floats
from oasopt.core.errors import InputError, TooLargeError
from oasopt.core.fields import FieldKind, OrderField

MAX_ORDERS = 10_000
MAX_SETUP_ROWS = 3_000
LARGEST_NUMBER = 1e15
START = "start"  # the name of the idle machine in a table of changeovers


def number_array(field: str, values: Any, dimensions: int) -> Floats:
    """A fresh array of floats with so many dimensions, or an InputError."""
    try:
        array = np.array(values, dtype=np.float64, order="C") + 0.0  # the sum turns -0.0 into 0.0
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{field} must hold numbers only: {error}") from None
    if array.ndim != dimensions:
        raise InputError(f"{field} must be a {'list' if dimensions == 1 else 'matrix'} of numbers")
    return array


def _require_length(field: str, found: int, count: int) -> None:
    if found != count:
        raise InputError(f"{field} has {found} entries for {count} orders")


def checked_texts(field: str, values: Iterable[object], count: int) -> tuple[str, ...]:
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"{field} must be a list with one entry for each order")
    texts = tuple(str(value) for value in values)
    _require_length(field, len(texts), count)
    return texts


def checked_ids(ids: Iterable[object] | None, count: int) -> tuple[str, ...]:
    """Check that the ids are distinct and not empty, and return them. By default they count
    from 1.
    """
    if count == 0:
        raise InputError("there are no orders")
    if count > MAX_ORDERS:
        raise TooLargeError(f"{count:,} orders are more than the limit of {MAX_ORDERS:,}")
    names = checked_texts("ids", range(1, count + 1) if ids is None else ids, count)
    if not all(name.strip() for name in names):
        raise InputError("an order has an empty id")
    name, uses = Counter(names).most_common(1)[0]
    if uses > 1:
        raise InputError(f"duplicate id {name!r}")
    return names


def number_fault(value: float, signed: bool = False) -> str | None:
    """Why a value cannot stand in an instance, or None if it can."""
    if not math.isfinite(value):
        return f"{value} is not a finite number"
    if value < 0 and not signed:
        return f"{value:g} is negative"
    if abs(value) > LARGEST_NUMBER:
        return f"{value:g} is above the limit of {LARGEST_NUMBER:g}"
    return None


def checked_field(field: OrderField, values: Any, ids: tuple[str, ...], is_dated: bool) -> Any:
    """Check a field's values, and return them as an `Instance` holds them."""
    if field.kind is FieldKind.LABEL:
        return None if values is None else _checked_labels(field, values, ids)
    if values is None:
        values = () if field.is_required else np.full(len(ids), field.blank)
    array: Floats | Flags
    if field.kind is FieldKind.FLAG:
        array = _checked_flags(field.name, values, len(ids))
    else:
        array = _checked_numbers(
            field, values, ids, signed=is_dated and field.kind is FieldKind.MOMENT
        )
    is_unused = field.since > 1 and (array == field.blank).all()
    return None if is_unused else array


def _checked_labels(field: OrderField, values: Any, ids: tuple[str, ...]) -> tuple[str, ...] | None:
    """Check a field's text for each order.

    Returns None if all are empty, unless the field was in the first format of an instance's file.
    """
    if field.since == 1:
        return checked_texts(field.name, values, len(ids))
    labels = checked_texts(field.name, map(_as_label, as_list(values)), len(ids))
    for label in set(labels) if field.name == "step" else ():
        step_number(label)
    return labels if any(labels) else None


def _as_label(value: Any) -> str:
    """Convert a value to a label. Several names become one text, separated by commas."""
    return ", ".join(map(str, as_list(value)))


def step_number(text: str) -> float | None:
    """The number that a step's label stands for: an int if it is whole, and None if it is empty."""
    try:
        value = float(text or 0)
    except ValueError:
        value = math.nan
    if not abs(value) <= LARGEST_NUMBER:
        raise InputError(f"a step is a number, not {text!r}")
    return None if not text else int(value) if value.is_integer() else value


def _checked_numbers(field: OrderField, values: Any, ids: tuple[str, ...], signed: bool) -> Floats:
    """Check a numeric field, and return it as an array with the blank value for None."""
    is_numbers = isinstance(values, np.ndarray) and values.dtype != object
    if field.blank is not None and isinstance(values, Iterable) and not is_numbers:
        values = [field.blank if value is None else value for value in values]
    array = number_array(field.name, values, 1)
    _require_length(field.name, len(array), len(ids))
    for order in np.flatnonzero(~((array >= 0) & (array <= LARGEST_NUMBER))).tolist():
        value = array.item(order)
        if value != field.blank and (fault := number_fault(value, signed)):
            raise InputError(f"{field.name} of order {ids[order]!r}: {fault}")
    return array


def _checked_flags(field: str, values: ArrayLike, count: int) -> Flags:
    array = number_array(field, values, 1)
    _require_length(field, len(array), count)
    if not np.isin(array, (0, 1)).all():
        raise InputError(f"{field} must be true or false for each order")
    return array.astype(bool)


def checked_frozen(
    frozen: Iterable[object] | None, ids: tuple[str, ...], in_lots: Collection[str] = ()
) -> tuple[str, ...]:
    """Check that the frozen ids are the instance's, each at most once, and return them.

    An id that is `in_lots` may repeat, and each mention is then one lot.
    """
    names = tuple(str(name) for name in as_list(frozen))
    known = set(ids)
    for name, uses in Counter(names).items():
        if name not in known or (uses > 1 and name not in in_lots):
            raise InputError(
                f"the frozen order {name!r} is "
                f"{'listed twice' if name in known else 'not among the orders'}"
            )
    return names


def require_setup_size(count: int) -> None:
    if count > MAX_SETUP_ROWS:
        raise TooLargeError(
            f"setups between {count:,} orders or families are more than the limit of "
            f"{MAX_SETUP_ROWS:,}; group the orders into families"
        )
