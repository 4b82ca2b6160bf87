"""The versioned JSON format, which holds everything an Instance does."""

import json
import math
from datetime import datetime
from typing import Any

from oasopt.core.calendar import Calendar
from oasopt.core.cleaning import Cleaning
from oasopt.core.errors import InputError
from oasopt.core.features import NEWEST_FORMAT, format_of
from oasopt.core.fields import ORDER_FIELDS, FieldKind, OrderField
from oasopt.core.instance import Instance
from oasopt.core.relations import RELATIONS
from oasopt.core.shop import require_few_machines
from oasopt.formats.context import Context
from oasopt.formats.limits import require_small_json

# Beside the orders and the calendar, each key with the first format that has it.
_KEYS = {"name": 1, "setups": 1, "family_setups": 1}
_KEYS |= {"setup_costs": 2, "early_setups": 2, "set_up_for": 2, "frozen": 2}
_KEYS |= dict.fromkeys(RELATIONS, 3) | {"aim": 4, "cleaning": 5}
SHOP_FORMAT = 1
_OF_A_SHOP = ("name", "ids", "copies", *RELATIONS)
_MATRICES = ("setups", "family_setups", "setup_costs")
_FORBIDDEN = "x"
_ID = OrderField("ids", FieldKind.LABEL, blank=None, is_required=True, since=1, key="id")


def parse_any(text: str, name: str) -> Any:
    """Parse any JSON document that is within the limits."""
    require_small_json(text, name)
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        cause = f"not valid JSON: {error.msg}"
        raise InputError(cause, file=name, line=error.lineno, column=error.colno) from None
    except (RecursionError, ValueError):
        raise InputError("the JSON is nested too deeply or has a huge number", file=name) from None


def parse(text: str, name: str) -> Any:
    """Parse an instance's or a plan's document, and refuse a format that is unknown."""
    return _known(parse_any(text, name), name)


def _known(document: Any, name: str) -> Any:
    """Return the document, and refuse it if its format is unknown."""
    version = document.get("format", 1) if isinstance(document, dict) else 1
    if version not in range(1, NEWEST_FORMAT + 1):
        raise InputError(
            f"format {version!r} is not format 1 to {NEWEST_FORMAT}; "
            "it may come from a newer oasopt",
            file=name,
        )
    return document


def read_json(text: str, name: str, context: Context) -> dict[str, Any]:
    """Read the arguments of an Instance. For a shop, each machine's are under "machines"."""
    document = parse(text, name)
    if isinstance(document, dict) and "machines" in document and "orders" not in document:
        return _shop_arguments(document, name, context)
    return _arguments(document, name, context)


def _shop_arguments(document: dict[str, Any], name: str, context: Context) -> dict[str, Any]:
    """Read a shop's document. A machine may be given as the name of an earlier
    one that is like it.
    """
    if document.get("format") != SHOP_FORMAT:
        cause = f'a shop needs the "format" {SHOP_FORMAT}; this may come from a newer oasopt'
        raise InputError(cause, file=name)
    if not isinstance(document["machines"], dict) or not document["machines"]:
        raise InputError('"machines" must map each name to an instance', file=name)
    require_few_machines(len(document["machines"]))
    machines: dict[str, Any] = {}
    for machine, entry in document["machines"].items():
        is_alike = isinstance(entry, str) and entry in machines
        place = f"{name}, machine {machine!r}"
        machines[machine] = (
            machines[entry] if is_alike else _arguments(_known(entry, place), place, context)
        )
    if unknown := document.keys() - {"format", "machines", *_OF_A_SHOP}:
        context.note(f"{name}: ignored keys {', '.join(map(repr, sorted(unknown)))}")
    found = list(dict.fromkeys(order for each in machines.values() for order in order_ids(each)))
    given = {key: document[key] for key in _OF_A_SHOP if key in document}
    if not isinstance(ids := given.get("ids", found), list) or sorted(map(str, ids)) != sorted(
        found
    ):
        raise InputError('"ids" must list just the orders of the machines', file=name)
    return given | {"ids": ids, "machines": machines}


def _arguments(document: Any, name: str, context: Context) -> dict[str, Any]:
    """Read one machine's document as arguments of `Instance`, and note the keys
    that are ignored.
    """
    orders = document.get("orders") if isinstance(document, dict) else None
    if not isinstance(orders, list) or "format" not in document:
        raise InputError('an instance needs a "format", such as 1, and a list "orders"', file=name)
    version = document["format"]
    fields = [_ID, *(field for field in ORDER_FIELDS if field.since <= version)]
    arguments = _columns(orders, fields, version, name)
    keys = [key for key, since in _KEYS.items() if since <= version]
    unknown = document.keys() - {"format", "calendar", "orders", *keys}
    unknown |= {key for order in orders for key in order} - {field.column for field in fields}
    if unknown:
        context.note(f"{name}: ignored keys {', '.join(map(repr, sorted(unknown)))}")
    if not isinstance(document.get("early_setups", False), bool):
        raise InputError('"early_setups" must be true or false', file=name)
    for key in filter(document.__contains__, keys):
        may_forbid = key in _MATRICES and version > 1
        arguments[key] = (
            _replaced(document[key], _FORBIDDEN, math.inf) if may_forbid else document[key]
        )
    if arguments.get("cleaning") is not None:
        arguments["cleaning"] = _cleaning(arguments["cleaning"], name)
    return arguments | {"calendar": _calendar(document.get("calendar"), name)}


def order_ids(arguments: dict[str, Any]) -> list[str]:
    """For each id among an instance's arguments, the order that it is or that it is a step of."""
    ids = arguments.get("ids") or range(1, len(arguments.get("processing_time", ())) + 1)
    owners = arguments.get("step_of") or [""] * len(ids)
    return [str(owner or name) for owner, name in zip(owners, ids, strict=True)]


