"""All of a file's questions at once: read it again and again, taking each likeliest answer."""

from collections.abc import Callable
from typing import TypeVar

from oasopt.core.errors import InputError
from oasopt.core.questions import Question
from oasopt.formats.context import Context
from oasopt.formats.options import Options
from oasopt.formats.options_file import combined

_Result = TypeVar("_Result")
_MOST_QUESTIONS = 20


def with_all_questions(read: Callable[[Context], _Result], context: Context) -> _Result:
    """Call `read`. If it raises a question, add the questions that lie behind that one."""
    options = context.options
    try:
        return read(context)
    except InputError as error:
        if error.questions and error.questions[0] not in context.doubts:  # those come last
            error.ask(_further(read, list(error.questions), options, context))
        raise


def _further(
    read: Callable[[Context], object],
    questions: list[Question],
    options: Options,
    first: Context,
) -> list[Question]:
    """Collect further questions, by reading again with the likeliest answer to each."""
    context = first
    while len(questions) < _MOST_QUESTIONS:
        try:
            options = Options(**combined(vars(options), questions[-1].choices[0].options))
            context = Context(options, first.saved)
            context.opened = first.opened
            read(context)
        except InputError as error:
            # Any other fault may come of an answer that the user would not give.
            if error.questions and error.questions[0] not in questions:
                questions += error.questions
                if error.questions[0] not in context.doubts:
                    continue
        break
    return questions
