"""What one reading has found out so far. The parts of the reader share it."""

from typing import Any

from oasopt.core.errors import InputError
from oasopt.core.reading import ColumnUse, Reading
from oasopt.formats.options import Options
from oasopt.formats.tables.dates import DateReader
from oasopt.formats.tables.field_options import field_for
from oasopt.formats.tables.header_rows import possible_headings
from oasopt.formats.tables.headers import column_named
from oasopt.formats.tables.sheets import Sheet
from oasopt.formats.tables.vocabulary import ORDER_COLUMNS, SETUP_COLUMNS, Vocabulary


class Context:
    """The options, and the notes and uses of columns that reading gathers."""

    def __init__(self, options: Options | None = None) -> None:
        self.options = options or Options()
        """The caller's; a workbook's own sheets may add to them."""
        self.notes: list[str] = []
        self.unused: dict[str, tuple[str, ...]] = {}
        self.inferred: dict[str, Any] = {}
        """Options that the orders' own cells have shown."""
        self.opened: dict[int, Any] = {}
        """By the id of a source or of its text, what it was parsed into. Readings may share it."""
        self.sheets: list[Sheet] = []
        self.orders_table: Any = None
        """With `sheets`, what a preview shows, however far the reading got."""
        self.timed = False  # whether anything states a unit of time
        self.setups_unit_assumed = False
        self.dates = DateReader([self.options.start], self.options.date_order)
        self.selected_by: set[str] = set()  # the headers of `where` that a table has
        self.units_used: set[str] = set()
        self._uses: dict[tuple[str, str, str], tuple[ColumnUse, str]] = {}
        self._mapped: set[str] = set()

    def use(self, use: ColumnUse, first: str = "") -> None:
        """Put a column in the account, with its first value."""
        self._uses[use.table, use.header, use.field] = (use, first)

    def reading(self, time_unit: str | None) -> Reading | None:
        """None if no table was read."""
        first = dict(self._uses.values())
        reading = Reading(tuple(first), time_unit, tuple(self.notes))
        reading.first = first
        reading.unused = self.unused
        return reading if first else None

    def note(self, text: str) -> None:
        """Tell the user of something that was ignored or assumed, once."""
        if text not in self.notes[-50:]:
            self.notes.append(text)

    def columns_in(
        self, sheet: Sheet, vocabulary: Vocabulary, required: bool = False
    ) -> dict[str, str]:
        """What `--column` maps in this table. Unless `required`, a header may be another's."""
        if not self.options.columns:
            return {}
        headings = possible_headings(sheet, vocabulary)
        chosen = {}
        for name, header in self.options.columns.items():
            is_pair_time = name == "changeover" and vocabulary is SETUP_COLUMNS
            field = "setup_time" if is_pair_time else field_for(name)
            shared = field in ORDER_COLUMNS and field in SETUP_COLUMNS
            is_numbered = vocabulary is ORDER_COLUMNS and header.startswith("column ")
            present = (
                not header.strip() or is_numbered or column_named(headings, header) is not None
            )
            if field in vocabulary and (present or (required and not shared)):
                chosen[field] = header
                self._mapped.add(name)
        return chosen

    def require_all_mapped(self, file: str) -> None:
        """Refuse a `--column` or a `--unit` that no table has used."""
        for name, header in self.options.columns.items():
            if name not in self._mapped:
                raise InputError(f"--column names {header!r}, which is in no table", file=file)

        for field in self.options.units.keys() - self.units_used:
            raise InputError(f"--unit names {field}, which no table has", file=file)

    def require_all_selected(self, file: str) -> None:
        """Refuse a `--where` that no table has used."""
        for header in self.options.where:
            if header not in self.selected_by:
                raise InputError(f"--where names {header!r}, which is in no table", file=file)
