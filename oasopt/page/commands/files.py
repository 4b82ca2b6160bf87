"""The commands for files and settings."""

from dataclasses import dataclass
from typing import Self

from flask import request

from oasopt.core.arguments import as_files
from oasopt.core.errors import InputError, require_between
from oasopt.core.files import NamedBytes
from oasopt.core.wording import listing
from oasopt.formats.sequences import read_plan
from oasopt.page import forms, morning_form
from oasopt.page.commands.base import Command
from oasopt.page.desk import Desk
from oasopt.planning.plant_file import commands, confirming
from oasopt.planning.plant_file.files import TABLES, Files, superseded, with_files
from oasopt.planning.plant_file.planner import example_planner
from oasopt.planning.plant_file.state import State
from oasopt.planning.previewing import Inputs, attempt

_ROLES = ("orders", "options", "plan", *TABLES)


def _state_on(screen: str, desk: Desk) -> State:
    """Return the state that a screen shows: the trial if there is one, but never on the board."""
    return (screen != "board" and desk.trial) or desk.planner.state


def apply_typed(desk: Desk, form: forms.Fields) -> None:
    """Apply the settings, answers, columns and manner of solving that any form may bring along."""
    state = _state_on(form.get("screen", ""), desk)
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


class ApplySettings(Command, at="answers columns settings"):
    """Apply the typed settings, and do nothing else."""

    section = "reading"

    def run(self, desk: Desk) -> None:
        """Do nothing, since `apply_typed` has run before every command."""


class ShowBoard(ApplySettings, at="to-board"):
    """Apply the typed settings, and go to the board."""

    section = "plan"


class ShowPlant(ApplySettings, at="to-plant"):
    """Apply the typed settings, and go to the screen "Plant and files"."""

    section = "files"


class ShowHistory(ApplySettings, at="to-history"):
    """Apply the typed settings, and go to the history."""

    section = "history"


class DownloadOptions(ApplySettings, at="options"):
    """Apply the typed settings, and download them as an options file."""

    section = "options"


@dataclass(frozen=True)
class TakeFiles(Command, at="files"):
    """Take dropped files, or remove one. `remove` is a role, and after a colon perhaps a name."""

    section = "reading"
    uploads: Files
    remove: str
    screen: str

    @classmethod
    def read(cls, form: forms.Fields) -> Self:
        """Collect the uploads by role. A file that ends in .toml is an options file in any box."""
        uploads: Files = {}
        for role in _ROLES:
            for upload in filter(None, request.files.getlist(role)):
                name = upload.filename or role
                own_role = "options" if name.lower().endswith(".toml") else role
                if own_role in uploads and own_role != "lookup":
                    raise InputError("drop one table at a time, each in its own box")
                uploads.setdefault(own_role, []).append(NamedBytes(upload.read(), name))
        return cls(uploads, form.get("remove", ""), form.get("screen", ""))

    def run(self, desk: Desk) -> None:
        if tables := {role: own for role, own in self.uploads.items() if role != "plan"}:
            _take_files(desk, tables)
        if self.remove:
            _remove(desk, _state_on(self.screen, desk), *self.remove.partition(":")[::2])
        for file in self.uploads.get("plan", ()):
            _bring_in(desk, file)


def _take_files(desk: Desk, taken: Files) -> None:
    """Add files to the trial, if there is one. Those that are readable without it are kept too."""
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
    """Make a plan's file the agreed plan."""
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


def _remove(desk: Desk, state: State, role: str, name: str) -> None:
    """Remove a file by its name, or all the files of a role."""
    options = state.inputs.options
    if role == "orders":
        state = state._replace(inputs=state.inputs._replace(orders=None), is_unconfirmed=False)
    elif role in TABLES:
        kept = [k for k in as_files(options.get(role)) if name and getattr(k, "name", name) != name]
        state = state._replace(inputs=state.inputs.with_options(options | {role: kept}))
    else:
        return
    desk.take(state, f"Removing {name or role}")


class OpenExample(Command, at="example"):
    """Show the example, which leaves the user's own plant as it is."""

    section = "reading"

    def run(self, desk: Desk) -> None:
        desk.turn_to(example_planner())


class StartAfresh(Command, at="clear"):
    """Clear the files, the settings and the plans, but not the history; or leave the example."""

    section = "files"

    def run(self, desk: Desk) -> None:
        if desk.planner is desk.own:
            empty = State(Inputs(None, {}, {}), agreement=desk.own.state.agreement)
            desk.take(empty, "Starting afresh")
        desk.turn_to(desk.own)
