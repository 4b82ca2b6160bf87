"""What the titles above a table say of it."""

import re
from collections.abc import Iterable
from itertools import pairwise

from oasopt.formats.languages.spelling import words_of
from oasopt.formats.tables.headings import heading_of
from oasopt.formats.tables.sheets import Row, cell_text
from oasopt.formats.tables.units import NO_UNIT, Unit, english_unit, parse_unit
from oasopt.formats.tables.vocabulary import Field

_IN = ("in", "en", "em", "w")


def texts_of(rows: Iterable[Row]) -> list[str]:
    return [cell_text(cell)[:200] for row in rows for cell in row.cells[:20] if cell != ""]


def unit_in_titles(texts: Iterable[str], field: Field) -> Unit:
    """The unit in the last title that has one for the field, as "Changeovers in minutes" has."""
    found = [unit for text in texts for unit in _units_in(text, field)[:1]]
    return found[-1] if found else NO_UNIT


def _units_in(text: str, field: Field) -> list[Unit]:
    """The units in a title that fit the field, those in brackets first."""
    bracketed = (
        [each.unit for each in heading_of(text).readings] if re.search(r"[(\[]", text) else []
    )
    words = [word for word in words_of(text[:200]) if len(word) > 1]
    # A title may well name a day or a week, and a short word be one of another language.
    english = [english_unit(word) for word in words if word not in ("week", "day", "shift")]
    foreign = [parse_unit(word) for word in words if len(word) > 3 and not english_unit(word)]
    foreign = [unit for unit in foreign if unit and unit.time not in ("days", "weeks")]
    units = filter(None, [*bracketed, *english, *foreign])
    return [unit for unit in units if unit != NO_UNIT and field.fits(unit) and not unit.vague]


def time_unit_in_titles(titles: list[Row]) -> str:
    """The unit in a title such as "All times in minutes". Empty if no title names one."""
    pairs = (pair for text in texts_of(titles) for pair in pairwise(words_of(text)))
    units = ((parse_unit(word) or NO_UNIT).time for lead, word in pairs if lead in _IN and word[1:])
    return next((unit for unit in units if unit in ("seconds", "minutes", "hours")), "")
