"""The command table."""

import io
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from oasopt.cli import terminal
from oasopt.core.arguments import share
from oasopt.core.errors import InputError, require_choice
from oasopt.core.files import require_output, write_bytes, write_text

_TABLES = ("deviations", "spread", "wilcoxon", "friedman")
_PICTURES = (".png", ".pdf", ".svg")


def table(
    runs: Annotated[list[Path], Argument(metavar="RUNS...", help="Files written by benchmark.")],
    bound: Annotated[str, Option(metavar="B", help="best, thesis, or a kind of bound.")] = "best",
    reference: Annotated[
        Path | None,
        Option(
            metavar="CSV", help="The bounds: record, published, or a file's column upper_bound."
        ),
    ] = None,
    by: Annotated[str, Option(metavar="LIST", help="What makes a cell.")] = "n,tau,R",
    format: Annotated[
        str, Option(metavar="F", help="terminal, markdown, csv or latex.")
    ] = "terminal",
    out: Annotated[Path | None, Option(metavar="FILE", help="Write the table here.")] = None,
    show: Annotated[str, Option(metavar="T", help=", ".join(_TABLES) + ".")] = _TABLES[0],
    profile: Annotated[
        Path | None, Option(metavar="FILE", help="Draw a performance profile: .png, .pdf, .svg.")
    ] = None,
    measure: Annotated[str, Option(metavar="M", help="Its measure: profit or seconds.")] = "profit",
    time_to_target: Annotated[
        Path | None, Option(metavar="FILE", help="Draw when the runs reach the best profit.")
    ] = None,
    within: Annotated[str, Option(metavar="SHARE", help="Lower that target, as in 1%.")] = "0",
) -> None:
    """Tabulate deviations as the thesis does, test the methods' differences, and plot them."""
    from oasopt import experiments
    from oasopt.experiments.rendering import render

    require_choice("table", show, _TABLES)
    drawings = [
        (profile, partial(experiments.plot_performance_profile, measure=measure)),
        (
            time_to_target,
            partial(experiments.plot_time_to_target, within=share("--within", within)),
        ),
    ]
    _require_outputs(out, [path for path, _ in drawings if path], [*runs, reference])
    # A run that is in several files counts once.
    by_key = {run["key"]: run for path in runs for run in experiments.read_runs(path)}
    if not (stored := list(by_key.values())):
        raise InputError("holds no runs", file=runs[0])
    if show in ("wilcoxon", "friedman"):
        frame = getattr(experiments, show)(stored, bound, reference)
    else:
        tabulate = experiments.spread if show == "spread" else experiments.table
        frame = tabulate(stored, bound, reference, by.split(","))
    text = render(frame, format, frame.attrs["caption"])
    for path, draw in drawings:
        if path:
            _save(path, partial(draw, stored))
    if format == "csv":
        terminal.say(frame.attrs["caption"])
    if out:
        write_text(out, text)
    else:
        print(text, end="")


def _require_outputs(out: Path | None, pictures: list[Path], inputs: list[Any]) -> None:
    """Refuse outputs that cannot be written, that share a name, or that are no kind of picture."""
    outputs = [*filter(None, [out]), *pictures]
    for path in outputs:
        require_output(path, inputs)
        if outputs.count(path) > 1:
            raise InputError("it is asked for twice; give each output its own name", file=path)
    for path in pictures:
        if path.suffix.lower() not in _PICTURES:
            raise InputError(f"a plot must end in {', '.join(_PICTURES)}", file=path)


def _save(path: Path, draw: Callable[[Any], object]) -> None:
    """Draw a plot, and write it in the format that the path's ending names."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 3.5), layout="constrained")
    draw(figure.add_subplot())
    figure.savefig(content := io.BytesIO(), format=path.suffix.lower()[1:], dpi=200)
    write_bytes(path, content.getvalue())
    terminal.say(f"Wrote {path}")
