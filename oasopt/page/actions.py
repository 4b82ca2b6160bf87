"""What each form does to the desk. A function's name is its address."""

from collections.abc import Callable

from flask import request

from oasopt.core.arguments import as_files
from oasopt.core.errors import InputError, require_between
from oasopt.core.files import NamedBytes
from oasopt.core.sales import Sale
from oasopt.core.wording import listing
from oasopt.formats.sequences import read_plan
from oasopt.page import forms, morning_form
from oasopt.page.desk import Desk
from oasopt.planning import drafts, selling
from oasopt.planning.drafts import Version
from oasopt.planning.plant_file import commands, confirming
from oasopt.planning.plant_file.files import TABLES, Files, superseded, with_files
from oasopt.planning.plant_file.planner import example_planner
from oasopt.planning.plant_file.state import State
from oasopt.planning.previewing import Inputs, attempt
from oasopt.report.quote import Offer

Action = Callable[[Desk], None]
ACTIONS: dict[str, tuple[Action, str]] = {}
_ROLES = ("orders", "options", "plan", *TABLES)


def _action(section: str) -> Callable[[Action], Action]:
    """The browser then goes to this section."""

    def enter(handle: Action) -> Action:
        ACTIONS[handle.__name__.replace("_", "-")] = (handle, section)
        return handle

    return enter


def _state_on_screen(desk: Desk) -> State:
    """The board shows what is stored, and the plant's screen shows a trial if there is one."""
    return (request.form.get("screen") != "board" and desk.trial) or desk.planner.state


def apply_typed(desk: Desk) -> None:
    """The settings, answers and columns on the screen, and the manner of solving."""
    form = request.form
    state = _state_on_screen(desk)
    typed = forms.with_typed(state.inputs.options, desk.reading_of(state), form)
    changed = state._replace(inputs=state.inputs.with_options(typed))
    calendar = desk.morning and desk.book.calendar
    if calendar and (start := forms.date_in(form, "now")) not in (None, calendar.start):
        changed = confirming.with_start(changed, f"{start:%Y-%m-%d %H:%M}")
    if changed != state:
        desk.take(changed, "The change of settings")
    if "seconds" in form:
        seconds = forms.number(form, "seconds", "the time limit")
        require_between("the time limit", seconds, 0.1, 86400)
        desk.manner = desk.manner._replace(seconds=seconds)
    # A what-if that names no screen has its boxes too, though no field says so.
    if "manner" in form or ("kind" in form and "screen" not in form):
        desk.manner = desk.manner._replace(
            keeps_promises="keep_promises" in form, is_steady="steady" in form
        )


@_action("reading")
def files(desk: Desk) -> None:
    """An options file is known by its name, wherever it is dropped."""
    taken: Files = {}
    for role in _ROLES:
        for upload in filter(None, request.files.getlist(role)):
            name = upload.filename or role
            own_role = "options" if name.lower().endswith(".toml") else role
            if own_role in taken and own_role != "lookup":
                raise InputError("drop one table at a time, each in its own box")
            taken.setdefault(own_role, []).append(NamedBytes(upload.read(), name))
    plans = taken.pop("plan", [])
    if taken:
        _take_files(desk, taken)
    _remove(desk, *request.form.get("remove", "").partition(":")[::2])
    for file in plans:
        _bring_in(desk, file)


def _take_files(desk: Desk, taken: Files) -> None:
    """They join a trial. If that still cannot be read, they may be readable without it."""
    names = listing([file.name for files in taken.values() for file in files])

    def added_to(base: State) -> tuple[State, list[str]]:
        replaced = desk.apart(superseded, taken, base.inputs.options)
        return with_files(base, taken, replaced, desk.own.now), replaced

    alone, replaced = added_to(desk.own.state)
    if desk.planner is not desk.own:
        desk.turn_to(desk.own)
        desk.notice = f"You have left the example, and {names} is for your own plant."
    joined = desk.trial and added_to(desk.trial)[0]
    if not joined or (desk.is_unreadable(joined) and not desk.is_unreadable(alone)):
        desk.take(alone, f"Dropping {names}")
    if joined:
        desk.take(joined, f"Dropping {names}")
    if gone := [name for name in replaced if name not in (k.name for k in taken["lookup"])]:
        desk.notice += f" This takes the place of {listing(gone)}, which is of the same kind."
    if "orders" in taken:
        desk.typed = morning_form.without_its_fields(desk.typed)


def _bring_in(desk: Desk, file: NamedBytes) -> None:
    planner, state = desk.planner, commands.with_fixed_start(desk.planner.state, desk.book)
    reading = desk.apart(attempt, state.inputs.with_sales(state.wishes.sales))
    if (book := reading.instance) is None:
        raise reading.error
    plan = desk.apart(read_plan, file, book)
    planner.amend(state)
    planner.bring_in(plan, file.name, book)
    desk.notice = (
        f"{file.name} is now the agreed plan. Solve plans this export around its promises."
    )


def _remove(desk: Desk, role: str, name: str) -> None:
    state = _state_on_screen(desk)
    options = state.inputs.options
    if role == "orders":
        state = state._replace(inputs=state.inputs._replace(orders=None), is_unconfirmed=False)
    elif role in TABLES:
        kept = [k for k in as_files(options.get(role)) if name and getattr(k, "name", name) != name]
        state = state._replace(inputs=state.inputs.with_options(options | {role: kept}))
    else:
        return
    desk.take(state, f"Removing {name or role}")


@_action("reading")
def example(desk: Desk) -> None:
    desk.turn_to(example_planner())


