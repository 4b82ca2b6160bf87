"""Columns whose headers look like a tool, though they were not taken for one."""

from oasopt.core.reading import PossibleTool
from oasopt.formats.flags import choice
from oasopt.formats.languages.spelling import words_of
from oasopt.formats.tables.cell_kinds import is_none
from oasopt.formats.tables.sheets import cell_text
from oasopt.formats.tables.table import Table
from oasopt.formats.tables.units import NO_UNIT

_TOOLS = frozenset(
    """tool tools tooling mould moulds mold molds die dies jig fixture crew operator cavity
    werkzeug form molde moule stampo matrijs forma kalip kalıp outil herramienta""".split()
)
# A header with one of these words is about a tool's property, and names no tool.
_OF_A_TOOL = frozenset("cavities count life cost time weight temperature change status".split())


def tool_like_columns(table: Table) -> list[int]:
    """The columns whose headers look like a tool, and that are no field but perhaps the family.

    There are none once the user has said which column is the tool, or that none is.
    """
    if "tool" in table.chosen:
        return []
    taken = {column for field, column in table.columns.items() if field != "family"}

    def is_like(column: int) -> bool:
        heading = table.headings[column]
        words = set(words_of(heading.text))
        return bool(words & _TOOLS and not words & _OF_A_TOOL) and heading.unit == NO_UNIT

    return [k for k in range(len(table.headings)) if k not in taken | table.ignored and is_like(k)]


def cells_by_id(table: Table, column: int, ids: list[str]) -> dict[str, str]:
    cells = (row.at(column) for row in table.rows)
    return {
        name: cell_text(cell) for name, cell in zip(ids, cells, strict=True) if not is_none(cell)
    }


def possible_tool(table: Table, column: int, cells: dict[str, dict[str, str]]) -> PossibleTool:
    """A column that may be a tool, with the question to put if its values clash in a plan.

    A column that is in use, as the family is, cannot be dismissed by ignoring it.
    """
    dismissal = table.ignoring(column)
    if column in table.used and "tool" not in table.columns:
        dismissal = choice("there are enough of each", columns={"tool": ""})
    (question,) = table.question(column, "", table.mapping("tool", column), dismissal).questions
    return PossibleTool(question, cells)
