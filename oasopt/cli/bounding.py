"""The command bound."""

import math
from typing import Annotated

from typer import Exit, Option

import oasopt
from oasopt.cli import terminal
from oasopt.cli.options import Json, Source, TimeLimit, grouped
from oasopt.core.errors import require_choice
from oasopt.core.names import JSON_FORMAT, KINDS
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
    from oasopt.bounds.kinds import kinds_that_apply
    from oasopt.cli.printing import print_table
    from oasopt.report.tables import Table

    for name in kind or ():
        require_choice("kind of bound", name, KINDS)
    instance, found = source.read(), []
    for name in dict.fromkeys(kind or kinds_that_apply(instance)):
        found.append(oasopt.bound(instance, name, time_limit=time_limit, strengthen=strengthen))
        if found[-1].interrupted:
            break
    least = min(found, key=lambda each: each.value)
    if json:
        bounds = {each.kind: each.to_dict() for each in found}
        terminal.print_json({"format": JSON_FORMAT, "bounds": bounds, "least": least.kind})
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
