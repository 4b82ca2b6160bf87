"""The commands generate, benchmark and table."""

import sys
import time
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from oasopt.cli import terminal
from oasopt.cli.options import Parameters, ScoredBy, TimeLimit, grouped
from oasopt.cli.recipe import Recipe, write_instances
from oasopt.core.arguments import pairs
from oasopt.core.errors import InputError
from oasopt.core.files import require_output, write_text
from oasopt.core.wording import counted

_SECONDS_BETWEEN_LINES = 10


@grouped
def generate(
    recipe: Recipe,
    out: Annotated[Path, Option(metavar="PATH", help="A file, or a folder with --grid.")],
) -> None:
    """Write one random instance, or the thesis's whole grid."""
    written = write_instances(recipe, out)
    if recipe.grid:
        terminal.say(f"Wrote {counted(len(written), 'instance')} to {out}")
        return
    for path in written:
        terminal.say(f"Wrote {path}")


def benchmark(
    sources: Annotated[list[Path], Argument(metavar="DIR...", help="Folders or instance files.")],
    method: Annotated[
        list[str] | None, Option(metavar="M", help="Repeatable; by default auto.")
    ] = None,
    kind: Annotated[
        list[str] | None, Option(metavar="K", help="A kind of bound; repeatable.")
    ] = None,
    out: Annotated[Path, Option(metavar="FILE", help="Appended to, and resumed.")] = Path(
        "runs.jsonl"
    ),
    time_limit: TimeLimit = 10.0,
    seeds: Annotated[int, Option(metavar="N", help="Run with the seeds 0 to N - 1.")] = 1,
    jobs: Annotated[int, Option(metavar="N", help="Local processes.")] = 1,
    threads: Annotated[int, Option(metavar="N", help="For each run.")] = 1,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="A Dask scheduler.")] = None,
    bound: ScoredBy = None,
    parameters: Parameters = None,
) -> None:
    """Run methods and bounds on many instances. The same command resumes."""
    from oasopt import experiments

    require_output(out, sources)
    last_line = -float("inf")
    with terminal.live_line() as show:

        def on_progress(done: int, total: int, run: dict[str, Any] | None) -> None:
            nonlocal last_line
            show(text := f"{done:,} of {counted(total, 'run')} done")
            if run and run["error"]:
                terminal.say(f"{run['instance']}, {run['method']}: {run['error']}")
            if not sys.stderr.isatty() and time.monotonic() - last_line > _SECONDS_BETWEEN_LINES:
                last_line = time.monotonic()
                terminal.say(text)

        try:
            runs = experiments.benchmark(
                sources,
                method or (),
                kinds=kind or (),
                out=out,
                time_limit=time_limit,
                seeds=seeds,
                jobs=jobs,
                threads=threads,
                scheduler=scheduler,
                bound=bound,
                parameters=pairs("--set", parameters),
                callback=on_progress,
            )
        except KeyboardInterrupt:
            terminal.say(f"Interrupted. The finished runs are in {out}; the same command resumes.")
            raise Exit(130) from None
    optimal = sum(r["status"] == "optimal" for r in runs)
    failed = sum(bool(r["error"]) for r in runs)
    print(f"{counted(len(runs), 'run')} in {out}: {optimal:,} proved optimal, {failed:,} failed.")


def table(
    runs: Annotated[list[Path], Argument(metavar="RUNS...", help="Files written by benchmark.")],
    bound: Annotated[str, Option(metavar="B", help="best, thesis, or a kind of bound.")] = "best",
    reference: Annotated[
        Path | None, Option(metavar="CSV", help="Take the bounds from its column upper_bound.")
    ] = None,
    by: Annotated[str, Option(metavar="LIST", help="What makes a cell.")] = "n,tau,R",
    format: Annotated[
        str, Option(metavar="F", help="terminal, markdown, csv or latex.")
    ] = "terminal",
    out: Annotated[Path | None, Option(metavar="FILE", help="Write the table here.")] = None,
) -> None:
    """Tabulate deviations, optima and seconds, as the thesis's Tables 5.5 to 5.13 do."""
    from oasopt import experiments
    from oasopt.experiments.rendering import render

    if out:
        require_output(out, [*runs, reference])
    # A run that is in several files counts once.
    by_key = {run["key"]: run for path in runs for run in experiments.read_runs(path)}
    if not by_key:
        raise InputError("holds no runs", file=runs[0])
    frame = experiments.table(by_key.values(), bound, reference, by.split(","))
    caption = f"Deviation in % from {frame.attrs['bound']}."
    text = render(frame, format, caption)
    if format == "csv":
        terminal.say(caption)
    if out:
        write_text(out, text)
    else:
        print(text, end="")
