"""The commands check, convert and export."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

import oasopt
from oasopt.cli import terminal
from oasopt.cli.options import Json, grouped, read
from oasopt.cli.solving import tell
from oasopt.core.files import require_output
from oasopt.core.names import FORMATS, JSON_FORMAT
from oasopt.planning.source import Source

Target = Annotated[Path, Argument(metavar="OUT", help="The file to write.")]


@grouped
def check(
    source: Source,
    solution: Annotated[
        Path, Argument(metavar="SOLUTION", help="A plan, or a file of ids in sequence.")
    ],
    initial: Annotated[
        Path | None, Option(metavar="PLAN", help="The plan before it, for changes and calls.")
    ] = None,
    out: Annotated[
        list[Path] | None, Option(metavar="FILE", help="Write it as a plan, with its dates.")
    ] = None,
    json: Json = False,
) -> None:
    """Time and score anybody's sequence, and name what it violates."""
    from oasopt.cli.printing import print_checked
    from oasopt.cli.saving import require_outputs, save
    from oasopt.core.plan import as_plan
    from oasopt.formats.sequences import read_sequence
    from oasopt.planning.checking import checked
    from oasopt.planning.solve import plan_from
    from oasopt.report.entries import sequences_entry, task_entries

    require_outputs(out or (), [*source.inputs(), solution, initial])
    instance = read(source)
    stated = as_plan(read_sequence(solution, instance), instance)
    schedule = oasopt.evaluate(instance, stated)
    previous = initial and plan_from(instance, oasopt.read_plan(initial, instance))
    result = checked(schedule, previous or None, stated)
    try:
        if schedule.feasible:
            tell([save(result, path) for path in out or ()])
        elif out:
            terminal.say("Nothing is written, since the sequence is infeasible.")
    finally:
        if json:
            keys = ("feasible", "profit", "sequence", "rejected", "violations")
            document = {key: getattr(schedule, key) for key in keys}
            document["sequence"] = schedule.plan.orders
            document |= sequences_entry(schedule.sequence, instance) | task_entries(schedule)
            changes = result.changes and result.changes.to_dict(instance)
            document = {"format": JSON_FORMAT} | document | {"changes": changes}
            terminal.print_json(document, instance.left_out)
        else:
            print_checked(result)
            terminal.print_left_out(instance.left_out)
    raise Exit(int(not schedule.feasible))


@grouped
def convert(
    source: Source,
    out: Target,
    format: Annotated[
        str | None,
        Option(metavar="F", help=f"{', '.join(FORMATS.values())}; by default, OUT's ending."),
    ] = None,
    setups_out: Annotated[
        Path | None, Option(metavar="FILE", help="For CSV and TSV setups.")
    ] = None,
) -> None:
    """Write an instance in another format, and say if anything is lost."""
    from oasopt.formats.writing import planned_files

    instance = read(source)
    for path in planned_files(instance, out, setups_out, format)[1]:
        require_output(path, source.inputs())
    for path in oasopt.write(instance, out, setups_out, format=format):
        terminal.say(f"Wrote {path}")


@grouped
def export(
    source: Source,
    out: Target,
    formulation: Annotated[
        str | None, Option(metavar="F", help="oguz, talla-nobibon-leus or time-indexed.")
    ] = None,
    valid_inequalities: Annotated[bool, Option(help="Add the valid inequalities.")] = True,
    strengthen: Annotated[bool, Option("--strengthen", help="Use the order graph.")] = False,
) -> None:
    """Write the MILP as an .lp or .mps file."""
    from oasopt.models import build_model, write_model

    require_output(out, source.inputs())
    choices = {"valid_inequalities": valid_inequalities, "strengthen": strengthen}
    write_model(build_model(read(source), formulation, **choices), out)
    terminal.say(f"Wrote {out}")
