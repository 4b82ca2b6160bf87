"""Orders that are finished or cancelled, by a column of statuses or of ticks."""

from collections import Counter
from enum import Enum
from functools import lru_cache

from oasopt.core.errors import InputError
from oasopt.core.wording import listing, quoted
from oasopt.formats.flags import choice
from oasopt.formats.languages.lexicon import meanings_of, mentioned_in
from oasopt.formats.languages.spelling import words_of
from oasopt.formats.tables.cell_kinds import flag_of, is_dated, is_flag, is_none, mostly
from oasopt.formats.tables.headings import english_words, mentions
from oasopt.formats.tables.sheets import cell_text
from oasopt.formats.tables.table import MOST_CHOICES, Table

_MOST_STATUSES = 30
# A column with one of these in its header tells the state of something else.
_OTHER_SUBJECTS = frozenset(
    """material payment credit invoice customer quality qc inspection drawing stock comment
    comments note notes remark remarks description name text purchase""".split()
)
_STARTED = {"started", "running", "progress", "process", "production", "wip", "begun", "underway"}
_OF_A_TICK = {"order", "line", "job", "flag", "delivery", "date", "at", "other"}


class OrderStatus(Enum):
    """What an order's status means for planning it."""

    OPEN = "open"
    OVER = "finished or cancelled"
    HELD = "held"
    UNKNOWN = "unknown"


@lru_cache(maxsize=1024)
def status_of(text: str) -> OrderStatus:
    """Classify a status by its words, in any of the languages. An empty one is open."""
    if is_none(text):
        return OrderStatus.OPEN
    whole = meanings_of(text)
    parts = mentioned_in(text).union(*(meanings_of(word) for word in words_of(text)[:12]))
    said = whole if whole & {"underway", "remaining", "finished", "cancelled", "held"} else parts
    is_open = bool(said & {"underway", "remaining"})
    if "held" in said:
        return OrderStatus.HELD
    if not said & {"finished", "cancelled"}:
        return OrderStatus.OPEN if is_open else OrderStatus.UNKNOWN
    if said & {"partly", "not"} or words_of(text)[0] in ("to", "zu", "a", "à", "da", "te", "do"):
        return OrderStatus.OPEN
    # Several codes, as in "REL CNF", pile up. Several words, as in "awaiting completed", do not.
    return OrderStatus.UNKNOWN if is_open and not text.isupper() else OrderStatus.OVER


def leave_out_finished(table: Table) -> None:
    """Drop the finished and cancelled orders, with a note. Ask about a status that is unclear."""
    if "status" in table.columns and table.columns["status"] not in table.selected_by:
        _by_status(table, table.columns["status"])
    elif (column := table.columns.get("status", -1)) in table.thinned_by:
        _leave_out(
            table,
            column,
            [status_of(text) is OrderStatus.OVER for text in table.cell_texts(column)],
        )
    ticks = table.free_columns()
    for field in ("finished_quantity", "open_quantity"):
        if field in table.columns and _counts_nothing(table, field):
            ticks.append(table.columns.pop(field))
    for column in ticks:
        _by_ticks(table, column)
    for column in table.free_columns() if "status" not in table.chosen else ():
        _ask_if_statuses(table, column)


def cancelled_orders(table: Table) -> set[str]:
    """The ids that have a cancelled row, and no row that is still open."""
    if not {"id", "status"} <= table.columns.keys():
        return set()
    ids, statuses = (table.cell_texts(table.columns[field]) for field in ("id", "status"))
    meanings = {text: meanings_of(text) | mentioned_in(text) for text in set(statuses)}
    rows = list(zip(ids, statuses, strict=True))
    open_ids = {name for name, text in rows if status_of(text) is not OrderStatus.OVER}
    return {name for name, text in rows if "cancelled" in meanings[text]} - open_ids


def suggest_running(table: Table, ids: list[str]) -> None:
    """Suggest `--running` in a note, if just one order's status says that it has started."""
    options = table.context.options
    if "status" not in table.columns or options.running is not None:
        return
    labels = table.cell_texts(table.columns["status"])
    started = {text for text in set(labels) if _has_started(text)}
    names = [name for name, text in zip(ids, labels, strict=True) if text in started]
    if len(names) == 1 and cell_text(options.set_up_for) != names[0]:
        table.note(
            f"{names[0]} has started; if it is on the machine, use --running {quoted(names[0])}"
        )


def _has_started(status: str) -> bool:
    words = set(words_of(status))
    return bool(words & _STARTED) and not words & {"not", "non", "nicht", "no", "ready", "to"}


def _counts_nothing(table: Table, field: str) -> bool:
    """Whether a supposed quantity is a column of ticks, as "Completed" above 0 and 1 is."""
    column = table.columns[field]
    is_quantity = mentions(table.name_of(column)) & {"quantity", "qty", "pieces"}
    return (
        field not in table.chosen
        and not is_quantity
        and all(map(is_flag, table.cell_texts(column)))
    )


