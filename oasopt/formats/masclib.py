"""ILOG's MaScLib files for one machine. What our problem cannot state is refused by name."""

import csv
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from oasopt.core.errors import InputError
from oasopt.core.validation import LARGEST_NUMBER, START, require_setup_size
from oasopt.formats.context import Context
from oasopt.formats.limits import ORDERS, require_few_lines

_KNOWN = {
    "MODEL": "NAME START_MIN",
    "RESOURCE": "RESOURCE_ID SETUP_MATRIX_ID INITIAL_SETUP_STATE CAPACITY START_MIN",
    "SETUP_MATRIX": "SETUP_MATRIX_ID FROM_STATE TO_STATE SETUP_TIME SETUP_COST",
    "ACTIVITY": "ACTIVITY_ID SETUP_STATE PERFORMED_STATUS",
    "DUE_DATE": "ACTIVITY_ID DUE_TIME TYPE EARLINESS_VARIABLE_COST TARDINESS_VARIABLE_COST",
    "MODE": "ACTIVITY_ID MODE_ID RESOURCE_ID REQUIRED_CAPACITY MODE_COST PROCESSING_TIME START_MIN "
    "START_MAX END_MIN END_MAX UNPERFORMED_COST UNPERFORMED_SETUP_TIME UNPERFORMED_SETUP_COST",
}
# The only values that our problem can state.
_FIXED = {
    ("MODEL", "START_MIN"): 0,
    ("RESOURCE", "START_MIN"): 0,
    ("RESOURCE", "CAPACITY"): 1,
    ("MODE", "REQUIRED_CAPACITY"): 1,
    ("MODE", "UNPERFORMED_SETUP_TIME"): 0,
    ("MODE", "UNPERFORMED_SETUP_COST"): 0,
}


def is_masclib(text: str) -> bool:
    return text.lstrip().startswith("ILOG_CSV_FORMAT")


class _Row(dict[str, str]):
    """A row's cells by header, which names its file and line in any error."""

    def __init__(self, cells: dict[str, str], file: str, line: int) -> None:
        super().__init__(cells)
        self._file = file
        self._line = line

    def error(self, cause: str, column: str | None = None) -> InputError:
        return InputError(cause, file=self._file, line=self._line, column=column)

    def __missing__(self, column: str) -> str:
        raise self.error(f"its table has no column {column}")

    def number(self, column: str, default: float | None = None) -> float:
        """Read a cell as a number. `default` stands in if the table has no such column."""
        if default is not None and column not in self:
            return default
        text = self[column]
        try:
            if 0 <= (value := float(text)) <= LARGEST_NUMBER:
                return value
        except ValueError:
            pass
        raise self.error(f"{text[:40]!r} is no number from 0 to {LARGEST_NUMBER:g}", column)

    def choice(self, column: str, *choices: str) -> str:
        """Return a cell that must be one of the choices. Without the column, it is the first."""
        if (text := self.get(column, choices[0])) not in choices:
            raise self.error(
                f"only {' or '.join(choices)} can be stated, not {text[:40]!r}", column
            )
        return text


def read_masclib(text: str, name: str, context: Context) -> dict[str, Any]:
    """Read an instance's arguments. A mode's cost is charged with the changeover into it."""
    require_few_lines(text, name, ORDERS)
    tables = defaultdict[str, list[_Row]](list)
    for table, row in _rows(text, name):
        tables[table].append(row)
    if len(tables["RESOURCE"]) != 1 or not tables["ACTIVITY"]:
        raise InputError("a MaScLib file needs activities, and exactly one resource", file=name)
    activities = _by_activity(tables["ACTIVITY"], None, name)
    modes = list(_by_activity(tables["MODE"], activities, name).values())
    dues = list(_by_activity(tables["DUE_DATE"], activities, name).values())
    for due in dues:
        due.choice("TYPE", "End")
    if any(due.number("EARLINESS_VARIABLE_COST", 0.0) for due in dues):
        context.note(f"{name}: its earliness costs are left out")

    def column(rows: list[_Row], header: str, default: float | None = None) -> np.ndarray:
        return np.array([row.number(header, default) for row in rows])

    processing = column(modes, "PROCESSING_TIME")
    statuses = ("Performed", "PerformedOrUnperformed")
    return {
        "ids": list(activities),
        "processing_time": processing,
        "due_date": column(dues, "DUE_TIME"),
        "revenue": np.zeros(len(modes)),
        "weight": column(dues, "TARDINESS_VARIABLE_COST"),
        "release_date": np.maximum(
            column(modes, "START_MIN", 0.0), column(modes, "END_MIN", 0.0) - processing
        ),
        "deadline": np.minimum(
            column(modes, "END_MAX", np.inf), column(modes, "START_MAX", np.inf) + processing
        ),
        "mandatory": [
            row.choice("PERFORMED_STATUS", *statuses) == statuses[0] for row in activities.values()
        ],
        "rejection_cost": column(modes, "UNPERFORMED_COST", 0.0),
        **_changeovers(tables, column(modes, "MODE_COST", 0.0).tolist()),
    }


