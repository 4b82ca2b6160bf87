"""Which column of a table holds which field, and in which unit."""

import re
from collections.abc import Mapping
from difflib import get_close_matches
from functools import cache, lru_cache
from typing import Any, NamedTuple

from oasopt.formats.tables.sheets import Row, Sheet, label
from oasopt.formats.tables.units import NO_UNIT, Unit, is_unit_word, parse_unit, words_of
from oasopt.formats.tables.vocabulary import Field, Vocabulary

_ADVERBS = {"hourly": "hours", "daily": "days", "weekly": "weeks"}
_NUMBERED = ("day", "week", "month", "year", "shift", "min")
_PLURAL = re.compile(r"(?<=[a-z])(?<!time)(?<!tion)(?<!setup)(?<!over)\(s\)", re.IGNORECASE)
_BRACKETS = re.compile(r"[(\[{](.*?)[)\]}]")


class Heading(NamedTuple):
    text: str
    names: tuple[str, ...]  # what it may say besides its unit, in lower case and without spaces
    unit: Unit
    qualifier: str = ""  # what it adds that is no known unit


def squashed(header: Any) -> str:
    """Without case, spacing or punctuation."""
    return "".join(words_of(label(header)))


def is_total(cell: Any) -> bool:
    return squashed(cell) in ("total", "totals", "sum", "grandtotal", "subtotal")


@lru_cache(maxsize=4096)
def heading_of(text: str) -> Heading:
    """A header taken apart into its names and its unit."""
    unit = NO_UNIT
    qualifier = ""
    short = _PLURAL.sub("", text[:200])
    for bracketed in _BRACKETS.findall(short):
        found = parse_unit(bracketed) or parse_unit(
            re.sub(r"\b[a-zA-Z]\b", "", bracketed), loosely=True
        )
        is_date_format = re.search("yy|jj", bracketed, re.IGNORECASE)
        unit = (found or NO_UNIT).over(unit) if not is_date_format else unit
        qualifier = qualifier if found else bracketed
    words = words_of(_BRACKETS.sub(" ", short))
    whole = "".join(words)
    if words and words[0] in _ADVERBS:
        unit = unit._replace(per_time=_ADVERBS[words.pop(0)])
    end = words.index("per") if "per" in words else len(words)
    end = min(end, words.index("%")) if "%" in words[1:] else end
    # One letter alone is a symbol of the literature, and no unit.
    while end and is_unit_word(words[end - 1]) and (end > 1 or len(words) > 1 or len(words[0]) > 1):
        if words[end - 1] == "qty" and end < len(words) and words[end] != "per":  # "Qty cases"
            break
        end -= 1
        if end == 1 and words[0] in ("d", "w"):
            break
    end -= end > 0 and words[end - 1] in ("in", "working", "business") and end < len(words)
    if suffix := " ".join(words[end:]):
        found = parse_unit(suffix, loosely=True)
        if found is None and "per" in words and not re.search("period|time", suffix):
            # Per any other thing is per unit.
            found = parse_unit(suffix.split("per")[0] + " per unit", loosely=True)
        unit = unit.over(found or NO_UNIT)
    stem = "".join(words[:end])
    # "Hours" and "Run hours" name a time, but "Week" and "Day" number one.
    is_span = (unit.time or unit.clock or unit.vague) and whole not in _NUMBERED
    names = (stem or "-", stem + "time") if is_span else (stem or "-",)
    return Heading(text, (whole, *names), unit, qualifier)


@cache
def _ranks(names: str) -> dict[str, int]:
    tiers = reversed(list(enumerate(names.split("|"))))
    return {name: rank for rank, tier in tiers for name in tier.split()}


