"""The checks and size limits on an instance's data."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from oasopt.core.arrays import Flags, Floats
from oasopt.core.errors import InputError, TooLargeError

MAX_ORDERS = 10_000
MAX_SETUP_ROWS = 3_000
LARGEST_NUMBER = 1e15
START = "start"


def number_array(field: str, values: Any, dimensions: int) -> Floats:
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


def checked_numbers(
    field: str, values: Any, ids: tuple[str, ...], signed: bool = False, blank: float | None = None
) -> Floats:
    if blank is not None and values is None:
        return np.full(len(ids), blank)
    if blank is not None and isinstance(values, Iterable):
        values = [blank if value is None else value for value in values]
    array = number_array(field, values, 1)
    _require_length(field, len(array), len(ids))
    for name, value in zip(ids, array.tolist(), strict=True):
        if value != blank and (fault := number_fault(value, signed)):
            raise InputError(f"{field} of order {name!r}: {fault}")
    return array


def checked_flags(values: ArrayLike | None, ids: tuple[str, ...]) -> Flags:
    array = np.zeros(len(ids)) if values is None else number_array("mandatory", values, 1)
    _require_length("mandatory", len(array), len(ids))
    if not np.isin(array, (0, 1)).all():
        raise InputError("mandatory must be true or false for each order")
    return array.astype(bool)


def setup_fields(
    by_order: ArrayLike | None,
    by_family: Mapping[str, Mapping[str, float]] | None,
    ids: tuple[str, ...],
    family: tuple[str, ...] | None,
) -> dict[str, Any]:
    matrix, group = None, np.zeros(len(ids), dtype=np.int64)
    labels: tuple[str, ...] = ()
    if by_family is not None:
        if family is None:
            raise InputError("family_setups needs a family for each order")
        labels, matrix = _family_matrix(by_family, family)
        column = {label: index for index, label in enumerate(labels)}
        group = np.array([column[name] for name in family], dtype=np.int64)
    elif by_order is not None:
        labels, matrix = ids, _order_matrix(by_order, len(ids))
        group = np.arange(len(ids), dtype=np.int64)
    if matrix is not None:
        for row, col in np.argwhere(~((matrix >= 0) & (matrix <= LARGEST_NUMBER)))[:1]:
            pair = f"from {(START, *labels)[row]!r} to {labels[col]!r}"
            raise InputError(f"setup {pair}: {number_fault(matrix[row, col])}")
    return {
        "setups": matrix,
        "setup_labels": labels,
        "setup_group": group,
        "setups_by_family": by_family is not None,
    }


def require_setup_size(count: int) -> None:
    if count > MAX_SETUP_ROWS:
        raise TooLargeError(
            f"setups between {count:,} orders or families are more than the limit of "
            f"{MAX_SETUP_ROWS:,}; group the orders into families"
        )


def _order_matrix(setups: ArrayLike, count: int) -> Floats:
    require_setup_size(count)
    matrix = number_array("setups", setups, 2)
    if matrix.shape == (count, count):
        matrix = np.vstack([np.zeros(count), matrix])
    if matrix.shape != (count + 1, count):
        raise InputError(
            f"setups is {matrix.shape[0]} x {matrix.shape[1]}; {count} orders need "
            f"{count} x {count}, or {count + 1} x {count} with a first row for the idle machine"
        )
    np.fill_diagonal(matrix[1:], 0.0)  # no order follows itself
    return matrix


def _family_matrix(
    setups: Mapping[str, Mapping[str, float]], family: tuple[str, ...]
) -> tuple[tuple[str, ...], Floats]:
    if not isinstance(setups, Mapping) or not all(isinstance(r, Mapping) for r in setups.values()):
        raise InputError("family_setups must map from-family to to-family to a time")
    if START in family:
        raise InputError(f"no family may be named {START!r}: that is the idle machine")
    labels = tuple(sorted(set(family)))
    require_setup_size(len(labels))
    rows = {str(source): {str(k): v for k, v in row.items()} for source, row in setups.items()}
    rows.setdefault(START, dict.fromkeys(labels, 0.0))
    matrix = []
    for source in (START, *labels):
        row = {source: 0.0} | rows.get(source, {})
        for missing in (label for label in labels if label not in row):
            raise InputError(f"no setup from family {source!r} to {missing!r}")
        matrix.append([row[label] for label in labels])
    return labels, number_array("family_setups", matrix, 2)
