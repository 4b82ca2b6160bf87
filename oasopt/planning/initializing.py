"""Settle the options for an export, so that the next one needs nothing else."""

from collections.abc import Callable
from typing import Any, NamedTuple

import oasopt
from oasopt.core.errors import InputError
from oasopt.core.habits import RECOMMENDED
from oasopt.core.questions import Question
from oasopt.formats.options import Options
from oasopt.planning.source import Source

Answering = Callable[[Question], dict[str, Any]]  # gives arguments of `read`


class Settled(NamedTuple):
    """The options that were decided for an export. `instance` is None while questions are open."""

    options: dict[str, Any]
    instance: "oasopt.Instance | None"
    questions: tuple[Question, ...] = ()

    def text(self) -> str:
        """Write the options as an options file."""
        from oasopt.formats.options_text import options_text

        reading = None if self.instance is None else self.instance.reading
        return options_text(self.options, reading, self.questions)


def settle(source: Source, answer: Answering | None = None) -> Settled:
    """Read the file, with each question and each doubt put to `answer`.

    Only what the user has decided is kept, since the rest may be otherwise next week.
    """
    from oasopt.formats.context import Context
    from oasopt.formats.options_file import combined, read_options
    from oasopt.formats.reading import read_quietly

    stored = read_options(source.options_file) if source.options_file else {}
    options = combined({"strict": True} | RECOMMENDED | stored, source.given)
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
            return Settled(combined(options, {"columns": context.overruled or None}), instance)
