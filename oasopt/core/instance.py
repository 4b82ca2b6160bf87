"""The problem data."""

import hashlib
import json
import math
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from oasopt.core.calendar import Calendar
from oasopt.core.errors import InputError, TooLargeError
from oasopt.core.tolerance import Flags, Floats, Ints

MAX_ORDERS = 10_000
MAX_SETUP_ROWS = 3_000
LARGEST_NUMBER = 1e15
START = "start"
NUMBER_FIELDS = ("processing_time", "due_date", "revenue", "weight", "release_date", "deadline")


class Instance:
    """An immutable, validated OAS-1 or OAS-2 instance. Each argument has one entry an order.

    `deadline` takes None or infinity for none. `setups` has a column for each order and a row
    for each predecessor, with an optional first row for the idle machine. `family_setups` maps
    from-family to to-family to time instead, with the optional from-family "start". With a
    `calendar`, dates may be negative: they lie before its start.
    """

    ids: tuple[str, ...]
    processing_time: Floats
    due_date: Floats
    revenue: Floats
    weight: Floats
    release_date: Floats
    deadline: Floats
    mandatory: Flags
    family: tuple[str, ...] | None
    setups: Floats | None
    """Row 0 is the idle machine; then one row and column for each of `setup_labels`."""
    setup_labels: tuple[str, ...]
    setups_by_family: bool
    setup_group: Ints
    """Each order's column in `setups`."""
    calendar: Calendar | None
    name: str

    def __init__(
        self,
        processing_time: ArrayLike,
        due_date: ArrayLike,
        revenue: ArrayLike,
        weight: ArrayLike,
        *,
        release_date: Iterable[float | None] | None = None,
        deadline: Iterable[float | None] | None = None,
        setups: ArrayLike | None = None,
        mandatory: ArrayLike | None = None,
        ids: Iterable[object] | None = None,
        family: Iterable[object] | None = None,
        family_setups: Mapping[str, Mapping[str, float]] | None = None,
        calendar: Calendar | None = None,
        name: str = "",
    ) -> None:
        names = _ids(ids, len(_array("processing_time", processing_time, 1)))
        dated = calendar is not None
        fields: dict[str, Any] = {
            "ids": names,
            "processing_time": _numbers("processing_time", processing_time, names),
            "due_date": _numbers("due_date", due_date, names, signed=dated),
            "revenue": _numbers("revenue", revenue, names),
            "weight": _numbers("weight", weight, names),
            "release_date": _numbers("release_date", release_date, names, dated, blank=0.0),
            "deadline": _numbers("deadline", deadline, names, dated, blank=math.inf),
            "mandatory": _flags(mandatory, names),
            "family": None if family is None else _texts("family", family, len(names)),
            "calendar": calendar,
            "name": str(name),
        }
        if setups is not None and family_setups is not None:
            raise InputError("give setups or family_setups, not both")
        fields |= _setup_fields(setups, family_setups, names, fields["family"])
        self.__setstate__(fields)

    def __setstate__(self, fields: dict[str, Any]) -> None:
        for value in fields.values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
        self.__dict__.update(fields)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("an Instance is immutable; use instance.replace(...)")

    def __delattr__(self, name: str) -> None:
        self.__setattr__(name, None)

    def __len__(self) -> int:
        return len(self.ids)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Instance) and self.fingerprint() == other.fingerprint()

    def __hash__(self) -> int:
        return hash(self.fingerprint())

    def __repr__(self) -> str:
        title = f"{self.name!r}, " if self.name else ""
        return f"Instance({title}{self.problem}, {len(self)} orders)"

    @property
    def has_setups(self) -> bool:
        return self.setups is not None and bool(self.setups.any())

    @property
    def problem(self) -> str:
        """ "OAS-1" without releases, deadlines and setups, else "OAS-2"."""
        windows = (self.release_date > 0).any() or np.isfinite(self.deadline).any()
        return "OAS-2" if windows or self.has_setups else "OAS-1"

    def setup_time(self, before: int | None, order: int) -> float:
        """The setup of an order after another, both by index; None is the idle machine."""
        if self.setups is None:
            return 0.0
        row = 0 if before is None else self.setup_group[before] + 1
        return float(self.setups[row, self.setup_group[order]])

    def setups_by_order(self) -> Floats:
        """The (n + 1) x n matrix, built on request."""
        if self.setups is None:
            return np.zeros((len(self) + 1, len(self)))
        return self.setups[np.ix_(np.append(0, self.setup_group + 1), self.setup_group)]

    def arguments(self) -> dict[str, Any]:
        """The keyword arguments that build this instance."""
        plain = (*NUMBER_FIELDS, "mandatory", "ids", "family", "calendar", "name")
        arguments = {field: getattr(self, field) for field in plain}
        if self.setups is not None and self.setups_by_family:
            rows = zip((START, *self.setup_labels), self.setups.tolist(), strict=True)
            arguments["family_setups"] = {
                source: dict(zip(self.setup_labels, row, strict=True)) for source, row in rows
            }
        elif self.setups is not None:
            arguments["setups"] = self.setups
        return arguments

    def replace(self, **changes: Any) -> "Instance":
        """A copy with some constructor arguments changed."""
        return Instance(**(self.arguments() | changes))

    def fingerprint(self) -> str:
        """A hash of everything but the name."""
        calendar = self.calendar and [self.calendar.start.isoformat(), self.calendar.unit]
        labels = [self.ids, self.family, self.setup_labels, calendar]
        digest = hashlib.sha256(json.dumps(labels).encode())
        for field in (*NUMBER_FIELDS, "mandatory", "setups"):
            if (values := getattr(self, field)) is not None:
                digest.update(values.astype("<f8").tobytes())
        return digest.hexdigest()[:16]


def require_instance(instance: object) -> None:
    if not isinstance(instance, Instance):
        kind = type(instance).__name__
        raise InputError(f"expected an Instance, not a {kind}; oasopt.read(...) makes one")


def _array(field: str, values: Any, dimensions: int) -> Floats:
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


def _texts(field: str, values: Iterable[object], count: int) -> tuple[str, ...]:
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"{field} must be a list with one entry for each order")
    texts = tuple(str(value) for value in values)
    _require_length(field, len(texts), count)
    return texts


def _ids(ids: Iterable[object] | None, count: int) -> tuple[str, ...]:
    if count == 0:
        raise InputError("there are no orders")
    if count > MAX_ORDERS:
        raise TooLargeError(f"{count:,} orders are more than the limit of {MAX_ORDERS:,}")
    names = _texts("ids", range(1, count + 1) if ids is None else ids, count)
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


def _numbers(
    field: str, values: Any, ids: tuple[str, ...], signed: bool = False, blank: float | None = None
) -> Floats:
    if blank is not None and values is None:
        return np.full(len(ids), blank)
    if blank is not None and isinstance(values, Iterable):
        values = [blank if value is None else value for value in values]
    array = _array(field, values, 1)
    _require_length(field, len(array), len(ids))
    for name, value in zip(ids, array.tolist(), strict=True):
        if value != blank and (fault := number_fault(value, signed)):
            raise InputError(f"{field} of order {name!r}: {fault}")
    return array


def _flags(values: ArrayLike | None, ids: tuple[str, ...]) -> Flags:
    array = np.zeros(len(ids)) if values is None else _array("mandatory", values, 1)
    _require_length("mandatory", len(array), len(ids))
    if not np.isin(array, (0, 1)).all():
        raise InputError("mandatory must be true or false for each order")
    return array.astype(bool)


def _setup_fields(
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
    matrix = _array("setups", setups, 2)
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
    return labels, _array("family_setups", matrix, 2)
