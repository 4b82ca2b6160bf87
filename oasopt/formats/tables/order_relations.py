"""The columns `after`, `together` and `one_of`, and whole orders, as arguments of an Instance."""

import re
from collections.abc import Sequence
from typing import Any

from oasopt.core.relations import require_few_links
from oasopt.core.wording import listing
from oasopt.formats.tables.cell_kinds import flag_of, is_none
from oasopt.formats.tables.sheets import cell_text, folded
from oasopt.formats.tables.table import Table


def read_relations(table: Table, ids: Sequence[str]) -> dict[str, Any]:
    """Read the arguments `precedence`, `together` and `one_of`. `ids` has each row's order."""
    together = _groups(table, "together", ids)
    orders = table.cell_texts(table.columns["id"]) if "id" in table.columns else ids
    lines: dict[str, list[str]] = {}
    for order, name in zip(orders, ids, strict=True):
        lines.setdefault(order, []).append(name)
    if table.context.options.whole_orders:
        together += lines.values()
        if len(lines) == len(ids):
            table.note("no order has several lines, so --whole-orders changes nothing")
    return {
        "precedence": _precedence(table, ids, lines | {name: [name] for name in ids}),
        "together": together,
        "one_of": _groups(table, "one_of", ids),
    }


def _groups(table: Table, field: str, ids: Sequence[str]) -> list[list[str]]:
    """Group the orders that have the same label in a field's column."""
    if not table.has(field):
        return []
    labels = table.read(field, lambda _, cell: "" if is_none(cell) else cell_text(cell))
    groups: dict[str, list[str]] = {}
    for text, name in zip(labels, ids, strict=True):
        if text and not (text.isalpha() and len(text) > 1 and flag_of(text) is False):
            groups.setdefault(folded(text), []).append(name)
    if alone := [members[0] for members in groups.values() if len(set(members)) == 1]:
        table.note(f"no other order has the {table.title(field)!r} of {listing(alone)}")
    return list(groups.values())


def _precedence(
    table: Table, ids: Sequence[str], known: dict[str, list[str]]
) -> list[tuple[str, str]]:
    """Read the column `after` as pairs of a predecessor and its successor.

    An order's name stands for all its lines, which `known` has. A predecessor that is not among the
    orders counts as done.
    """
    if "after" not in table.columns:
        return []
    known = {folded(name): lines for name, lines in known.items()} | known
    gone: dict[str, None] = {}

    pairs = 0

    def predecessors(row: int, cell: Any) -> list[str]:
        nonlocal pairs
        found = []
        for name in [] if is_none(cell) else _names(cell_text(cell), known):
            lines = known.get(name) or known.get(folded(name))
            gone.update({} if lines else {name: None})
            pairs += len(lines or ())
            require_few_links(pairs, table.sheet.file)
            found += [line for line in lines or () if line != ids[row] or len(lines or ()) == 1]
        return found

    before = table.read("after", predecessors, show=lambda names: ", ".join(names) or "none")
    if gone:
        table.note(
            f"predecessors that are not among the orders count as done: {listing(list(gone))}"
        )
    return [(first, then) for firsts, then in zip(before, ids, strict=True) for first in firsts]


def _names(text: str, known: dict[str, list[str]]) -> list[str]:
    """Split a cell into the names of orders. A space splits only if that finds a known one."""
    names: list[str] = []
    for part in [text] if text in known else filter(None, re.split(r"\s*[,;|&+\n]\s*", text)):
        words = part.split()
        is_several = folded(part) not in known and any(folded(word) in known for word in words)
        names += words if is_several else [part]
    return names
