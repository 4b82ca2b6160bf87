"""Each order's record: its promises, its other names and its end, as events of the agreed plans."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from typing import NamedTuple

from oasopt.core.old_plan import OldPlan
from oasopt.core.wording import moment
from oasopt.planning.drafts import Version
from oasopt.planning.wishes import DONE, Wishes
from oasopt.report.changes import changes_from

PROMISED, BROKEN, BOOKED, REMOVED = "promised", "broken", "booked", "removed"


class Event(NamedTuple):
    """One thing that an agreement did to an order.

    `detail` is the promise that it is about, or the order that an inquiry was booked as.
    """

    order: str
    kind: str  # `PROMISED`, `BROKEN`, `BOOKED`, `REMOVED`, `DONE` or `CANCELLED`
    detail: str
    customer: str
    agreement: int = 0
    time: str = ""  # when the agreement was made


class PromiseWeek(NamedTuple):
    """The promises for one week that have been kept or broken."""

    monday: date
    kept: int
    broken: int


def promises_of(version: Version) -> dict[str, str]:
    """By order, the date that the customer is told."""
    book = version.result.instance
    lead_times = {} if book.lead_time is None else dict(zip(book.ids, book.lead_time, strict=True))
    promised = version.result.promised.items()
    return {k: moment(time + lead_times.get(k, 0.0), book.calendar) for k, time in promised}


def events_of(before: Version | None, after: Version, wishes: Wishes) -> Iterator[Event]:
    """Yield what an agreement changes for each order. `wishes` are those of its draft."""
    customers: dict[str, str] = {}
    for reading in (each.result.instance.reading for each in (before, after) if each):
        customers |= reading.customers if reading else {}

    def event(order: str, kind: str, detail: str) -> Event:
        return Event(order, kind, detail, customers.get(order, ""))

    book, schedule, names = after.result.instance, after.result.schedule, dict(wishes.booked)
    yield from (event(inquiry, BOOKED, order) for inquiry, order in wishes.booked)
    old = {names.get(k, k): text for k, text in promises_of(before).items()} if before else {}
    if before and schedule is not None:
        ended = dict(wishes.ended)
        gone = (order for order in old if order not in book.index_of)
        yield from (event(order, ended.get(order, REMOVED), old[order]) for order in gone)
        calls = changes_from(OldPlan(wishes.renamed(before.plan), book), schedule).calls
        yield from (event(call.id, BROKEN, old[call.id]) for call in calls if call.id in old)
    new = promises_of(after).items()
    yield from (event(order, PROMISED, text) for order, text in new if old.get(order) != text)


def records_for(text: str, events: Iterable[Event]) -> dict[str, list[Event]]:
    """By its latest name, the events of each order with this text in a name or its customer."""
    records: dict[str, list[Event]] = defaultdict(list)
    for event in events:
        records[event.order].append(event)
        if event.kind == BOOKED:
            records[event.detail] += records.pop(event.order)
    wanted = text.strip().casefold()

    def is_found(name: str) -> bool:
        names = {name, *(k for event in records[name] for k in (event.order, event.customer))}
        return any(wanted in each.casefold() for each in names)

    return {name: records[name] for name in sorted(filter(is_found, records))}


def kept_by_week(events: Iterable[Event]) -> list[PromiseWeek]:
    """Count the promises kept and broken by the week that each was for, the latest week first.

    An order that is done has kept its last promise, and a cancelled one does not count.
    """
    counts: dict[date, list[int]] = defaultdict(lambda: [0, 0])
    for event in (each for each in events if each.kind in (DONE, BROKEN)):
        try:
            day = date.fromisoformat(event.detail.partition(" ")[0])
        except ValueError:  # these orders have no dates
            continue
        counts[day - timedelta(days=day.weekday())][event.kind == BROKEN] += 1
    return [PromiseWeek(monday, *counts[monday]) for monday in sorted(counts, reverse=True)]
