"""A Pyomo model as plain arrays, in the user's units but with times from their origin."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC
from pyomo.repn import generate_standard_repn

from oasopt.core.arrays import Flags, Floats, Ints
from oasopt.core.errors import InputError
from oasopt.models.building import watched
from oasopt.runtime.clock import Clock

Key = tuple[str, Any]  # a variable's name and index
Values = dict[Key, float]
_Terms = dict[int, float]


@dataclass(frozen=True)
class Matrix:
    """Maximise constant + profits . x, with lower <= A x <= upper and floor <= x <= ceiling."""

    keys: list[Key]
    fixed: Values
    constant: float
    profits: Floats
    plain_constant: float
    plain_profits: Floats  # with `plain_constant`, the objective without the user's terms
    floor: Floats
    ceiling: Floats
    integer: Flags
    span: Floats  # [column, 2]: where its value lies in any schedule; infinite if unknown
    rows: Ints  # of each entry of A, ascending
    columns: Ints
    entries: Floats
    lower: Floats
    upper: Floats
    added: dict[int, str]  # the names of the rows that the user added
    relaxed: bool  # an LP of our own, with every span known

    def __eq__(self, other: object) -> bool:
        pairs = ((getattr(self, f.name), getattr(other, f.name)) for f in fields(self))
        return all(np.array_equal(a, b) if isinstance(a, np.ndarray) else a == b for a, b in pairs)

    def values(self, solution: Floats) -> Values:
        """Return a solution by variable, with the fixed variables too."""
        return self.fixed | dict(zip(self.keys, solution.tolist(), strict=True))

    def worth(self, values: Values) -> float:
        """The objective's value at a solution."""
        columns = np.flatnonzero(self.profits).tolist()
        terms = (self.profits.item(k) * values.get(self.keys[k], 0.0) for k in columns)
        return math.fsum([self.constant, *terms])

    def implied_bounds(self) -> tuple[Floats, Floats]:
        """The floors and the ceilings, with each added row that has one variable as a bound."""
        floor, ceiling = self.floor.copy(), self.ceiling.copy()
        is_alone = np.bincount(self.rows, minlength=len(self.lower))[self.rows] == 1
        for entry in np.flatnonzero(is_alone & (self.entries != 0)):
            row, column = self.rows[entry], self.columns[entry]
            if row in self.added:
                low, high = sorted(
                    np.array([self.lower[row], self.upper[row]]) / self.entries[entry]
                )
                floor[column], ceiling[column] = max(floor[column], low), min(ceiling[column], high)
        return floor, ceiling

    def holding(self, values: Values) -> "Matrix":
        """Return the matrix with these variables held at these values.

        That makes it infeasible if their bounds rule the values out.
        """
        held = np.array([values.get(key, math.nan) for key in self.keys])
        return replace(self, floor=np.fmax(self.floor, held), ceiling=np.fmin(self.ceiling, held))


def to_matrix(model: Any, clock: Clock, relaxed: bool = False) -> Matrix:
    """The model's rows and columns as HiGHS takes them."""
    with PauseGC():
        return _Reader(model).read(clock, relaxed)


def objective_of(model: Any) -> Any:
    """The model's one active objective."""
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1:
        raise InputError(f"the model must have one active objective, and has {len(objectives)}")
    return objectives[0]


def load(model: Any, values: Values) -> None:
    """Give the model's free variables a solution's values."""
    for component in model.component_objects(pyo.Var):
        name = component.name
        for index, variable in component.items():
            if not variable.fixed and (name, index) in values:
                variable.set_value(values[name, index], skip_validation=True)


def values_in(model: Any) -> Values:
    """The solution that the model's variables hold. Solvers leave unused ones without a value."""
    variables = {
        (component.name, index): variable
        for component in model.component_objects(pyo.Var)
        for index, variable in component.items()
    }
    free = [variable for variable in variables.values() if not variable.fixed]
    if free and all(variable.value is None for variable in free):
        raise InputError("the model holds no solution; solve it first")
    for variable in free:
        value = variable.value or 0.0
        if variable.is_integer() and abs(value - round(value)) > 1e-4:
            raise InputError(f"the model holds no whole solution: {variable.name} is {value:g}")
    return {key: variable.value or 0.0 for key, variable in variables.items()}


