"""What one reading has found out so far. The parts of the reader share it."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

from oasopt.core.arguments import as_list
from oasopt.core.errors import InputError
from oasopt.core.questions import Question
from oasopt.core.reading import ColumnUse, PossibleTool, Reading
from oasopt.formats.machines.names import MachineNames
from oasopt.formats.options import Options
from oasopt.formats.tables.dates import DateReader
from oasopt.formats.tables.field_options import field_for
from oasopt.formats.tables.header_rows import possible_headings
from oasopt.formats.tables.headers import column_named
from oasopt.formats.tables.headings import Heading, mentions
from oasopt.formats.tables.sheets import RowKey, Sheet, cell_text
from oasopt.formats.tables.vocabulary import ORDER_COLUMNS, SETUP_COLUMNS, Vocabulary

Saved = frozenset[tuple[str, str]]
"""What comes from an options file: each option with a key of its mapping, or with an entry."""
# Without these, the plan would be for another problem.
_ESSENTIAL = (
    "processing_time",
    "time_per_unit",
    "rate",
    "quantity",
    "due_date",
    "revenue",
    "unit_price",
)


def customers_in(own_columns: Mapping[str, Mapping[str, Any]]) -> dict[str, str]:
    """Find each order's customer. If there are a number and a name, the name counts."""
    headers = [header for header in own_columns if mentions(header) & {"customer", "client"}]
    headers.sort(key=lambda header: len(mentions(header) - {"customer", "client", "name"}))
    cells = own_columns[headers[0]] if headers else {}
    return {order: cell_text(cell) for order, cell in cells.items() if cell is not None}


class _Use(NamedTuple):
    """A column in the account of the reading, with a sample of its values."""

    column: ColumnUse
    first: str
    row: RowKey  # the row that `first` is from


