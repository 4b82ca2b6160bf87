"""The command verify."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit

import oasopt
from oasopt.cli import terminal
from oasopt.cli.options import Json, grouped, read
from oasopt.commands.source import Source
from oasopt.core.errors import InputError
from oasopt.core.names import JSON_FORMAT

if TYPE_CHECKING:
    from oasopt.verification.certificate import Verdict


@grouped
def verify(
    source: Source,
    certificate: Annotated[
        Path, Argument(metavar="CERTIFICATE", help="As bound --certificate writes it.")
    ],
    json: Json = False,
) -> None:
    """Recompute a certificate's bound exactly."""
    verdict = _verdict(read(source), certificate)
    if json:
        terminal.print_json(_document(verdict))
    else:
        print("The certificate is valid." if verdict.valid else f"Not valid: {verdict.fault}.")
        if verdict.bound is not None:
            print(f"It proves {_statement(verdict.bound)}.")
    raise Exit(int(not verdict.valid))


def _statement(bound: float) -> str:
    """With every digit, since a rounded one might not be proved."""
    if math.isinf(bound):
        return "nothing" if bound > 0 else "that there is no schedule"
    return f"that no schedule earns more than {bound!r}"


def _verdict(instance: "oasopt.Instance", path: Path) -> "Verdict":
    from oasopt.formats.context import Context
    from oasopt.formats.json_format import parse_any
    from oasopt.formats.limits import read_file
    from oasopt.formats.text import decode

    document = parse_any(decode(read_file(path), str(path), Context()), str(path))
    try:
        return oasopt.verify(instance, document)
    except InputError as error:
        raise error.in_file(path) from None


def _document(verdict: "Verdict") -> dict[str, Any]:
    """For JSON, which has no infinity."""
    amounts = {"bound": verdict.bound, "claimed": verdict.claimed}
    finite = {key: x if x is not None and math.isfinite(x) else None for key, x in amounts.items()}
    outcome = {"infeasible": verdict.bound == -math.inf, "fault": verdict.fault}
    return {"format": JSON_FORMAT, "valid": verdict.valid, **finite, **outcome}
