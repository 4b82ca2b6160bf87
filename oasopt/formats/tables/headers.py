"""Which column of a table holds which field."""

import re
from collections import Counter
from collections.abc import Callable, Mapping
from functools import cache

from oasopt.core.questions import Ambiguity, Choice
from oasopt.formats.flags import choice
from oasopt.formats.languages.lexicon import meanings_of
from oasopt.formats.tables.headings import Heading, heading_of, squashed
from oasopt.formats.tables.units import NO_UNIT
from oasopt.formats.tables.vocabulary import TOO_GENERAL, Field, Vocabulary

# A header's rank is its name's tier plus these. Reworded English counts only if no header names
# the field as it stands.
_TRANSLATED = 0.5
_SHORTENED = 0.25
_REWORDED = 100.0


@cache
def _tiers(names: str) -> dict[str, int]:
    """The tier of each name in a `Field`'s list, counted from 0."""
    tiers = reversed(list(enumerate(names.split("|"))))
    return {name: rank for rank, tier in tiers for name in tier.split()}


def _rank(reading: Heading, name: str, field: Field) -> float | None:
    """How well one reading of a header names a field: lower is better, and None is no match."""
    if reading.text == "D":  # the deadline in the literature, where d is the due date
        return {"deadline": 2, "due_date": 3}.get(name)
    tables = [_tiers(field.names), _tiers(field.unit_names) if field.shown_by(reading.unit) else {}]
    names = reading.names
    if reading.language:
        is_loose = reading.is_shortened or not reading.is_foreign
        names = tuple(n for n in names if n == "to" or not (n.isalpha() and len(n) < 3))
        names = tuple(n for n in names if not (is_loose and n in TOO_GENERAL))
    tier = min((table[n] for table in tables for n in names if n in table), default=None)
    if tier is None or not (field.fits(reading.unit) or _is_name_alone(reading, field)):
        return None
    if reading.names[1] == "weight" and reading.qualifier:  # more likely a mass than a penalty
        return None
    demotion = _TRANSLATED if reading.is_foreign else _REWORDED if reading.language else 0.0
    return tier + demotion + _SHORTENED * reading.is_shortened


def _is_name_alone(reading: Heading, field: Field) -> bool:
    """Whether a header that ends like a unit is a field's name, such as "Part" or "Price unit"."""
    if reading.names[0] not in _tiers(field.names) or re.search(r"[(\[{].*[)\]}]", reading.text):
        return False
    unchanged = heading_of(reading.text).readings
    return any(each.names == reading.names and each.unit == reading.unit for each in unchanged)


def rank_of(heading: Heading, name: str, field: Field) -> float | None:
    """The rank of a header's best reading as this field: lower is better, and None is no match."""
    ranks = [_rank(reading, name, field) for reading in heading.readings]
    if name in ("from", "to") and name in meanings_of(heading.text):  # "De" and "A" are short
        ranks.append(1 + _TRANSLATED)
    return min((rank for rank in ranks if rank is not None), default=None)


def is_literal(rank: float) -> bool:
    """Whether a rank is that of a header that names the field as it stands, in English."""
    return rank == int(rank) < _REWORDED


def candidates(headings: list[Heading], name: str, field: Field) -> list[tuple[float, int]]:
    """The ranks and indices of the columns that could be the field, the best first."""
    named = ((column, heading) for column, heading in enumerate(headings) if heading.text)
    ranks = ((rank_of(heading, name, field), column) for column, heading in named)
    return sorted((rank, column) for rank, column in ranks if rank is not None)


def readings_as(heading: Heading, name: str, field: Field) -> list[Heading]:
    """A header's best readings as this field, one for each unit. Several are an ambiguity."""
    readings = [each for each in heading.readings if _rank(each, name, field) is not None]
    # A column that the user mapped may have no known name. Reordered, its unit would be lost.
    readings = readings or [each for each in heading.readings if field.fits(each.unit)]
    readings = [each for each in readings if not each.unknown] or readings or [heading]
    if not readings[0].language and not any(each.is_foreign for each in readings):
        has_more = readings[0].unit == NO_UNIT or any(each.unit.per_order for each in readings)
        readings = readings if has_more else readings[:1]
    stated = [sum(map(bool, each.unit)) for each in readings]
    fullest = [each for each, count in zip(readings, stated, strict=True) if count == max(stated)]
    return list({each.unit: each for each in reversed(fullest)}.values())[::-1]


