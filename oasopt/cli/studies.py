"""The commands generate, benchmark and table."""

import sys
import time
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

import oasopt
from oasopt.cli import terminal
from oasopt.cli.options import Parameters, ScoredBy, Seed, TimeLimit
from oasopt.core.arguments import pairs
from oasopt.core.errors import InputError, require_choice
from oasopt.core.files import require_output, write_text
from oasopt.core.wording import counted

_SECONDS_BETWEEN_LINES = 10


def generate(
    family: Annotated[str, Argument(metavar="FAMILY", help="oas1, oas2 or book.")] = "oas2",
    *,
    out: Annotated[Path, Option(metavar="PATH", help="A file, or a folder with --grid.")],
    orders: Annotated[
        list[int] | None,
        Option("--orders", "-n", metavar="N", help="By default 50, or the thesis's grid."),
    ] = None,
    tau: Annotated[float | None, Option(help="Tardiness factor; by default 2 or 0.5.")] = None,
    due_range: Annotated[float, Option("--due-range", "-R", help="R, for oas2.")] = 0.5,
    correlated: Annotated[
        bool, Option("--correlated", help="Revenue with due date, for oas1.")
    ] = False,
    grid: Annotated[bool, Option("--grid", help="Every class of the family.")] = False,
    replicates: Annotated[int | None, Option(metavar="N", help="For each class of a grid.")] = None,
    families: Annotated[int | None, Option(metavar="N", help="For a book.")] = None,
    load: Annotated[
        float | None, Option(help="For a book: work over time; by default 1.3.")
    ] = None,
    changeover: Annotated[
        float | None, Option(metavar="MIN", help="For a book: the mean; by default 75.")
    ] = None,
    shifts: Annotated[
        list[str] | None, Option(metavar="TEXT", help='For a book, as in "Mon-Fri 06:00-22:00".')
    ] = None,
    seed: Seed = 0,
) -> None:
    """Write one random instance, or the thesis's whole grid."""
    from oasopt import experiments

    require_choice("family", family, ("oas1", "oas2", "book"))
    given = {"families": families, "load": load, "changeover": changeover, "shifts": shifts or None}
    shape: dict[str, Any] = {name: value for name, value in given.items() if value is not None}
    if shape and family != "book":
        raise InputError(f"--{next(iter(shape))} is for a book, not for {family}")
    if family == "book" and (grid or correlated or tau is not None):
        raise InputError("--grid, --tau and --correlated are for oas1 and oas2, not for a book")
    if grid:
        instances, count = experiments.grid(family, orders, replicates, seed=seed), 0
        try:
            out.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{out}: cannot make the folder: {error.strerror}") from None
        for instance in instances:
            ending = "json" if family == "oas1" else "txt"
            count += len(oasopt.write(instance, out / f"{instance.name}.{ending}"))
        return terminal.say(f"Wrote {counted(count, 'instance')} to {out}")
    if len(orders := orders or [50]) > 1:
        raise InputError("several sizes need --grid")
    require_output(out)
    if family == "book":
        instance = experiments.generate_book(orders[0], seed=seed, **shape)
    elif family == "oas1":
        instance = experiments.generate_oas1(
            orders[0], 2.0 if tau is None else tau, correlated, seed=seed
        )
    else:
        instance = experiments.generate_oas2(
            orders[0], 0.5 if tau is None else tau, due_range, seed=seed
        )
    for path in oasopt.write(instance, out):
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
    optimal, failed = (
        sum(r["status"] == "optimal" for r in runs),
        sum(bool(r["error"]) for r in runs),
    )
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
    from oasopt.experiments.tables import describe

    if out:
        require_output(out, [*runs, reference])
    lines = {run["key"]: run for path in runs for run in experiments.read_runs(path)}
    if not lines:
        raise InputError(f"{runs[0]}: holds no runs")
    frame = experiments.table(lines.values(), bound, reference, by.split(","))
    caption = f"Deviation in % from {describe(bound, reference)}."
    text = render(frame, format, caption)
    if format == "csv":
        terminal.say(caption)
    if out:
        write_text(out, text)
    else:
        print(text, end="")