def _rank(heading: Heading, name: str, field: Field) -> int | None:
    if heading.text == "D":  # the deadline in the literature, where d is the due date
        return {"deadline": 2, "due_date": 3}.get(name)
    # "Part" and "Price unit" are names, though their last word could be a unit.
    literal = heading.names[0] in _ranks(field.names) and not _BRACKETS.search(heading.text)
    if not (
        field.fits(heading.unit) or (literal and heading.unit == heading_of(heading.text).unit)
    ):
        return None
    if heading.names[1] == "weight" and heading.qualifier:  # more likely a mass than a penalty
        return None
    tables = [_ranks(field.names), _ranks(field.unit_names) if field.shown_by(heading.unit) else {}]
    return min((t[word] for t in tables for word in heading.names if word in t), default=None)


def candidates(headings: list[Heading], name: str, field: Field) -> list[tuple[int, int]]:
    """The ranks and indices of the columns that could be the field, the best first."""
    ranks = ((_rank(heading, name, field), column) for column, heading in enumerate(headings))
    return sorted((rank, column) for rank, column in ranks if rank is not None)


def find_header(sheet: Sheet, vocabulary: Vocabulary, chosen: Mapping[str, str]) -> tuple[int, int]:
    """The index of the row that names the most fields, below any titles, and how many it names."""
    wanted = {squashed(header) for header in chosen.values()} - {""}

    def named(row: Row) -> int:
        headings = [heading_of(cell) for cell in row.cells[:200] if isinstance(cell, str) and cell]
        headings = [heading for heading in headings if not heading.text[0].isdigit()]
        fields = sum(bool(candidates(headings, *entry)) for entry in vocabulary.items())
        return fields + len(wanted & {squashed(cell) for cell in row.cells[:200]})

    counts = [named(row) for row in sheet.rows[:50]]
    return (counts.index(max(counts)), max(counts)) if counts else (0, 0)


def field_named(name: str, vocabulary: Vocabulary) -> str | None:
    """The field with this name, or else with this as one of its headers."""
    exact = (field for field in vocabulary if squashed(field) == squashed(name))
    known = (key for key, field in vocabulary.items() if candidates([heading_of(name)], key, field))
    return next(exact, None) or next(known, None)


def column_named(headings: list[Heading], wanted: str) -> int | None:
    """By its whole header, or else by the header without its unit."""
    forms = (lambda h: h.text, lambda h: squashed(h.text), lambda h: h.names[1].strip("-"))
    for form in forms:
        for column, heading in enumerate(headings):
            if form(heading) == form(heading_of(wanted.strip())) != "":
                return column
    return None


def match_columns(
    sheet: Sheet,
    header: Row,
    headings: list[Heading],
    vocabulary: Vocabulary,
    chosen: Mapping[str, str],
) -> dict[str, int]:
    """A field that is mapped to no header is left out."""
    columns: dict[str, int] = {}
    for name, text in chosen.items():
        if text.strip():
            if (column := column_named(headings, text)) is None:
                raise sheet.error(f"--column names {text!r}, which is not there", header.number)
            columns[name] = column
    for name, field in vocabulary.items():
        ranked = [
            pair for pair in candidates(headings, name, field) if pair[1] not in columns.values()
        ]
        if name in chosen or not ranked:
            continue
        if len(ranked) > 1 and ranked[0][0] == ranked[1][0]:
            one, other = (headings[column].text for _, column in ranked[:2])
            raise sheet.error(
                f"both {one!r} and {other!r} could be the column {name}; "
                f"rename one, or choose with --column {name}=HEADER",
                header.number,
            )
        columns[name] = ranked[0][1]
    return columns


def ignored_note(
    sheet: Sheet, headings: list[Heading], used: set[int], missing: list[str]
) -> list[str]:
    """`sheet` holds the rows below the header."""
    unused = {squashed(field): field for field in missing}
    notes = []
    for column, heading in enumerate(headings):
        if column not in used and (heading.text or any(row.at(column) != "" for row in sheet.rows)):
            near = get_close_matches(heading.names[1], unused, 1, 0.7)
            hint = f" (is it {unused[near[0]]}? Then use --column)" if near else ""
            notes.append(f"{heading.text!r}{hint}" if heading.text else f"number {column + 1}")
    noun = "column" if len(notes) == 1 else "columns"
    return [f"{sheet.name}: ignored {noun} {', '.join(notes)}"] if notes else []