@_action("files")
def clear(desk: Desk) -> None:
    """In the example, it only leaves that. The history always stays."""
    if desk.planner is desk.own:
        desk.take(
            State(Inputs(None, {}, {}), agreement=desk.own.state.agreement), "Starting afresh"
        )
    desk.turn_to(desk.own)


def _only_typed(_: Desk) -> None:
    """Every form applies what was typed."""


ACTIONS |= dict.fromkeys(("answers", "columns", "settings"), (_only_typed, "reading"))
ACTIONS |= {"to-board": (_only_typed, "plan"), "to-history": (_only_typed, "history")}
ACTIONS |= {"to-plant": (_only_typed, "files"), "options": (_only_typed, "options")}


@_action("plan")
def solve(desk: Desk) -> None:
    """With a new export, the form has its start and what is running."""
    if (standing := desk.morning) is None:
        desk.solve()
        return
    fates = morning_form.fates(standing, request.form)
    presents = morning_form.presents(standing, fates, request.form)
    state = confirming.confirmed(desk.planner.state, standing.book, presents, fates)
    if error := desk.apart(_fault_in, state.inputs.with_sales(state.wishes.sales)):
        raise error
    label = f"Planned from {state.inputs.export}"
    desk.planner.become(state, label)
    desk.typed = morning_form.without_its_fields(desk.typed)
    desk.draft(label, state.wishes)


def _fault_in(inputs: Inputs) -> InputError | None:
    return attempt(inputs).error


@_action("plan")
def start(desk: Desk) -> None:
    """The start that was typed, and the planner's word on the orders, change what is suggested."""
    desk.typed = morning_form.without_suggestions(desk.typed)


@_action("plan")
def what_if(desk: Desk) -> None:
    version = desk.clash or desk.planner.current
    if "release" not in request.form:  # only that names an order of the clash
        version = desk.planner.state.shown or version
    wishes = desk.wishes
    past = desk.baseline_for(version).past_on(version.result.instance, wishes.past)
    label, wishes = forms.what_if(wishes._replace(past=past), version.result, request.form)
    wishes = wishes._replace(past=desk.wishes.past)
    desk.draft(f"{desk.clash.label}, with: {label}" if desk.clash else label, wishes)


def move_in(desk: Desk, fields: forms.Fields) -> Version:
    position = int(forms.number(fields, "position", "the position"))
    order, machine, version = (
        fields.get("order", ""),
        fields.get("machine", ""),
        desk.planner.current,
    )
    commands.require_planned(desk.planner.state)
    return drafts.moved(version, order, machine, position, desk.baseline_for(version))


@_action("plan")
def move(desk: Desk) -> None:
    desk.planner.add(move_in(desk, request.form))


@_action("plan")
def undo(desk: Desk) -> None:
    """A clash or a trial is only set aside. A form that names no screen keeps its first plan."""
    timeline = desk.planner.timeline
    is_first_plan = timeline.state.shown and not timeline.moved_by(-1).state.shown
    if desk.set_aside() or (is_first_plan and "screen" not in request.form):
        return
    desk.notice = timeline.to_undo and f"Undone: {timeline.to_undo}."
    desk.planner.undo()


@_action("plan")
def redo(desk: Desk) -> None:
    desk.notice = desk.planner.timeline.to_redo and f"Redone: {desk.planner.timeline.to_redo}."
    desk.planner.redo()


@_action("plan")
def drop(desk: Desk) -> None:
    """It drops the latest of these: a trial, an export that has no plan, and the draft."""
    state = desk.planner.state
    if desk.trial:
        desk.set_aside()
    elif state.shown and (state.is_unconfirmed or state.inputs.orders != state.shown.inputs.orders):
        desk.planner.become(commands.without_export(state), f"Dropping {state.inputs.export}")
    else:
        desk.planner.become(commands.without_drafts(state), "Dropping the draft")


@_action("plan")
def agree(desk: Desk) -> None:
    desk.planner.agree()
    desk.notice = "The plan is agreed, and its dates are now promises."


@_action("plan")
def restore(desk: Desk) -> None:
    planner, number = desk.planner, int(forms.number(request.form, "plan", "the plan's number"))
    state = commands.restored(planner.state, planner.store.agreed(number), number)
    planner.become(state, state.current.label)


@_action("quote")
def quote(desk: Desk) -> None:
    """For a new inquiry, or for a rejected order."""
    form, book = request.form, desk.planner.current.result.instance
    if name := form.get("rejected") or (form.get("order") if "chosen" in form else None):
        sale = Sale(name)
    else:
        products = desk.reading.products if desk.reading else ()
        sale = selling.inquiry_for(forms.inquiry(form), products, book)
    desk.typed.pop("offer", None)
    desk.ask_for_quote(sale, forms.date_in(form, "by"))


def offer_numbered(desk: Desk, number: str) -> Offer:
    """From 1."""
    offers = desk.quoted.offers if desk.quoted else []
    if not (offer := {str(k): each for k, each in enumerate(offers, 1)}.get(number)):
        raise InputError("there is no such offer, or the plan has changed since; quote again")
    return offer


@_action("plan")
def take(desk: Desk) -> None:
    form, quoted = request.form, desk.quoted
    offer = offer_numbered(desk, form.get("offer", ""))
    assert quoted is not None
    price = forms.number(form, "price", "the price") if form.get("price", "").strip() else None
    if price is None and quoted.sale.is_inquiry and not quoted.quote.instance.counts_cost:
        raise InputError("give the price that the customer has agreed to")
    desk.take_offer(quoted, offer, price)
    desk.typed = {name: text for name, text in desk.typed.items() if name not in forms.OF_A_SALE}