def _rows(text: str, name: str) -> Iterator[tuple[str, _Row]]:
    """Yield each row with its table's name. The line TABLE|NAMES has that table's headers."""
    headers: dict[str, list[str]] = {}
    for line, cells in enumerate(csv.reader(text.splitlines(), quoting=csv.QUOTE_NONE), 1):
        tag, *cells = map(str.strip, cells or [""])
        table, _, role = tag.partition("|")
        if role == "NAMES":
            headers[table] = cells
        if role or not table or table.startswith("ILOG_"):
            continue
        row = _Row(dict(zip(headers.get(table, ()), cells, strict=False)), name, line)
        if table not in _KNOWN:
            raise row.error(f"our problem cannot state the table {table[:40]}")
        if len(cells) != len(headers.get(table, ())):
            raise row.error(f"its cells do not match a line {table}|NAMES before it")
        for header in row:
            fixed = _FIXED.get((table, header))
            if header not in _KNOWN[table].split():
                raise row.error("our problem cannot state this column", header)
            if fixed is not None and row.number(header) != fixed:
                raise row.error(f"only {fixed} can be stated", header)
        yield table, row


def _by_activity(rows: list[_Row], known: dict[str, _Row] | None, name: str) -> dict[str, _Row]:
    """Map each activity to its only row, in the order of `known`."""
    found: dict[str, _Row] = {}
    for row in rows:
        activity = row["ACTIVITY_ID"]
        if found.setdefault(activity, row) is not row:
            raise row.error(f"a second row for the activity {activity}; only one can be stated")
        if known and activity not in known:
            raise row.error(f"there is no activity {activity}")
    for activity in known or ():
        if activity not in found:
            raise InputError(f"the activity {activity} needs a MODE and a DUE_DATE", file=name)
    return {activity: found[activity] for activity in known or found}


def _changeovers(tables: dict[str, list[_Row]], mode_costs: list[float]) -> dict[str, Any]:
    """Build families from the setup states, split by the mode's cost if that varies in one."""
    (resource,) = tables["RESOURCE"]
    matrix = resource.get("SETUP_MATRIX_ID")
    if matrix is None and not any(mode_costs):
        return {}
    states = [row["SETUP_STATE"] if matrix else "0" for row in tables["ACTIVITY"]]
    kinds = list(zip(states, mode_costs, strict=True))
    is_by_state = len(set(kinds)) == len(set(states))
    names = {(state, cost): state if is_by_state else f"{state}/{cost!r}" for state, cost in kinds}
    require_setup_size(len(names))
    rows = (row for row in tables["SETUP_MATRIX"] if row["SETUP_MATRIX_ID"] == matrix)
    pairs = {(row["FROM_STATE"], row["TO_STATE"]): row for row in rows}

    def between(source: str | None, target: str, header: str) -> float:
        if matrix is None or source is None:
            return 0.0
        if (source, target) not in pairs:
            raise resource.error(f"its matrix has no setup from state {source} to {target}")
        return pairs[source, target].number(header, 0.0)

    sources = {START: resource.get("INITIAL_SETUP_STATE")}
    sources |= {name: state for (state, _), name in names.items()}
    times, costs = (
        {
            source: {
                name: between(state, target, header) + cost * (header == "SETUP_COST")
                for (target, cost), name in names.items()
            }
            for source, state in sources.items()
        }
        for header in ("SETUP_TIME", "SETUP_COST")
    )
    family = [names[kind] for kind in kinds]
    return {"family": family, "family_setups": times, "setup_costs": costs, "early_setups": True}