class Context:
    """The options, and the notes and uses of columns that reading gathers."""

    def __init__(self, options: Options | None = None, saved: Saved = frozenset()) -> None:
        self.options = options or Options()
        """The caller's options, to which a workbook's own sheets may add."""
        self.notes: list[str] = []
        self.unused: dict[str, tuple[str, ...]] = {}
        self.saved = saved
        self.overruled: dict[str, str] = {}
        """By field, a header that states another unit than the one that was given."""
        self.doubts: list[Question] = []
        self.quantity_columns: tuple[str, ...] = ()
        self.own_columns: dict[str, dict[str, Any]] = {}
        self.possible_tools: tuple[PossibleTool, ...] = ()
        self.left_out: tuple[str, ...] = ()
        self.opened: dict[int, Any] = {}
        """By the id of a source or of its text, what it was parsed into. Readings may share it."""
        self.sheets: list[Sheet] = []
        self.changeover_sheets: list[Sheet] = []  # those of `sheets` with changeovers
        self.orders_table: Any = None
        """The orders' table, which a preview shows with `sheets`, however far the reading got."""
        self.timed = False  # whether anything states a unit of time
        self.has_changeovers = False
        self.unitless_setups: Sheet | None = None
        order, zone = self.options.date_order, self.options.time_zone
        self.dates = DateReader([self.options.start], order, zone)
        self.selected_by: set[str] = set()  # the headers of `where` that a table has
        self.is_shop = False
        self.keeps_machine_names = False
        """Whether a plant with several machines stays a shop on a day when only one has orders."""
        self.machines = MachineNames(self.options.machine_means)
        self.copies: dict[str, int] = {}  # by tool, as a workbook's sheet has them
        self.units_used: set[str] = set()
        self.inquiries: set[str] = set()
        """The sold orders that the export lacks, and that were added to it."""
        self.copied: dict[str, str | None] = {}
        """The inquiries without rows, each with the order that it is like."""
        self.differences: dict[str, str] = {}
        self.cancelled: set[str] = set()  # the orders that were left out by such a status
        self.find_products: Callable[[], list[Any]] = list
        self._uses: dict[tuple[str, str, str], _Use] = {}
        self._mapped: set[str] = set()

    def use(self, use: ColumnUse, first: str = "", row: RowKey = (0, 0)) -> None:
        """Put a column in the account, with its value in this row."""
        self._uses[use.table, use.header, use.field] = _Use(use, first, row)

    @contextmanager
    def first_rows_kept(self) -> Iterator[None]:
        """Keep the account of a table's first row, while a part of the table is read again."""
        held = dict(self._uses)
        yield
        self._uses |= {key: use for key, use in held.items() if use.row <= self._uses[key].row}

    def reading(self, time_unit: str | None) -> Reading | None:
        """Return the account of the reading. None if no table was read, and nothing was sold."""
        first = {use.column: use.first for use in self._uses.values()}
        reading = Reading(tuple(first), time_unit, tuple(self.notes))
        reading.first = first
        reading.unused = self.unused
        reading.doubts = tuple(self.doubts)
        reading.quantity_columns = self.quantity_columns
        reading.own_columns = self.own_columns
        reading.possible_tools = self.possible_tools
        reading.left_out = self.left_out
        reading.inquiries = tuple(filter(self.inquiries.__contains__, self.options.sold))
        reading.differences = self.differences
        sold = {name: sale.customer for name, sale in self.options.sold.items() if sale.customer}
        reading.customers = sold | customers_in(self.own_columns)
        return reading if first or self.options.sold else None

    def note(self, text: str) -> None:
        """Tell the user of something that was ignored or assumed, once."""
        if text not in self.notes[-50:]:
            self.notes.append(text)

    def doubt(self, questions: Iterable[Question]) -> None:
        """Add doubts, each only once, since a table may be read for several machines."""
        self.doubts += [question for question in questions if question not in self.doubts]

    def ignored_among(self, headings: list[Heading]) -> set[int]:
        """Return the indices of the columns that `--ignore` names."""
        named = (column_named(headings, str(header)) for header in as_list(self.options.ignore))
        return {column for column in named if column is not None}

    def ignores_sheet(self, key: str) -> bool:
        return key in (str(title).strip().lower() for title in as_list(self.options.ignore))

    def columns_in(
        self, sheet: Sheet, vocabulary: Vocabulary, required: bool = False
    ) -> dict[str, str]:
        """Return what `--column` maps in this table, by field.

        A header that the table lacks is passed over as another table's, unless `required`.
        """
        if not self.options.columns:
            return {}
        headings = possible_headings(sheet, vocabulary)
        chosen = {}
        for name, header in self.options.columns.items():
            is_pair_time = name == "changeover" and vocabulary is SETUP_COLUMNS
            field = "setup_time" if is_pair_time else field_for(name)
            shared = name in self._mapped or (field in ORDER_COLUMNS and field in SETUP_COLUMNS)
            is_numbered = vocabulary is ORDER_COLUMNS and bool(
                re.fullmatch(r"column \d+|.* #\d+", header)
            )
            present = (
                not header.strip() or is_numbered or column_named(headings, header) is not None
            )
            if field in vocabulary and (
                present or (required and not shared and not self._may_go(name))
            ):
                chosen[field] = header
                self._mapped.add(name)
        return chosen

    def _may_go(self, name: str, option: str = "columns") -> bool:
        """Whether a saved column may be missing from this export without changing the problem."""
        return (option, name) in self.saved and field_for(name) not in _ESSENTIAL

    def require_all_mapped(self, file: str) -> None:
        """Refuse a `--column` or a `--unit` that no table has used."""
        for name, header in self.options.columns.items():
            if name not in self._mapped and self._may_go(name):
                self.note(f"{file}: the saved column {header!r} is no longer there")
            elif name not in self._mapped:
                raise InputError(f"--column names {header!r}, which is in no table", file=file)

        for field in self.options.units.keys() - self.units_used:
            if ("units", field) not in self.saved:
                raise InputError(f"--unit names {field}, which no table has", file=file)
            self.note(f"{file}: the saved unit of {field} is not used, since no table has that")

    def require_all_selected(self, file: str) -> None:
        """Refuse a `--where` that no table has used."""
        for header in self.options.where:
            if header not in self.selected_by:
                raise InputError(f"--where names {header!r}, which is in no table", file=file)
