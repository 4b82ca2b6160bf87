"""Which column of a table gives which field, by its header and by its first cells."""

from collections.abc import Collection, Mapping
from typing import Any

from oasopt.core.fields import FieldKind
from oasopt.formats.context import Context
from oasopt.formats.tables import headers
from oasopt.formats.tables.amounts import is_local_money, time_unit_in, unit_in_cell
from oasopt.formats.tables.cell_kinds import is_amount, is_flag, is_moment, mostly
from oasopt.formats.tables.headings import Heading
from oasopt.formats.tables.qualifiers import Qualifiers
from oasopt.formats.tables.sheets import cell_text
from oasopt.formats.tables.units import NO_UNIT, Unit
from oasopt.formats.tables.vocabulary import (
    MACHINE_COLUMNS,
    TIMES_OF_DAY,
    Vocabulary,
    holds_amounts,
    kind_of,
)

# Fields that hold names. A name may look like anything, so no unit is read from their cells.
_LABELS = (
    *("id", "family", "tool", "from", "to", "after", "together", "one_of"),
    *(field for field in MACHINE_COLUMNS if not holds_amounts(field)),
)
# Fields whose headers are everyday words, so that even a literal match needs cells that suit.
_BY_CELLS = (
    "open_quantity",
    "finished_quantity",
    "time_basis",
    *("lead_time", "cavities", "teardown", "direct_cost", "unit_cost"),
    *("step", "next_step", "wait"),
    "allowed",
    "forbidden",
)


class Matching:
    """Matches a table's columns to fields. A wrong mapping raises ValueError.

    `samples` has each column's first filled cells, and `chosen` the headers that the user has
    mapped.
    """

    def __init__(
        self,
        headings: list[Heading],
        samples: list[list[Any]],
        vocabulary: Vocabulary,
        chosen: Mapping[str, str],
        context: Context,
    ) -> None:
        self._headings = headings
        self._samples = samples
        self._vocabulary = vocabulary
        self._chosen = chosen
        self._options = context.options
        mapped = headers.mapped_columns(headings, chosen)
        self.ignored = context.ignored_among(headings) - set(mapped.values())
        taken = {*mapped.values(), *self.ignored}
        self.qualifiers = Qualifiers(headings, samples, vocabulary, mapped, taken)

    def columns(self, joined: Collection[int], own_fields: Collection[str]) -> dict[str, int]:
        """The column of each field. The `joined` columns cannot give any of `own_fields`."""

        def suits(field: str, column: int, rank: float) -> bool:
            is_barred = column in joined and field in own_fields
            return not is_barred and self._suits(field, column, rank)

        shown = [self._as_shown(column) for column in range(len(self._headings))]
        columns = headers.match_columns(shown, self._vocabulary, self._chosen, suits)
        for field, of_day in TIMES_OF_DAY.items():
            if columns.get(field) in self.qualifiers.clocks and of_day not in self._chosen:
                columns[of_day] = self.qualifiers.clocks[columns[field]]
        return columns

    def _as_shown(self, column: int) -> Heading:
        """A heading with its cells' unit, so that `800 kg` under "Weight" is no penalty."""
        heading = self._headings[column]
        if not self._samples[column]:
            return heading
        entries = [(name, field) for name, field in self._vocabulary.items() if name in _LABELS]
        if any(headers.rank_of(heading, *entry) is not None for entry in entries):
            return heading
        shown = (
            self.qualifiers.shown(column)
            ._replace(time="")
            .over(unit_in_most(self._samples[column]))
        )
        return heading if shown == NO_UNIT else heading.with_unit(lambda unit: unit.over(shown))

    def _suits(self, field: str, column: int, rank: float) -> bool:
        """Whether a column with a matching header may be the field, mainly by its cells."""
        if column in self.ignored or column in self.qualifiers.columns:
            return False
        cells = self._samples[column]
        if field == "id" and self._is_step_beside_id(column):
            return False
        if field == "lead_time" and not self._is_meant_as_lead_time(column):
            return False
        if headers.is_literal(rank) and field not in _BY_CELLS:
            return True
        if kind_of(field) is FieldKind.FLAG:
            return mostly(is_flag, cells)
        if kind_of(field) is FieldKind.MOMENT:
            return mostly(is_moment, cells) or (field == "due_date" and not cells)
        if kind_of(field) in (FieldKind.MONEY, FieldKind.MONEY_PER_TIME) and mostly(
            is_local_money, cells
        ):
            return True
        return mostly(is_amount, cells) if holds_amounts(field) else bool(cells)

    def _is_step_beside_id(self, column: int) -> bool:
        """Whether a possible id is more likely a step, since it is short and there is another id.

        "OP" is a production order in some languages, and an operation in English.
        """
        if "step" not in self._vocabulary or not all(
            len(cell_text(c)) < 5 for c in self._samples[column]
        ):
            return False
        ids, steps = (
            [k for _, k in headers.candidates(self._headings, field, self._vocabulary[field])]
            for field in ("id", "step")
        )
        return column in steps and len(ids) > 1

    def _is_meant_as_lead_time(self, column: int) -> bool:
        """Whether a lead time states its unit, is asked for, or is headed `lead_time`.

        Exports have bare lead times of many kinds, so those are only a doubt.
        """
        heading = self._headings[column]
        is_timed = any(each.unit.time for each in heading.readings)
        is_timed |= mostly(time_unit_in, self._samples[column])
        is_asked_for = self._options.lead_time is not None or "lead_time" in self._options.units
        return is_timed or is_asked_for or heading.text == "lead_time"


def unit_in_most(cells: list[Any]) -> Unit:
    """The unit that most of these cells state, as "800 kg" does."""
    units = list(filter(None, map(unit_in_cell, cells)))
    return units[0] if 2 * len(units) > len(cells) else NO_UNIT
