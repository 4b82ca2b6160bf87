"""The commands that make, move, agree and take back plans."""

from dataclasses import dataclass

from oasopt.core.errors import InputError
from oasopt.page import forms, morning_form
from oasopt.page.commands.base import Command, named
from oasopt.page.desk import Desk
from oasopt.planning import drafts
from oasopt.planning.drafts import Version
from oasopt.planning.plant_file import commands, confirming
from oasopt.planning.previewing import Inputs, attempt


@dataclass(frozen=True)
class Solve(Command, at="solve"):
    """Solve. With a new export, first confirm it by what the form says of how things stand."""

    needs_reading = True
    form: forms.Fields

    def run(self, desk: Desk) -> None:
        if (morning := desk.morning) is None:
            desk.solve()
            return
        fates = morning_form.fates(morning, self.form)
        presents = morning_form.presents(morning, fates, self.form)
        state = confirming.confirmed(desk.planner.state, morning.book, presents, fates)
        if error := desk.apart(_fault_in, state.inputs.with_sales(state.wishes.sales)):
            raise error
        label = f"Planned from {state.inputs.export}"
        desk.planner.become(state, label)
        desk.typed = morning_form.without_its_fields(desk.typed)
        desk.draft(label, state.wishes)


def _fault_in(inputs: Inputs) -> InputError | None:
    return attempt(inputs).error


class SuggestAgain(Command, at="start"):
    """Renew the morning's suggestions, after a change of the start or of an order's fate."""

    def run(self, desk: Desk) -> None:
        desk.typed = morning_form.without_suggestions(desk.typed)


@dataclass(frozen=True)
class Move(Command, at="move"):
    """Move an order or a task. `task` counts an order's tasks from 0, as the plan lists them."""

    order: str
    machine: str
    position: int
    task: float | None

    def draft(self, desk: Desk) -> Version:
        """Return the draft that the move would give, without adding it to the planner's state."""
        commands.require_planned(desk.planner.state)
        version = desk.planner.current
        task = None if self.task is None else int(self.task)
        place = drafts.Place(self.machine, self.position)
        return drafts.moved(version, self.order, task, place, desk.baseline_for(version))

    def run(self, desk: Desk) -> None:
        desk.planner.add(self.draft(desk))


@dataclass(frozen=True)
class Undo(Command, at="undo"):
    """Set aside a clash or a trial, or else undo a step.

    A form that names no screen is from the released page, which never undid the first plan.
    """

    screen: str

    def run(self, desk: Desk) -> None:
        undo_stack = desk.planner.undo_stack
        is_first_plan = undo_stack.state.shown and not undo_stack.moved_by(-1).state.shown
        if desk.set_aside() or (is_first_plan and not self.screen):
            return
        desk.notice = undo_stack.to_undo and f"Undone: {undo_stack.to_undo}."
        desk.planner.undo()


class Redo(Command, at="redo"):
    """Make the step that was last undone again."""

    def run(self, desk: Desk) -> None:
        label = desk.planner.undo_stack.to_redo
        desk.notice = label and f"Redone: {label}."
        desk.planner.redo()


class Drop(Command, at="drop"):
    """Drop the latest of these: a trial, an export that has no plan, and the draft."""

    def run(self, desk: Desk) -> None:
        state = desk.planner.state
        has_new_export = state.shown and state.inputs.orders != state.shown.inputs.orders
        if desk.trial:
            desk.set_aside()
        elif state.is_unconfirmed or has_new_export:
            desk.planner.become(commands.without_export(state), f"Dropping {state.inputs.export}")
        else:
            desk.planner.become(commands.without_drafts(state), "Dropping the draft")


class Agree(Command, at="agree"):
    """Make the draft the agreed plan."""

    needs_reading = True

    def run(self, desk: Desk) -> None:
        desk.planner.agree()
        desk.notice = "The plan is agreed, and its dates are now promises."


@dataclass(frozen=True)
class Restore(Command, at="restore"):
    """Make a plan from the history the draft."""

    number: int = named("plan", "the plan's number")

    def run(self, desk: Desk) -> None:
        planner = desk.planner
        state = commands.restored(planner.state, planner.store.agreed(self.number), self.number)
        planner.become(state, state.current.label)
