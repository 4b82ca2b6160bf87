"""The command quote."""

from datetime import date
from pathlib import Path
from typing import Annotated, Any

from typer import Exit, Option

import oasopt
from oasopt.cli import terminal
from oasopt.cli.options import Json, Seed, Threads, TimeLimit, grouped, read
from oasopt.cli.solving import tell
from oasopt.core.errors import InputError
from oasopt.core.files import require_output, write_bytes
from oasopt.planning.answering import moment_from
from oasopt.planning.source import Source

_PICTURES = (".png", ".svg", ".pdf")


@grouped
def quote(
    source: Source,
    order: Annotated[str, Option(metavar="ID", help="The inquiry, a row of the book.")],
    initial: Annotated[Path, Option(metavar="PLAN", help="The plan whose promises are kept.")],
    by: Annotated[
        str | None, Option(metavar="DATE", help="Choose the cheapest offer that is ready by then.")
    ] = None,
    rush: Annotated[
        bool, Option("--rush", help="If none is, meet --by with the least delay to promises.")
    ] = False,
    out: Annotated[
        list[Path] | None, Option(metavar="FILE", help="Write the plan for the chosen offer.")
    ] = None,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Draw price against date: .png, .svg, .pdf.")
    ] = None,
    time_limit: TimeLimit = 10.0,
    seed: Seed = 0,
    threads: Threads = None,
    json: Json = False,
) -> None:
    """Say when an order can be delivered, and what it must then earn."""
    from oasopt.cli.printing import print_quote

    _require_files(out or [], plot, by, [*source.inputs(), initial])
    if rush and by is None:
        raise InputError("--rush needs the date to meet, as --by DATE")
    instance = read(source)
    when = None if by is None else moment_from("--by", by, instance, source.given.get("date_order"))
    plan = oasopt.read_plan(initial, instance)
    with terminal.live_line() as show:

        def on_offers(so_far: oasopt.Quote) -> None:
            terminal.flush_notes()
            show(" ".join(map(terminal.printable, so_far.summary()[:-1])))

        found = oasopt.quote(
            instance,
            order,
            initial=plan,
            time_limit=time_limit,
            seed=seed,
            threads=threads,
            callback=on_offers,
            rush=when if rush else None,
        )
    terminal.flush_notes()
    try:
        if found.offers or found.rush:
            _save(found, plot, when, out or [])
    finally:  # neither the files nor the answer may cost the other
        if json:
            terminal.print_json(found.to_dict())
        else:
            print_quote(found)
    raise Exit(int(not (found.offers or found.rush)))


def _save(
    found: "oasopt.Quote", plot: Path | None, when: date | float | None, out: list[Path]
) -> None:
    """Write the plot, and the plan of the cheapest offer that is ready by `when`."""
    from oasopt.cli.saving import save
    from oasopt.core.wording import moment
    from oasopt.report.offers import offers_picture

    if plot and found.offers:
        write_bytes(plot, offers_picture(found, plot.suffix.lower()[1:]))
        terminal.say(f"Wrote {plot}")
    if when is not None:
        offer = found.offer_by(when)
        ready = moment(offer.completion, found.instance.calendar)
        terminal.say(f"Chosen: ready at {ready}. It then {found.effect_of(offer)}.")
        result = found.plan_for(offer)
        tell([save(result, path) for path in out])


def _require_files(plans: list[Path], plot: Path | None, by: str | None, inputs: list[Any]) -> None:
    """Refuse, before quoting, what could not be saved after it."""
    from oasopt.cli.saving import require_outputs

    require_outputs(plans, inputs)
    if plans and by is None:
        raise InputError("--out writes the plan for one offer; choose it with --by DATE")
    if plot is not None:
        if plot.suffix.lower() not in _PICTURES:
            raise InputError(f"a plot's name must end in {', '.join(_PICTURES)}", file=plot)
        require_output(plot, inputs)
