"""A draft or an agreed plan as plain JSON values. It holds its instance, so it never needs its
export read again."""

from collections.abc import Callable, Mapping
from datetime import date, datetime, time, timedelta
from typing import Any

import numpy as np

from oasopt.core.files import NamedBytes
from oasopt.core.habits import Habits
from oasopt.core.instance import Instance
from oasopt.core.plan import PlacedIds, Plan, Task, tasks_in
from oasopt.core.questions import Choice, Question
from oasopt.core.reading import ColumnUse, Reading
from oasopt.core.rejections import CostedRejection, Rejection
from oasopt.core.result import Miss, Status
from oasopt.core.sales import Sale
from oasopt.formats.context import Context
from oasopt.formats.json_format import json_text
from oasopt.formats.options_file import Unsupplied
from oasopt.formats.reading import read_quietly
from oasopt.planning.drafts import Version
from oasopt.planning.past import Idle, Past
from oasopt.planning.previewing import Inputs
from oasopt.planning.wishes import Wishes
from oasopt.report.result import Result

# The named tuples that can be stored, by the tag that marks each in the JSON.
_RECORDS: dict[str, Any] = {
    "inputs": Inputs,
    "wishes": Wishes,
    "sold": Sale,
    "past": Past,
    "idle": Idle,
    "habits": Habits,
    "column": ColumnUse,
    "question": Question,
    "choice": Choice,
    "rejection": Rejection,
    "miss": Miss,
    "unsupplied": Unsupplied,
}
_MOMENTS: dict[str, Any] = {"datetime": datetime, "date": date, "time": time}
_OF_A_RESULT = (
    "upper_bound",
    "bound_kind",
    "method",
    "seconds",
    "notes",
    "missed",
    "promise_cost",
    "quoted",
)
_OF_A_PLAN = ("sequence", "completions", "rounding", "promised", "due", "starts", "rejected")
_OF_A_READING = (
    "first",
    "unused",
    "doubts",
    "own_columns",
    "left_out",
    "customers",
    "inquiries",
    "differences",
)


def as_json(value: Any, keep: Callable[[bytes], str]) -> Any:
    """Convert a value to plain JSON, with a tag for each type.

    `keep` stores a file's content, and returns its key.
    """

    def plain(value: Any) -> Any:
        if type(value) in (str, float, int):  # nearly all are, and the other tests are slow
            return value
        if isinstance(value, NamedBytes):
            return {"file": [keep(value), value.name]}
        if isinstance(value, PlacedIds):
            return {"places": list(map(_entry, value.tasks))}
        if isinstance(value, Plan):
            return {"plan": plain({key: getattr(value, key) for key in _OF_A_PLAN})}
        if isinstance(value, timedelta):
            return {"seconds": value.total_seconds()}
        for tag, kind in (*_MOMENTS.items(), *_RECORDS.items()):
            if isinstance(value, kind):
                return {tag: value.isoformat() if tag in _MOMENTS else plain(value._asdict())}
        if isinstance(value, Mapping):
            return {"map": [[plain(key), plain(each)] for key, each in value.items()]}
        if isinstance(value, tuple):
            return {"tuple": list(map(plain, value))}
        if isinstance(value, list):
            return list(map(plain, value))
        return value.item() if isinstance(value, np.generic) else value

    return plain(value)


def _entry(task: Task) -> list[Any]:
    """An order and its machine, with a step and a lot only where the task has either."""
    return list(task if any(part is not None for part in task[2:]) else task[:2])


def from_json(value: Any, content: Callable[[str], bytes], older: Mapping[str, Any]) -> Any:
    """The inverse of `as_json`. `older` has the records of an earlier format."""
    records = {**_RECORDS, **older}
    readers: dict[str, Callable[[Any], Any]] = {
        "file": lambda pair: NamedBytes(content(pair[0]), pair[1]),
        "places": lambda pairs: Plan(tuple(Task(*each) for each in pairs)).sequence,
        "plan": lambda fields: Plan(tasks_in(fields.pop("sequence")), **fields),
        "seconds": lambda seconds: timedelta(seconds=seconds),
        "map": dict,
        "tuple": tuple,
    }
    readers |= {tag: kind.fromisoformat for tag, kind in _MOMENTS.items()}

    def typed(value: Any) -> Any:
        if not isinstance(value, dict):
            return list(map(typed, value)) if isinstance(value, list) else value
        ((tag, inner),) = value.items()
        return records[tag](**typed(inner)) if tag in records else readers[tag](typed(inner))

    return typed(value)


def record_of(version: Version) -> dict[str, Any]:
    """Return all that is stored of a version, for `as_json` to convert."""
    result = version.result
    instance, reading = result.instance, result.instance.reading
    record = version._asdict() | {"result": {key: getattr(result, key) for key in _OF_A_RESULT}}
    return record | {
        "instance": NamedBytes(json_text(instance).encode(), instance.name),
        "habits": instance.habits,
        "reading": reading
        and [list(reading), {key: getattr(reading, key) for key in _OF_A_READING}],
        "sequence": result.sequence,
        "status": result.status.value,
        "against": result.previous,
        "keeps_promises": result.bound_by is not None,
        "rejections": result.explanations
        and [(why, why.cost_range) for why in result.explanations],
    }


def version_from(record: dict[str, Any], instances: dict[bytes, Instance]) -> Version:
    """Rebuild a version from its record.

    `instances` caches those that were read before, since several drafts may share one.
    """
    if (text := record["instance"]) not in instances:
        instances[text] = read_quietly(text, Context())
    reading = None
    if record["reading"]:
        reading = Reading(*record["reading"][0])
        vars(reading).update(record["reading"][1])
    instance = instances[text].varied(reading=reading, habits=record["habits"])
    rejections = record["rejections"] and tuple(
        CostedRejection.of(why, span, ()) if span else why for why, span in record["rejections"]
    )
    result = Result(
        instance,
        Status(record["status"]),
        record["wishes"].scored(instance, record["sequence"]),
        explanations=rejections,
        previous=record["against"],
        bound_by=instance if record["keeps_promises"] else None,
        **record["result"],
    )
    return Version._make(record[name] for name in Version._fields)._replace(result=result)
