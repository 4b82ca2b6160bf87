"""Changeovers as rows with a from and a to, perhaps for several attributes."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from oasopt.core.questions import Choice
from oasopt.formats.changeovers.entries import JOINT, ChangeoverCell
from oasopt.formats.changeovers.wildcards import ANY, is_any
from oasopt.formats.languages.lexicon import meanings_of
from oasopt.formats.languages.spelling import words_of
from oasopt.formats.tables.cell_kinds import flag_of, is_amount, is_none, mostly
from oasopt.formats.tables.orders import OrdersTable
from oasopt.formats.tables.sheets import Row, cell_text, folded
from oasopt.formats.tables.table import Table
from oasopt.formats.tables.titles import texts_of, unit_in_titles
from oasopt.formats.tables.units import NO_UNIT, Unit
from oasopt.formats.tables.unused_by_value import strict_doubts
from oasopt.formats.tables.vocabulary import SETUP_COLUMNS

_FORBIDDEN = "inf"


class _Rule(NamedTuple):
    """The pair that one row is for."""

    row: int  # the index among the table's rows
    source: str
    target: str


class PairList:
    """The changeovers in some of a table's rows.

    `attributes` are the orders' columns that they go by, if the table says.
    """

    is_matrix = False

    def __init__(
        self,
        table: Table,
        field: str,
        rules: list[_Rule],
        attributes: Sequence[str],
        remarks: list[str],
    ) -> None:
        self._table = table
        self._rules = rules
        self.attributes = tuple(attributes)
        self.remarks = remarks
        self.header = table.header
        self._forbidden = _forbidden_rows(table)
        self.is_bare = self._forbidden is None and not {"setup_time", "cost"} & table.columns.keys()
        """Whether it only lists pairs. Each is then a yes, and any other a no."""
        has = {*table.columns, *["setup_time"] * (self._forbidden is not None or self.is_bare)}
        self.fields = [name for name in dict.fromkeys((field, "cost")) if name in has]
        self.sources = list(dict.fromkeys(rule.source for rule in rules))
        self.names = list(dict.fromkeys([*self.sources, *(rule.target for rule in rules)]))

    @property
    def lists_only_exceptions(self) -> bool:
        """Whether it holds nothing but what is forbidden, so that all else is allowed."""
        return "setup_time" not in self._table.columns and all(self._forbidden or [False])

    def spellings(self) -> dict[str, list[str]]:
        return {folded(name): [name] for name in reversed(self.names)}

    def entries(self, field: str) -> Iterator[ChangeoverCell]:
        """Yield each row's cell for a field, with its source and its target."""
        table = self._table
        heading = table.title(field)
        cells = (
            table.cells(field, with_default=False)
            if field in table.columns
            else ["yes" if self.is_bare else "0"] * len(table.rows)
        )
        for index, source, target in self._rules:
            is_forbidden = self._forbidden and self._forbidden[index]
            cell = _FORBIDDEN if is_forbidden else cells[index]
            yield ChangeoverCell(table.rows[index], source, target, heading, cell)

    def unit(self, field: str) -> Unit:
        """Find a field's unit in its header, or else in a title."""
        table = self._table
        is_given = {field, "changeover"} & table.context.options.units.keys()
        if is_given or table.shown_unit(field) != NO_UNIT:
            return table.unit(field)
        return unit_in_titles(self.remarks, SETUP_COLUMNS[field])

    def row_units(self, field: str) -> dict[int, Unit]:
        """Return each row's unit by its number, if another column states the units."""
        table = self._table
        if table.columns.get(field) not in table.qualifiers.units:
            return {}
        return {row.number: unit for row, unit in zip(table.rows, table.units(field), strict=True)}

    def place_of(self, entry: ChangeoverCell, is_source: bool) -> tuple[Row, object]:
        return entry.row, self._table.title("from" if is_source else "to")

    def use(self, field: str, unit: str) -> None:
        if field in self._table.columns:
            self._table.use(field, unit)

    def finish(self) -> None:
        """Doubt or note the columns that were not used."""
        table = self._table
        table.context.doubt(strict_doubts(table, table.free_columns(), self._uses_of))
        table.note_unused()

    def _uses_of(self, column: int) -> list[Choice]:
        table = self._table
        may_be_cost = "cost" not in table.columns and mostly(is_amount, table.sample(column))
        return [table.mapping("cost", column)] * may_be_cost


def sides_by_attribute(table: Table) -> dict[str, dict[str, int]]:
    """Find each attribute's two columns, among headers such as "From colour" and "To size"."""
    found: dict[str, dict[str, int]] = {}
    for column, heading in enumerate(table.headings):
        words = words_of(heading.text)
        for at in (0, -1) if len(words) > 1 and column not in table.ignored else ():
            if (
                len(sides := meanings_of(words[at]) & {"from", "to"} | {words[at]} & {"from", "to"})
                == 1
            ):
                rest = words[1:] if at == 0 else words[:-1]
                found.setdefault(" ".join(rest), {})[min(sides)] = column
                break
    return {name: sides for name, sides in found.items() if len(sides) == 2}


