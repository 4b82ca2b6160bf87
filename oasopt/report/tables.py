"""A result's tables as text, for the terminal and the page alike."""

from collections import Counter
from collections.abc import Callable, Iterable
from itertools import groupby
from typing import NamedTuple

import numpy as np

from oasopt.core.calendar import Calendar
from oasopt.core.instance import Instance
from oasopt.core.plan import Plan, as_plan
from oasopt.core.reading import Reading
from oasopt.core.schedule import Schedule, ScheduledOrder
from oasopt.core.tasks.timed import ScheduledTask
from oasopt.core.wording import listing, moment
from oasopt.report.amounts import in_hours, with_unit
from oasopt.report.figure_texts import yardstick_cells
from oasopt.report.kpis import kpis
from oasopt.report.quote import Quote
from oasopt.report.reasons import says_nothing
from oasopt.report.reference_plans import Yardstick, busy_and_open, load_by_week
from oasopt.report.result import Result
from oasopt.report.task_rows import TaskRow, task_cells, task_columns, task_name, task_rows
from oasopt.report.waits import tool_loads, waits_of_late_orders


class TextTable(NamedTuple):
    """Cells as text. The `numeric` columns align on the right."""

    headings: list[str]
    rows: list[list[str]]
    numeric: frozenset[str] = frozenset(
        ("#", "Step", "Lot", "Late by", "Late by (h)", "Later by", "Later by (h)")
    ) | {"Profit", "Cost", "Revenue", "Rejection cost", "Price rise", "Least price"}


def schedule_table(result: Result) -> TextTable:
    """List each task and each cleaning. An order's amounts stand with its last task."""
    instance, measure = result.instance, result.measure
    assert result.schedule is not None
    rows = task_rows(result.schedule)
    columns = _task_columns(instance, rows)
    times = _time_columns(instance, rows)
    for heading, values in times.items():
        columns[heading] = [moment(time, instance.calendar) for time in values]

    def of_orders(text: Callable[[ScheduledOrder], str]) -> list[str]:
        return [text(row.order) if row.ends_order else "" for row in rows]

    unit = instance.time_unit
    if "Due" in times:
        late_by = of_orders(lambda order: in_hours(order.tardiness, unit) * bool(order.tardiness))
        columns[with_unit("Late by", unit)] = late_by
    if measure.is_money:
        columns[measure.caption] = of_orders(lambda order: measure.of(order.profit))
    if missed := {each.id: moment(each.deadline, instance.calendar) for each in result.missed}:
        columns["Missed deadline"] = of_orders(lambda order: missed.get(order.id, ""))
    if result.changes and (marks := result.changes.marks()):
        columns["Change"] = [marks.get(row.task.id, "") for row in rows]
    lines = []
    for row, *cells in zip(rows, *columns.values(), strict=True):
        own = dict(zip(columns, cells, strict=True))
        if row.task.cleans:
            cleaning = {"Machine": row.task.machine, "Order": "(cleaning)", "Ends": own["Starts"]}
            cleaning["Starts"] = own["Setup starts"]
            lines.append([cleaning.get(heading, "") for heading in columns])
        lines.append(cells)
    table = TextTable(list(columns), lines)
    return table if instance.calendar else table._replace(numeric=table.numeric | set(times))


def _task_columns(instance: Instance, rows: list[TaskRow]) -> dict[str, list[str]]:
    """By heading, the cells that say which task a row is."""
    columns = {"Machine": [row.task.machine for row in rows]} if instance.names_machines else {}
    columns |= {"#": [str(row.position) for row in rows], "Order": [row.task.id for row in rows]}
    for name in task_columns(instance):
        cells = (task_cells(row.task)[name] for row in rows)
        columns[name.capitalize()] = ["" if cell is None else str(cell) for cell in cells]
    return columns | ({"Family": [row.family for row in rows]} if instance.family else {})


def _time_columns(instance: Instance, rows: list[TaskRow]) -> dict[str, Iterable[float]]:
    """Return by heading the times of each row, as far as this plant has them."""
    times: dict[str, Iterable[float]] = {}
    if instance.has_setups:
        times["Setup starts"] = [row.task.setup_start for row in rows]
    times["Starts"] = [row.task.start for row in rows]
    times["Ends"] = [row.task.completion for row in rows]
    indices = [row.index for row in rows]
    if np.isfinite(instance.due_date).any():
        times["Due"] = instance.due_date[indices]
    if instance.lead_time is not None:
        lead_time = instance.lead_time[indices]
        ends = [row.task.completion if row.ends_order else np.inf for row in rows]
        times["Delivered"] = lead_time + ends
        times["Customer's date"] = lead_time + instance.due_date[indices]
    return times


def routes_table(schedule: Schedule) -> TextTable:
    """Each order that has several tasks, with where they are made. It is empty without any."""
    own: dict[str, list[ScheduledTask]] = {order.id: [] for order in schedule.orders}
    for task in schedule.tasks:
        own[task.id].append(task)
    calendar, rows = schedule.instance.calendar, []
    for order in (each for each in schedule.orders if len(own[each.id]) > 1):
        places = (" on ".join(filter(None, [task_name(t), t.machine])) for t in own[order.id])
        times = (moment(time, calendar) for time in (order.setup_start, order.completion))
        rows.append([order.id, *times, listing(list(places), 24).replace(", lot", " lot")])
    return TextTable(["Order", "Begins", "Ends", "Tasks"], rows)


