"""An instance's setup times and costs, checked and as matrices over the same groups."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from oasopt.core.arrays import Floats, Ints
from oasopt.core.errors import InputError
from oasopt.core.validation import (
    LARGEST_NUMBER,
    START,
    number_array,
    number_fault,
    require_setup_size,
)


class FamilyTable(Mapping[str, dict[str, float]]):
    """A matrix by family, in the form that `Instance` takes, without an object for each pair."""

    def __init__(self, families: Sequence[str], matrix: Floats) -> None:
        """`matrix` has a first row for the idle machine, and then a row for each family."""
        self.families = tuple(families)
        self.matrix = matrix
        self._row = {source: row for row, source in enumerate((START, *families))}

    def __getitem__(self, source: str) -> dict[str, float]:
        return dict(zip(self.families, self.matrix[self._row[source]].tolist(), strict=True))

    def __iter__(self) -> Iterator[str]:
        return iter(self._row)

    def __len__(self) -> int:
        return len(self._row)


def changeover_fields(
    times: Any,
    costs: Any,
    present: str | None,
    ids: tuple[str, ...],
    family: tuple[str, ...] | None,
) -> dict[str, Any]:
    """Check the changeovers, and return the attributes of `Instance` that describe them.

    `times` and `costs` are each a matrix by order, a mapping by family, or None. `present` is the
    order or family that the machine is set up for.
    """
    given = {"setups": times, "setup_costs": costs}
    given = {field: table for field, table in given.items() if table is not None}
    by_family = bool(given) and all(isinstance(table, Mapping) for table in given.values())
    if present is not None and present not in (*ids, *(family or ())):
        given = {field: _starting_from(table, present) for field, table in given.items()}
        if not given:
            raise InputError(f"set_up_for: {present!r} is no order or family")
        present = None
    elif present is not None and given and not by_family and present not in ids:
        raise InputError(f"set_up_for: {present!r} is a family, but setups go by order")
    labels = tuple(sorted(set(family or ()))) if by_family else ids if given else ()
    matrices = {
        field: _matrix(field, table, ids, family, by_family) for field, table in given.items()
    }
    for field, matrix in matrices.items():
        allowed = (matrix >= 0) & ((matrix <= LARGEST_NUMBER) | (matrix == np.inf))
        for row, col in np.argwhere(~allowed)[:1]:
            pair = f"from {(START, *labels)[row]!r} to {labels[col]!r}"
            raise InputError(
                f"setup{' cost' * (field != 'setups')} {pair}: {number_fault(matrix[row, col])}"
            )
    setups = matrices.get("setups")
    cost = matrices.get("setup_costs")
    if cost is not None:
        setups = np.where(np.isinf(cost), np.inf, 0.0 if setups is None else setups)
        cost = np.where(np.isinf(setups), 0.0, cost)
    group = (
        _groups(labels, family) if by_family else np.arange(len(ids), dtype=np.int64) * bool(given)
    )
    return {
        "setups": setups,
        "setup_costs": cost if cost is not None and cost.any() else None,
        "setup_labels": labels,
        "setup_group": group,
        "setups_by_family": by_family,
        "set_up_for": present,
    }


def _starting_from(table: Any, present: str) -> Any:
    """Make the row of `present`, a family without an order today, the table's start row."""
    rows = {str(source): row for source, row in table.items()} if isinstance(table, Mapping) else {}
    if present not in rows:
        raise InputError(
            f"set_up_for: {present!r} is no order or family, and the setups have no such row"
        )
    return rows | {START: rows[present]}


def _groups(labels: tuple[str, ...], family: tuple[str, ...] | None) -> Ints:
    """Return the index of each order's family among the labels."""
    column = {label: index for index, label in enumerate(labels)}
    return np.array([column[name] for name in family or ()], dtype=np.int64)


def _matrix(
    field: str, table: Any, ids: tuple[str, ...], family: tuple[str, ...] | None, by_family: bool
) -> Floats:
    """Convert a table to a matrix over families if `by_family`, and else over orders."""
    if not isinstance(table, Mapping):
        return _order_matrix(field, table, len(ids))
    field = "family_setups" if field == "setups" else field
    if family is None:
        raise InputError(f"{field} needs a family for each order")
    labels = tuple(sorted(set(family)))
    matrix = _family_matrix(field, table, labels)
    group = _groups(labels, family)
    if by_family:
        return matrix
    require_setup_size(len(ids))
    return _order_matrix(field, matrix[np.ix_(np.append(0, group + 1), group)], len(ids))


def _order_matrix(field: str, values: Any, count: int) -> Floats:
    """Check a matrix over orders, and add a first row for the idle machine if it lacks one."""
    require_setup_size(count)
    matrix = number_array(field, values, 2)
    if matrix.shape == (count, count):
        matrix = np.vstack([np.zeros(count), matrix])
    if matrix.shape != (count + 1, count):
        raise InputError(
            f"{field} is {matrix.shape[0]} x {matrix.shape[1]}; {count} orders need "
            f"{count} x {count}, or {count + 1} x {count} with a first row for the idle machine"
        )
    np.fill_diagonal(matrix[1:], 0.0)  # no order follows itself
    return matrix


def _family_matrix(field: str, table: Mapping[Any, Any], labels: tuple[str, ...]) -> Floats:
    """Convert a mapping by family to a matrix, with the idle machine as its first row."""
    if START in labels:
        raise InputError(f"no family may be named {START!r}: that is the idle machine")
    require_setup_size(len(labels))
    if isinstance(table, FamilyTable) and table.families == labels:
        return table.matrix + 0.0  # a copy, without any -0.0
    if not all(isinstance(row, Mapping) for row in table.values()):
        raise InputError(f"{field} must map from-family to to-family to a number")
    rows = {str(source): {str(k): v for k, v in row.items()} for source, row in table.items()}
    rows.setdefault(START, dict.fromkeys(labels, 0.0))
    matrix = []
    for source in (START, *labels):
        row = {source: 0.0} | rows.get(source, {})
        for missing in (label for label in labels if label not in row):
            raise InputError(
                f"no setup{' cost' * (field == 'setup_costs')} from family {source!r} to "
                f"{missing!r}"
            )
        matrix.append([row[label] for label in labels])
    return number_array(field, matrix, 2)
