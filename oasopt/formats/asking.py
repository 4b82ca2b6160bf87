"""All of a file's questions at once: read it again and again, taking each likeliest answer."""

from collections.abc import Callable
from typing import Any, TypeVar

from oasopt.core.errors import InputError
from oasopt.core.questions import Question
from oasopt.formats.context import Context
from oasopt.formats.options import Options
from oasopt.formats.options_file import combined

_Result = TypeVar("_Result")
_MOST_QUESTIONS = 20


def with_all_questions(read: Callable[[Context], _Result], context: Context) -> _Result:
    """What `read` returns. If it raises a question, the error holds those behind it too."""
    options = context.options
    try:
        return read(context)
    except InputError as error:
        if error.questions:
            error.ask(_further(read, list(error.questions), options, context.opened))
        raise


def _further(
    read: Callable[[Context], object],
    questions: list[Question],
    options: Options,
    opened: dict[int, Any],
) -> list[Question]:
    while len(questions) < _MOST_QUESTIONS:
        try:
            options = Options(**combined(vars(options), questions[-1].choices[0].options))
            context = Context(options)
            context.opened = opened
            read(context)
        except InputError as error:
            # Any other fault may come of an answer that the user would not give.
            if error.questions and error.questions[0] not in questions:
                questions.append(error.questions[0])
                continue
        break
    return questions
