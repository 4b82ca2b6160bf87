"""What the planner can do with drafts and agreed plans. Each command returns the next state."""

from datetime import datetime, timedelta

from oasopt.core.errors import InputError
from oasopt.core.habits import Habits
from oasopt.core.instance import Instance
from oasopt.core.plan import Plan
from oasopt.formats.options_text import is_fixed_date
from oasopt.planning.drafts import Version, as_it_stands, new_version
from oasopt.planning.past import with_idle
from oasopt.planning.plant_file.state import State, has_same_start
from oasopt.planning.wishes import Wishes

_MOST_DRAFTS = 20
_TIME_TO_DECIDE = timedelta(minutes=15)  # for which a draft holds after it departs from the clock


def with_fixed_start(state: State, book: Instance) -> State:
    """Turn a start such as "now" into a date, so that it stays while the planner works."""
    inputs = state.inputs
    start = inputs.options.get("start")
    if book.calendar is None or start is None or is_fixed_date(start):
        return state
    day = inputs.day | {"start": f"{book.calendar.start:%Y-%m-%d %H:%M}"}
    return state._replace(inputs=inputs._replace(day=day))


def with_draft(state: State, draft: Version, is_fresh: bool = False) -> State:
    """Add a draft as the latest step. A fresh one takes the place of the earlier drafts."""
    before = () if is_fresh else state.drafts
    kept = before if len(before) < _MOST_DRAFTS else (before[0], *before[2:])
    inputs = state.inputs.with_bookings(draft.wishes.booked)
    return state._replace(inputs=inputs, drafts=(*kept, draft), wishes=draft.wishes)


def without_export(state: State) -> State:
    """Go back to the export of the plan that is shown. The drafts and the settings stay."""
    shown = state.current
    inputs = shown.inputs._replace(plant=state.inputs.plant)
    return state._replace(inputs=inputs, wishes=shown.wishes, is_unconfirmed=False)


def without_drafts(state: State) -> State:
    """Go back to the agreed plan and its export. The plant's settings stay as they are."""
    inputs, agreed = state.inputs, state.agreed
    if agreed is None:
        return State(inputs, agreement=state.agreement)
    if agreed.inputs.orders != inputs.orders or agreed.inputs.plant == inputs.plant:
        inputs = agreed.inputs._replace(plant=inputs.plant)
    return State(inputs, agreed, (), False, agreed.wishes, state.agreement)


def require_planned(state: State) -> None:
    """Refuse a plan that lacks something that the planner has since said of the orders."""
    if state.wishes != state.current.wishes:
        raise InputError("the plan is older than what you have said since; solve first")


def change_to_the_past(state: State, draft: Version, now: datetime) -> str:
    """How a draft contradicts what the plant has begun since it was made; empty if it does not."""
    wishes, schedule = draft.wishes, draft.result.schedule
    if schedule is None or now <= (wishes.past.until or datetime.min):
        return ""
    return state.baseline(schedule.instance, wishes, now).contradicted_by(schedule)


def require_up_to_date(state: State, draft: Version, now: datetime, advice: str) -> None:
    """Refuse a draft that has contradicted the clock for longer than the time to decide."""
    if fault := change_to_the_past(state, draft, now - _TIME_TO_DECIDE):
        raise InputError(f"this plan is out of date, since {fault}; {advice}")


def agreed(state: State, now: datetime, number: int) -> State:
    """Agree the draft. Its dates become promises, and its stoppages and overtime the plant's."""
    if not state.drafts:
        raise InputError("there is no draft to agree")
    require_planned(state)
    draft = state.current
    if faults := draft.result.violations:
        raise InputError(f"this draft breaks a rule, so it cannot be agreed: {faults[0]}")
    require_up_to_date(state, draft, now, "solve again")
    periods, wishes = draft.wishes.periods, draft.wishes.once_agreed()
    label = "; ".join(dict.fromkeys(each.label for each in state.drafts))
    version = new_version(label, draft.inputs.with_periods(periods), wishes, draft.result)
    inputs = state.inputs.with_periods(periods)
    return State(inputs, version, (), state.is_unconfirmed, wishes, number)


def brought_in(state: State, plan: Plan, name: str, book: Instance, number: int) -> State:
    """Make a plan's file the agreed plan, with its own promises. `book` has the sales."""
    known = set(book.ids)
    if known.isdisjoint(plan.orders):
        raise InputError("none of its orders is in the export", file=name)
    book = book.varied(habits=(book.habits or Habits()).or_recommended())
    wishes = Wishes(sales=state.wishes.sales).among(known)
    left = Plan(tuple(task for task in plan.tasks if task.order in known))
    result = as_it_stands(book, wishes, left, plan)
    version = new_version(f"Brought in from {name}", state.inputs, wishes.once_agreed(), result)
    if plan.completions:
        version = version._replace(plan=plan)
    return State(state.inputs, version, (), False, version.wishes, number)


def restored(state: State, earlier: Version, number: int) -> State:
    """Make an earlier plan the draft again, with its export, its settings and its sales."""
    book, wishes, now_agreed = earlier.book, earlier.wishes, state.agreed
    if now_agreed and has_same_start(now_agreed.result.instance, book):
        idle = tuple(dict.fromkeys((*wishes.idle, *now_agreed.wishes.idle)))
        book, wishes = with_idle(book, idle), wishes._replace(idle=idle)
    wishes = wishes._replace(past=wishes.past._replace(until=None))
    against = now_agreed and now_agreed.plan
    result = as_it_stands(book, wishes, earlier.result.sequence, against, earlier.result.missed)
    draft = new_version(f"Plan {number} again", earlier.inputs, wishes, result)
    return State(
        earlier.inputs, now_agreed, (draft,), False, wishes, state.agreement, is_restored=True
    )
