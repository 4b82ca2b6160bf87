"""The command verify, and the file that it reads."""

import math
from json import dumps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit

import oasopt
from oasopt.cli import terminal
from oasopt.cli.options import Json, grouped, read
from oasopt.core.errors import InputError
from oasopt.core.files import write_text
from oasopt.core.names import JSON_FORMAT
from oasopt.planning.source import Source

if TYPE_CHECKING:
    from oasopt.verification.certificate import Verdict


@grouped
def verify(
    source: Source,
    certificate: Annotated[
        Path, Argument(metavar="CERTIFICATE", help="As solve or bound writes it.")
    ],
    json: Json = False,
) -> None:
    """Check a certificate's bound, and its schedule, in exact arithmetic."""
    instance = read(source)
    verdict = _verdict(instance, certificate)
    if json:
        terminal.print_json(_document(verdict), instance.left_out)
    else:
        print("The certificate is valid." if verdict.valid else f"Not valid: {verdict.fault}.")
        if verdict.bound is not None:
            print(f"It proves {_statement(verdict.bound)}.")
        if verdict.valid and verdict.profit is not None:
            claim = "is optimal" if verdict.optimal else "is not claimed to be optimal"
            print(f"Its schedule earns {verdict.profit!r}, and {claim}.")
        terminal.print_left_out(instance.left_out)
    raise Exit(int(not verdict.valid))


def write_certificate(path: Path, certificate: dict[str, Any]) -> None:
    write_text(path, dumps(certificate, indent=1, allow_nan=False) + "\n")


def certify(result: "oasopt.Result", time_limit: float, path: Path) -> None:
    """Write a result's certificate, and say what it proves."""
    with terminal.live_line() as show:
        show("proving it in exact arithmetic, which may take a minute")
        certificate = oasopt.certify(result.instance, time_limit=time_limit, schedule=result)
    write_certificate(path, certificate)
    if certificate.get("optimal"):
        terminal.say(f"Wrote {path}, which proves this schedule optimal.")
        return
    bound = -math.inf if certificate["bound"] is None else certificate["bound"]
    lack = "" if result.schedule is None else "No proof of optimality was found. "
    terminal.say(f"{lack}Wrote {path}, which proves {_statement(bound)}.")


def _statement(bound: float) -> str:
    """Word what a bound proves, with every digit, since a rounded value might not be proved."""
    if math.isinf(bound):
        return "nothing" if bound > 0 else "that there is no schedule"
    return f"that no schedule earns more than {bound!r}"


def _verdict(instance: "oasopt.Instance", path: Path) -> "Verdict":
    """Read a certificate's file, and check it against the instance."""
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
    """Convert a verdict for JSON, which has no infinity."""
    amounts = {"bound": verdict.bound, "claimed": verdict.claimed}
    finite = {key: x if x is not None and math.isfinite(x) else None for key, x in amounts.items()}
    outcome: dict[str, Any] = {"infeasible": verdict.bound == -math.inf, "fault": verdict.fault}
    outcome |= {"profit": verdict.profit, "optimal": verdict.optimal}
    return {"format": JSON_FORMAT, "valid": verdict.valid, **finite, **outcome}
