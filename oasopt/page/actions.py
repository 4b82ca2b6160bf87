"""What each form does to the desk. A function's name is its address."""

from collections.abc import Callable

from flask import request

from oasopt.core.arguments import as_files
from oasopt.core.errors import InputError, require_between
from oasopt.core.files import NamedBytes
from oasopt.formats.sequences import read_plan
from oasopt.page import forms
from oasopt.page.desk import Desk
from oasopt.planning import drafts
from oasopt.planning.plant_file.planner import TABLES, Present, example_planner
from oasopt.planning.plant_file.store import State
from oasopt.planning.previewing import Inputs, attempt
from oasopt.report.quote import Offer
from oasopt.report.result import Result

Action = Callable[[Desk], None]
ACTIONS: dict[str, tuple[Action, str]] = {}
_ROLES = ("orders", "options", "plan", *TABLES)


def _action(section: str) -> Callable[[Action], Action]:
    """The browser then goes to this section."""

    def enter(handle: Action) -> Action:
        ACTIONS[handle.__name__.replace("_", "-")] = (handle, section)
        return handle

    return enter


def apply_typed(desk: Desk) -> None:
    """The settings, answers and columns on the screen, and the manner of solving."""
    form, state = request.form, desk.planner.state
    inputs = state.inputs.with_options(forms.with_typed(state.inputs.options, desk.reading, form))
    desk.take(state._replace(inputs=inputs))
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
    taken: dict[str, list[NamedBytes]] = {}
    for role in _ROLES:
        for upload in filter(None, request.files.getlist(role)):
            name = upload.filename or role
            own_role = "options" if name.lower().endswith(".toml") else role
            if own_role in taken and own_role != "lookup":
                raise InputError("drop one table at a time, each in its own box")
            taken.setdefault(own_role, []).append(NamedBytes(upload.read(), name))
    if "orders" in taken and desk.planner is not desk.own:
        desk.turn_to(desk.own)
        desk.notice = "You have left the example. This export is for your own plant."
    desk.take(desk.planner.with_files(taken))
    _remove(desk, *request.form.get("remove", "").partition(":")[::2])
    for file in taken.get("plan", ()):
        desk.planner.fix_start(book := desk.book)
        desk.planner.bring_in(desk.apart(read_plan, file, book), file.name, book)
        desk.quote = desk.clash = None
        desk.notice = (
            f"{file.name} is now the agreed plan. Solve plans this export around its promises."
        )


def _remove(desk: Desk, role: str, name: str) -> None:
    state, options = desk.planner.state, desk.inputs.options
    if role == "orders":
        desk.take(state._replace(inputs=state.inputs._replace(orders=None), is_unconfirmed=False))
    elif role in TABLES:
        kept = [
            each
            for each in as_files(options.get(role))
            if name and getattr(each, "name", name) != name
        ]
        desk.take(state._replace(inputs=state.inputs.with_options(options | {role: kept})))


@_action("reading")
def example(desk: Desk) -> None:
    desk.turn_to(example_planner())


@_action("files")
def clear(desk: Desk) -> None:
    """In the example, it only leaves that. The history always stays."""
    if desk.planner is desk.own:
        desk.take(State(Inputs(None, {}, {})))
    desk.turn_to(desk.own)


def _only_typed(_: Desk) -> None:
    """Every form applies what was typed."""


ACTIONS |= dict.fromkeys(("answers", "columns", "settings"), (_only_typed, "reading"))
ACTIONS |= {"to-board": (_only_typed, "plan"), "to-history": (_only_typed, "history")}
ACTIONS |= {"to-plant": (_only_typed, "files"), "options": (_only_typed, "options")}


