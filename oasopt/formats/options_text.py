"""Options as the text of an options file, with the reading and any open questions as comments."""

import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import Any

import tomli_w

from oasopt.core.arguments import as_list
from oasopt.core.questions import Question
from oasopt.core.reading import Reading
from oasopt.formats.options import OPTIONS, Form

# What a planner is likely to add, shown as comments if it is not set.
_EXAMPLES = {
    "start": "today 06:00",
    "shifts": ["Mon-Fri 06:00-22:00"],
    "closed": ["2027-03-29"],
    "day_ends": "17:00",
    "setups": "changeovers.csv",
}


START_ADVICE = 'A fixed start is out of date next week; start = "today 06:00" never is.'


def is_fixed_date(start: Any) -> bool:
    return start is not None and not str(start).lower().startswith(("now", "today", "tomorrow"))


def options_text(
    options: Mapping[str, Any], reading: Reading | None = None, questions: Sequence[Question] = ()
) -> str:
    """Write arguments of `read` as TOML, each on lines of its own, so that any order works."""
    blocks = [
        _comments(["Options for oasopt. Use them as in: oasopt solve FILE --options THIS_FILE"])
    ]
    if questions:
        blocks.append(_comments(["Open questions. Take the # off one answer to each."]))
        blocks += map(_question_block, questions)
    for name, option in OPTIONS.items():
        if options.get(name) not in (None, {}, []):
            advice = [START_ADVICE] * (name == "start" and is_fixed_date(options[name]))
            blocks.append(_comments([option.help, *advice]) + _assignments(name, options[name]))
        elif name in _EXAMPLES and not any(name == each.option for each in questions):
            blocks.append(_comments([option.help, *_assignments(name, _EXAMPLES[name])]))
    if reading:
        blocks.append(_comments([*reading.account(), *(f"note: {n}" for n in reading.notes)]))
    return "\n\n".join("\n".join(block) for block in blocks) + "\n"


def _comments(lines: Iterable[str]) -> list[str]:
    """Turn lines into comments, which no character of the users' text can end."""
    return ["# " + re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]", " ", line) for line in lines]


def _question_block(question: Question) -> list[str]:
    """Write a question as comments, with a line to uncomment for each answer."""
    lines = [": ".join(filter(None, [question.place, question.text]))]
    for choice in question.choices:
        answers = (line for item in choice.options.items() for line in _assignments(*item))
        lines += [f"{answer}  # {choice.label}" for answer in answers]
    return _comments(lines)


def _assignments(name: str, value: Any) -> list[str]:
    """Write an option with dotted keys and no headings, so that a line can go anywhere."""
    if isinstance(value, Mapping):
        return [f"{name}.{_key(str(key))} = {_value(each)}" for key, each in value.items()]
    if name == "ignore":
        return [f"{name}.{_key(str(header))} = true" for header in as_list(value)]
    return [f"{name} = {_value(as_list(value) if OPTIONS[name].form is Form.LIST else value)}"]


def _key(text: str) -> str:
    return tomli_w.dumps({text: 0}).removesuffix(" = 0\n")


def _value(value: Any) -> str:
    """Write a value as TOML, on one line."""
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, Mapping):
        return f"{{ {', '.join(f'{_key(key)} = {_value(own)}' for key, own in value.items())} }}"
    plain = value if isinstance(value, bool | int | float | date) else str(value)
    return tomli_w.dumps({"v": plain}).removeprefix("v = ").strip()
