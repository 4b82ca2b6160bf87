"""The commands check, convert and export."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

import oasopt
from oasopt.cli import terminal
from oasopt.cli.options import Json, grouped, read
from oasopt.commands.source import Source
from oasopt.core.files import require_output
from oasopt.core.names import FORMATS, JSON_FORMAT
from oasopt.core.wording import counted, number

Target = Annotated[Path, Argument(metavar="OUT", help="The file to write.")]


@grouped
def check(
    source: Source,
    solution: Annotated[
        Path, Argument(metavar="SOLUTION", help="A plan, or a file of ids in sequence.")
    ],
    json: Json = False,
) -> None:
    """Rescore anybody's sequence, and name what it violates."""
    from oasopt.core.measures import measure_of
    from oasopt.core.summary import doubt_lines, lateness_sentence
    from oasopt.formats.sequences import read_sequence

    instance = read(source)
    schedule = oasopt.evaluate(instance, read_sequence(solution, instance))
    if json:
        keys = ("feasible", "profit", "sequence", "rejected", "violations")
        terminal.print_json({"format": JSON_FORMAT} | {key: getattr(schedule, key) for key in keys})
    elif schedule.feasible:
        measure = measure_of(instance)
        amount = (
            measure.of(schedule.profit)
            if measure.is_time
            else number(measure.sign * measure.scale * schedule.profit, 6)
        )
        print(f"Feasible: {measure.noun} {amount} from {counted(len(schedule), 'order')}.")
        if measure.sign < 0:
            print(terminal.printable(lateness_sentence(schedule)))
    else:
        print("Infeasible:", *map(terminal.printable, schedule.violations), sep="\n  ")
    for line in [] if json else doubt_lines(instance):
        print(terminal.printable(line))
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
