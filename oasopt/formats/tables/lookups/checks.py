"""The errors, questions and doubts about a lookup's rows, once its key is known."""

from collections import defaultdict
from difflib import get_close_matches

from oasopt.core.questions import Ambiguity, Choice
from oasopt.core.wording import listing
from oasopt.formats.context import Context
from oasopt.formats.flags import choice
from oasopt.formats.tables.cell_kinds import is_amount, is_dated, mostly
from oasopt.formats.tables.headings import squashed
from oasopt.formats.tables.lookups.keys import Key, Matches
from oasopt.formats.tables.lookups.table import LookupTable
from oasopt.formats.tables.sheets import Row, cell_text, folded, loose
from oasopt.formats.tables.steps import is_step_number, names_steps, step_labels
from oasopt.formats.tables.table import MOST_CHOICES, Table
from oasopt.formats.tables.unused_by_value import leaving_rows_out
from oasopt.formats.tables.vocabulary import holds_amounts

_LIKENESS = 0.75  # how alike two names must be for one to count as a misspelling


def question_stray_rows(table: LookupTable, key: Key, found: Matches, context: Context) -> None:
    """Check the rows that no order finds, since each may be a step or a machine that one lacks.

    An empty key is an error. A misspelt product or an unknown machine is a doubt.
    """
    placing = [column for column in (table.step, table.machine) if column is not None]
    for row in table.rows if key else ():
        if not any(loose(row.at(k)) for _, k in key) and any(row.at(k) != "" for k in placing):
            cause = "the cell is empty; each row needs its own"
            raise table.sheet.fault(row, table.header(key[0][1]), cause)
    if placing and len(key) == 1:
        _doubt_misspelt_products(table, key[0][1], found, context)
    if table.machine is not None:
        _doubt_unknown_machines(table, table.header(table.machine), context)


def _doubt_misspelt_products(
    table: LookupTable, column: int, found: Matches, context: Context
) -> None:
    """Record a doubt for each unused product whose name looks like a slip for a used one.

    Real products share step numbers, whereas a misspelt row's step is missing from its product.
    """
    steps = defaultdict(set)
    for row in table.rows:
        steps[cell_text(row.at(column))].add(table.step_in(row))
    used = {cell_text(row.at(column)) for rows in found.values() for row in rows}
    usual = set.intersection(*(steps[name] for name in used)) if used else set()
    by_letters = {squashed(name): name for name in used}
    header = table.header(column)
    for name in (name for name in steps if name not in used):
        lacking = [] if steps[name] & usual else [k for k in used if not steps[k] & steps[name]]
        alike = [by_letters[squashed(name)]] if squashed(name) in by_letters else []
        for meant in alike or get_close_matches(name, lacking, 1, _LIKENESS):
            text = f"no order has {name!r}, so its row is not used; if it means {meant!r}, mend it"
            dismissal = choice("it is another product", where={f"{header}!": [name]})
            context.doubt(table.sheet.error(Ambiguity(text, dismissal), column=header).questions)


def _doubt_unknown_machines(table: LookupTable, header: str, context: Context) -> None:
    """Record a doubt if the lookup names machines that the table of machines lacks."""
    declared = context.machines.declared
    named = dict.fromkeys(name for row in table.rows for name in table.machines_in(row))
    unknown = [name for name in named if folded(name) not in declared]
    if not (declared and unknown):
        return
    likely = {k: get_close_matches(folded(k), declared, 1, _LIKENESS) for k in unknown}
    meanings = {name: declared[close[0]] for name, close in likely.items() if close}
    reading = "; ".join(f"{name} is {meant}" for name, meant in meanings.items())
    choices = [choice("leave those rows out", where={f"{header}!": unknown})]
    choices += [choice(reading, machine_means=meanings)] * bool(meanings)
    text = f"the table of machines has no {listing(unknown)}, so those rows are not used"
    context.doubt(table.sheet.error(Ambiguity(text, *choices), column=header).questions)


def ask_if_steps(table: LookupTable, found: Matches) -> None:
    """Ask whether an order's several rows are steps, if a column looks like their numbers.

    Without a column of steps, the order's machines would be taken for alternatives.
    """
    several = [rows for rows in found.values() if len(rows) > 1]
    for column, heading in enumerate(table.headings) if several else ():
        is_asked = names_steps(heading.text) and column not in table.ignored
        differs = any(len({row.at(column) for row in rows}) > 1 for rows in several)
        if is_asked and differs and all(is_step_number(row.at(column)) for row in table.rows):
            text = "an order has several rows; are they its steps, or a choice of machines?"
            steps = choice("steps, in this order", columns={"step": heading.text})
            others = choice("a choice", ignore=[heading.text])
            raise table.sheet.error(Ambiguity(text, steps, others), column=heading.text)


