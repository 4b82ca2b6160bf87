"""The commands that change one wish, and solve again."""

from abc import abstractmethod
from dataclasses import dataclass
from datetime import datetime

from oasopt.core.errors import InputError
from oasopt.core.wording import counted
from oasopt.formats.flags import for_machine
from oasopt.page import forms
from oasopt.page.commands.base import Command, named
from oasopt.page.desk import Desk
from oasopt.planning.drafts import Version
from oasopt.planning.wishes import Wishes
from oasopt.report.result import Result

Labelled = tuple[str, Wishes]  # a step's label, and the wishes after that step


class WhatIf(Command):
    """A command that changes the wishes, and then solves a draft with them."""

    needs_reading = True

    @abstractmethod
    def changed(self, wishes: Wishes, result: Result) -> Labelled:
        """Return the step's label, and the wishes after it."""

    def subject(self, desk: Desk) -> Version:
        """Return the version whose orders the command refers to."""
        return desk.planner.state.shown or desk.clash or desk.planner.current

    def run(self, desk: Desk) -> None:
        version, wishes = self.subject(desk), desk.wishes
        past = desk.baseline_for(version).past_on(version.result.instance, wishes.past)
        label, changed = self.changed(wishes._replace(past=past), version.result)
        label = f"{desk.clash.label}, with: {label}" if desk.clash else label
        desk.draft(label, changed._replace(past=wishes.past))


@dataclass(frozen=True)
class ForceIn(WhatIf, at="force-in"):
    """Require an order to be made."""

    order: str

    def changed(self, wishes: Wishes, result: Result) -> Labelled:
        return f"{self.order} forced in", wishes.forcing_in(self.order, result.instance)


@dataclass(frozen=True)
class ForceOut(WhatIf, at="force-out"):
    """Keep an order out of the plan."""

    order: str

    def changed(self, wishes: Wishes, result: Result) -> Labelled:
        return f"{self.order} forced out", wishes.forcing_out(self.order, result.instance)


@dataclass(frozen=True)
class Release(WhatIf, at="release"):
    """Let a mandatory or frozen order be rejected, to end a clash."""

    order: str = named("release")

    def subject(self, desk: Desk) -> Version:
        return desk.clash or desk.planner.current

    def changed(self, wishes: Wishes, result: Result) -> Labelled:
        return f"{self.order} released", wishes.releasing(self.order, result.instance)


class AllowLateness(WhatIf, at="allow-lateness"):
    """Let the orders that must be made miss their deadlines, to end a clash."""

    def changed(self, wishes: Wishes, result: Result) -> Labelled:
        return "Lateness allowed", wishes._replace(allows_lateness=True)


@dataclass(frozen=True)
class Pin(WhatIf, at="pin"):
    """Keep an order, and all before it on its machine, in their places."""

    order: str

    def changed(self, wishes: Wishes, result: Result) -> Labelled:
        if self.order not in result.sequence:
            raise InputError("choose an order of the plan to pin")
        pinned = tuple(dict.fromkeys([*wishes.pinned, self.order]))
        return f"{self.order} pinned", wishes._replace(pinned=pinned)


class Unpin(WhatIf):
    """Remove all pins."""

    def changed(self, wishes: Wishes, result: Result) -> Labelled:
        return "The pins taken out", wishes._replace(pinned=())


@dataclass(frozen=True)
class Freeze(WhatIf):
    """Pin the first so many orders of each machine."""

    count: int = named("count", "the number of orders")

    def changed(self, wishes: Wishes, result: Result) -> Labelled:
        lists = (result.sequences or {"": result.sequence}).values()
        pinned = tuple(order for ids in lists for order in ids[: self.count][-1:])
        return f"The first {counted(self.count, 'order')} frozen", wishes._replace(pinned=pinned)


@dataclass(frozen=True)
class AddPeriod(WhatIf, at="add-period"):
    """Add a period of the `kind` "closed" or "overtime", for one machine or else for all."""

    kind: str = named("period")
    machine: str = named("period_machine")
    begins: datetime | None = named("from")
    ends: datetime | None = named("to")

    def changed(self, wishes: Wishes, result: Result) -> Labelled:
        if self.kind not in ("overtime", "closed") or self.begins is None or self.ends is None:
            raise InputError("give the period's beginning and its end")
        if self.ends <= self.begins:
            raise InputError("the period ends before it begins")
        calendar = result.instance.calendar
        if calendar and self.ends <= calendar.start:
            start = f"{calendar.start:%Y-%m-%d %H:%M}"
            raise InputError(f"the period is over before the plan starts, at {start}")
        first, last = (f"{end:%Y-%m-%d %H:%M}" for end in (self.begins, self.ends))
        entry = for_machine(self.machine, f"{first}..{last}")
        noun = "Overtime" if self.kind == "overtime" else "A stoppage"
        if self.machine:
            noun = f"{noun} on {self.machine}"
        periods = (*wishes.periods, (self.kind, entry))
        return f"{noun} from {first} to {last}", wishes._replace(periods=periods)


@dataclass(frozen=True)
class TakeOut(WhatIf, at="take-out"):
    """Take back one what-if or one sale, by its key."""

    wish: str

    def changed(self, wishes: Wishes, result: Result) -> Labelled:
        for key, label, others in wishes.listed():
            if key == self.wish:
                gone = (k.name for k in wishes.sales if k.is_inquiry and k not in others.sales)
                wishes.require_not_begun(gone, result.instance)
                return f"Taken out: {label}", others
        raise InputError("that has been taken out already")


@dataclass(frozen=True)
class Book(WhatIf, at="book"):
    """Record that a sold inquiry has become an order of the export."""

    inquiry: str
    booked_as: str

    def changed(self, wishes: Wishes, result: Result) -> Labelled:
        if self.booked_as not in result.instance.ids:
            raise InputError(f"choose the order that {self.inquiry} has become")
        label = f"{self.inquiry} is now {self.booked_as}"
        return label, wishes.booking(self.inquiry, self.booked_as)


_BY_KIND: dict[str, type[WhatIf]] = {
    "in": ForceIn,
    "out": ForceOut,
    "late": AllowLateness,
    "pin": Pin,
    "unpin": Unpin,
    "freeze": Freeze,
}


@dataclass(frozen=True)
class ByKind(Command, at="what-if"):
    """Run the what-if that the form's `kind` names. Earlier releases sent them
    all to one address.
    """

    needs_reading = True
    form: forms.Fields

    def run(self, desk: Desk) -> None:
        kind = self.form.get("kind", "")
        command = _BY_KIND.get(kind, Release if self.form.get("release") else AddPeriod)
        period = {} if kind == "period" else {"period": kind}
        command.read({**self.form, **period}).run(desk)
