"""A matrix in the magnitudes that HiGHS's absolute tolerances suit, and its answers back."""

import math
from typing import Any

import numpy as np

from oasopt.core.arrays import Floats
from oasopt.models.matrix import Matrix

_LARGEST = 1024.0  # a float's step is then 1e-13, well under the tolerances
WIDEST_ADDED_ROW = 1e7  # the most that a user's row's largest term may be over its least
_DUAL_ROUNDOFF = 1e-13  # covers sums of as many terms as the largest model has in a column
_ROWWISE = 2
_MINIMISE = 1


def _excess(sizes: Floats, least: float = 1.0) -> Floats:
    """The powers of two to divide by, to bring each size between `least` and the largest."""
    sizes = np.where(np.isfinite(sizes) & (sizes > 0), sizes, least)
    over = np.ceil(np.log2(sizes / _LARGEST))
    under = np.floor(np.log2(sizes / least))
    return np.exp2(over.clip(0) + under.clip(None, 0))


class Scaled:
    """A matrix with scaled rows, columns and money.

    Factors are powers of two, so nothing rounds.
    """

    def __init__(self, matrix: Matrix) -> None:
        self._matrix = matrix
        self._reach = self._column_reach()
        self._unit = np.where(matrix.integer, 1.0, _excess(self._reach))
        # A variable that is zero in every schedule must not bring its coefficients along.
        self._used = self._reach > 0
        self._terms = np.abs(matrix.entries) * self._reach[matrix.columns]
        self._largest = self._by_row(np.maximum, self._terms, 0.0)
        self._row_unit = _excess(self._largest)
        largest_term = self.objective_terms().max(initial=0.0, keepdims=True)
        self.money_unit = float(_excess(largest_term, _LARGEST / 4)[0])

    def objective_terms(self) -> Floats:
        """How much each variable can add to the objective, or take off it."""
        return np.abs(self._matrix.profits * self._reach)

    def arguments(self) -> tuple[Any, ...]:
        """The arguments of `Highs.passModel`, which state the problem as a minimisation."""
        m = self._matrix
        unit = self._unit * self._used
        entries = m.entries * unit[m.columns] / self._row_unit[m.rows]
        starts = np.searchsorted(m.rows, np.arange(len(m.lower) + 1))
        return (
            *(len(m.keys), len(m.lower), len(entries), _ROWWISE, _MINIMISE, 0.0),
            -m.profits * unit / self.money_unit,
            m.floor / self._unit,
            np.where(self._used, m.ceiling / self._unit, m.ceiling.clip(None, 0)),
            *(side / self._row_unit for side in (m.lower, m.upper)),
            *(index.astype(np.int32) for index in (starts, m.columns)),
            entries,
            m.integer.astype(np.int32),
        )

    def to_highs(self, solution: Floats) -> Floats:
        return solution / self._unit

    def solution(self, from_highs: Floats) -> Floats:
        return from_highs * self._unit

    def profit(self, objective: float) -> float:
        return self._matrix.constant - objective * self.money_unit

    def dual_bound(self, row_duals: Floats) -> float:
        """Return the bound that these duals prove by weak duality.

        It holds for any duals, however far HiGHS's are from optimal.
        """
        m = self._matrix
        duals = -np.nan_to_num(row_duals) * self.money_unit / self._row_unit
        sides = np.where(duals > 0, m.upper, m.lower)
        duals, sides = (np.where(np.isfinite(sides), each, 0.0) for each in (duals, sides))
        pulls = m.entries * duals[m.rows]
        reduced = m.profits - np.bincount(m.columns, pulls, len(m.keys))
        gains = np.maximum(reduced * m.span[:, 0], reduced * m.span[:, 1])
        magnitude = np.abs(duals * sides).sum() + np.abs(pulls) @ self._reach[m.columns]
        magnitude += np.abs(m.profits) @ self._reach + abs(m.constant)
        return math.fsum([m.constant, *(duals * sides), *gains, _DUAL_ROUNDOFF * magnitude])

    def too_wide_row(self) -> str | None:
        """The name of an added constraint with a term that is lost beside its largest, if any."""
        # Each value of an integer counts, and not just its largest.
        m = self._matrix
        terms = np.where(m.integer[m.columns], np.abs(m.entries), self._terms)
        least = self._by_row(np.minimum, np.where(terms > 0, terms, np.inf), np.inf)
        wide = self._largest > WIDEST_ADDED_ROW * least
        return next((name for row, name in m.added.items() if wide[row]), None)

    def _by_row(self, combine: np.ufunc, entries: Floats, start: float) -> Floats:
        result = np.full(len(self._matrix.lower), start)
        combine.at(result, self._matrix.rows, entries)
        return result

    def _column_reach(self) -> Floats:
        """How large each variable gets. An unbounded one is sized to balance its rows."""
        m = self._matrix
        reach = np.abs(m.span).max(axis=1, initial=0.0)
        known = np.where(np.isfinite(reach), reach, 0.0)
        others = self._by_row(np.maximum, np.abs(m.entries) * known[m.columns], 0.0)
        guess = np.zeros(len(reach))
        filled = m.entries != 0
        np.maximum.at(guess, m.columns[filled], others[m.rows[filled]] / np.abs(m.entries[filled]))
        return np.where(np.isfinite(reach), reach, np.where(guess > 0, guess, 1.0))
