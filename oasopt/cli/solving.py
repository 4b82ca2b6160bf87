"""The commands solve and report."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from typer import Exit, Option

import oasopt
from oasopt.cli import terminal
from oasopt.cli.options import Json, Parameters, ScoredBy, Seed, Source, TimeLimit, grouped
from oasopt.core.arguments import pairs
from oasopt.core.errors import require_between
from oasopt.core.files import require_output
from oasopt.core.names import METHODS, STARTS


@dataclass(frozen=True)
class Request:
    """How to solve."""

    method: Annotated[str, Option(metavar="M", help=f"{', '.join(METHODS)}.")] = "auto"
    time_limit: TimeLimit = 10.0
    seed: Seed = 0
    threads: Annotated[int | None, Option(metavar="N", help="By default, all cores.")] = None
    gap: Annotated[float, Option(metavar="G", help="Stop at this proven gap; 0.01 is 1%.")] = 0.0
    iterations: Annotated[int | None, Option(metavar="N", help="Stop after so many steps.")] = None
    initial: Annotated[
        str | None, Option(metavar="FILE", help=f"A previous plan, or {', '.join(STARTS)}.")
    ] = None
    bound: ScoredBy = None
    memory_limit: Annotated[float, Option(metavar="MIB", help="For the proof.")] = 1024
    parameters: Parameters = None
    explain: Annotated[bool, Option("--explain", help="Cost each rejected order.")] = False
    explain_time: Annotated[float, Option(metavar="S", help="Seconds for --explain in all.")] = 30.0

    def answer(self, source: Source, outputs: list[Path]) -> "oasopt.Result":
        from oasopt.cli.printing import progress_text
        from oasopt.formats.sequences import read_sequence

        require_between("--explain-time", self.explain_time, 0)
        previous = None if self.initial in STARTS else self.initial
        for output in outputs:
            require_output(output, [*source.files, previous])
        instance = source.read()
        initial = read_sequence(previous, instance) if previous else self.initial
        with terminal.live_line() as show:

            def on_progress(progress: oasopt.Progress) -> None:
                terminal.flush_notes()
                show(progress_text(progress, instance.counts_cost))

            result = oasopt.solve(
                instance,
                self.method,
                time_limit=self.time_limit,
                seed=self.seed,
                threads=self.threads,
                gap=self.gap,
                iterations=self.iterations,
                initial=initial,
                callback=on_progress,
                bound=self.bound,
                memory_limit=self.memory_limit,
                parameters=pairs("--set", self.parameters),
            )
            if not self.explain or result.interrupted:
                return result
            return oasopt.explain(
                result,
                time_limit=self.explain_time,
                seed=self.seed,
                threads=self.threads,
                callback=lambda done, total: show(f"costing rejected order {done + 1} of {total}"),
            )


@grouped
def solve(
    source: Source,
    request: Request,
    out: Annotated[
        list[Path] | None, Option(metavar="FILE", help="Write the plan: .csv, .xlsx, .json, .html.")
    ] = None,
    json: Json = False,
) -> None:
    """Choose and sequence the orders, and say how close to the best that is."""
    from oasopt.cli.printing import print_result
    from oasopt.formats.plan import require_plan_name
    from oasopt.report import write_report

    for path in out or ():
        if path.suffix.lower() != ".html":
            require_plan_name(path)
    result = request.answer(source, out or [])
    try:
        for path in out or ():
            (write_report if path.suffix.lower() == ".html" else oasopt.write_plan)(result, path)
            terminal.say(f"Wrote {path}")
    finally:  # a file that cannot be written must not cost the answer
        if json:
            terminal.print_json(result.to_dict())
        else:
            print_result(result)
    raise Exit(int(result.schedule is None))


@grouped
def report(
    source: Source,
    request: Request,
    out: Annotated[Path, Option(metavar="FILE", help="The page to write.")] = Path("report.html"),
) -> None:
    """Solve, and write the plan with its charts as one HTML page."""
    from oasopt.report import write_report

    result = request.answer(source, [out])
    print(*map(terminal.printable, result.summary()), sep="\n")
    write_report(result, out)
    terminal.say(f"Wrote {out}")
    raise Exit(int(result.schedule is None))
