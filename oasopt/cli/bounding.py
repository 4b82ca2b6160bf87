"""The command bound."""

import math
from typing import Annotated

from typer import Exit, Option

import oasopt
from oasopt.cli import terminal
from oasopt.cli.options import Json, TimeLimit, grouped, read
from oasopt.commands import bounding
from oasopt.commands.source import Source
from oasopt.core.names import KINDS
from oasopt.core.wording import number


@grouped
def bound(
    source: Source,
    kind: Annotated[
        list[str] | None,
        Option(metavar="K", help=f"{', '.join(KINDS)}; by default, all that apply."),
    ] = None,
    time_limit: TimeLimit = 10.0,
    strengthen: Annotated[bool, Option("--strengthen", help="Use the order graph.")] = False,
    json: Json = False,
) -> None:
    """Compute upper bounds on the profit, each within the time limit."""
    from oasopt.cli.printing import print_table
    from oasopt.report.tables import Table

    bounding.require_kinds(kind or ())
    found = bounding.bounds(read(source), kind or (), time_limit, strengthen)
    least = bounding.least(found)
    if json:
        terminal.print_json(bounding.bounds_document(found))
    else:
        rows = [
            [
                each.kind,
                _value(each),
                f"{each.seconds:.2f}",
                " ".join(each.notes) or ("" if each.complete else "stopped early"),
            ]
            for each in found
        ]
        print_table(Table(["Kind", "Bound", "Seconds", ""], rows, frozenset(("Bound", "Seconds"))))
        print(f"Least: {_value(least)} ({least.kind})")
    raise Exit(int(least.value == -math.inf))


def _value(found: "oasopt.Bound") -> str:
    return "infeasible" if found.value == -math.inf else number(found.value, 4)
