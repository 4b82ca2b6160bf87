"""The command line: parse, call, print."""

import atexit
import errno
import functools
import gc
import os
import sys
import traceback
import warnings
from collections.abc import Callable
from typing import Annotated, Any, NoReturn

import typer

import oasopt
from oasopt.cli import (
    asking,
    bounding,
    comparing,
    files,
    quoting,
    serving,
    solving,
    studies,
    tabulating,
    verifying,
)
from oasopt.cli.own_code import place_in_own_code
from oasopt.cli.terminal import flush_notes, hold_note, say

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
_BAD_INPUT = 2
_INTERNAL_FAILURE = 3
_BROKEN_PIPE = 141
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def _guarded(command: Callable[..., None]) -> Callable[..., None]:
    """Wrap a command, so that each failure gets a message and its own exit status.

    Left to typer or to Python, any failure would end in status 1, which means no schedule.
    """

    @functools.wraps(command)
    def run(**values: Any) -> None:
        try:
            try:
                command(**values)
            finally:
                sys.stdout.flush()
        except (typer.Exit, typer.BadParameter):
            raise
        except (oasopt.OasError, MemoryError) as error:
            _fail(_error_lines(error), _BAD_INPUT)
        except Exception as error:
            if _is_closed_pipe(error):
                _discard_output()
                raise typer.Exit(_BROKEN_PIPE) from None
            if isinstance(error, OSError) and error.errno in _NO_ROOM:
                _discard_output()
                place = error.filename or "the output"
                _fail([f"error: cannot write {place}: {error.strerror}"], _BAD_INPUT)
            if os.environ.get("OASOPT_TRACEBACK"):
                traceback.print_exc()
            cause = f"{type(error).__name__}: {error}"
            if place := place_in_own_code(error):
                _fail([f"error: {place}: {cause} (OASOPT_TRACEBACK=1 shows more)"], _BAD_INPUT)
            _fail([f"internal error: {cause} (OASOPT_TRACEBACK=1 shows where)"], _INTERNAL_FAILURE)

    return run


def _discard_output() -> None:
    """Send standard output nowhere, or Python would try again to write it as it ends."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _is_closed_pipe(error: Exception) -> bool:
    """Whether the reader of standard output has gone.

    Windows reports that as an invalid argument. A bad file name is one too, but names the file.
    """
    if sys.platform == "win32" and isinstance(error, OSError) and error.errno == errno.EINVAL:
        return error.filename is None
    return isinstance(error, BrokenPipeError)


def _error_lines(error: Exception) -> list[str]:
    """Word an error for the terminal, with a line for each fault or each open question."""
    if faults := getattr(error, "faults", ()):
        return [f"error: {fault}" for fault in faults]
    if len(questions := getattr(error, "questions", ())) < 2:
        return [f"error: {str(error) or 'out of memory'}"]
    return [
        f"error: {len(questions)} questions are open. Give an option for each, or run oasopt init.",
        *asking.question_lines(questions),
    ]


def _fail(lines: list[str], status: int) -> NoReturn:
    flush_notes(show=False)
    for line in lines:
        say(line)
    raise typer.Exit(status)


for command in (
    *(
        serving.serve,
        solving.solve,
        quoting.quote,
        comparing.compare,
        asking.init,
        bounding.bound,
        files.check,
        solving.report,
    ),
    *(verifying.verify, files.convert, files.export),
    *(studies.generate, studies.benchmark, tabulating.table),
):
    app.command()(_guarded(command))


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
    """Which orders to accept, on which machines and in what sequence, with a proven gap."""


def main(arguments: list[str] | None = None) -> None:
    """Run a command, and end with `SystemExit`. None stands for the process's arguments."""
    if arguments is None:
        # Importing makes many objects and no garbage, and the process is about to end anyway.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.simplefilter("always", oasopt.InputWarning)
        warnings.showwarning = hold_note
        try:
            words = sys.argv[1:] if arguments is None else arguments
            marked = comparing.with_changes_marked(words)
            app(arguments if marked is words else marked, prog_name="oasopt")
        finally:
            flush_notes()
