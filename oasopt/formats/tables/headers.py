"""Which column of a table holds which field."""

import re
import unicodedata
from collections.abc import Mapping
from difflib import get_close_matches
from typing import Any

from oasopt.core.errors import InputError
from oasopt.formats.tables.sheets import Row, Sheet, label

Vocabulary = Mapping[str, str]
"""For each field, its synonyms. Those after the bar count only if no better header is there."""

ORDER_FIELDS: Vocabulary = {
    "id": "orderid orderno ordernumber ordernr jobid jobno jobnumber | order job name ordername "
    "jobname reference ref orderref no number index",
    "processing_time": "processing proctime duration runtime processtime productiontime "
    "machinetime machinehours processinghours | p pj time hours minutes proc",
    "due_date": "due duetime dueby duedatetime promiseddate | d dj promised deliverydate",
    "revenue": "price ordervalue income sales | e ej value amount",
    "weight": "tardinessweight penalty latepenalty tardinesspenalty latenesspenalty latefee "
    "penaltyrate tardinesscost latecost penaltyweight | w wj",
    "release_date": "release releasetime released ready readytime readydate earlieststart "
    "availablefrom | r rj available arrival earliest",
    "deadline": "harddeadline deadlinedate latestfinish latestcompletion canceldate | dbar latest "
    "cutoff",
    "mandatory": "required firm mustaccept compulsory ismandatory committed | must",
    "family": "productfamily setupfamily setupgroup productgroup | group product category type",
}
SETUP_FIELDS: Vocabulary = {
    "from": "fromorder fromfamily fromid fromjob predecessor previous source |",
    "to": "toorder tofamily toid tojob successor next target |",
    "setup_time": "setup changeover changeovertime | time duration hours minutes",
}


def squashed(header: Any) -> str:
    """Without case, spacing, punctuation or a unit in brackets."""
    text = unicodedata.normalize("NFKC", label(header)).casefold()
    return re.sub(r"[\W_]+", "", re.sub(r"[(\[].*?[)\]]|(?:\bper\b|/)\s*\w+$", "", text))


def _rank(header: Any, field: str, synonyms: str) -> int | None:
    tiers = [[squashed(field)], *(tier.split() for tier in synonyms.split("|"))]
    if header == "D":  # the deadline in the literature, where d is the due date
        return {"deadline": 2, "due_date": 3}.get(field)
    return next((rank for rank, tier in enumerate(tiers) if squashed(header) in tier), None)


def find_header(sheet: Sheet, vocabulary: Vocabulary, chosen: Mapping[str, str]) -> tuple[int, int]:
    """The index of the row that names the most fields, below any titles, and how many it names."""
    known = {
        squashed(word) for field, words in vocabulary.items() for word in [field, *words.split()]
    }
    known = (known | {squashed(header) for header in chosen.values()}) - {""}
    counts = [len(known & {squashed(cell) for cell in row.cells[:200]}) for row in sheet.rows[:50]]
    return (counts.index(max(counts)), max(counts)) if counts else (0, 0)


def field_named(name: str, vocabulary: Vocabulary) -> str:
    for field, synonyms in vocabulary.items():
        if _rank(name, field, synonyms) is not None:
            return field
    raise InputError(f"--column: unknown field {name!r}; choose from {', '.join(vocabulary)}")


def match_columns(
    sheet: Sheet, header: Row, vocabulary: Vocabulary, chosen: Mapping[str, str]
) -> dict[str, int]:
    columns = {field: _chosen_column(sheet, header, text) for field, text in chosen.items()}
    for field, synonyms in vocabulary.items():
        ranked = sorted(
            (rank, column)
            for column, cell in enumerate(header.cells)
            if column not in columns.values() and (rank := _rank(cell, field, synonyms)) is not None
        )
        if field in columns or not ranked:
            continue
        if len(ranked) > 1 and ranked[0][0] == ranked[1][0]:
            one, other = (header.cells[column] for _, column in ranked[:2])
            raise InputError(
                f"{sheet.name}, row {header.number}: both {one!r} and {other!r} could be the "
                f"column {field}; rename one, or choose with --column {field}=HEADER"
            )
        columns[field] = ranked[0][1]
    return columns


def _chosen_column(sheet: Sheet, header: Row, wanted: str) -> int:
    for form in (label, squashed):
        for column, cell in enumerate(header.cells):
            if form(cell) == form(wanted.strip()) != "":
                return column
    raise InputError(
        f"{sheet.name}, row {header.number}: --column names {wanted!r}, which is not there"
    )


def ignored_note(
    sheet: Sheet, header: Row, columns: Mapping[str, int], fields: Vocabulary
) -> list[str]:
    unused = {squashed(field): field for field in fields if field not in columns}
    notes = []
    for column, cell in enumerate(header.cells):
        if column not in columns.values() and any(row.at(column) != "" for row in sheet.rows):
            near = get_close_matches(squashed(cell), unused, 1, 0.7)
            hint = f" (is it {unused[near[0]]}? Then use --column)" if near else ""
            notes.append(f"{label(cell)!r}{hint}" if cell != "" else f"number {column + 1}")
    noun = "column" if len(notes) == 1 else "columns"
    return [f"{sheet.name}: ignored {noun} {', '.join(notes)}"] if notes else []
