"""Results as text."""

import shutil
import textwrap

from oasopt.cli.terminal import printable
from oasopt.core.result import Progress
from oasopt.core.wording import counted, listing, number
from oasopt.report import tables
from oasopt.report.amounts import percent
from oasopt.report.figure_texts import account
from oasopt.report.profit_wording import Measure
from oasopt.report.quote import Quote
from oasopt.report.result import Result
from oasopt.report.summary import doubt_lines, lateness_sentence, proves_nothing

_MOST_ROWS = 200


def progress_text(progress: Progress, measure: Measure) -> str:
    """Write the live line of a solve: its seconds, profit, bound and gap."""
    amounts = (progress.profit, progress.upper_bound)
    profit, bound = ("-" if each is None else measure.of(each) for each in amounts)
    gap = "-" if progress.gap is None else percent(progress.gap)
    proof = "nothing proved" if proves_nothing(*amounts) else f"bound {bound}   gap {gap}"
    return f"{progress.seconds:5.1f} s   {measure.noun} {profit}   {proof}"


def print_table(table: tables.TextTable) -> None:
    """Print a table in aligned columns, cut off if it is long."""
    rows = [table.headings, *([printable(cell) for cell in row] for row in table.rows[:_MOST_ROWS])]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    aligns = [str.rjust if heading in table.numeric else str.ljust for heading in table.headings]
    for row in rows:
        print(
            "  ".join(a(cell, w) for a, cell, w in zip(aligns, row, widths, strict=True)).rstrip()
        )
    if len(table.rows) > _MOST_ROWS:
        print(f"... and {len(table.rows) - _MOST_ROWS:,} more; --out writes them all")


def print_tables(*several: tables.TextTable) -> None:
    """Print the tables that have rows, each after an empty line."""
    for table in (each for each in several if each.rows):
        print()
        print_table(table)


def decisions(result: Result) -> list[tables.TextTable]:
    """Return the tables of whom to call, what has changed, and how the plan compares."""
    comparison = tables.comparison_table(result.yardsticks, result.instance)
    return [tables.calls_table(result), tables.changes_table(result), comparison]


def print_result(result: Result) -> None:
    """Print a result's sentences, its tables and its rejected orders."""
    made_up = account(result.schedule) if result.schedule else ""
    for line in filter(None, [*result.summary(), made_up, tables.calendar_note(result)]):
        print(printable(line))
    print_tables(*decisions(result))
    if result.schedule:
        loads = (tables.machines_table(result.schedule), tables.tools_table(result.schedule))
        print_tables(*loads, tables.schedule_table(result), tables.waits_table(result.schedule))
    if result.rejected:
        print(f"\nRejected ({len(result.rejected):,}):")
        width = shutil.get_terminal_size((120, 0)).columns
        for reason, names in tables.rejected_by_reason(result)[:_MOST_ROWS]:
            line = printable(f"  {listing(names, _MOST_ROWS)}: {reason}")
            print(textwrap.fill(line, width, subsequent_indent="    ", break_on_hyphens=False))
        if not result.explanations and any(why.can_fit for why in result.rejections):
            print("--explain says what taking each of them would cost.")


def print_checked(result: Result) -> None:
    """Print whether a checked plan is feasible, with its profit or its
    violations, and its tables.
    """
    schedule, measure = result.schedule, result.measure
    assert schedule is not None
    if schedule.feasible:
        bare = number(measure.sign * measure.scale * schedule.profit, 6)
        amount = measure.of(schedule.profit) if measure.is_time else bare
        lines = [f"Feasible: {measure.noun} {amount} from {counted(len(schedule), 'order')}."]
    else:
        lines = ["Infeasible:", *(f"  {violation}" for violation in schedule.violations)]
    lines += [lateness_sentence(schedule), *result.notes, *doubt_lines(result.instance)]
    lines += result.changes.summary() if result.changes else []
    print(*map(printable, lines), sep="\n")
    print_tables(*decisions(result)[: None if result.previous else 0])
    print_tables(tables.schedule_table(result), tables.waits_table(schedule))


def print_quote(quote: Quote) -> None:
    """Print a quote's sentences and offers, and the calls that a rush needs."""
    print(*map(printable, quote.summary()), sep="\n")
    if quote.offers:
        print()
        print_table(tables.offers_table(quote))
    if quote.rush:
        print_tables(tables.calls_table(quote.plan_for(quote.rush)))
