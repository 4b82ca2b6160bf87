"""The options for reading and for the plant, each declared once.

`read`, the options file and the command line all walk `OPTIONS`. This module imports nothing
heavy, since `--help` needs it.
"""

import codecs
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from datetime import datetime, timedelta, tzinfo
from enum import Enum
from os import PathLike
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from oasopt.core.arguments import as_list, pairs, share
from oasopt.core.calendar import unit_name
from oasopt.core.errors import InputError, require_between, require_choice, require_count
from oasopt.core.habits import PLAN_ORDERS, PROMISE_BY, WHEN_LATE
from oasopt.core.names import AIMS
from oasopt.core.sales import DECISIONS, Sale, sale_from
from oasopt.core.shifts import seconds_of_day
from oasopt.formats.flags import flag_for

DATE_ORDERS = ("dmy", "mdy")


class Form(Enum):
    """How a value is given."""

    TEXT = "text"
    NUMBER = "number"
    SWITCH = "switch"
    FILE = "file"
    FILES = "files"  # the flag may be repeated
    LIST = "list"  # the flag may be repeated
    NAMES = "names"  # the flag may be repeated, and each may hold several, split by commas
    MAPPING = "mapping"  # NAME=VALUE, repeated
    MAPPING_TO_LISTS = "mapping to lists"  # NAME=VALUE, and a name may have several values


class Option(NamedTuple):
    """The declaration of one option, for Python, the options file and the command line."""

    name: str
    """The argument of `read`, and the key in an options file."""
    flag: str
    """On the command line, without the dashes. An options file takes it as a key too."""
    form: Form
    metavar: str
    help: str
    check: Callable[[Any], Any]
    """Returns the value as the reader wants it, or raises an InputError."""
    adds_up: bool
    """Whether a list joins that of an options file, and does not replace it."""

    @property
    def is_mapping(self) -> bool:
        return self.form in (Form.MAPPING, Form.MAPPING_TO_LISTS)

    @property
    def names_files(self) -> bool:
        return self.form in (Form.FILE, Form.FILES)

    def from_texts(self, texts: Any, place: str) -> Any:
        """The value that a flag's texts stand for. `place` names them in an error."""
        if self.is_mapping:
            return pairs(place, as_list(texts), several=self.form is Form.MAPPING_TO_LISTS)
        if self.form is Form.NAMES:
            return ",".join(texts) if texts else None
        return (texts or None) if self.form in (Form.LIST, Form.FILES) else texts


def _option(
    form: Form,
    metavar: str,
    help: str,
    check: Callable[[Any], Any] = lambda value: value,
    adds_up: bool = False,
) -> Any:
    """Declare a field of `Options`. Its name and its flag are filled in from the field's name."""
    option = Option("", "", form, metavar, help, check, adds_up)
    return field(default=None, metadata={"option": option})


def _decimal_mark(mark: Any) -> str:
    mark = {"comma": ",", "point": ".", "dot": "."}.get(str(mark), mark)
    require_choice("decimal mark", mark, (".", ","))
    return mark


def _one_of(noun: str, choices: tuple[str, ...]) -> Callable[[Any], str]:
    def check(value: Any) -> str:
        require_choice(noun, value, choices)
        return value

    return check


def _choice(subject: str, *choices: str) -> Any:
    check = _one_of(f"answer for {subject.lower()},", choices)
    return _option(Form.TEXT, "WHICH", f"{subject}: {' or '.join(choices)}.", check)


def _count(noun: str) -> Callable[[Any], int]:
    def check(value: Any) -> int:
        require_count(noun, value)
        return value

    return check


def _count_or_file(given: Any) -> Any:
    is_count = isinstance(given, str | PathLike) and re.fullmatch(r"-?[0-9]{1,9}", str(given))
    return int(str(given)) if is_count else given


def _encoding(name: Any) -> str:
    try:
        codecs.lookup(name)
    except (LookupError, TypeError):
        raise InputError(f"unknown encoding {name!r}") from None
    return name


def _time_of_day(event: str) -> Callable[[Any], timedelta]:
    """Return the check for `--day-begins` or `--day-ends`, as `event` says."""

    def check(clock: Any) -> timedelta:
        if isinstance(clock, timedelta):
            return clock
        try:
            return timedelta(seconds=seconds_of_day(str(clock)))
        except ValueError as cause:
            raise InputError(f"--day-{event}: {cause}") from None

    return check


def _time_zone(name: Any) -> tzinfo | None:
    """Read a zone's name, or a fixed offset such as UTC+01:00."""
    if isinstance(name, tzinfo):
        return name
    try:
        if offset := re.fullmatch(r"(?:UTC)?([+-]\d\d:\d\d)|UTC", str(name)):
            return datetime.strptime(offset[1] or "Z", "%z").tzinfo
        return ZoneInfo(str(name))
    except (KeyError, ValueError, OSError):
        raise InputError(
            f"--time-zone: {name!r} is unknown; give one such as Europe/Berlin or UTC+01:00"
        ) from None


