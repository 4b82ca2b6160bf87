"""The commands solve and report."""

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option

import oasopt
from oasopt.cli import terminal
from oasopt.cli.options import Json, grouped, read
from oasopt.cli.verifying import certify
from oasopt.core.files import require_output
from oasopt.planning.answering import SolveArguments, answer
from oasopt.planning.source import Source

if TYPE_CHECKING:
    from oasopt.cli.saving import Saved


@grouped
def solve(
    source: Source,
    request: SolveArguments,
    out: Annotated[
        list[Path] | None, Option(metavar="FILE", help="Write the plan: .csv, .xlsx, .json, .html.")
    ] = None,
    json: Json = False,
    certificate: Annotated[
        Path | None, Option(metavar="FILE", help="Write a proof of the optimum, for verify.")
    ] = None,
) -> None:
    """Choose and sequence the orders, and say how close to the best that is."""
    from oasopt.cli.printing import print_result
    from oasopt.cli.saving import require_outputs, save
    from oasopt.verification.certificate import require_covered

    require_outputs(out or (), [*source.inputs(), request.previous_plan])
    if certificate:
        require_output(certificate, [*source.inputs(), request.previous_plan])
        if certificate.resolve() in [path.resolve() for path in out or ()]:
            raise oasopt.InputError("--out names it too; choose another", file=certificate)
    instance = read(source)
    if certificate:
        require_covered(instance)
    result = _answer_live(instance, request)
    try:
        tell([save(result, path) for path in _worth_writing(result, out or [])])
    finally:  # a file that cannot be written must not cost the answer
        if json:
            terminal.print_json(result.to_dict(), instance.left_out)
        else:
            print_result(result)
            _print_log(result, request)
    if certificate:
        certify(result, request.time_limit, certificate)
    raise Exit(int(result.schedule is None or bool(result.violations)))


@grouped
def report(
    source: Source,
    request: SolveArguments,
    out: Annotated[Path, Option(metavar="FILE", help="The page to write.")] = Path("report.html"),
) -> None:
    """Solve, and write the plan with its charts as one HTML page."""
    from oasopt.cli.printing import decisions, print_tables
    from oasopt.cli.saving import save
    from oasopt.planning.outputs import REPORT

    require_output(out, [*source.inputs(), request.previous_plan])
    result = _answer_live(read(source), request)
    try:
        tell([save(result, out, REPORT)])
    finally:
        print(*map(terminal.printable, result.summary()), sep="\n")
        print_tables(*decisions(result))
        _print_log(result, request)
    raise Exit(int(result.schedule is None or bool(result.violations)))


def _worth_writing(result: "oasopt.Result", paths: list[Path]) -> list[Path]:
    """Keep only the reports if there is no plan, so that an older plan's file stays as it is."""
    from oasopt.planning.outputs import REPORT

    if result.schedule is not None:
        return paths
    for path in (path for path in paths if path.suffix.lower() != REPORT):
        terminal.say(f"{path} is not written, since there is no plan.")
    return [path for path in paths if path.suffix.lower() == REPORT]


def _print_log(result: "oasopt.Result", request: SolveArguments) -> None:
    if request.log:
        print("", *result.log(), sep="\n")


def _answer_live(instance: "oasopt.Instance", request: SolveArguments) -> "oasopt.Result":
    """Solve, and show the progress in a live line meanwhile."""
    from oasopt.cli.printing import progress_text
    from oasopt.report.profit_wording import measure_of

    measure = measure_of(instance)
    with terminal.live_line() as show:

        def on_progress(progress: oasopt.Progress) -> None:
            terminal.flush_notes()
            show(progress_text(progress, measure))

        def on_costing(done: int, total: int) -> None:
            show(f"costing the rejected orders: {done} of {total}")

        with redirect_stdout(sys.stderr):  # a user's own function may print
            return answer(instance, request, on_progress, on_costing)


def tell(files: list["Saved"]) -> None:
    """Say where each file was written, and then raise for those that were not."""
    for asked, written, _ in files:
        if written == asked:
            terminal.say(f"Wrote {written}")
        elif written is not None:
            terminal.say(f"Wrote {written}, since {asked} is open in another program")
    errors = [str(file.error) for file in files if file.error]
    if errors:
        raise oasopt.InputError("; ".join(errors))
