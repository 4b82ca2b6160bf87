"""Results as text."""

import shutil
import textwrap

from oasopt.cli.terminal import printable
from oasopt.core.key_figures import account
from oasopt.core.measures import Measure
from oasopt.core.quote import Quote
from oasopt.core.result import Progress, Result
from oasopt.core.summary import proves_nothing
from oasopt.core.wording import listing, percent
from oasopt.report import tables

_MOST_ROWS = 200


def progress_text(progress: Progress, measure: Measure) -> str:
    amounts = (progress.profit, progress.upper_bound)
    profit, bound = ("-" if each is None else measure.of(each) for each in amounts)
    gap = "-" if progress.gap is None else percent(progress.gap)
    proof = "nothing proved" if proves_nothing(*amounts) else f"bound {bound}   gap {gap}"
    return f"{progress.seconds:5.1f} s   {measure.noun} {profit}   {proof}"


def print_table(table: tables.Table) -> None:
    """In aligned columns, and cut off if it is long."""
    rows = [table.headings, *([printable(cell) for cell in row] for row in table.rows[:_MOST_ROWS])]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    aligns = [str.rjust if heading in table.numeric else str.ljust for heading in table.headings]
    for row in rows:
        print(
            "  ".join(a(cell, w) for a, cell, w in zip(aligns, row, widths, strict=True)).rstrip()
        )
    if len(table.rows) > _MOST_ROWS:
        print(f"... and {len(table.rows) - _MOST_ROWS:,} more; --out writes them all")


def print_result(result: Result) -> None:
    made_up = account(result.schedule) if result.schedule else ""
    for line in filter(None, [*result.summary(), made_up, tables.calendar_note(result)]):
        print(printable(line))
    if result.sequence:
        print()
        print_table(tables.schedule_table(result))
    if result.rejected:
        print(f"\nRejected ({len(result.rejected):,}):")
        width = shutil.get_terminal_size((120, 0)).columns
        for reason, names in tables.rejected_by_reason(result)[:_MOST_ROWS]:
            line = printable(f"  {listing(names, _MOST_ROWS)}: {reason}")
            print(textwrap.fill(line, width, subsequent_indent="    ", break_on_hyphens=False))
        if not result.explanations and any(why.can_fit for why in result.rejections):
            print("--explain says what taking each of them would cost.")


def print_quote(quote: Quote) -> None:
    print(*map(printable, quote.summary()), sep="\n")
    if quote.offers:
        print()
        print_table(tables.offers_table(quote))
