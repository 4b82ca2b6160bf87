"""The commands generate and benchmark."""

import sys
import time
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from oasopt.cli import terminal
from oasopt.cli.options import Parameters, ScoredBy, TimeLimit, grouped
from oasopt.cli.own_code import function_or_text, is_in_a_module, method_from, parameters_for
from oasopt.cli.recipe import GeneratorRecipe, write_instances
from oasopt.core.arguments import pairs
from oasopt.core.errors import InputError
from oasopt.core.files import require_output
from oasopt.core.names import METHODS
from oasopt.core.wording import counted

_SECONDS_BETWEEN_LINES = 10
_OF_A_SET = "Take only these instances of a public set; repeatable."


@grouped
def generate(
    recipe: GeneratorRecipe,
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
    sources: Annotated[
        list[Path],
        Argument(metavar="DIR...", help="Folders, instance files, or a public set."),
    ],
    method: Annotated[
        list[str] | None,
        Option(metavar="M", help="Repeatable; by default auto. Your own is module:function."),
    ] = None,
    kind: Annotated[
        list[str] | None, Option(metavar="K", help="A kind of bound; repeatable.")
    ] = None,
    out: Annotated[Path, Option(metavar="FILE", help="Appended to, and resumed.")] = Path(
        "runs.jsonl"
    ),
    time_limit: TimeLimit = 10.0,
    seeds: Annotated[
        str, Option(metavar="N", help="The seeds 0 to N - 1, or a list such as 3,7,11.")
    ] = "1",
    jobs: Annotated[int, Option(metavar="N", help="Local processes.")] = 1,
    threads: Annotated[int, Option(metavar="N", help="For each run.")] = 1,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="A Dask scheduler.")] = None,
    bound: ScoredBy = None,
    parameters: Parameters = None,
    variant: Annotated[
        list[str] | None,
        Option(
            metavar="TEXT", help='Repeatable, as in "From the LP: vns initial=lpvi patience=99".'
        ),
    ] = None,
    trace: Annotated[bool, Option("--trace", help="Keep profit and bound over time.")] = False,
    size: Annotated[
        int | None, Option(metavar="N", help="The orders in each OR-Library instance.")
    ] = None,
    orders: Annotated[
        list[int] | None, Option("--orders", "-n", metavar="N", help=_OF_A_SET)
    ] = None,
    tau: Annotated[list[float] | None, Option(metavar="T", help=_OF_A_SET)] = None,
    due_range: Annotated[
        list[float] | None, Option("--due-range", "-R", metavar="R", help=_OF_A_SET)
    ] = None,
    number: Annotated[list[int] | None, Option(metavar="N", help=_OF_A_SET)] = None,
) -> None:
    """Run methods and bounds on many instances. The same command resumes."""
    from oasopt import experiments
    from oasopt.experiments.runs import left_out_lines, overran

    require_output(out, sources)
    chosen = _methods(method or [], pairs("--set", parameters))
    chosen["variants"] |= _variants(variant or [])
    selection = {"orders": orders, "tau": tau, "due_range": due_range, "number": number}
    instances = _selected(sources, {name: values for name, values in selection.items() if values})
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
                instances,
                kinds=kind or (),
                out=out,
                time_limit=time_limit,
                seeds=_seeds(seeds),
                jobs=jobs,
                threads=threads,
                scheduler=scheduler,
                bound=bound,
                callback=on_progress,
                trace=trace,
                size=size,
                **chosen,
            )
        except KeyboardInterrupt:
            terminal.say(f"Interrupted. The finished runs are in {out}; the same command resumes.")
            raise Exit(130) from None
    optimal = sum(r["status"] == "optimal" for r in runs)
    failed = sum(bool(r["error"]) for r in runs)
    counts = f"{optimal:,} proved optimal, {failed:,} failed"
    if late := sum(map(overran, runs)):
        counts += f", {late:,} overran the time limit"
    print(f"{counted(len(runs), 'run')} in {out}: {counts}.", *left_out_lines(runs))


def _selected(sources: list[Path], selection: dict[str, Any]) -> list[Any]:
    """The sources, with each public set replaced by those of its instances that are selected."""
    from oasopt.datasets import load
    from oasopt.experiments.instance_sets import names_a_set

    for source in sources:
        if selection and not names_a_set(source):
            flag = f"--{next(iter(selection))}".replace("_", "-")
            raise InputError(
                f"{flag} selects from a public set, not from your own files", file=source
            )
    return [
        each
        for source in sources
        for each in (load(str(source), **selection) if names_a_set(source) else [source])
    ]


def _seeds(text: str) -> int | list[int]:
    try:
        return [int(each) for each in text.split(",") if each.strip()] if "," in text else int(text)
    except ValueError:
        raise InputError(f"--seeds takes a count, or a list such as 3,7,11, not {text!r}") from None


def _methods(names: list[str], texts: dict[str, str]) -> dict[str, Any]:
    """Turn the methods' names into arguments of `benchmark`.

    A user's function becomes a variant, since only a variant gets parameters.
    """
    methods = {name: method_from(name) for name in names}
    variants = {
        name: {"method": method, "parameters": parameters_for(method, texts)}
        for name, method in methods.items()
        if callable(method)
    }
    ours = [name for name in methods if name not in variants]
    return {"methods": ours, "parameters": parameters_for(None, texts), "variants": variants}


def _variants(texts: list[str]) -> dict[str, dict[str, Any]]:
    """Parse each text "LABEL: METHOD NAME=VALUE ..." into a variant for `benchmark`."""
    variants: dict[str, dict[str, Any]] = {}
    for text in texts:
        label, recipe = _label_and_recipe(text)
        if not (label and recipe):
            raise InputError(f'--variant {text}: expected "LABEL: METHOD NAME=VALUE ..."')
        if label in variants:
            raise InputError(f"--variant: two are labelled {label!r}")
        name, *settings = recipe.split()
        method = method_from(name)
        own = pairs("--variant", settings)
        start = function_or_text(own.pop("initial")) if "initial" in own else None
        parameters = parameters_for(method, own)
        variants[label] = {"method": method, "parameters": parameters, "initial": start}
    return variants


def _label_and_recipe(text: str) -> tuple[str, str]:
    """Split a variant's text at its last colon that is no part of a module:function."""
    if is_in_a_module(first := "".join(text.split()[:1])) and first.split(":")[1] not in METHODS:
        return "", text
    label, _, recipe = text.rpartition(": ")
    method = "".join(recipe.split()[:1])
    if not (label and (method in METHODS or is_in_a_module(method))):
        label, _, recipe = text.rpartition(":")
    return label.strip(), recipe.strip()
