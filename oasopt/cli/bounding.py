"""The command bound."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

from typer import Exit, Option

import oasopt
from oasopt.cli import terminal
from oasopt.cli.options import Json, TimeLimit, grouped, read
from oasopt.cli.verifying import write_certificate
from oasopt.core.errors import InputError, require_choice
from oasopt.core.files import require_output
from oasopt.core.names import JSON_FORMAT, KINDS, KINDS_ON_REQUEST
from oasopt.core.wording import number
from oasopt.planning.source import Source

_CERTIFIED = "lagrangian"
_ON_REQUEST = " and ".join(KINDS_ON_REQUEST)


@grouped
def bound(
    source: Source,
    kind: Annotated[
        list[str] | None,
        Option(
            metavar="K",
            help=f"{', '.join(KINDS)}. By default, all that apply but {_ON_REQUEST}.",
        ),
    ] = None,
    time_limit: TimeLimit = 10.0,
    strengthen: Annotated[bool, Option("--strengthen", help="Use the order graph.")] = False,
    json: Json = False,
    certificate: Annotated[
        Path | None, Option(metavar="FILE", help="Write the lagrangian bound's proof, for verify.")
    ] = None,
) -> None:
    """Compute upper bounds on the profit, each within the time limit."""
    from oasopt.cli.printing import print_table
    from oasopt.report.tables import TextTable

    _require_kinds(kind or (), is_certified=certificate is not None)
    if certificate:
        require_output(certificate, source.inputs())
    instance = read(source)
    found = _bounds(instance, kind or (), time_limit, strengthen, certificate)
    if certificate:
        terminal.say(f"Wrote {certificate}")
    least = min(found, key=lambda each: each.value)
    if json:
        by_kind = {each.kind: each.to_dict() for each in found}
        document = {"format": JSON_FORMAT, "bounds": by_kind, "least": least.kind}
        terminal.print_json(document, instance.left_out)
    else:
        rows = [
            [
                each.kind,
                _value(each),
                f"{each.seconds:.2f}",
                " ".join(each.notes) or ("" if each.complete else "stopped early"),
            ]
            for each in found
        ]
        print_table(
            TextTable(["Kind", "Bound", "Seconds", ""], rows, frozenset(("Bound", "Seconds")))
        )
        print(f"Least: {_value(least)} ({least.kind})")
        terminal.print_left_out(instance.left_out)
    raise Exit(int(least.value == -math.inf))


def _require_kinds(kinds: Sequence[str], is_certified: bool) -> None:
    for kind in kinds:
        require_choice("kind of bound", kind, KINDS)
    if is_certified and kinds and _CERTIFIED not in kinds:
        raise InputError(f"only the kind {_CERTIFIED} has a certificate, and not {kinds[0]}")


def _bounds(
    instance: "oasopt.Instance",
    kinds: Sequence[str],
    time_limit: float,
    strengthen: bool,
    certificate: Path | None,
) -> list["oasopt.Bound"]:
    """Compute the bounds of these kinds, or of the usual ones. Ctrl-C ends the list.

    With a `certificate` to write, the Lagrangian bound is the one that it proves, and comes first.
    """
    from oasopt.bounds.kinds import kinds_that_apply

    found: list[oasopt.Bound] = []
    for kind in dict.fromkeys(
        [_CERTIFIED, *kinds] if certificate else kinds or kinds_that_apply(instance)
    ):
        if certificate and kind == _CERTIFIED:
            found.append(_certified(instance, time_limit, certificate))
        else:
            reused = [each for each in found if each.kind != _CERTIFIED]
            arguments: dict[str, Any] = {"time_limit": time_limit, "strengthen": strengthen}
            found.append(oasopt.bound(instance, kind, initial=reused, **arguments))
        if found[-1].interrupted:
            break
    return found


def _certified(instance: "oasopt.Instance", time_limit: float, path: Path) -> "oasopt.Bound":
    from oasopt.bounds.certifying import certified

    bound, document = certified(instance, time_limit)
    write_certificate(path, document)
    return bound


def _value(found: "oasopt.Bound") -> str:
    return "infeasible" if found.value == -math.inf else number(found.value, 4)