def _by_status(table: Table, column: int) -> None:
    """Drop the orders whose status is over, or ask if any status is held or unknown.

    A column without a finished or held status is passed over if its other values are unknown,
    unless it is clearly one of statuses.
    """
    labels = table.cell_texts(column)
    statuses = {text: status_of(text) for text in dict.fromkeys(labels)}
    kinds = set(statuses.values())
    if not kinds & {OrderStatus.OVER, OrderStatus.HELD}:
        is_status = any("status" in words[-1:] for words in english_words(table.name_of(column)))
        is_status = is_status and "state" not in words_of(table.name_of(column))
        if OrderStatus.UNKNOWN in kinds and not (is_status and 1 < len(statuses) <= _MOST_STATUSES):
            return
    if kinds & {OrderStatus.HELD, OrderStatus.UNKNOWN}:
        raise _question(table, column, statuses)
    _leave_out(table, column, [statuses[text] is OrderStatus.OVER for text in labels])
    table.use("status")


def _question(table: Table, column: int, statuses: dict[str, OrderStatus]) -> InputError:
    """The question about which statuses to plan.

    Each answer says what to leave out, so that it holds for the statuses of another day.
    """

    def those(*kinds: OrderStatus) -> tuple[str, ...]:
        return tuple(text for text, status in statuses.items() if status in kinds)

    title = table.name_of(column)
    unclear = those(OrderStatus.HELD, OrderStatus.UNKNOWN)
    left_out = [
        those(OrderStatus.OVER, OrderStatus.HELD),
        those(OrderStatus.OVER, OrderStatus.HELD, OrderStatus.UNKNOWN),
        those(OrderStatus.OVER),
    ]
    choices = [
        choice(f"leave out {listing(texts)}", where={f"{title}!": list(texts)})
        if texts
        else choice("plan all that are not finished", where={f"{title}!": ["finished"]})
        for texts in dict.fromkeys(left_out)
        if len(texts) < len(statuses) and len(those(OrderStatus.UNKNOWN)) < len(statuses)
    ]
    each_code = () if choices else list(statuses)[:MOST_CHOICES]
    singles = [choice(f"leave out {code}", where={f"{title}!": [code]}) for code in each_code]
    text = (
        f"are the orders that are {listing([repr(text) for text in unclear])} to be planned?"
        if unclear
        else "it may say which orders are finished or cancelled"
    )
    return table.question(column, text, *choices, table.ignoring(column, "plan all"), *singles)


def _by_ticks(table: Table, column: int) -> None:
    """Drop orders by a column of yes and no, such as "Cancelled" or "Open".

    If the column marks held orders, or has the date when they ended, ask instead.
    """
    title = table.name_of(column)
    subjects = [set(words) - _OF_A_TICK for words in english_words(title)]
    if not any(len(words) == 1 for words in subjects) or mentions(title) & _OTHER_SUBJECTS:
        return
    said = mentioned_in(title)
    is_over = bool(said & {"finished", "cancelled"})
    if not (is_over or said & {"held", "remaining"}):
        return
    labels = table.cell_texts(column)
    if all(map(is_flag, set(labels))) and "held" not in said:
        table.used.add(column)
        _leave_out(table, column, [flag_of(text) == is_over for text in labels])
        return
    clear = [text for text in dict.fromkeys(labels) if flag_of(text) is False or is_none(text)]
    is_marked = mostly(lambda cell: is_dated(cell) or is_flag(cell), table.sample(column))
    if clear and len(clear) < len(set(labels)) and is_marked and "remaining" not in said:
        raise table.question(
            column,
            "some orders are marked in it; are they to be planned?",
            choice("plan the others only", where={title: clear}),
            table.ignoring(column, "plan all"),
        )


def _ask_if_statuses(table: Table, column: int) -> None:
    """Ask about a column whose cells look like statuses, though its header does not say so."""
    sample = {cell for cell in table.sample(column) if type(cell) is str}
    if not 0 < len(sample) <= _MOST_STATUSES or mentions(table.name_of(column)) & _OTHER_SUBJECTS:
        return
    if not mostly(
        lambda text: len(text) < 30 and status_of(text) is not OrderStatus.UNKNOWN, sample
    ):
        return
    texts = list(dict.fromkeys(str(row.at(column)) for row in table.rows))[:_MOST_STATUSES]
    statuses = {text: status_of(text) for text in texts}
    if OrderStatus.OVER in statuses.values() and len(statuses) > 1:
        raise _question(table, column, statuses)


def _leave_out(table: Table, column: int, is_over: list[bool]) -> None:
    """Drop the rows that are over, with a note of how many. Ask if that is all of them."""
    labels = table.cell_texts(column)
    counts = Counter(text for text, over in zip(labels, is_over, strict=True) if over)
    if not counts:
        return
    title = table.name_of(column)
    if counts.total() == len(labels):
        text = "by this column, all the orders are finished or cancelled"
        raise table.question(column, text, table.ignoring(column, "plan them all the same"))
    noun = "steps" if "step" in table.columns else "orders"
    table.keep([not over for over in is_over])
    details = listing([f"{count:,} {text or 'empty'}" for text, count in counts.items()])
    table.note(
        f"left out {counts.total():,} of {len(labels):,} {noun} as finished or cancelled, "
        f"by {title!r} ({details})"
    )
