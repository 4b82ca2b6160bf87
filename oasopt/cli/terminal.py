"""What the commands print. Results go to standard output, and all else to standard error."""

import json
import re
import shutil
import sys
import textwrap
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from oasopt.core.result import Progress, Result
from oasopt.core.wording import listing, number, percent
from oasopt.report import tables

_MOST_ROWS = 200
_notes: list[str] = []


def printable(text: str) -> str:
    """Users' text cannot break a line or steer the terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", lambda found: repr(found[0])[1:-1], text)


def say(text: str) -> None:
    print(printable(text), file=sys.stderr, flush=True)


def hold_note(message: object, *_: object, **__: object) -> None:
    """Notes wait until the input is known to be good, so that an error stands alone."""
    _notes.append(str(message))


def flush_notes(show: bool = True) -> None:
    for note in dict.fromkeys(_notes if show else ()):
        say(f"note: {note}")
    _notes.clear()


def print_json(document: dict[str, Any]) -> None:
    print(json.dumps(document, allow_nan=False))


@contextmanager
def live_line() -> Iterator[Callable[[str], None]]:
    """A line that is rewritten in place, if standard error is a terminal."""
    if not sys.stderr.isatty():
        yield lambda _: None
        return
    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    # It starts with the first news, after any word about compiling.
    live = Live(console=Console(stderr=True), transient=True, redirect_stdout=False)

    def show(text: str) -> None:
        live.update(Text(text, no_wrap=True))
        live.start(refresh=True)

    try:
        yield show
    finally:
        live.stop()


def progress_text(progress: Progress) -> str:
    profit, bound = (
        "-" if x is None else number(x) for x in (progress.profit, progress.upper_bound)
    )
    gap = "-" if progress.gap is None else percent(progress.gap)
    return f"{progress.seconds:5.1f} s   profit {profit}   bound {bound}   gap {gap}"


def print_table(table: tables.Table) -> None:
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
    for line in filter(None, [*result.summary(), tables.calendar_note(result)]):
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
        if result.explanations:
            print("The cost of taking an order is the price rise to quote for it.")
        elif any(why.can_fit for why in result.rejections):
            print("--explain says what taking each of them would cost.")
