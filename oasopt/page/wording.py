"""The library's messages in the page's words, which name settings and buttons and never flags."""

import re

from oasopt.formats.options import OPTIONS
from oasopt.formats.tables.vocabulary import ORDER_COLUMNS

AIMS = {
    "": ("As the export suggests", "The least lateness; or without due dates, the earliest end."),
    "lateness": ("Least lateness", "The orders are late by as few hours as possible in all."),
    "late-orders": (
        "Fewest late orders",
        "As many as possible are on time, however late the rest.",
    ),
    "changeovers": (
        "Least changeover time",
        "Every due date is met, with the least changing over.",
    ),
    "makespan": ("Earliest end", "The last order ends as early as it can."),
}
"""For each value of the option `aim`, its name on the page and a line of explanation."""
CHOICES = {
    "promise_by": {"minute": "To the minute", "day": "To the day"},
    "when_late": {"fewest": "Break the fewest promises", "least-delay": "Delay them the least"},
    "date_order": {"dmy": "The day first", "mdy": "The month first"},
}
_FIELDS = {
    "id": "order number",
    "processing_time": "run time",
    "time_per_unit": "run time per unit",
    "weight": "late penalty",
    "release_date": "earliest start",
    "flat_fee": "late fee",
    "max_lot": "longest lot",
    "no_pause": "cannot pause",
    "one_of": "either-or group",
    "family": "product family",
}
_TITLES = {
    "setups": "Changeovers",
    "setup_costs": "Changeover costs",
    "lookup": "Master data",
    "columns": "Columns",
    "units": "Units",
    "defaults": "Defaults",
    "number": "Instance number",
    "closed": "Holidays and stoppages",
    "promise_by": "Promises hold",
    "when_late": "If not all can be kept",
}
_BY_FLAG = {option.flag: name for name, option in OPTIONS.items()}
_CONTROLS = {
    "time-limit": "the time limit under “Options”",
    "allow-late": "“Allow lateness”",
    "keep-promises": "“Keep promises”",
    "steady": "“Few changes”",
    "rush": "“Needed by”",
    "by": "“Needed by”",
    "initial": "the agreed plan",
    "json": "The full list",
    "options": "the options file",
    "format": "the format",
}
_SPELT = "|".join(name for name in ORDER_COLUMNS if "_" in name)
_TO_WORD = re.compile(
    r"(?P<quoted>(?<!\w)'[^'\n]*')"  # users' text stays as it is
    r"|(?P<mapping>--column \w+=HEADER)"
    r"|(?<![\w-])--(?P<flag>[a-z][a-z-]*)"
    rf"|\b(?P<field>{_SPELT}|processing time)\b(?!=)"
)


def title_of(option: str) -> str:
    return _TITLES.get(option) or option.replace("_", " ").capitalize()


def field_name(field: str) -> str:
    return _FIELDS.get(field) or field.replace("_", " ")


def in_page_words(text: object) -> str:
    """Replace the flags and the field names in a message by the page's own words."""

    def worded(found: re.Match[str]) -> str:
        if field := found["field"]:
            return field_name(field.replace(" ", "_"))
        if (flag := found["flag"]) in _BY_FLAG:
            return f"“{title_of(_BY_FLAG[flag])}”"
        return "the list of columns" if found["mapping"] else _CONTROLS.get(flag, found[0])

    return _TO_WORD.sub(worded, str(text))
