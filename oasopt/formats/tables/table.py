"""A sheet with a header: its columns by field, their units, and the rows that are selected."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

from oasopt.core.errors import MOST_FAULTS, InputError
from oasopt.core.fields import FieldKind
from oasopt.core.questions import Ambiguity, Choice
from oasopt.core.reading import ColumnUse
from oasopt.core.wording import listing
from oasopt.formats.context import Context
from oasopt.formats.flags import DISMISSAL, choice, ignoring
from oasopt.formats.tables import headers
from oasopt.formats.tables.cell_kinds import is_none
from oasopt.formats.tables.column_units import contradicts, stated_unit, unit_text
from oasopt.formats.tables.field_options import given_unit
from oasopt.formats.tables.header_rows import header_of
from oasopt.formats.tables.headings import Heading
from oasopt.formats.tables.matching import Matching, unit_in_most
from oasopt.formats.tables.sheets import Row, RowKey, Sheet, cell_text, checked, folded
from oasopt.formats.tables.units import NO_UNIT, Unit
from oasopt.formats.tables.vocabulary import (
    ORDER_COLUMNS,
    SETUP_COLUMNS,
    Vocabulary,
    kind_of,
)

_SAMPLE_ROWS = 60
# Fields that no lookup may give, since a product has an id or a status of its own.
_NEVER_JOINED = ("id", "order_line", "status")
MOST_CHOICES = 8
FIRST_ROWS = 6  # how many rows a preview shows


class Origin(NamedTuple):
    """Where a joined column comes from."""

    sheet: Sheet
    rows: Mapping[RowKey, Row]  # by the key of the order's row
    is_by_order: bool  # whether the lookup has a row for each order, and not for a product, say
    samples: Sequence[list[Any]] = ()  # by joined column, its cells for the other machines


class Table:
    """A sheet with its header found, its columns matched to fields, and its rows selected."""

    def __init__(
        self, sheet: Sheet, vocabulary: Vocabulary, chosen: Mapping[str, str], context: Context
    ) -> None:
        if not sheet.rows:
            raise sheet.error("the table is empty")
        self.sheet = sheet
        self.context = context
        self.vocabulary = vocabulary
        self.chosen = chosen
        self.header_rows, self.headings, self.titles, self.rows = header_of(
            sheet, vocabulary, chosen
        )
        self.headings = headers.told_apart(self.headings)
        self.header = self.header_rows[0]
        self.last_made: Row | None = None
        self.origins: dict[int, Origin] = {}
        self.understood: dict[tuple[int, int], str] = {}
        """By a row's number and a column, what the first rows' cells were read as."""
        self.used: set[int] = set()
        self.selected_by: set[int] = set()
        self.thinned_by: set[int] = set()
        """The columns of `selected_by` by which `--where` left rows out, with `!=`."""
        self.order_numbers: set[int] = set()
        """The numbers of the rows that are orders, whether they are selected or not."""
        self._selections: set[str] = set()
        self._faults: list[InputError] = []
        self._is_gathering = False
        self._units: dict[tuple[str, int], Unit] = {}
        self._samples = [self._sample(column) for column in range(len(self.headings))]
        if vocabulary is ORDER_COLUMNS:
            context.orders_table = self
        try:
            self.columns = self._match()
        except ValueError as cause:
            raise self.fault(cause) from None

    def join(
        self,
        origin: Origin,
        headings: list[Heading],
        cells: Mapping[RowKey, list[Any]],
        chosen: Mapping[str, str],
    ) -> None:
        """Add a lookup's columns, with their cells by row. They can give only missing fields."""
        width = len(self.headings)
        blank = [""] * len(headings)
        self.headings = headers.told_apart([*self.headings, *headings])
        self.origins |= dict.fromkeys(range(width, len(self.headings)), origin)

        def widened(row: Row) -> Row:
            return row._replace(cells=[*map(row.at, range(width)), *cells.get(row.key, blank)])

        self.rows = list(map(widened, self.rows))
        self.last_made = self.last_made and widened(self.last_made)
        self._samples += [self._sample(column) for column in range(width, len(self.headings))]
        for column, others in enumerate(origin.samples, width):
            self._samples[column] += others[:_SAMPLE_ROWS]
        self.chosen = {**self.chosen, **chosen}
        before = {field: k for field, k in self.columns.items() if field not in chosen}
        try:
            matched = self._match({*before, *_NEVER_JOINED})
        except ValueError as cause:
            raise origin.sheet.error(cause) from None
        self.columns = {field: k for field, k in matched.items() if k >= width} | before

    def _sheet_of(self, column: int) -> Sheet:
        return self.origins[column].sheet if column in self.origins else self.sheet

    def note(self, text: str) -> None:
        self.context.note(f"{self.sheet.name}: {text}")

    def fault(self, cause: object) -> InputError:
        return self.sheet.error(cause, row=self.header.number)

    def question(self, column: int, text: str, *choices: Choice) -> InputError:
        """The error that asks a question about a whole column."""
        return self._sheet_of(column).error(Ambiguity(text, *choices), column=self.name_of(column))

    def name_of(self, column: int) -> str:
        """The name by which options refer to a column: its header, or else its number."""
        return self.headings[column].name or headers.numbered(column)

    def ignoring(self, column: int, label: str = DISMISSAL) -> Choice:
        return ignoring(self.name_of(column), label)

    def mapping(self, field: str, column: int) -> Choice:
        """The choice that takes this column for this field."""
        name = self.name_of(column)
        return choice(f"{name!r} is the {field.replace('_', ' ')}", columns={field: name})

    def title(self, field: str) -> str:
        """The name of a field's column, or the field's own if it has no column."""
        return self.name_of(self.columns[field]) if field in self.columns else field

    def has(self, field: str) -> bool:
        """Whether a column or a default gives the field."""
        return field in self.columns or field in self.context.options.defaults

    def sample(self, column: int) -> list[Any]:
        """A column's first filled cells, whichever rows are selected."""
        return self._samples[column]

    def free_columns(self) -> list[int]:
        """The columns that have something in them and no meaning yet."""
        taken = {*self.columns.values(), *self.qualifiers.columns, *self.ignored, *self.used}
        return [k for k, cells in enumerate(self._samples) if cells and k not in taken]

    def unit(self, field: str) -> Unit:
        """The unit that `--unit` or the header states for a field."""
        options = self.context.options
        is_changeover = self.vocabulary is SETUP_COLUMNS and field == "setup_time"
        option = "changeover" if is_changeover and field not in options.units else field
        if self.has(field):
            self.context.units_used.add(option)
        if (column := self.columns.get(field)) is None:
            return given_unit(field, options.units[option]) if option in options.units else NO_UNIT
        if (field, column) not in self._units:
            about = (self.headings[column], field, self.vocabulary[field], option)
            try:
                self._units[field, column] = stated_unit(*about, self._samples[column], options)
            except Ambiguity as cause:
                raise self._sheet_of(column).error(cause, column=self.name_of(column)) from None
            if option in options.units:
                self._ask_if_outdated(field, option)
        return self._units[field, column]

    def _ask_if_outdated(self, field: str, option: str) -> None:
        """Ask if a unit from the options file contradicts a header that was not saved with it."""
        column = self.columns[field]
        header = self.name_of(column)
        stated = headers.readings_as(self.headings[column], field, self.vocabulary[field])[0].unit
        if not contradicts(stated, self._units[field, column]):
            return
        self.context.overruled[option] = header
        if ("units", option) in self.context.saved and self.chosen.get(field) != header:
            saved = self.context.options.units[option]
            answers = {unit_text(stated): "as the header says", saved: "as it was saved"}
            choices = (
                choice(text, units={option: unit}, columns={option: header})
                for unit, text in answers.items()
            )
            raise self.question(
                column, f"the options file says {saved}, but the header does not", *choices
            )

    def units(self, field: str) -> list[Unit]:
        """A field's unit in each row: the stated one, with what columns of units say of it."""
        units = [self.unit(field)] * len(self.rows)
        if field in self.context.options.units or field not in self.columns:
            return units
        for qualifier in self.qualifiers.units.get(self.columns[field], ()):
            cells = [row.at(qualifier.column) for row in self.rows]
            pairs = list(zip(cells, units, strict=True))
            known = {
                pair: _combined(field, qualifier.unit(pair[0]), pair[1]) for pair in set(pairs)
            }
            units = [known[pair] for pair in pairs]
        return units

    def shown_unit(self, field: str) -> Unit:
        """A field's unit by its first rows: the stated one, with what the cells and the columns of
        units add.
        """
        stated = self.unit(field)
        if field in self.context.options.units or field not in self.columns:
            return stated
        column = self.columns[field]
        in_cells = unit_in_most(self._samples[column])
        return _combined(field, self.qualifiers.shown(column), stated).over(in_cells)

    def cells(self, field: str, with_default: bool = True) -> list[Any]:
        """A field's cell in each row, with any `--default` in the empty ones."""
        default = self.context.options.defaults.get(field, "") if with_default else ""
        if (column := self.columns.get(field)) is None:
            return [default] * len(self.rows)
        cells = [row.at(column) for row in self.rows]
        return cells if default == "" else [default if cell == "" else cell for cell in cells]

    def sharers(self, field: str) -> list[int]:
        """For each row, how many orders share its merged amount. Empty if none is shared."""
        merged = self.sheet.merged_rows
        answer = self.context.options.merged_amounts
        if not merged or field not in self.columns or answer == "each":
            return []
        spans = [merged.get((row.number, self.columns[field])) for row in self.rows]
        counts = [len(self.order_numbers.intersection(span)) if span else 1 for span in spans]
        if max(counts) > 1 and answer is None:
            raise self.question(
                self.columns[field],
                "an amount is merged over several orders",
                choice("they share it equally", merged_amounts="split"),
                choice("it holds for each", merged_amounts="each"),
            )
        return counts if max(counts) > 1 else []

    def cell_texts(self, column: int) -> list[str]:
        """A column's cells as text. A spreadsheet's error among them is refused."""
        try:
            return [cell_text(checked((row := each).at(column))) for each in self.rows]
        except ValueError as cause:
            raise self.sheet.fault(row, self.name_of(column), cause) from None

    def rows_by_name(self, field: str, may_repeat: bool = False) -> dict[str, list[int]]:
        """By each name in a field's column, as it is first spelt, the places of its rows."""
        spellings: dict[str, str] = {}
        rows: dict[str, list[int]] = {}

        def read(row: int, cell: Any) -> str:
            if not (name := cell_text(cell)) or (folded(name) in spellings and not may_repeat):
                raise ValueError(f"{name!r} is listed twice" if name else "the name is empty")
            rows.setdefault(spellings.setdefault(folded(name), name), []).append(row)
            return name

        self.read(field, read)
        return rows

    def order_in(self, row: Row) -> str:
        """What a message calls the order of a row."""
        return (
            cell_text(row.at(self.columns["id"])) if "id" in self.columns else f"row {row.number}"
        )

    def read(
        self,
        field: str,
        read: Callable[[int, Any], Any],
        unit: str = "",
        show: Callable[[Any], str] = cell_text,
    ) -> list[Any]:
        """Read a field's value in each row, and record its column as used.

        `read` takes a row's index and its cell, and raises ValueError with the cause. `unit` and
        `show` word the values for the account of the reading.
        """
        column = self.columns.get(field)
        values = self._values(field, read)
        if field in self.context.options.defaults:
            empty = sum(column is None or row.at(column) == "" for row in self.rows)
            if empty:
                self.note(
                    f"{field} is {self.context.options.defaults[field]} in {empty:,} of the rows, "
                    "by --default"
                )
        if column is not None:
            self.use(field, unit, show(values[0]) if values else "")
            for row, value in zip(self.rows[:FIRST_ROWS], values, strict=False):
                self.understood.setdefault((row.number, column), show(value))
        return values

    @contextmanager
    def gathering_faults(self) -> Iterator[None]:
        """Let the enclosed reading go on past bad cells, and raise them together at the end."""
        self._is_gathering = True
        try:
            yield
        except InputError:
            if not self._faults:  # else it may only follow from one of them
                raise
        finally:
            self._is_gathering = False
        self._raise_faults()

    def _raise_faults(self) -> None:
        if self._faults:
            first, *others = sorted(self._faults, key=lambda fault: fault.row or 0)
            raise first.beside(others)

    def _values(self, field: str, read: Callable[[int, Any], Any]) -> list[Any]:
        """Apply `read` to a field's cells. While faults are gathered, a good value stands in for
        each bad one.
        """
        values = {}
        for index, cell in enumerate(self.cells(field)):
            try:
                values[index] = read(index, checked(cell))
            except InputError:
                raise
            except ValueError as cause:
                fault = self.cell_fault(field, self.rows[index], cell, cause)
                if fault.questions or fault.row is None:
                    self._raise_faults()
                    raise fault from None
                if str(fault) not in map(str, self._faults):
                    self._faults.append(fault)
                if len(self._faults) == MOST_FAULTS:
                    self._raise_faults()
        if len(values) < len(self.rows) and not (values and self._is_gathering):
            self._raise_faults()
        stand_in = next(iter(values.values()), None)
        return [values.get(index, stand_in) for index in range(len(self.rows))]

    def use(self, field: str, unit: str = "", first: str | None = None) -> None:
        """Record a field's column as used, with its first value as that was understood."""
        self.use_column(self.columns[field], field, unit, first)

    def use_column(self, column: int, field: str, unit: str = "", first: str | None = None) -> None:
        """Record a column as used for a field, together with its columns of units."""
        qualifiers = [each.column for each in self.qualifiers.units.get(column, ())]
        self.used |= {column, *qualifiers}
        if qualifiers and field not in self.context.options.units:
            unit = f"{unit}, by {' and '.join(repr(self.name_of(k)) for k in qualifiers)}"
        if first is None:
            first = cell_text(self.rows[0].at(column)) if self.rows else ""
        use = ColumnUse(self._sheet_of(column).name, self.name_of(column), field, unit)
        self.context.use(use, first, self.rows[0].key if self.rows else (0, 0))

    def select(self, where: Mapping[str, list[str]]) -> None:
        """Keep the rows that `--where` asks for. `HEADER!=VALUE` leaves rows out."""
        for header, values in where.items():
            leaves_out = header.endswith("!") and all(h.text != header for h in self.headings)
            if (column := self.column_for(header[: -1 if leaves_out else None].strip())) is None:
                continue  # it may be another table's
            self.context.selected_by.add(header)
            if header in self._selections:
                continue
            self._selections.add(header)
            wanted = set(map(folded, values))
            before = self.rows
            labels = self.cell_texts(column)
            self.keep([(folded(text) in wanted) != leaves_out for text in labels])
            shown = " or ".join(value or "empty" for value in values)
            condition = f"{self.name_of(column)!r} is {'not ' * leaves_out}{shown}"
            if not self.rows:
                found = listing(list(dict.fromkeys(labels)))
                raise self.fault(f"there is no row where {condition}; it has {found}")
            self.note(f"kept the {len(self.rows):,} of {len(before):,} rows where {condition}")
            self.selected_by.add(column)
            self.thinned_by |= {column} if leaves_out else set()
        self.used |= self.selected_by

    def keep(self, wanted: list[bool]) -> None:
        """Keep only the wanted rows. If that of `--set-up-for` goes, it becomes `last_made`."""
        if (present := self.context.options.set_up_for) is not None and "id" in self.columns:
            gone = (row for row, is_wanted in zip(self.rows, wanted, strict=True) if not is_wanted)
            named = (
                row for row in gone if cell_text(row.at(self.columns["id"])) == cell_text(present)
            )
            self.last_made = next(named, self.last_made)
        self.rows = [row for row, is_wanted in zip(self.rows, wanted, strict=True) if is_wanted]

    def require_one_machine(self) -> None:
        """Ask which machine to plan, if this table names several and `--where` selects none."""
        if not (machines := self.machines()):
            return
        column = self.columns["machine"]
        if len(machines) > 1 and column not in self.selected_by:
            title = self.name_of(column)
            raise self.question(
                column,
                f"it names several machines ({listing(machines)}), and the orders name none",
                *(
                    choice(f"plan {name}", where={title: [name]})
                    for name in machines[:MOST_CHOICES]
                ),
                choice("all are made on one machine", columns={"machine": ""}),
            )
        self.use("machine")

    def column_for(self, header: str) -> int | None:
        """The column with this header, or else that of the field with this name."""
        column = headers.column_named(self.headings, header)
        return self.columns.get(header) if column is None else column

    def machines(self) -> list[str]:
        """The distinct texts in the column of machines, whatever their case or spacing."""
        names = self.cell_texts(self.columns["machine"]) if "machine" in self.columns else []
        return list({folded(name): name for name in dict.fromkeys(names) if name}.values())

    def require_even_rows(self) -> None:
        """Refuse a delimited row with more cells than headers, and note the first short row."""
        width = max(column for column, heading in enumerate(self.headings) if heading.text) + 1
        width = max([width, *(column + 1 for column in self.qualifiers.columns)])
        for row in self.rows if self.sheet.delimiter else ():
            if any(row.cells[width:]):
                raise self.sheet.error(
                    f"{len(row.cells)} cells under {width} "
                    f"headers; a cell that holds {self.sheet.delimiter!r} must be in quotes",
                    row=row.number,
                )
        last = max(self.columns.values(), default=0)
        for row in [row for row in self.rows if len(row.cells) <= last][:1]:
            self.note(f"row {row.number} ends early; cells that are missing count as empty")

    def unused(self) -> list[int]:
        return [
            column
            for column, heading in enumerate(self.headings)
            if column not in self.used and (heading.text or self._samples[column])
        ]

    def note_unused(self) -> None:
        """Record each sheet's unused columns, and note those that the user has not ignored."""
        sheets = [self.sheet, *(origin.sheet for origin in self.origins.values())]
        for name in dict.fromkeys(sheet.name for sheet in sheets):
            own = [column for column in self.unused() if self._sheet_of(column).name == name]
            self.context.unused[name] = tuple(map(self.name_of, own))
            if unasked := [repr(self.name_of(k)) for k in own if k not in self.ignored]:
                plural = "s" * (len(unasked) > 1)
                self.context.note(f"{name}: ignored column{plural} {', '.join(unasked)}")

    def _sample(self, column: int) -> list[Any]:
        """A column's first filled cells. One that is empty at the top is searched to its end."""
        cells = [cell for row in self.rows[:_SAMPLE_ROWS] if not is_none(cell := row.at(column))]
        if cells or column > _SAMPLE_ROWS * 4:
            return cells
        filled = [cell for row in self.rows if (cell := row.at(column)) != ""]
        return [cell for cell in filled[:_SAMPLE_ROWS] if not is_none(cell)]

    def _match(self, own_fields: Collection[str] = ()) -> dict[str, int]:
        about = (self.headings, self._samples, self.vocabulary, self.chosen, self.context)
        matching = Matching(*about)
        self.ignored, self.qualifiers = matching.ignored, matching.qualifiers
        return matching.columns(self.origins, own_fields)

    def cell_fault(self, field: str, row: Row, cell: Any, cause: ValueError) -> InputError:
        """The error for a bad cell, in the table that the cell comes from."""
        column = self.columns.get(field)
        if column is None or (row.at(column) == "" and cell != ""):
            is_question = isinstance(cause, Ambiguity)
            return self.sheet.error(cause if is_question else f"--default {field}: {cause}")
        why: object = cause
        if column >= len(row.cells):
            why = f"the row has only {len(row.cells)} of {len(self.header.cells)} cells"
        elif cell == "" and field != "id":
            why = f"{cause}; --default {field}=VALUE fills it"
        if origin := self.origins.get(column):
            return origin.sheet.fault(origin.rows.get(row.key, row), self.title(field), why)
        return self.sheet.fault(row, self.title(field), why)


def _combined(field: str, of_row: Unit, stated: Unit) -> Unit:
    """Combine a row's unit with its column's. Beside a penalty, "day" is short for "per day"."""
    if kind_of(field) is FieldKind.MONEY_PER_TIME and of_row.time:
        of_row = of_row._replace(time="", per_time=of_row.time)
    if of_row.per_order:
        stated = stated._replace(per_time="", per_measure="")
    is_per_many = stated.factor < 1 and bool(of_row.per_measure)  # the row's count replaces it
    factor = of_row.factor * (1 if is_per_many else stated.factor)
    return of_row.over(stated)._replace(factor=factor) if of_row != NO_UNIT else stated
