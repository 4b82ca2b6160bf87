"""Settle the options for an export, so that the next one needs nothing else."""

from collections.abc import Callable
from typing import Any, NamedTuple

import oasopt
from oasopt.commands.source import Source
from oasopt.core.errors import InputError
from oasopt.core.questions import Question
from oasopt.formats.options import Options

Answering = Callable[[Question], dict[str, Any]]  # gives arguments of `read`


class Settled(NamedTuple):
    """`instance` is None while questions are open."""

    options: dict[str, Any]
    instance: "oasopt.Instance | None"
    questions: tuple[Question, ...] = ()

    def text(self) -> str:
        """As an options file."""
        from oasopt.formats.options_text import options_text

        reading = None if self.instance is None else self.instance.reading
        return options_text(self.options, reading, self.questions)


def settle(source: Source, answer: Answering | None = None) -> Settled:
    """Read the file, with each question put to `answer`, and pin down what was inferred."""
    from oasopt.formats.context import Context
    from oasopt.formats.options_file import combined, read_options
    from oasopt.formats.reading import read_quietly

    stored = read_options(source.options_file) if source.options_file else {}
    options = combined(stored, source.given)
    while True:
        context = Context(Options(**options))
        try:
            instance = read_quietly(source.file, context)
        except InputError as error:
            if not error.questions:
                raise
            if answer is None:
                return Settled(options, None, error.questions)
            options = combined(options, answer(error.questions[0]))
        else:
            return Settled(_pinned(source.file, options, instance, context.inferred), instance)


def _pinned(
    file: Any, options: dict[str, Any], instance: "oasopt.Instance", inferred: dict[str, Any]
) -> dict[str, Any]:
    """With the columns and marks that were found, unless naming them would change the reading."""
    from oasopt.formats.context import Context
    from oasopt.formats.options_file import combined
    from oasopt.formats.reading import read_quietly

    pinned = combined(inferred, options)
    same_start: dict[str, Any] = (
        {"start": instance.calendar.start} if options.get("start") and instance.calendar else {}
    )
    try:
        again = read_quietly(file, Context(Options(**pinned | same_start)))
    except InputError:
        return options
    return pinned if again == instance else options
