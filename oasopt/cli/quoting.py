"""The command quote."""

from pathlib import Path
from typing import Annotated, Any

from typer import Exit, Option

import oasopt
from oasopt.cli import terminal
from oasopt.cli.options import Json, Seed, Threads, TimeLimit, grouped, read
from oasopt.cli.solving import tell
from oasopt.commands.source import Source


@grouped
def quote(
    source: Source,
    order: Annotated[str, Option(metavar="ID", help="The inquiry, a row of the book.")],
    initial: Annotated[Path, Option(metavar="PLAN", help="The plan whose promises are kept.")],
    by: Annotated[
        str | None, Option(metavar="DATE", help="Choose the cheapest offer that is ready by then.")
    ] = None,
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
    from oasopt.commands import quoting

    quoting.require_files(out or [], plot, by, [*source.inputs(), initial])
    instance = read(source)
    when = None if by is None else quoting.moment_from(by, instance, source.given.get("date_order"))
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
        )
    terminal.flush_notes()
    try:
        if found.offers:
            _save(found, plot, when, out or [])
    finally:  # neither the files nor the answer may cost the other
        if json:
            terminal.print_json(found.to_dict())
        else:
            print_quote(found)
    raise Exit(int(not found.offers))


def _save(found: "oasopt.Quote", plot: Path | None, when: Any, out: list[Path]) -> None:
    from oasopt.commands import quoting
    from oasopt.commands.outputs import save
    from oasopt.core.wording import cents, moment

    if plot:
        quoting.save_plot(found, plot)
        terminal.say(f"Wrote {plot}")
    if when is not None:
        offer = found.offer_by(when)
        ready = moment(offer.completion, found.instance.calendar)
        terminal.say(f"Chosen: ready at {ready}, for at least {cents(offer.cost)}")
        result = found.plan_for(offer)
        tell([save(result, path) for path in out])
