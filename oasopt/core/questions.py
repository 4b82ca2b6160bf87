"""What a file leaves open, as data: the place, what was seen, and the options that settle it."""

from typing import Any, NamedTuple


class Choice(NamedTuple):
    """One answer to a question, as arguments of `oasopt.read` and as command-line flags."""

    label: str
    options: dict[str, Any]
    flags: str


class Question(NamedTuple):
    """Something that a file leaves open, with the choices that settle it.

    The likeliest choice comes first. The place is as on an `InputError`.
    """

    text: str
    choices: tuple[Choice, ...]
    file: str | None = None
    sheet: str | None = None
    row: int | None = None
    column: str | int | None = None

    @property
    def option(self) -> str:
        """The argument of `oasopt.read` that the likeliest choice sets."""
        return next(iter(self.choices[0].options))

    @property
    def place(self) -> str:
        return place_text(self.file, sheet=self.sheet, row=self.row, column=self.column)

    def sentence(self) -> str:
        """Return the question on one line, with its place and its choices."""
        return ": ".join(filter(None, [self.place, str(Ambiguity(self.text, *self.choices))]))

    def to_dict(self) -> dict[str, Any]:
        choices = [choice._asdict() for choice in self.choices]
        return self._asdict() | {"option": self.option, "choices": choices}


class Ambiguity(ValueError):
    """A cause that an option would settle. As the cause of an `InputError`, it is a question."""

    def __init__(self, text: str, *choices: Choice) -> None:
        answers = " or ".join(map(_choice_text, choices))
        lead = " Answer" if text.endswith("?") else "; answer"
        super().__init__(f"{text}{lead} with {answers}" if choices else text)
        self.text = text
        self.choices = choices


def _choice_text(choice: Choice) -> str:
    return choice.flags if choice.label in choice.flags else f"{choice.flags} ({choice.label})"


def place_text(file: str | None, **parts: object) -> str:
    """Name a place, as in "orders.csv, row 3, column 'Due'", without the parts that are None."""
    named = [f"{noun} {value!r}" for noun, value in parts.items() if value is not None]
    return ", ".join(named if file is None else [file, *named])
