"""The two streams. Results go to standard output, and all else to standard error."""

import json
import re
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from oasopt.core.reading import LEFT_OUT

_reading: list[str] = []
_notes: list[str] = []


def printable(text: str) -> str:
    """Escape control characters, so that users' text cannot break a line or steer the terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", lambda found: repr(found[0])[1:-1], text)


def say(text: str) -> None:
    """Print one line on standard error."""
    print(printable(text), file=sys.stderr, flush=True)


def hold_note(message: object, *_: object, **__: object) -> None:
    """Keep a warning until the input is known to be good, so that an error stands alone."""
    _notes.append(f"note: {message}")


def hold_reading(lines: list[str]) -> None:
    """Keep the lines that say how the input was read. `flush_notes` prints them
    before the notes.
    """
    _reading.extend(lines)


def flush_notes(show: bool = True) -> None:
    """Say each waiting note once, or drop them all."""
    for line in [*_reading, *dict.fromkeys(_notes)] if show else ():
        say(line)
    _reading.clear()
    _notes.clear()


def print_json(document: dict[str, Any], left_out: Sequence[str] = ()) -> None:
    """Print one JSON object. `left_out` has the file's columns that the problem ignores."""
    print(json.dumps(document | ({"left_out": left_out} if left_out else {}), allow_nan=False))


def print_left_out(columns: Sequence[str]) -> None:
    """Say beside an answer which columns it ignores, since standard error may not be kept."""
    for column in columns:
        print(LEFT_OUT[column])


@contextmanager
def live_line() -> Iterator[Callable[[str], None]]:
    """A line that is rewritten in place, if standard error is a terminal."""
    if not sys.stderr.isatty():
        yield lambda _: None
        return
    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    # The display starts at its first update, after any message about compiling.
    live = Live(console=Console(stderr=True), transient=True, redirect_stdout=False)

    def show(text: str) -> None:
        live.update(Text(text, no_wrap=True))
        live.start(refresh=True)

    try:
        yield show
    finally:
        live.stop()