def waits_table(schedule: Schedule) -> TextTable:
    """The late orders of a plant with tasks, the latest first."""
    waits = waits_of_late_orders(schedule)
    late = sorted((o for o in schedule.orders if o.id in waits), key=lambda o: -o.tardiness)
    unit = schedule.instance.time_unit
    rows = [[order.id, in_hours(order.tardiness, unit), waits[order.id]] for order in late]
    return TextTable(["Late order", with_unit("Late by", unit), "Why"], rows)


def tools_table(schedule: Schedule) -> TextTable:
    """Each tool's load, until the plan ends."""
    unit = schedule.instance.time_unit
    timed = [with_unit(heading, unit) for heading in ("Time held", "Time open")]
    headings = ["Tool", "Copies", "Tasks", *timed, "Load", "Tasks held up"]
    rows = []
    for tool, copies, tasks, held, is_open, held_up in tool_loads(schedule):
        times = (in_hours(time, unit) for time in (held, is_open))
        load = f"{held / is_open:.0%}" if is_open > 1e-9 else ""
        rows.append([tool, f"{copies:,}", f"{tasks:,}", *times, load, f"{held_up:,}"])
    return TextTable(headings, rows, frozenset(headings[1:]))


def rejected_table(result: Result) -> TextTable:
    """List the rejected orders, each with its amounts and the reason."""
    revenue = dict(zip(result.instance.ids, result.instance.revenue.tolist(), strict=True))
    whys = result.rejections
    has_prices = not result.instance.counts_cost
    columns = {"Order": [why.id for why in whys]}
    if has_prices:
        columns["Revenue"] = [result.money(revenue[why.id]) for why in whys]
    if (costs := result.instance.rejection_cost) is not None:
        cost = dict(zip(result.instance.ids, costs.tolist(), strict=True))
        columns["Rejection cost"] = [result.money(cost[why.id]) for why in whys]
    if result.explanations and has_prices:
        columns["Price rise"] = ["" if why.cost is None else result.money(why.cost) for why in whys]
    if result.changes and result.changes.dropped:
        columns["Change"] = ["dropped" * (why.id in result.changes.dropped) for why in whys]
    columns["Why"] = [why.reason for why in whys]
    return TextTable(list(columns), [list(row) for row in zip(*columns.values(), strict=True)])


def changes_table(result: Result) -> TextTable:
    """List each changed order with its old and its new place. It is empty without an old plan."""
    if result.changes is None or result.previous is None:
        return TextTable([], [])
    known = set(result.instance.ids)

    def places(plan: Plan) -> dict[str, str]:
        counts: Counter[str] = Counter()
        found: dict[str, list[str]] = {}
        for name, machine, *_ in (task for task in plan.tasks if task.order in known):
            counts[machine] += 1
            place = f"{machine} #{counts[machine]}" if machine else str(counts[machine])
            found.setdefault(name, []).append(place)
        return {name: listing(own, 4) for name, own in found.items()}

    old, new = places(result.previous), places(result.plan)
    marks = result.changes.marks().items()
    rows = [[name, mark, old.get(name, ""), new.get(name, "")] for name, mark in marks]
    return TextTable(["Order", "Change", "Was #", "Now #"], rows, frozenset(("Was #", "Now #")))


def calls_table(result: Result) -> TextTable:
    """List the broken promises, with dates that include the orders' lead times."""
    instance = result.instance
    lead_times = (
        {}
        if instance.lead_time is None
        else dict(zip(instance.ids, instance.lead_time, strict=True))
    )
    customers = instance.reading.customers if instance.reading else {}
    rows = []
    for name, promised, completion in result.changes.calls if result.changes else ():
        times = (
            promised,
            np.inf if completion is None else completion,
            result.promised.get(name, np.inf),
        )
        was, ready, now = (moment(t + lead_times.get(name, 0.0), instance.calendar) for t in times)
        delay = "" if completion is None else in_hours(completion - promised, instance.time_unit)
        customer = [customers.get(name, "")] * bool(customers)
        rows.append([name, *customer, was, ready or "not made", delay, now])
    headings = ["Call about", *["Customer"] * bool(customers), "Was promised", "Now ready"]
    return TextTable([*headings, with_unit("Later by", instance.time_unit), "Now promised"], rows)


def comparison_table(plans: list[Yardstick], instance: Instance) -> TextTable:
    """Set plans side by side. The table is empty if there is only one."""
    headings, *rows = yardstick_cells(plans, instance)
    return TextTable(headings, rows * (len(rows) > 1), frozenset(headings[1:]))