def ask_if_next_step(table: LookupTable, orders: Table, found: Matches, column: int) -> None:
    """Ask whether the step on an order's one row is its only open step, or the next of several."""
    ours = orders.columns["step"]
    ids = orders.cell_texts(orders.columns["id"]) if "id" in orders.columns else []
    if "step" in orders.chosen or ours in orders.origins or len(set(ids)) < len(ids):
        return
    for row, step in zip(orders.rows, step_labels(orders), strict=True):
        listed = (cell_text(each.at(column)) for each in found[row.key])
        if any(each.isdigit() and float(each) > float(step or "-inf") for each in listed):
            raise orders.question(
                ours,
                f"{table.sheet.name} has later steps for row {row.number}; are they to be made?",
                choice("yes, this is the next step", columns={"next_step": orders.name_of(ours)}),
                choice("no, only the steps listed here", columns={"step": orders.name_of(ours)}),
            )


def require_same_values(
    table: LookupTable, orders: Table, found: Matches, columns: set[int]
) -> None:
    """Raise an error if these columns disagree with those that an earlier lookup has joined.

    They are the lookup's columns that are left out, since the orders have them already.
    """
    joined = {squashed(orders.headings[k].text): k for k in orders.origins}
    for column in columns - {table.step}:
        ours = joined.get(squashed(table.header(column)), -1)
        for row in orders.rows if ours in orders.columns.values() else ():
            rows = found[row.key]
            if rows and loose(row.at(ours)) not in [loose(own.at(column)) for own in rows]:
                cause = (
                    f"it is {cell_text(rows[0].at(column))}, but {cell_text(row.at(ours))} in "
                    f"{orders.origins[ours].sheet.name}; give only the lookup that holds"
                )
                raise table.sheet.fault(rows[0], table.header(column), cause)


def require_one_row_each(
    table: LookupTable, orders: Table, key: Key, found: Matches, joined: dict[int, int]
) -> None:
    """Raise an error if an order has no row in the lookup, or rows that conflict.

    `joined` has the lookup's column for each column that it has added to the orders.
    """
    lacking, doubled = dict[str, list[Row]](), dict[str, list[int]]()
    for row in orders.rows:
        name = " / ".join(cell_text(row.at(ours)) for ours, _ in key)
        if not found[row.key]:
            lacking.setdefault(name, []).append(row)
        elif table.is_doubled(found[row.key]):
            doubled[name] = [each.number for each in found[row.key]]
    title = " and ".join(repr(orders.name_of(ours)) for ours, _ in key)
    texts = [f"{k!r} (for {listing(rows, 5, orders.order_in)})" for k, rows in lacking.items()]
    faults = [f"it has no row for the {title} {listing(texts, 20)}"] * bool(lacking)
    texts = [f"{name!r} (rows {listing(numbers, 5)})" for name, numbers in doubled.items()]
    faults += [f"it has different rows for the {title} {listing(texts, 20)}"] * bool(doubled)
    if faults:
        choices = [] if lacking else _ways_to_tell_apart(table, orders, found, joined)
        error = table.sheet.error(Ambiguity("; ".join(faults), *choices))
        # The fault may as well be a slip in the order's own cell, so a preview marks that too.
        error.others = tuple(
            orders.sheet.fault(row, orders.name_of(ours), f"{table.sheet.name} has no row for it")
            for rows in lacking.values()
            for row in rows
            for ours, _ in key
        )
        raise error


def _ways_to_tell_apart(
    table: LookupTable, orders: Table, found: Matches, joined: dict[int, int]
) -> list[Choice]:
    """Choices that tell an order's conflicting rows apart by machine, step or date."""
    doubled = list(filter(table.is_doubled, found.values()))
    choices = []
    for ours, theirs in joined.items():
        cells = [[cell_text(row.at(theirs)) for row in rows] for rows in doubled]
        is_spare = ours not in orders.used and ours not in orders.ignored
        field = next((f for f, k in orders.columns.items() if k == ours), "")
        if not is_spare or holds_amounts(field) or any(len(set(c)) < len(c) for c in cells):
            continue
        if mostly(is_dated, orders.sample(ours)):
            choices += leaving_rows_out(orders.name_of(ours), (k for own in cells for k in own))
            continue
        are_numbers = all(is_amount(row.at(theirs)) for row in table.rows)
        choices += [orders.mapping("machine", ours)] * (table.machine is None)
        choices += [orders.mapping("step", ours)] * (table.step is None and are_numbers)
    return choices[:MOST_CHOICES]
