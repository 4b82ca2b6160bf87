"""The library's messages in the page's words, which name settings and buttons and never flags."""

import re

from oasopt.formats.options import OPTIONS

_TITLES = {
    "setups": "Changeovers",
    "setup_costs": "Changeover costs",
    "lookup": "Master data",
    "columns": "Columns",
    "units": "Units",
    "defaults": "Defaults",
    "number": "Instance number",
}
_BY_FLAG = {option.flag: name for name, option in OPTIONS.items()}
_CONTROLS = {
    "time-limit": "the seconds beside Solve",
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
_FLAG = re.compile(r"(?<![\w-])--([a-z][a-z-]*)")


def title_of(option: str) -> str:
    return _TITLES.get(option) or option.replace("_", " ").capitalize()


def in_page_words(text: object) -> str:
    def control(flag: re.Match[str]) -> str:
        if flag[1] in _BY_FLAG:
            return f"“{title_of(_BY_FLAG[flag[1]])}”"
        return _CONTROLS.get(flag[1], flag[0])

    return _FLAG.sub(control, str(text))
