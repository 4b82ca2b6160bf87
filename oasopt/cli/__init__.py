"""The command line: parse, call, print."""

import sys
import warnings
from typing import Annotated

import typer

import oasopt
from oasopt.cli import bounding, files, solving, studies
from oasopt.cli.terminal import flush_notes, hold_note, say

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for command in (
    *(solving.solve, bounding.bound, files.check, solving.report, files.convert, files.export),
    *(studies.generate, studies.benchmark, studies.table),
):
    app.command()(command)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"oasopt {oasopt.__version__}")
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Which orders to accept on one machine, and in what sequence, with a proven gap."""


def main(arguments: list[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.simplefilter("always", oasopt.InputWarning)
        warnings.showwarning = hold_note
        try:
            app(arguments, prog_name="oasopt")
        except (oasopt.OasError, MemoryError) as error:
            flush_notes(show=False)
            say(f"error: {error or 'out of memory'}")
            sys.exit(2)
        finally:
            flush_notes()