class _Reader:
    """Reads a Pyomo model into a `Matrix`, and numbers the columns as it meets the variables."""

    def __init__(self, model: Any) -> None:
        self._model = model
        self._origin = model.oas_origin
        self._variables: list[Any] = []
        self._columns: dict[int, int] = {}
        self._spans = {
            id(model.component(name)[index]): span
            for (name, index), span in model.oas_spans.items()
        }
        # A completion far from time zero is origin * accept + elapsed.
        self._shifted = {id(model.completion[j]): j for j in model.orders} if self._origin else {}
        self._rows: list[tuple[_Terms, float, float]] = []
        self._added: dict[int, str] = {}

    def read(self, clock: Clock, relaxed: bool) -> Matrix:
        """Read the model's active constraints and its objective into a matrix."""
        model = self._model
        for block in model.component_objects(pyo.Constraint, active=True):
            if block.name != "completion_from_elapsed":
                self._read_block(block, clock)
        for j in self._shifted.values():
            end = model.completion[j]
            low, high = (end.value, end.value) if end.fixed else end.bounds
            if low or high is not None:
                self._add_row(
                    low, self._origin * model.accept[j] + model.elapsed[j], high, end, True
                )
        for accept in model.accept.values() if model.component("accept") else ():
            if not accept.fixed:
                self._column(accept)
        objective = objective_of(model)
        sign = 1.0 if objective.sense == pyo.maximize else -1.0
        own_terms, constant = plain_terms, plain_constant = self._linear(objective.expr, objective)
        if (plain := getattr(model, "oas_objective", [objective.expr])[0]) is not objective.expr:
            plain_terms, plain_constant = self._linear(plain, objective)
        bounds = np.array([_bounds(v) for v in self._variables]).reshape(-1, 2)
        names = {id(c): c.name for c in model.component_objects(pyo.Var)}

        def key(variable: Any) -> Key:
            if id(variable.parent_component()) not in names:
                raise InputError(f"the variable {variable.name} is not part of the model")
            return names[id(variable.parent_component())], variable.index()

        terms = [row[0] for row in self._rows]
        return Matrix(
            keys=[key(variable) for variable in self._variables],
            fixed={key(v): v.value for v in model.component_data_objects(pyo.Var) if v.fixed},
            constant=sign * constant,
            profits=sign * self._by_column(own_terms),
            plain_constant=plain_constant,
            plain_profits=self._by_column(plain_terms),
            floor=bounds[:, 0],
            ceiling=bounds[:, 1],
            integer=np.array([not relaxed and v.is_integer() for v in self._variables], dtype=bool),
            span=np.array([self._span(v) for v in self._variables]).reshape(-1, 2),
            rows=np.repeat(np.arange(len(terms)), [len(row) for row in terms]),
            columns=np.array([column for row in terms for column in row], dtype=np.int64),
            entries=np.array([entry for row in terms for entry in row.values()], dtype=float),
            lower=np.array([row[1] for row in self._rows], dtype=float),
            upper=np.array([row[2] for row in self._rows], dtype=float),
            added=self._added,
            relaxed=relaxed,
        )

    def _by_column(self, terms: _Terms) -> Floats:
        coefficients = np.zeros(len(self._variables))
        coefficients[list(terms)] = list(terms.values())
        return coefficients

    def _read_block(self, block: Any, clock: Clock) -> None:
        own = self._model.oas_rows.get(block.name, 0)
        for place, row in enumerate(watched(block.values(), clock)):
            if row.active:
                low, body, high = row.to_bounded_expression(evaluate_bounds=True)
                self._add_row(low, body, high, row, place >= own)

    def _add_row(self, low: Any, body: Any, high: Any, owner: Any, added: bool) -> None:
        """Add one constraint as a row. `added` marks one that the user has added."""
        terms, constant = self._linear(body, owner)
        lower = -math.inf if low is None else low - constant
        upper = math.inf if high is None else high - constant
        row = (terms, lower, upper)
        if added:
            self._added[len(self._rows)] = owner.name
        self._rows.append(self._without_origin(*row) if added and self._origin else row)

    def _linear(self, expression: Any, owner: Any) -> tuple[_Terms, float]:
        """Return an expression's terms by column, and its constant. `owner` is named in errors."""
        form = generate_standard_repn(expression, quadratic=False)
        if not form.is_linear():
            raise InputError(f"{owner.name} is not linear")
        if not all(map(math.isfinite, (form.constant, *form.linear_coefs))):
            raise InputError(f"{owner.name} has a number that is infinite or NaN")
        terms: _Terms = defaultdict(float)
        constant = float(form.constant)
        for variable, coefficient in zip(form.linear_vars, form.linear_coefs, strict=True):
            for part, factor in self._parts(variable):
                if part.fixed:
                    constant += coefficient * factor * part.value
                else:
                    terms[self._column(part)] += coefficient * factor
        return terms, constant

    def _parts(self, variable: Any) -> Iterable[tuple[Any, float]]:
        """The variables and factors that stand for this one. Only a far completion has two."""
        if (order := self._shifted.get(id(variable))) is None:
            return ((variable, 1.0),)
        return (self._model.accept[order], self._origin), (self._model.elapsed[order], 1.0)

    def _column(self, variable: Any) -> int:
        column = self._columns.setdefault(id(variable), len(self._variables))
        if column == len(self._variables):
            self._variables.append(variable)
        return column

    def _span(self, variable: Any) -> tuple[float, float]:
        return self._spans.get(id(variable)) or _bounds(variable)

    def _without_origin(self, terms: _Terms, *sides: float) -> tuple[_Terms, float, float]:
        """Return a user's row with a small number in place of the far origin, if one will do.

        The row is origin * (a whole number) + a small rest. Any number that outweighs the rest can
        stand for the origin, and admits the same integer solutions.
        """
        variables = [self._variables[column] for column in terms]
        entries = np.array(list(terms.values()))
        integer = np.array([variable.is_integer() for variable in variables], dtype=bool)
        sizes = np.abs(entries[~integer])
        unit = self._origin * (sizes[sizes > 0].min() if sizes.any() else 1.0)
        numbers = np.append(entries, np.nan_to_num(sides, posinf=0.0, neginf=0.0))
        multiples = np.rint(numbers / unit) * np.append(integer, (True, True))
        rests = numbers - multiples * unit
        reach = np.array([*(np.abs(self._span(v)).max() for v in variables), 1.0, 1.0])
        stand_in = 2 * float(np.abs(rests[rests != 0] * reach[rests != 0]).sum()) or 1.0
        if stand_in >= unit:
            return terms, sides[0], sides[1]
        *changed, lower, upper = (multiples * stand_in + rests).tolist()
        blur = 2.0**-51 * float(np.abs(numbers).sum())  # the user's timestamps are rounded
        lower, upper = np.where(np.isfinite(sides), (lower - blur, upper + blur), sides).tolist()
        return dict(zip(terms, changed, strict=True)), lower, upper


def _bounds(variable: Any) -> tuple[float, float]:
    if not (variable.is_integer() or variable.is_continuous()):
        raise InputError(f"the domain of {variable.name} is no interval, which HiGHS cannot take")
    low, high = variable.bounds
    return -math.inf if low is None else low, math.inf if high is None else high
