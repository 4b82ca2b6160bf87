"""A file's questions on the terminal, and the command init."""

import os
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any

from typer import Exit, Option

from oasopt.cli import terminal
from oasopt.cli.options import grouped
from oasopt.core.errors import InputError
from oasopt.core.files import require_output, write_bytes
from oasopt.core.questions import Question
from oasopt.core.wording import counted, quoted
from oasopt.formats.options import OPTIONS, Options
from oasopt.planning.initializing import Answering, Settled, settle
from oasopt.planning.source import Source


@grouped
def init(
    source: Source,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="By default, FILE with the ending .toml.")
    ] = None,
    template: Annotated[
        bool, Option("--template", help="Write FILE as a workbook to fill in, and read nothing.")
    ] = False,
) -> None:
    """Write an options file with the reading. On a terminal, ask what the file leaves open."""
    from oasopt.formats.options_text import START_ADVICE, is_fixed_date

    if template:
        return _write_template(Path(source.file))
    out = out or Path(source.file).with_suffix(".toml")
    settled = _initialize(source, out, _ask if sys.stdin and sys.stdin.isatty() else None)
    if settled.instance is None:
        for line in question_lines(settled.questions):
            terminal.say(line)
        terminal.say(
            f"Wrote {out}, with {counted(len(settled.questions), 'question')} to answer there."
        )
        terminal.say("Or fill in a workbook, which oasopt init plant.xlsx --template writes.")
        raise Exit(2)
    if reading := settled.instance.reading:
        for line in [*reading.account(), *(f"note: {note}" for note in reading.notes)]:
            terminal.say(line)
    if is_fixed_date(settled.options.get("start")):
        terminal.say(f"note: {START_ADVICE}")
    command = f"oasopt solve {quoted(str(source.file))} --options {quoted(str(out))}"
    terminal.say(f"Wrote {out}. Plan with: {command}")


def _write_template(path: Path) -> None:
    from oasopt.planning.examples import template

    if path.suffix.lower() != ".xlsx" or path.exists():
        raise InputError("a template needs a new file whose name ends in .xlsx", file=path)
    write_bytes(path, template())
    terminal.say(f"Wrote {path}. Fill it in, and plan with: oasopt solve {quoted(str(path))}")


def question_lines(questions: Sequence[Question]) -> list[str]:
    """List the questions, each with the flags that answer it, the likeliest first."""
    lines = []
    for number, question in enumerate(questions, 1):
        lines.append(f"{number}. {_heading(question)}")
        width = max(len(choice.flags) for choice in question.choices)
        lines += [f"     {choice.flags:{width}}   {choice.label}" for choice in question.choices]
    return lines


def _heading(question: Question) -> str:
    return ": ".join(filter(None, [question.place, question.text]))


def _ask(question: Question) -> dict[str, Any]:
    """Put a question on the terminal until the answer is valid, and return its options."""
    terminal.say(_heading(question))
    for number, choice in enumerate(question.choices, 1):
        terminal.say(f"  {number}. {choice.label} ({choice.flags})")
    while True:
        print("A number, or a value of your own [1]: ", end="", file=sys.stderr, flush=True)
        if not (typed := sys.stdin.readline()):
            raise InputError("the question was not answered, so nothing is written")
        try:
            answer = _answer(question, typed.strip() or "1")
            Options(**answer)
        except InputError as error:
            terminal.say(str(error))
        else:
            return answer


def _answer(question: Question, typed: str) -> dict[str, Any]:
    """Turn a choice's number into its options. Other text replaces the likeliest choice's value."""
    if typed.isdecimal() and len(typed) < 3:
        if not 1 <= int(typed) <= len(question.choices):
            raise InputError(f"choose from 1 to {len(question.choices)}")
        return question.choices[int(typed) - 1].options
    likeliest = question.choices[0].options[question.option]
    if isinstance(likeliest, Mapping):
        return {question.option: dict.fromkeys(likeliest, typed)}
    return {question.option: typed}


def _initialize(source: Source, out: Path, answer: Answering | None) -> Settled:
    """Write the options file. One that exists may hold a planner's comments, so it stays."""
    require_output(out, source.inputs())
    if out.exists():
        raise InputError("it exists; name another file with --out", file=out)
    settled = settle(source, answer)
    files = {
        name: _as_seen_from(out.parent, named)
        for name, named in settled.options.items()
        if OPTIONS[name].names_files
    }
    write_bytes(out, settled._replace(options=settled.options | files).text().encode())
    return settled


def _as_seen_from(folder: Path, path: Path | list[Path]) -> Any:
    """Write paths relative to a folder, where that is possible."""
    if isinstance(path, list):
        return [_as_seen_from(folder, each) for each in path]
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # on another drive
        return Path(path).resolve().as_posix()
