"""Doubts on the rows of a lookup that nothing uses, since they may be misspelt."""

from collections.abc import Iterable, Mapping
from difflib import get_close_matches

from oasopt.core.questions import Ambiguity
from oasopt.core.wording import listing
from oasopt.formats.context import Context
from oasopt.formats.flags import choice
from oasopt.formats.tables.headings import squashed
from oasopt.formats.tables.sheets import Sheet, folded

_LIKENESS = 0.75


def doubt_misspelt_products(
    sheet: Sheet, header: str, steps: Mapping[str, set[str]], used: set[str], context: Context
) -> None:
    """`steps` are by product. Real products share step numbers, and a misspelt row's is missed."""
    usual = set.intersection(*(steps[name] for name in used)) if used else set()
    by_letters = {squashed(name): name for name in used}
    for name in (name for name in steps if name not in used):
        lacking = [] if steps[name] & usual else [k for k in used if not steps[k] & steps[name]]
        alike = [by_letters[squashed(name)]] if squashed(name) in by_letters else []
        for meant in alike or get_close_matches(name, lacking, 1, _LIKENESS):
            text = f"no order has {name!r}, so its row is not used; if it means {meant!r}, mend it"
            dismissal = choice("it is another product", where={f"{header}!": [name]})
            context.doubt(sheet.error(Ambiguity(text, dismissal), column=header).questions)


def doubt_unknown_machines(
    sheet: Sheet, header: str, named: Iterable[str], context: Context
) -> None:
    """Those that the table of machines does not have."""
    declared = context.machines.declared
    unknown = [name for name in dict.fromkeys(named) if folded(name) not in declared]
    if not (declared and unknown):
        return
    likely = {k: get_close_matches(folded(k), declared, 1, _LIKENESS) for k in unknown}
    meanings = {name: declared[close[0]] for name, close in likely.items() if close}
    reading = "; ".join(f"{name} is {meant}" for name, meant in meanings.items())
    choices = [choice("leave those rows out", where={f"{header}!": unknown})]
    choices += [choice(reading, machine_means=meanings)] * bool(meanings)
    text = f"the table of machines has no {listing(unknown)}, so those rows are not used"
    context.doubt(sheet.error(Ambiguity(text, *choices), column=header).questions)
