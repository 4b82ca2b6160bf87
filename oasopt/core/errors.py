"""The errors oasopt raises on purpose, and its one warning."""

import math
from collections.abc import Collection, Sequence
from numbers import Integral, Real

from oasopt.core.questions import Ambiguity, Question, place_text

MOST_FAULTS = 20  # the most faults that one error reports


class OasError(Exception):
    """Base of every error that is the caller's to mend."""


class InputError(OasError, ValueError):
    """A file, table or argument is wrong. The message names the place and the cause.

    The parts of the place are attributes too, and None where they do not apply. `row` counts from
    1, and is the line in a file that is no table. `column` is a header, or else a number from 1.
    `questions` lists what the file leaves open, if that is the cause. If several cells are bad,
    `faults` has a message for each, and the place is the first one's.
    """

    def __init__(
        self,
        cause: object = "",
        *,
        file: object = None,
        sheet: str | None = None,
        row: int | None = None,
        line: int | None = None,
        column: str | int | None = None,
    ) -> None:
        self.cause = str(cause)
        self.file = None if file is None else str(file)
        self.sheet = sheet
        self.row = line if row is None else row
        self.column = column
        self.questions: tuple[Question, ...] = ()
        self.faults: tuple[str, ...] = ()
        self.others: tuple[InputError, ...] = ()
        """Internal: the further faults."""
        if isinstance(cause, Ambiguity) and cause.choices:
            where = (self.file, sheet, self.row, column)
            self.questions = (Question(cause.text, cause.choices, *where),)
        place = place_text(self.file, sheet=sheet, row=row, line=line, column=column)
        super().__init__(f"{place}: {cause}" if place else self.cause)

    @staticmethod
    def asking(questions: Sequence[Question]) -> "InputError":
        """Internal: build an error that holds these questions, at the place of the first."""
        text, choices, file, sheet, row, column = questions[0]
        error = InputError(
            Ambiguity(text, *choices), file=file, sheet=sheet, row=row, column=column
        )
        error.ask(questions)
        return error

    def ask(self, questions: Sequence[Question]) -> None:
        """Internal: hold these questions, and say them all in the message."""
        self.questions = tuple(questions)
        if len(questions) > 1:
            self.args = ("\n".join(each.sentence() for each in questions),)

    def beside(self, others: Sequence["InputError"]) -> "InputError":
        """Internal: add these further faults to the error's message, and return the error."""
        if others:
            self.others = tuple(others)
            self.faults = tuple(map(str, (self, *others)))
            self.args = ("\n".join(self.faults),)
        return self

    def about(self, subject: str) -> "InputError":
        """Internal: add to the message which part of the input it concerns, and return self."""
        self.cause = f"{self.cause} ({subject})"
        self.args = (f"{self} ({subject})",)
        return self

    def in_file(self, file: object) -> "InputError":
        """Internal: the same error with a file, unless it names one already."""
        if self.file is not None:
            return self
        placed = type(self)(self.cause, file=file)
        placed.questions = tuple(each._replace(file=placed.file) for each in self.questions)
        return placed


class TooLargeError(InputError):
    """The instance is beyond a stated size limit."""


class InputWarning(UserWarning):
    """Something was ignored, assumed or lost while reading or writing."""


def require_choice(name: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"unknown {name} {value!r}; choose from {', '.join(choices)}")


def require_count(name: str, value: object, least: int = 1) -> None:
    """Raise an InputError unless `value` is a whole number of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")


def require_between(name: str, value: object, low: float, high: float = math.inf) -> None:
    """Raise an InputError unless `value` is a number from `low` to `high`, inclusive."""
    if isinstance(value, bool) or not isinstance(value, Real) or not low <= float(value) <= high:
        span = f"of at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
        raise InputError(f"{name} must be a number {span}, not {value!r}")
