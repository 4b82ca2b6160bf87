"""The problem data."""

import hashlib
import json
import math
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from oasopt.core.arrays import Flags, Floats, Ints
from oasopt.core.calendar import Calendar
from oasopt.core.errors import InputError
from oasopt.core.timeline import Timeline, new_timeline
from oasopt.core.validation import (
    START,
    checked_flags,
    checked_ids,
    checked_numbers,
    checked_texts,
    number_array,
    setup_fields,
)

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
        names = checked_ids(ids, len(number_array("processing_time", processing_time, 1)))
        dated = calendar is not None
        fields: dict[str, Any] = {
            "ids": names,
            "processing_time": checked_numbers("processing_time", processing_time, names),
            "due_date": checked_numbers("due_date", due_date, names, signed=dated),
            "revenue": checked_numbers("revenue", revenue, names),
            "weight": checked_numbers("weight", weight, names),
            "release_date": checked_numbers("release_date", release_date, names, dated, blank=0.0),
            "deadline": checked_numbers("deadline", deadline, names, dated, blank=math.inf),
            "mandatory": checked_flags(mandatory, names),
            "family": None if family is None else checked_texts("family", family, len(names)),
            "calendar": calendar,
            "name": str(name),
        }
        if setups is not None and family_setups is not None:
            raise InputError("give setups or family_setups, not both")
        fields |= setup_fields(setups, family_setups, names, fields["family"])
        self.__setstate__(fields)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in self.__dict__.items() if name != "timeline"}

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

    @cached_property
    def timeline(self) -> Timeline:
        """Internal: the times as they are computed with."""
        setup = np.zeros((2, 1)) if self.setups is None else self.setups
        return new_timeline(
            self.release_date, self.processing_time, setup, self.due_date, self.deadline
        )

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
