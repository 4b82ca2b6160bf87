"""Turn the fields of the page's forms into the library's arguments."""

import math
from collections.abc import Mapping
from datetime import datetime
from typing import Any

from oasopt.core.arguments import as_list
from oasopt.core.errors import InputError
from oasopt.formats.options import OPTIONS, Form, Option
from oasopt.formats.options_file import combined
from oasopt.page.shift_form import with_shifts
from oasopt.planning.previewing import Attempt, corrected

Fields = Mapping[str, str]
_OF_THE_PLANT = ("start", "day_ends", "shifts", "closed", "overtime", "promise_by", "when_late")
PLANT = {name: OPTIONS[name] for name in _OF_THE_PLANT}  # the settings under "Calendar"
FURTHER = [  # the other settings that are typed
    each
    for each in OPTIONS.values()
    if each.name not in PLANT
    and not each.names_files
    and each.name not in ("aim", "sold", "decide")
]
CHANGEOVER_FIELDS = {"from": "From", "to": "To", "changeover": "Time", "cost": "Cost"}


def has_lines(option: Option) -> bool:
    return option.is_mapping or option.form is Form.LIST


def shown(option: Option, value: Any) -> str:
    """Write an option's value as the text of its field, where a list has a line for each entry."""
    if option.form is Form.SWITCH:
        return "" if value is None else "yes" if value else "no"
    if isinstance(value, Mapping):
        return ("\n" if has_lines(option) else ",").join(
            f"{key}={each}" for key in value for each in as_list(value[key])
        )
    texts = ["..".join(map(str, as_list(each))) for each in as_list(value)]
    return ("\n" if has_lines(option) else ",").join(texts)


def with_settings(options: dict[str, Any], form: Fields) -> dict[str, Any]:
    """Apply the form's settings. Only changed fields count, so the others keep their types."""
    changed = {}
    for option in (*PLANT.values(), *FURTHER, OPTIONS["aim"]):
        text = form.get(option.name, "").replace("\r", "").strip()
        if option.name in form and text != shown(option, options.get(option.name)).strip():
            changed[option.name] = _value(option, text) if text else None
    count = form.get("machine_count", "").strip()
    if "machine_count" in form and count != machine_count(options):
        changed["machines"] = (
            int(number(form, "machine_count", "the number of machines")) if count else None
        )
    return options | changed


def machine_count(options: Mapping[str, Any]) -> str:
    return str(count) if isinstance(count := options.get("machines"), int) else ""


def _value(option: Option, text: str) -> Any:
    """Convert a field's text to the option's value."""
    if has_lines(option):
        return option.from_texts(
            [line.strip() for line in text.split("\n") if line.strip()], option.name
        )
    if option.form is Form.NUMBER:
        return int(text) if text.isdecimal() else text
    return text == "yes" if option.form is Form.SWITCH else text


def with_answers(options: dict[str, Any], reading: Attempt, form: Fields) -> dict[str, Any]:
    """Add the options of each answer that is chosen in the form."""
    for number, question in enumerate(reading.questions):
        choices = {str(k): choice for k, choice in enumerate(question.choices)}
        if choice := choices.get(form.get(f"answer{number}", "")):
            # The page has a field for a value that is only an example, such as priorities' factors.
            typed = {name: form.get(f"answer{number}:{name}") for name in choice.options}
            own = {name: text for name, text in typed.items() if text}
            options = combined(options, choice.options | own)
    return options


def with_typed(options: dict[str, Any], reading: Attempt | None, form: Fields) -> dict[str, Any]:
    """Apply all that a form says of the reading and the plant, whichever button has sent it."""
    typed = with_shifts(with_settings(options, form), form)
    if reading is None:
        return typed
    typed = _with_changeovers(typed, options, form)
    typed = with_columns(typed, reading, form)
    return with_answers(typed, reading, form)


def _with_changeovers(typed: dict[str, Any], old: dict[str, Any], form: Fields) -> dict[str, Any]:
    """Apply the columns and the unit that are chosen for a list of changeovers."""
    controls = [(f"pairs_{field}", "columns", field) for field in CHANGEOVER_FIELDS]
    for control, option, key in (*controls, ("pairs_unit", "units", "changeover")):
        if control in form and form[control] != old.get(option, {}).get(key, ""):
            others = {name: text for name, text in (typed.get(option) or {}).items() if name != key}
            typed = typed | {option: others | ({key: form[control]} if form[control] else {})}
    return typed


def with_columns(options: dict[str, Any], reading: Attempt, form: Fields) -> dict[str, Any]:
    """Apply the field and the unit that are chosen for each of the orders' columns."""
    columns = next((table.columns for table in reading.tables if table.columns), [])
    changes = [
        (column, form.get(f"field{k}", column.field), form.get(f"unit{k}", ""))
        for k, column in enumerate(columns)
    ]
    return corrected(options, changes)


def number(form: Fields, field: str, noun: str) -> float:
    """Read a field as a number of at least 0. An error calls it by `noun`."""
    try:
        value = float(form.get(field, ""))
    except ValueError:
        value = math.nan
    if not 0 <= value < math.inf:
        raise InputError(f"{noun} must be a number of at least 0")
    return value


def date_in(form: Fields, field: str) -> datetime | None:
    """Read a field as a date and time, or as None if it is empty."""
    if not (text := form.get(field)):
        return None
    try:
        return datetime.fromisoformat(text).replace(tzinfo=None)
    except ValueError:
        raise InputError(f"{text!r} is no date") from None