def _factors(given: Any) -> dict[str, float]:
    """Read the priorities' factors from a mapping, or from a text such as "High=4,Low=1"."""
    entries = (
        given if isinstance(given, Mapping) else pairs("--priority", re.split("[,;]", str(given)))
    )
    factors = {}
    for word, factor in entries.items():
        try:
            factors[str(word).strip()] = value = float(factor)
        except (TypeError, ValueError):
            value = -1.0
        if not 0 <= value < float("inf"):
            raise InputError(f"--priority: {word!r} needs a factor of at least 0, not {factor!r}")
    return factors


def copies_of(tool: str, count: Any) -> int:
    """Read a tool's number of copies, or raise ValueError with the cause."""
    if not re.fullmatch(r"[0-9]{1,9}", str(count).strip()):
        raise ValueError(f"the tool {tool!r} needs a whole number of copies, not {count!r}")
    return int(count)


def _copies(given: Mapping[Any, Any]) -> dict[str, int]:
    """Read the copies by tool. One flag may name several, as in "Crew=3,Jig=2"."""
    texts = (text for tool, count in given.items() for text in re.split("[,;]", f"{tool}={count}"))
    stated = pairs("--copies", texts)
    try:
        return {tool: copies_of(tool, count) for tool, count in stated.items()}
    except ValueError as cause:
        raise InputError(f"--copies: {cause}") from None


def _decisions(given: Mapping[Any, Any]) -> dict[str, str]:
    for decision in given.values():
        require_choice("decision", decision, DECISIONS)
    return {str(order): decision for order, decision in given.items()}


def _slowing(given: Any) -> float:
    """Read `slower` as a fraction, from a number or from a text such as "10%"."""
    value = share("--slower", given) if isinstance(given, str) else given
    require_between("--slower", value, -0.99, 100)
    return float(value)


def _by_field(check: str) -> Callable[[Any], Any]:
    """Return a check from `tables.field_options`, which is imported late since it is heavy."""

    def checked(mapping: Any) -> Any:
        from oasopt.formats.tables import field_options

        return getattr(field_options, check)(mapping)

    return checked


