"""What the page's forms say, as the library's arguments."""

import math
from collections.abc import Mapping
from datetime import datetime
from typing import Any

from oasopt.commands.previewing import Attempt, corrected
from oasopt.commands.what_if import Scenario, with_inquiry
from oasopt.core.arguments import as_list
from oasopt.core.errors import InputError
from oasopt.core.instance import Instance
from oasopt.core.wording import counted
from oasopt.formats.options import OPTIONS, Form, Option
from oasopt.formats.options_file import combined
from oasopt.page.desk import Step

Fields = Mapping[str, str]
PLANT = [
    OPTIONS[name] for name in ("start", "day_ends", "set_up_for", "shifts", "closed", "overtime")
]
FURTHER = [each for each in OPTIONS.values() if each not in PLANT and not each.names_files]


def has_lines(option: Option) -> bool:
    return option.is_mapping or option.form is Form.LIST


def shown(option: Option, value: Any) -> str:
    """As its field has it: several values go on lines of their own."""
    if option.form is Form.SWITCH:
        return "" if value is None else "yes" if value else "no"
    if isinstance(value, Mapping):
        return "\n".join(f"{key}={each}" for key in value for each in as_list(value[key]))
    texts = ["..".join(map(str, as_list(each))) for each in as_list(value)]
    return ("\n" if has_lines(option) else ",").join(texts)


def with_settings(options: dict[str, Any], form: Fields) -> dict[str, Any]:
    """Only the fields that were changed count, so that the others keep their types."""
    changed = {}
    for option in (*PLANT, *FURTHER):
        text = form.get(option.name, "").replace("\r", "").strip()
        if option.name in form and text != shown(option, options.get(option.name)).strip():
            changed[option.name] = _value(option, text) if text else None
    return options | changed


def _value(option: Option, text: str) -> Any:
    if has_lines(option):
        return option.from_texts(
            [line.strip() for line in text.split("\n") if line.strip()], option.name
        )
    if option.form is Form.NUMBER:
        return int(text) if text.isdecimal() else text
    return text == "yes" if option.form is Form.SWITCH else text


def with_answers(options: dict[str, Any], reading: Attempt, form: Fields) -> dict[str, Any]:
    for number, question in enumerate(reading.error.questions if reading.error else ()):
        choices = {str(k): choice for k, choice in enumerate(question.choices)}
        if choice := choices.get(form.get(f"answer{number}", "")):
            options = combined(options, choice.options)
    return options


def with_columns(options: dict[str, Any], reading: Attempt, form: Fields) -> dict[str, Any]:
    columns = reading.tables[0].columns if reading.tables else []
    changes = [
        (column, form.get(f"field{k}", column.field), form.get(f"unit{k}", ""))
        for k, column in enumerate(columns)
    ]
    return corrected(options, changes)


def what_if(step: Step, form: Fields) -> tuple[str, Scenario]:
    """With its label."""
    scenario = step.scenario
    kind = form.get("kind")
    name = form.get("order", "")
    if kind == "in":
        return f"{name} forced in", scenario.forcing_in(name)
    if kind == "out":
        return f"{name} forced out", scenario.forcing_out(name)
    if kind == "freeze":
        first = step.result.sequence[: int(number(form, "count", "the number of orders"))]
        return f"The first {counted(len(first), 'order')} frozen", scenario.freezing(first)
    begins, ends = _date(form, "from"), _date(form, "to")
    if kind not in ("overtime", "closed") or begins is None or ends is None:
        raise InputError("give the period's beginning and its end")
    noun = "Overtime" if kind == "overtime" else "A stoppage"
    label = f"{noun} from {begins:%Y-%m-%d %H:%M} to {ends:%Y-%m-%d %H:%M}"
    return label, scenario.with_period(kind, begins, ends)


def inquiry(step: Step, form: Fields) -> tuple[Instance, str]:
    """The book that has it, and its id. It is a rejected order, or a new one."""
    book = step.scenario.instance
    if "rejected" in form:
        return book, form["rejected"]
    name = form.get("name", "").strip()
    work = number(form, "work", "the run time")
    return with_inquiry(book, name, work, form.get("like"), _date(form, "ready")), name


def number(form: Fields, field: str, noun: str) -> float:
    try:
        value = float(form.get(field, ""))
    except ValueError:
        value = math.nan
    if not 0 <= value < math.inf:
        raise InputError(f"{noun} must be a number of at least 0")
    return value


def _date(form: Fields, field: str) -> datetime | None:
    try:
        return (
            datetime.fromisoformat(text).replace(tzinfo=None) if (text := form.get(field)) else None
        )
    except ValueError:
        raise InputError(f"{form[field]!r} is no date") from None
