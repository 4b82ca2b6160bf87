"""The versioned JSON format, which holds everything an Instance does."""

import json
import math
from datetime import datetime
from typing import Any

from oasopt.core.calendar import Calendar
from oasopt.core.errors import InputError
from oasopt.core.instance import NUMBER_FIELDS, Instance
from oasopt.core.names import JSON_FORMAT
from oasopt.formats.limits import require_small_json
from oasopt.formats.options import Options

_DEFAULTS = {"release_date": None, "deadline": None, "mandatory": False, "family": None}
_ORDER_KEYS = ("id", *NUMBER_FIELDS, "mandatory", "family")
_KEYS = ("format", "name", "calendar", "orders", "setups", "family_setups")


def parse(text: str, name: str) -> Any:
    require_small_json(text, name)
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{name}, {place}: not valid JSON: {error.msg}") from None
    except (RecursionError, ValueError):
        raise InputError(f"{name}: the JSON is nested too deeply or has a huge number") from None
    if isinstance(document, dict) and document.get("format", JSON_FORMAT) != JSON_FORMAT:
        raise InputError(
            f"{name}: format {document['format']!r} is not format {JSON_FORMAT}; "
            "it may come from a newer oasopt"
        )
    return document


def read_json(text: str, name: str, options: Options) -> dict[str, Any]:
    document = parse(text, name)
    orders = document.get("orders") if isinstance(document, dict) else None
    if not isinstance(orders, list) or "format" not in document:
        raise InputError(f'{name}: an instance needs "format": {JSON_FORMAT} and a list "orders"')
    columns: dict[str, list[Any]] = {key: [] for key in _ORDER_KEYS}
    for place, order in enumerate(orders, 1):
        for key, values in columns.items():
            if not isinstance(order, dict) or key not in order | _DEFAULTS:
                raise InputError(f"{name}, order {place}: {key!r} is missing")
            value = (_DEFAULTS | order)[key]
            kinds = (str, int) if key in ("id", "family") else (int, float)
            if not isinstance(value, kinds) and (value is not None or key not in _DEFAULTS):
                raise InputError(
                    f"{name}, order {place}: {key!r} cannot be {json.dumps(value)[:40]}"
                )
            values.append(value)
    unknown = (set(document) - set(_KEYS)) | ({key for o in orders for key in o} - set(_ORDER_KEYS))
    if unknown:
        options.notes.append(f"{name}: ignored keys {', '.join(map(repr, sorted(unknown)))}")
    family = columns.pop("family")
    return {
        "ids": columns.pop("id"),
        **columns,
        "family": ["" if f is None else f for f in family] if set(family) - {None} else None,
        "calendar": _calendar(document.get("calendar"), name),
        **{key: document[key] for key in ("name", "setups", "family_setups") if key in document},
    }


def _calendar(entry: Any, name: str) -> Calendar | None:
    try:
        return (
            None
            if entry is None
            else Calendar(datetime.fromisoformat(entry["start"]), entry["unit"])
        )
    except (KeyError, TypeError, ValueError):
        raise InputError(f'{name}: "calendar" needs an ISO "start" and a time "unit"') from None


def json_text(instance: Instance) -> str:
    """One order or setup row to a line."""
    columns = {"id": list(instance.ids)}
    columns |= {key: getattr(instance, key).tolist() for key in (*NUMBER_FIELDS, "mandatory")}
    columns |= {"family": list(instance.family)} if instance.family else {}
    orders = [
        {key: value for key, value in zip(columns, row, strict=True) if value != math.inf}
        for row in zip(*columns.values(), strict=True)
    ]
    document: dict[str, Any] = {"format": JSON_FORMAT, "name": instance.name}
    if calendar := instance.calendar:
        document["calendar"] = {"start": calendar.start.isoformat(), "unit": calendar.unit}
    document["orders"] = orders
    if instance.setups_by_family:
        document["family_setups"] = instance.arguments()["family_setups"]
    elif instance.setups is not None:
        document["setups"] = instance.setups.tolist()
    entries = (f' "{key}": {_spread(value)}' for key, value in document.items())
    return "{\n" + ",\n".join(entries) + "\n}\n"


def _spread(value: Any) -> str:
    if not isinstance(value, list):
        return json.dumps(value)
    return "[\n" + ",\n".join(f"  {json.dumps(item)}" for item in value) + "\n ]"
