"""All that the planner works on, and the steps by which it came about."""

from datetime import datetime
from typing import NamedTuple

from oasopt.core.errors import InputError
from oasopt.core.instance import Instance
from oasopt.core.plan import Plan
from oasopt.planning.drafts import Version
from oasopt.planning.past import Baseline, following
from oasopt.planning.previewing import Inputs
from oasopt.planning.wishes import Wishes

_MOST_STEPS = 40  # that can be undone


class State(NamedTuple):
    """All that the planner works on. A command returns the next state, or changes nothing."""

    inputs: Inputs
    agreed: Version | None = None
    drafts: tuple[Version, ...] = ()
    """The steps from the agreed plan to the present draft, each upon the one before."""
    is_unconfirmed: bool = False
    """Whether a new export waits for its start and for what is running."""
    wishes: Wishes = Wishes()
    """The wishes that the next draft builds on."""
    agreement: int = 0
    """The number of the latest agreed plan that has not been undone; 0 before the first."""
    is_restored: bool = False
    """Whether the first draft is a plan that was brought back from the history."""

    @property
    def shown(self) -> Version | None:
        """The draft, or else the agreed plan."""
        return self.drafts[-1] if self.drafts else self.agreed

    @property
    def current(self) -> Version:
        if self.shown is None:
            raise InputError("there is no plan yet")
        return self.shown

    @property
    def is_outdated(self) -> bool:
        """Whether the files, the settings or the wishes have changed since the plan shown."""
        if (shown := self.shown) is None:
            return False
        ours, its = ((k.inputs.orders, k.inputs.options, k.wishes) for k in (self, shown))
        return ours != its or self.is_unconfirmed

    @property
    def to_read(self) -> Inputs:
        """The inputs, with the sales if what is running may be one of them."""
        may_run = self.inputs.day.get("running") or self.inputs.plant.get("running")
        return self.inputs.with_sales(self.wishes.sales) if may_run else self.inputs

    def baseline(self, book: Instance, wishes: Wishes, now: datetime) -> Baseline:
        """Return the promises and the past that a draft of this book is set against.

        The past is that of the agreed plan, or else of a restored one, if it has the book's start.
        """
        if self.agreed is None:
            return Baseline()
        promises = wishes.renamed(self.agreed.plan)
        followed = (self.agreed, *(self.drafts[:1] if self.is_restored else ()))
        results = (k.result for k in followed if has_same_start(k.result.instance, book))
        if (schedule := next((result.schedule for result in results), None)) is None:
            return Baseline(promises)
        baseline = following(schedule, promises, now)
        return baseline._replace(begun=wishes.renamed(Plan(baseline.begun)).tasks)


def has_same_start(one: Instance, other: Instance) -> bool:
    return (one.calendar and one.calendar.start) == (other.calendar and other.calendar.start)


class UndoStep(NamedTuple):
    """A state, with the label of the change that led to it."""

    label: str
    state: State


class UndoStack(NamedTuple):
    """The states that can be gone back to. Those after `position` have been undone."""

    steps: tuple[UndoStep, ...] = (UndoStep("", State(Inputs(None, {}, {}))),)
    position: int = 0

    @property
    def state(self) -> State:
        return self.steps[self.position].state

    @property
    def to_undo(self) -> str:
        """The label of the step that would be undone; empty if there is none."""
        return self.steps[self.position].label if self.position else ""

    @property
    def to_redo(self) -> str:
        return next((step.label for step in self.steps[self.position + 1 :]), "")

    def after(self, step: UndoStep, joins: bool) -> "UndoStack":
        """Add a step, and forget those undone. One that `joins` the last replaces it."""
        kept = self.steps[: max(self.position + (not joins), 1)][-_MOST_STEPS:]
        return UndoStack((*kept, step), len(kept))

    def moved_by(self, count: int) -> "UndoStack":
        return self._replace(position=min(max(self.position + count, 0), len(self.steps) - 1))