@_action("plan")
def solve(desk: Desk) -> None:
    """With a new export, the form has its start and what is running."""
    form, planner = request.form, desk.planner
    if planner.state.is_unconfirmed:
        presents = [
            Present(name, form.get(f"running{k}", ""), form.get(f"set_up_for{k}", "").strip())
            for k, name in enumerate(desk.book.machines)
        ]
        confirmed = planner.confirmed(form.get("now", "").replace("T", " "), presents)
        if error := desk.apart(_fault_in, confirmed.inputs):
            raise error
        desk.take(confirmed)
        desk.draft(f"Planned from {confirmed.inputs.export}", desk.wishes)
    else:
        desk.solve()


def _fault_in(inputs: Inputs) -> InputError | None:
    return attempt(inputs).error


@_action("plan")
def start(desk: Desk) -> None:
    """Another start for a new export, which changes what is likely to be running."""
    state = desk.planner.confirmed(request.form.get("now", "").replace("T", " "), [])
    desk.take(state._replace(is_unconfirmed=desk.planner.state.is_unconfirmed))
    desk.typed = {name: text for name, text in desk.typed.items() if not name.startswith("running")}


@_action("plan")
def what_if(desk: Desk) -> None:
    version = desk.clash or desk.planner.current
    if "release" not in request.form:  # only that names an order of the clash
        version = desk.planner.shown or version
    label, wishes = forms.what_if(desk.wishes, version.result, request.form)
    desk.draft(f"{desk.clash.label}, with: {label}" if desk.clash else label, wishes)


def move_in(desk: Desk, fields: forms.Fields) -> Result:
    planner = desk.planner
    position = int(forms.number(fields, "position", "the position"))
    against = planner.yardstick and planner.yardstick.plan
    return drafts.moved(
        planner.current, fields.get("order", ""), fields.get("machine", ""), position, against
    )


@_action("plan")
def move(desk: Desk) -> None:
    old, result, name = desk.planner.current, move_in(desk, request.form), request.form["order"]
    wishes = old.wishes._replace(out=tuple(order for order in old.wishes.out if order != name))
    desk.planner.add(drafts.new_version(f"{name} moved by hand", old.inputs, wishes, result))
    desk.quote = desk.clash = None


@_action("plan")
def undo(desk: Desk) -> None:
    """A clash is only set aside."""
    if desk.clash is None:
        desk.planner.undo()
    desk.quote = desk.clash = None


@_action("plan")
def drop(desk: Desk) -> None:
    desk.planner.drop()
    desk.quote = desk.clash = None


@_action("plan")
def agree(desk: Desk) -> None:
    desk.planner.agree()
    desk.clash = None
    desk.notice = "The plan is agreed, and its dates are now promises."


@_action("quote")
def quote(desk: Desk) -> None:
    """For a new inquiry, or for a rejected order."""
    form = request.form
    name = form.get("rejected") or (form.get("order") if "chosen" in form else None)
    inquiry = None if name else forms.inquiry(desk.planner.current.result.instance, form)
    desk.ask_for_quote(inquiry.name if inquiry else str(name), inquiry, forms.date_in(form, "by"))


def offer_numbered(desk: Desk, number: str) -> Offer:
    """From 1. The rush offer comes last."""
    offers = [*desk.quote.offers, *filter(None, [desk.quote.rush])] if desk.quote else []
    if not (offer := {str(k): each for k, each in enumerate(offers, 1)}.get(number)):
        raise InputError("there is no such offer")
    return offer


@_action("plan")
def take(desk: Desk) -> None:
    form, planner = request.form, desk.planner
    offer = offer_numbered(desk, form.get("offer", ""))
    assert desk.quote is not None
    price = forms.number(form, "price", "the price") if form.get("price", "").strip() else None
    if price is None and desk.inquiry and not desk.quote.instance.counts_cost:
        raise InputError("give the price that the customer has agreed to")
    against = planner.yardstick and planner.yardstick.plan
    planner.add(drafts.with_offer(planner.current, desk.quote, offer, price, desk.inquiry, against))
    desk.quote = desk.clash = None
    desk.typed = {name: text for name, text in desk.typed.items() if name not in ("name", "price")}