def pair_lists(table: Table, field: str, orders: OrdersTable | None) -> list[PairList]:
    """Read a table as one list of changeovers, or as one for each attribute."""
    if field == "cost" and "cost" not in table.columns:
        raise table.fault("no column for the cost; map one with --column cost=HEADER")
    remarks = _select_rows(table, orders.machines if orders else [])
    wide = {
        name: sides
        for name, sides in sides_by_attribute(table).items()
        if orders and orders.families.attribute_column(name) is not None
    }
    groups = (
        _wide_rules(table, wide)
        if len(wide) > 1 and "from" not in table.chosen
        else _long_rules(table)
    )
    for column in table.free_columns():  # such as "Combine", with "max" in each row
        if len(values := set(table.cell_texts(column)) - {""}) == 1:
            remarks += [text for text in values if meanings_of(text) & {"longest", "sum"}]
    return [PairList(table, field, rules, names, remarks) for names, rules in groups.items()]


def _select_rows(table: Table, machines: list[str]) -> list[str]:
    """Keep only the rows with this machine's changeovers, and return the titles and remarks."""

    def is_remark(row: Row) -> bool:
        return row.cells.count("") == len(row.cells) - 1 and " " in "".join(
            map(cell_text, row.cells)
        )

    remarks = texts_of([*table.titles, *filter(is_remark, table.rows)])
    table.keep([row.cells != table.header.cells and not is_remark(row) for row in table.rows])
    if not table.rows:
        raise table.fault("no setups below the header")
    table.require_even_rows()
    where = dict(table.context.options.where)
    if machines and len(table.machines()) > 1:
        where.setdefault(table.title("machine"), machines[:1])
    table.select(where)
    table.require_one_machine()
    return [table.sheet.title, *remarks]


def _labels(table: Table, field: str) -> list[str]:
    """Return a column's texts. If the column is missing, each row is for any change."""
    if field not in table.columns:
        return [ANY] * len(table.rows)
    labels = table.cell_texts(table.columns[field])
    table.use(field)
    return labels


def _long_rules(table: Table) -> dict[tuple[str, ...], list[_Rule]]:
    """Read a rule from each row, grouped by the column that names its attribute, if any."""
    sides = (_labels(table, "from"), _labels(table, "to"))
    rules = list(map(_Rule, range(len(table.rows)), *sides))
    if "attribute" not in table.columns:
        return {(): rules}
    groups: dict[tuple[str, ...], list[_Rule]] = {}
    spellings: dict[str, str] = {}
    for rule, name in zip(rules, _labels(table, "attribute"), strict=True):
        if not name:
            raise table.sheet.fault(
                table.rows[rule.row], table.title("attribute"), "the cell is empty"
            )
        is_any_change = rule.source == rule.target == ""
        rule = rule._replace(source=ANY, target=ANY) if is_any_change else rule
        groups.setdefault((spellings.setdefault(folded(name), name),), []).append(rule)
    return groups


def _wide_rules(
    table: Table, wide: dict[str, dict[str, int]]
) -> dict[tuple[str, ...], list[_Rule]]:
    """Read rules from a table with a from and a to for each attribute.

    An empty cell is any value. Rows about one attribute each are rules to be combined.
    """
    names = tuple(wide)
    table.used |= {column for sides in wide.values() for column in sides.values()}

    def values(side: str) -> list[tuple[str, ...]]:
        columns = (table.cell_texts(wide[name][side]) for name in names)
        return [
            tuple(ANY if not c or is_any(c) else c for c in cells)
            for cells in zip(*columns, strict=True)
        ]

    rows = list(zip(values("from"), values("to"), strict=True))
    about = [
        [k for k in range(len(names)) if (source[k], target[k]) != (ANY, ANY)]
        for source, target in rows
    ]
    if any(len(each) != 1 for each in about):
        return {names: [_Rule(k, *map(JOINT.join, row)) for k, row in enumerate(rows)]}
    groups: dict[tuple[str, ...], list[_Rule]] = {}
    for index, ((source, target), (k,)) in enumerate(zip(rows, about, strict=True)):
        groups.setdefault((names[k],), []).append(_Rule(index, source[k], target[k]))
    return groups


def _forbidden_rows(table: Table) -> list[bool] | None:
    """Flag the rows that a column such as "Allowed" forbids. A blank does so only among ticks."""
    field = next((name for name in ("allowed", "forbidden") if name in table.columns), None)
    if field is None:
        return None
    has_no = not all(map(flag_of, table.sample(table.columns[field])))

    def is_forbidden(_: int, cell: object) -> bool:
        if (flag := flag_of(cell)) is None:
            raise ValueError(f"{cell_text(cell)[:40]!r} is not yes or no")
        return flag if field == "forbidden" else not (flag or (has_no and is_none(cell)))

    return table.read(field, is_forbidden, show=lambda no: "forbidden" if no else "allowed")