def _cleaning(entry: Any, name: str) -> Cleaning:
    try:
        return Cleaning(**entry)
    except InputError as error:
        raise error.in_file(name) from None
    except TypeError:
        cause = '"cleaning" needs "every" and "takes", and may have "since"'
        raise InputError(cause, file=name) from None


def _columns(
    orders: list[Any], fields: list[OrderField], version: int, name: str
) -> dict[str, Any]:
    """Turn the list of orders into a list of values for each field."""
    columns: dict[str, Any] = {field.name: [] for field in fields}
    for place, order in enumerate(orders, 1):
        for field in fields:
            try:
                columns[field.name].append(_value(order, field, version))
            except ValueError as cause:
                raise InputError(f"order {place}: {field.column!r} {cause}", file=name) from None
    for field in fields:
        if field.kind is FieldKind.LABEL and not field.is_required:
            labels = ["" if label is None else label for label in columns[field.name]]
            is_given = any(label is not None for label in columns[field.name])
            columns[field.name] = labels if is_given else None
    return columns


def _value(order: Any, field: OrderField, version: int) -> Any:
    """Return an order's value of a field, or None for a blank. A bad one raises ValueError."""
    is_needed = field.blank is None or (field.is_required and version == 1)
    if not isinstance(order, dict) or (is_needed and field.column not in order):
        raise ValueError("is missing")
    value = order.get(field.column, False if field.kind is FieldKind.FLAG else None)
    kinds: tuple[type, ...] = (str, int) if field.kind is FieldKind.LABEL else (int, float)
    kinds += {"step": (float,), "tools": (list,)}.get(field.name, ())
    if not isinstance(value, kinds) and (is_needed or value is not None):
        raise ValueError(f"cannot be {json.dumps(value)[:40]}")
    return value


def _replaced(values: Any, old: Any, new: Any, depth: int = 2) -> Any:
    """Replace a value throughout a matrix, or a mapping of mappings."""
    if depth and isinstance(values, dict):
        return {key: _replaced(value, old, new, depth - 1) for key, value in values.items()}
    if depth and isinstance(values, list):
        return [_replaced(value, old, new, depth - 1) for value in values]
    return new if values == old else values


def _calendar(entry: Any, name: str) -> Calendar | None:
    """Read the entry "calendar", which may be missing."""
    if entry is None:
        return None
    try:
        closed, overtime = (
            tuple(tuple(map(datetime.fromisoformat, ends)) for ends in entry.get(key, ()))
            for key in ("closed", "overtime")
        )
        start = datetime.fromisoformat(entry["start"])
        return Calendar(start, entry["unit"], entry.get("shifts", ()), closed, overtime)
    except InputError as error:
        raise InputError(f'"calendar": {error}', file=name) from None
    except (AttributeError, KeyError, TypeError, ValueError):
        raise InputError(
            '"calendar" needs an ISO "start" and a time "unit"; "closed" holds ISO pairs',
            file=name,
        ) from None


def json_text(instance: Instance) -> str:
    """Write an instance as JSON, with one order or one row of setups to a line."""
    if instance.names_machines:
        return _shop_text(instance)
    columns = {"id": list(instance.ids)}
    for field in ORDER_FIELDS:
        if (values := getattr(instance, field.name)) is not None:
            columns[field.column] = (
                list(values) if field.kind is FieldKind.LABEL else values.tolist()
            )
    orders = [
        {key: value for key, value in zip(columns, row, strict=True) if value != math.inf}
        for row in zip(*columns.values(), strict=True)
    ]
    document: dict[str, Any] = {"format": format_of(instance), "name": instance.name}
    if calendar := instance.calendar:
        document["calendar"] = {"start": calendar.start.isoformat(), "unit": calendar.unit}
        if calendar.has_breaks:
            closed = [[end.isoformat() for end in period] for period in calendar.closed]
            document["calendar"] |= {"shifts": list(calendar.shifts), "closed": closed}
        if calendar.overtime:
            overtime = [[end.isoformat() for end in period] for period in calendar.overtime]
            document["calendar"]["overtime"] = overtime
    document["orders"] = orders
    for key, value in instance.arguments().items():
        if key in _KEYS:
            plain = value.tolist() if hasattr(value, "tolist") else value
            plain = vars(plain) if isinstance(plain, Cleaning) else plain
            document[key] = _replaced(plain, math.inf, _FORBIDDEN)
    entries = (f' "{key}": {_spread(value)}' for key, value in document.items())
    return "{\n" + ",\n".join(entries) + "\n}\n"


def _shop_text(shop: Instance) -> str:
    """Write a shop as JSON. A machine that is like an earlier one is written as that name."""
    first: dict[Instance, str] = {}
    entries = []
    for name, machine in shop.machines.items():
        like = first.setdefault(machine, name)
        text = json_text(machine).rstrip() if like == name else json.dumps(like)
        entries.append(f"{json.dumps(name)}: {text}")
    own = {"format": SHOP_FORMAT} | {
        key: value for key in _OF_A_SHOP if (value := getattr(shop, key))
    }
    machines = ",\n".join(entries)
    return f'{json.dumps(own)[:-1]}, "machines": {{\n{machines}\n}}}}\n'


def _spread(value: Any) -> str:
    """Write a value as JSON, with a line for each item if it is a list."""
    if not isinstance(value, list):
        return json.dumps(value)
    return "[\n" + ",\n".join(f"  {json.dumps(item)}" for item in value) + "\n ]"