@dataclass(frozen=True, kw_only=True)
class Options:
    """What the caller says, checked. What is not said is None, or an empty mapping."""

    setups: Any = _option(Form.FILE, "FILE", "A table of setup times.")
    lookup: Any = _option(
        Form.FILES, "FILE", "A table with more columns for the orders, such as rates."
    )
    key: Any = _option(
        Form.LIST,
        "HEADER",
        "What a lookup is joined by; OURS=THEIRS if the headers differ.",
        adds_up=True,
    )
    machines: Any = _option(
        Form.FILE,
        "N|FILE",
        "So many like machines, or a table with a row for each.",
        _count_or_file,
    )
    machine_means: Mapping[str, str] = _option(
        Form.MAPPING,
        "TEXT=MACHINES",
        'What a text stands for, as in "Mill=M1,M2"; without machines, for any.',
        lambda given: {str(text): ",".join(map(str, as_list(own))) for text, own in given.items()},
    )
    columns: Mapping[str, str] = _option(
        Form.MAPPING,
        "FIELD=HEADER",
        "Map a header, as in revenue=Price.",
        _by_field("checked_columns"),
    )
    units: Mapping[str, str] = _option(
        Form.MAPPING,
        "FIELD=UNIT",
        'State a unit, as in processing_time=min or "weight=% per day".',
        _by_field("checked_units"),
    )
    ignore: Any = _option(Form.LIST, "HEADER", "A column that means nothing here.", adds_up=True)
    strict: bool | None = _option(Form.SWITCH, "", "Stop at a doubt about a column, and ask.")
    start: Any = _option(Form.TEXT, "DATE", 'When the plan begins; also now, or "today 06:00".')
    time_zone: Any = _option(
        Form.TEXT, "NAME", "The plant's, as in Europe/Berlin, for times with an offset.", _time_zone
    )
    time_unit: str | None = _option(
        Form.TEXT, "UNIT", "Of columns that state none: seconds to weeks.", unit_name
    )
    decimal: str | None = _option(Form.TEXT, "MARK", "The decimal mark: . or ,", _decimal_mark)
    date_order: str | None = _option(
        Form.TEXT, "ORDER", "dmy or mdy.", _one_of("date order", DATE_ORDERS)
    )
    encoding: str | None = _option(Form.TEXT, "NAME", "Such as cp1250.", _encoding)
    number: int | None = _option(
        Form.NUMBER,
        "N",
        "Which instance of an OR-Library file, from 1.",
        _count("the instance number"),
    )
    size: int | None = _option(
        Form.NUMBER, "N", "Orders in an OR-Library instance.", _count("the number of orders")
    )
    sheet: str | None = _option(Form.TEXT, "NAME", "The sheet of the orders.")
    setups_sheet: str | None = _option(Form.TEXT, "NAME", "The sheet of the changeovers.")
    where: Mapping[str, list[str]] = _option(
        Form.MAPPING_TO_LISTS,
        "HEADER=VALUE",
        "Take only these rows; with != all others.",
        _by_field("checked_where"),
    )
    defaults: Mapping[str, Any] = _option(
        Form.MAPPING,
        "FIELD=VALUE",
        "For a missing column or empty cells.",
        _by_field("checked_defaults"),
    )
    hidden_rows: str | None = _choice("Rows that a workbook hides", "skip", "keep")
    total_rows: str | None = _choice("Rows that may be totals or headings", "skip", "keep")
    repeated_rows: str | None = _choice("Rows that repeat an order and all that is read", "skip")
    totals_for: str | None = _choice(
        "The quantity that times and values are for", "ordered", "open"
    )
    merged_amounts: str | None = _choice("An amount merged over several rows", "split", "each")
    odd_dates: str | None = _choice("Dates far from all the others", "none", "keep")
    combine: str | None = _choice("Changeovers for several attributes", "longest", "sum")
    matrix_rows: str | None = _choice("The side that a matrix's rows name", "from", "to")
    yes_means: str | None = _option(
        Form.TEXT,
        "WHAT",
        "For a yes, or a bare list of pairs: allowed, forbidden, or a changeover time.",
    )
    day_ends: Any = _option(
        Form.TEXT, "HH:MM", "For due dates and deadlines without a time.", _time_of_day("ends")
    )
    day_begins: Any = _option(
        Form.TEXT,
        "HH:MM",
        "For machines with a number of hours a day.",
        _time_of_day("begins"),
    )
    shifts: Any = _option(Form.LIST, "TEXT", 'As in "Mon-Fri 06:00-22:00".')
    closed: Any = _option(
        Form.LIST,
        "DATE",
        'A day, or FROM..TO; for one machine, as in "L2: 2027-03-03".',
        adds_up=True,
    )
    overtime: Any = _option(Form.LIST, "FROM..TO", "When it also works.", adds_up=True)
    no_pause: bool | None = _option(Form.SWITCH, "", "No order's processing may span a break.")
    whole_orders: bool | None = _option(Form.SWITCH, "", "Take all lines of an order, or none.")
    early_setups: bool | None = _option(Form.SWITCH, "", "A setup may precede the release.")
    setup_costs: Any = _option(Form.FILE, "FILE", "A table of changeover costs.")
    set_up_for: str | None = _option(Form.TEXT, "NAME", "The family or order last made.")
    aim: str | None = _option(
        Form.TEXT, "WHAT", f"Without revenue: {', '.join(AIMS)}.", _one_of("aim", AIMS)
    )
    priority: Any = _option(
        Form.TEXT,
        "WORD=FACTOR,...",
        'What the priorities multiply the weights by, as in "High=4,Normal=2,Low=1".',
        _factors,
    )
    lead_time: Any = _option(Form.TEXT, "TIME", "What orders need after this machine, as in 2d.")
    make_ahead: Any = _option(Form.TEXT, "TIME", "The most that an order begins before it is due.")
    freeze: Any = _option(Form.NAMES, "A,B", "The plan's first orders.")
    running: Any = _option(Form.NAMES, "ID", "The order that is on the machine; it needs no setup.")
    slower: Any = _option(Form.TEXT, "SHARE", "Add this to every run time, as in 10%.", _slowing)
    max_lot: Any = _option(Form.TEXT, "TIME", "Cut a longer step into equal lots, as in 24h.")
    copies: Mapping[str, int] = _option(
        Form.MAPPING, "TOOL=N", "How many there are of a tool; by default, one.", _copies
    )
    clean: Any = _option(
        Form.LIST, "TEXT", 'As in "every 72h for 4h"; for one machine, with "L1: " before that.'
    )
    since_cleaning: Any = _option(
        Form.LIST, "TIME", 'What a machine has run since its last cleaning, as in "L1: 30h".'
    )
    sold: Mapping[str, Sale] = _option(
        Form.MAPPING,
        "ID=DATE",
        "An order that was sold for this date, whatever the export says.",
        lambda given: {str(name): sale_from(str(name), own) for name, own in given.items()},
    )
    decide: Mapping[str, str] = _option(
        Form.MAPPING, "ID=WHAT", "Force an order in or out, or make it optional.", _decisions
    )
    promise_by: str | None = _choice("How exact a promise is", *PROMISE_BY)
    when_late: str | None = _choice("If not every promise can be kept, go for the", *WHEN_LATE)
    plan_order: str | None = _choice("What counts in a plan that was edited by hand", *PLAN_ORDERS)

    def __post_init__(self) -> None:
        for option in OPTIONS.values():
            object.__setattr__(self, option.name, _checked(option, getattr(self, option.name)))


def _checked(option: Option, value: Any) -> Any:
    """Return an option's value as the reader wants it, or raise an error."""
    if value is None:
        return {} if option.is_mapping else None
    if option.is_mapping and not isinstance(value, Mapping):
        raise InputError(f"{option.name} must map names to values")
    if option.form is Form.SWITCH and value not in (True, False):
        raise InputError(f"{option.name} must be true or false, not {value!r}")
    return option.check(value)


def _named(name: str, option: Option) -> Option:
    return option._replace(name=name, flag=flag_for(name))


OPTIONS = {each.name: _named(each.name, each.metadata["option"]) for each in fields(Options)}