def load_table(schedule: Schedule) -> TextTable:
    """List each week's work against the time that is open."""
    unit = schedule.instance.time_unit
    timed = [with_unit(heading, unit) for heading in ("Work due", "Work planned", "Time open")]
    headings = ["Week of", *timed, "Load"]
    rows = []
    for monday, *times in load_by_week(schedule):
        load = f"{times[0] / times[2]:.0%}" if times[2] > 1e-9 else ""
        rows.append([str(monday), *(in_hours(time, unit) for time in times), load])
    return TextTable(headings, rows, frozenset(headings[1:]))


def machines_table(schedule: Schedule) -> TextTable:
    """Each machine's load, until the last one ends. Empty for one machine."""
    made = "Tasks" if schedule.instance.has_tasks else "Orders"
    unit = schedule.instance.time_unit
    timed = [with_unit(heading, unit) for heading in ("Changeovers", "Work planned", "Time open")]
    headings = ["Machine", made, "Late", *timed, "Load"]
    rows = []
    for name, part in (schedule.by_machine or {}).items():
        busy, is_open = (
            float(each[0]) for each in busy_and_open(part, np.array([0, schedule.end]))
        )
        figures = kpis(part)
        times = (in_hours(time, unit) for time in (figures.changeover_time, busy, is_open))
        load = f"{busy / is_open:.0%}" if is_open > 1e-9 else ""
        ends = moment(part.end, part.instance.calendar) if part.orders else ""
        rows.append([name, f"{len(part):,}", f"{figures.late_orders:,}", *times, load, ends])
    return TextTable([*headings, "Ends"], rows, frozenset(headings[1:]))


def offers_table(quote: Quote) -> TextTable:
    """List a quote's offers, each with its least price and how sure that is."""
    calendar = quote.instance.calendar
    measure = quote.measure
    revenue = quote.instance.revenue.item(quote.instance.ids.index(quote.id))
    rows = []
    for offer in quote.offers:
        least, most = map(measure.text, offer.cost_range)
        day = f"{calendar.to_date(offer.completion):%a} " if calendar else ""
        certainty = "proved" if least == most else f"proved to lie from {least} to {most}"
        if says_nothing(offer.cost_range, offer.cost, revenue) and least != most:
            certainty = "an estimate"
        rows.append([day + moment(offer.completion, calendar), measure.text(offer.cost), certainty])
    table = TextTable(["Ready", "Least price", "Certainty"], rows)
    if not measure.is_money:
        table.headings[1] = f"Added {measure.noun}"
    if quote.offers and quote.instance.names_machines:
        table.headings.append("Machine")
        for row, offer in zip(rows, quote.offers, strict=True):
            tasks = as_plan(offer.sequence, quote.instance).tasks
            row.append(listing([task.machine for task in tasks if task.order == quote.id], 6))
    if quote.lead_time:
        table.headings.append("Delivered")
        for row, offer in zip(rows, quote.offers, strict=True):
            row.append(moment(offer.completion + quote.lead_time, calendar))
    return table


def rejected_by_reason(result: Result) -> list[tuple[str, list[str]]]:
    """Each reason with its orders: those that cannot fit, and then by cost."""
    ranked = sorted(result.rejections, key=lambda why: (why.can_fit, why.cost or 0, why.reason))
    return [(text, [why.id for why in same]) for text, same in groupby(ranked, lambda w: w.reason)]


def reading_table(reading: Reading) -> TextTable:
    """List the columns that were read, each with its field, its unit and its first value."""
    return TextTable(
        ["Table", "Header", "Field", "Unit", "First row"],
        [[*use, reading.first.get(use, "")] for use in reading.columns],
    )


def calendar_note(result: Result) -> str:
    """When the machine works, in words. Empty without a calendar."""
    instance = result.instance
    if (calendar := instance.calendar) is None:
        return ""
    names: dict[Calendar, list[str]] = {}
    for name, machine in instance.machines.items():
        names.setdefault(machine.calendar or calendar, []).append(name)
    subjects = [listing(own) for own in names.values()]
    if len(names) == 1:
        subjects = ["Each machine" if subjects[0] else "The machine"]
    elif any(len(own) > 1 for own in names.values()):
        subjects = [
            f"Each of {s}" if len(own) > 1 else s
            for s, own in zip(subjects, names.values(), strict=True)
        ]
    text = " ".join(map(_working_hours, subjects, names))
    has_breaks = any(each.has_breaks for each in names)
    if result.measure.sign > 0:
        return f"{text} Lateness is in {'calendar ' * has_breaks}{calendar.unit}."
    return f"{text}{' Closed time counts as lateness too.' * has_breaks}"


def _working_hours(subject: str, calendar: Calendar) -> str:
    """Say in a sentence when a machine works, with its closed periods and its overtime."""
    hours = f"works {', '.join(calendar.shifts)}" if calendar.shifts else "runs round the clock"
    closed = [" to ".join(f"{end:%Y-%m-%d %H:%M}" for end in ends) for ends in calendar.closed]
    text = f"{subject} {hours} from {moment(0, calendar)}"
    text += f", and is closed {listing(closed, 4)}" if closed else ""
    extra = [" to ".join(f"{end:%Y-%m-%d %H:%M}" for end in ends) for ends in calendar.overtime]
    text += f", with overtime {listing(extra, 4)}" if extra else ""
    return text + ("." if calendar.has_breaks else ", with no shifts or weekends.")