def field_named(name: str, vocabulary: Vocabulary) -> str | None:
    """The field with this name, or else with this as one of its headers."""
    exact = (field for field in vocabulary if squashed(field) == squashed(name))
    ranks = {key: rank_of(heading_of(name), key, field) for key, field in vocabulary.items()}
    known = (key for key, rank in ranks.items() if rank is not None and is_literal(rank))
    return next(exact, None) or next(known, None)


def numbered(column: int) -> str:
    """The name of a column that has no header."""
    return f"column {column + 1}"


def told_apart(headings: list[Heading]) -> list[Heading]:
    """Number the headings that have the same text, so that a second `Date` is `Date #2`."""
    seen = Counter[str]()

    def counted(heading: Heading) -> Heading:
        seen[heading.text] += 1
        return heading._replace(copy=seen[heading.text]) if heading.text else heading

    return list(map(counted, headings))


def column_named(headings: list[Heading], wanted: str) -> int | None:
    """Find a column by its number as in `column 7`, its header, or its header without the unit."""
    if found := re.fullmatch(r"column (\d{1,4})", wanted):
        column = int(found[1]) - 1
        if 0 <= column < len(headings):
            return column
    if wanted.strip() in (names := [heading.name for heading in headings]) and wanted.strip():
        return names.index(wanted.strip())
    forms = (lambda h: h.text, lambda h: squashed(h.text), lambda h: h.names[1].strip("-"))
    for form in forms:
        for column, heading in enumerate(headings):
            if form(heading) == form(heading_of(wanted.strip())) != "":
                return column
    return None


def mapped_columns(headings: list[Heading], chosen: Mapping[str, str]) -> dict[str, int]:
    """By field, the columns that the user has named. Raises ValueError if one is not there."""
    columns: dict[str, int] = {}
    for name, text in chosen.items():
        if text.strip():
            if (column := column_named(headings, text)) is None:
                raise ValueError(f"--column names {text!r}, which is not there")
            has_second = any(h.copy == 2 and h.text == headings[column].name for h in headings)
            if column in columns.values() and has_second:
                raise Ambiguity(
                    f"two columns have the header {text!r}; which is the {name.replace('_', ' ')}?",
                    *_either_way(headings[column].text, name, columns, column),
                )
            columns[name] = column
    return columns


def _either_way(header: str, name: str, columns: dict[str, int], column: int) -> list[Choice]:
    """The two ways to share two columns of one header between two fields."""
    other = next(field for field, taken in columns.items() if taken == column)
    second = f"{header} #2"
    return [
        choice("the second", columns={name: second}),
        choice("the first", columns={other: second}),
    ]


def match_columns(
    headings: list[Heading],
    vocabulary: Vocabulary,
    chosen: Mapping[str, str],
    suits: Callable[[str, int, float], bool] = lambda name, column, rank: True,
) -> dict[str, int]:
    """Give each field its column: the user's choice, or else the best header that is free.

    A field that is mapped to no header is left out. `suits` may rule a column out by its cells.
    Raises ValueError with the cause.
    """
    columns = mapped_columns(headings, chosen)
    # No field may take, by a rewording, the header that another field has as it stands.
    literal = {
        column
        for entry in vocabulary.items()
        for rank, column in candidates(headings, *entry)
        if is_literal(rank)
    }
    for name, field in vocabulary.items():
        ranked = [
            (rank, column)
            for rank, column in candidates(headings, name, field)
            if column not in columns.values()
            and (rank < _REWORDED or column not in literal)
            and suits(name, column, rank)
        ]
        if name in chosen or not ranked:
            continue
        tied = [headings[column].name for rank, column in ranked if rank == ranked[0][0]]
        if len(tied) > 1 and not field.takes_first:
            cause = f"both {tied[0]!r} and {tied[1]!r} could be the column {name}"
            raise Ambiguity(
                cause, *(choice(f"use {text!r}", columns={name: text}) for text in tied)
            )
        columns[name] = ranked[0][1]
    return columns
