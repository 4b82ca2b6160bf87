"""The versioned JSON format, which holds everything an Instance does."""

import json
import math
from datetime import datetime
from typing import Any

from oasopt.core.calendar import Calendar
from oasopt.core.errors import InputError
from oasopt.core.instance import NUMBER_FIELDS, Instance
from oasopt.core.names import INSTANCE_FORMATS
from oasopt.formats.limits import require_small_json
from oasopt.formats.options import Options

_DEFAULTS = {"release_date": None, "deadline": None, "mandatory": False, "family": None}
_ORDER_KEYS = ("id", *NUMBER_FIELDS, "mandatory", "family")
_KEYS = ("format", "calendar", "orders", "name", "setups", "family_setups")
_PLANT_KEYS = ("setup_costs", "early_setups", "set_up_for", "frozen")
_PLANT_DEFAULTS = {"due_date": None, "setup_time": None}
_MATRICES, _FORBIDDEN = ("setups", "family_setups", "setup_costs"), "x"


def parse(text: str, name: str) -> Any:
    require_small_json(text, name)
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{name}, {place}: not valid JSON: {error.msg}") from None
    except (RecursionError, ValueError):
        raise InputError(f"{name}: the JSON is nested too deeply or has a huge number") from None
    if isinstance(document, dict) and document.get("format", 1) not in INSTANCE_FORMATS:
        raise InputError(
            f"{name}: format {document['format']!r} is not format 1 or 2; "
            "it may come from a newer oasopt"
        )
    return document


def read_json(text: str, name: str, options: Options) -> dict[str, Any]:
    document = parse(text, name)
    orders = document.get("orders") if isinstance(document, dict) else None
    if not isinstance(orders, list) or "format" not in document:
        raise InputError(f'{name}: an instance needs "format": 1 or 2, and a list "orders"')
    has_plant = document["format"] == 2
    defaults = _DEFAULTS | (_PLANT_DEFAULTS if has_plant else {})
    keys = (*_KEYS, *(_PLANT_KEYS if has_plant else ()))
    columns: dict[str, list[Any]] = {key: [] for key in (*_ORDER_KEYS, *defaults)}
    for place, order in enumerate(orders, 1):
        for key, values in columns.items():
            if not isinstance(order, dict) or key not in order | defaults:
                raise InputError(f"{name}, order {place}: {key!r} is missing")
            value = (defaults | order)[key]
            kinds = (str, int) if key in ("id", "family") else (int, float)
            if not isinstance(value, kinds) and (value is not None or key not in defaults):
                raise InputError(
                    f"{name}, order {place}: {key!r} cannot be {json.dumps(value)[:40]}"
                )
            values.append(value)
    unknown = (set(document) - set(keys)) | ({key for o in orders for key in o} - set(columns))
    if unknown:
        options.notes.append(f"{name}: ignored keys {', '.join(map(repr, sorted(unknown)))}")
    if not isinstance(document.get("early_setups", False), bool):
        raise InputError(f'{name}: "early_setups" must be true or false')
    family = columns.pop("family")
    return {
        "ids": columns.pop("id"),
        "own_setup": columns.pop("setup_time", None),
        **columns,
        "family": ["" if f is None else f for f in family] if set(family) - {None} else None,
        "calendar": _calendar(document.get("calendar"), name),
        **{key: document[key] for key in keys[3:] if key in document},
        **{
            key: _replaced(document[key], _FORBIDDEN, math.inf)
            for key in _MATRICES
            if has_plant and key in document
        },
    }


def _replaced(values: Any, old: Any, new: Any, depth: int = 2) -> Any:
    """In a matrix, or a mapping of mappings."""
    if depth and isinstance(values, dict):
        return {key: _replaced(value, old, new, depth - 1) for key, value in values.items()}
    if depth and isinstance(values, list):
        return [_replaced(value, old, new, depth - 1) for value in values]
    return new if values == old else values


def _calendar(entry: Any, name: str) -> Calendar | None:
    if entry is None:
        return None
    try:
        closed = tuple(tuple(map(datetime.fromisoformat, ends)) for ends in entry.get("closed", ()))
        return Calendar(
            datetime.fromisoformat(entry["start"]), entry["unit"], entry.get("shifts", ()), closed
        )
    except InputError as error:
        raise InputError(f'{name}: "calendar": {error}') from None
    except (AttributeError, KeyError, TypeError, ValueError):
        raise InputError(
            f'{name}: "calendar" needs an ISO "start" and a time "unit"; "closed" holds ISO pairs'
        ) from None


def json_text(instance: Instance) -> str:
    """One order or setup row to a line."""
    columns = {"id": list(instance.ids)}
    columns |= {key: getattr(instance, key).tolist() for key in (*NUMBER_FIELDS, "mandatory")}
    columns |= {"family": list(instance.family)} if instance.family else {}
    columns |= {} if instance.own_setup is None else {"setup_time": instance.own_setup.tolist()}
    orders = [
        {key: value for key, value in zip(columns, row, strict=True) if value != math.inf}
        for row in zip(*columns.values(), strict=True)
    ]
    has_plant = instance.plant_features or math.inf in instance.due_date
    document: dict[str, Any] = {"format": 2 if has_plant else 1, "name": instance.name}
    if calendar := instance.calendar:
        document["calendar"] = {"start": calendar.start.isoformat(), "unit": calendar.unit}
        if calendar.has_breaks:
            closed = [[end.isoformat() for end in period] for period in calendar.closed]
            document["calendar"] |= {"shifts": list(calendar.shifts), "closed": closed}
    document["orders"] = orders
    for key, value in instance.arguments().items():
        if key in (*_MATRICES, *_PLANT_KEYS):
            plain = value.tolist() if hasattr(value, "tolist") else value
            document[key] = _replaced(plain, math.inf, _FORBIDDEN) if has_plant else plain
    entries = (f' "{key}": {_spread(value)}' for key, value in document.items())
    return "{\n" + ",\n".join(entries) + "\n}\n"


def _spread(value: Any) -> str:
    if not isinstance(value, list):
        return json.dumps(value)
    return "[\n" + ",\n".join(f"  {json.dumps(item)}" for item in value) + "\n ]"
