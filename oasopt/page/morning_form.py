"""The form that confirms a new export. A field that is not sent takes what was suggested."""

from collections.abc import Sequence

from oasopt.core.errors import InputError, require_between
from oasopt.page.forms import Fields, number
from oasopt.planning.plant_file.morning import BOOKED, OPEN, Fate, Morning, Present
from oasopt.planning.wishes import CANCELLED, DONE

_OF_MACHINES = ("running", "set_up_for", "changing", "since_cleaning")
_OF_ORDERS = ("fate:", "left:", "like:")


def without_suggestions(typed: dict[str, str]) -> dict[str, str]:
    """Drop the typed fields that follow from the start, so that they are suggested anew."""
    return {k: text for k, text in typed.items() if not k.startswith((*_OF_MACHINES, "left:"))}


def without_its_fields(typed: dict[str, str]) -> dict[str, str]:
    """Drop all the typed fields of this form."""
    return {
        k: text for k, text in without_suggestions(typed).items() if not k.startswith(_OF_ORDERS)
    }


def outcome_field(fate: Fate) -> str:
    """Write a fate as the value of its entry in the form's list."""
    return f"{BOOKED}:{fate.booked_as}" if fate.outcome == BOOKED else fate.outcome


def fates(morning: Morning, form: Fields) -> list[Fate]:
    return [_fate(suggested, morning, form) for suggested in morning.fates()]


def _fate(suggested: Fate, morning: Morning, form: Fields) -> Fate:
    """Read from the form what has become of one order."""
    name = suggested.order
    # Only the planner may say that an inquiry has become an order.
    unsaid = OPEN if suggested.outcome == BOOKED else suggested.outcome
    outcome, _, order = form.get(f"fate:{name}", unsaid).partition(":")
    is_booked = outcome == BOOKED and order in morning.book.index_of
    if not (
        outcome in (DONE, CANCELLED) or (suggested.is_inquiry and (outcome == OPEN or is_booked))
    ):
        raise InputError(f"say what has become of {name}")
    fate = suggested._replace(outcome=outcome, booked_as=order)
    if outcome == OPEN and f"left:{name}" in form:
        percent = number(form, f"left:{name}", f"the work left of {name}")
        require_between(f"the work left of {name}, in percent,", percent, 0.01, 100)
        fate = fate._replace(left=percent / 100)
    return fate._replace(like=form.get(f"like:{name}", fate.like))


def presents(morning: Morning, fates: Sequence[Fate], form: Fields) -> list[Present]:
    """Read each machine's state. Nothing is running or changing over unless the form says so."""
    found = []
    for k, suggested in enumerate(morning.presents(fates)):
        is_changing = form.get(f"changing{k}", "") == suggested.changing_to
        present = suggested._replace(
            running=form.get(f"running{k}", ""),
            set_up_for=form.get(f"set_up_for{k}", suggested.set_up_for).strip(),
            changing_to=suggested.changing_to * is_changing,
        )
        if form.get(f"since_cleaning{k}"):
            hours = number(form, f"since_cleaning{k}", "the time since a cleaning")
            present = present._replace(since_cleaning=hours)
        found.append(present)
    return found
