"""What quoting returns."""

from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from typing import Any, NamedTuple

import numpy as np

from oasopt.core.concessions import Concession
from oasopt.core.errors import InputError
from oasopt.core.instance import Instance
from oasopt.core.names import JSON_FORMAT
from oasopt.core.old_plan import OldPlan, at_day_end
from oasopt.core.plan import Plan, as_plan
from oasopt.core.result import Status
from oasopt.core.schedule import ending_by, evaluate
from oasopt.core.variants import with_values
from oasopt.core.wording import counted, listing, moment
from oasopt.report.amounts import cents
from oasopt.report.changes import Call
from oasopt.report.entries import sequences_entry, time_entry
from oasopt.report.profit_wording import Measure, measure_of
from oasopt.report.result import Result
from oasopt.report.summary import doubt_lines


class Offer(NamedTuple):
    """A date for the quoted order, with its plan.

    `cost` is what the promised orders lose by it: the least price at which that date pays.
    """

    completion: float
    sequence: tuple[str, ...]
    cost: float
    cost_range: tuple[float, float]  # in which the true cost is proved to lie


@dataclass(frozen=True, repr=False)
class Quote:
    """When an order can be made without breaking a promise, and at what cost.

    The offers are by date, each cheaper than the one before. If there is none, `notes` say why.
    """

    instance: Instance
    id: str
    offers: tuple[Offer, ...]
    earliest_proved: bool
    seconds: float
    previous: Plan = field(compare=False)
    interrupted: bool = False
    notes: tuple[str, ...] = ()
    rush: Offer | None = None
    """If asked for a date before `earliest`: the offer that meets it, and so breaks promises."""

    @property
    def earliest(self) -> float | None:
        return self.offers[0].completion if self.offers else None

    @property
    def lead_time(self) -> float:
        """The time that the order needs between its completion and its delivery."""
        times = self.instance.lead_time
        return 0.0 if times is None else times.item(self.instance.ids.index(self.id))

    @property
    def measure(self) -> Measure:
        """Internal: what an offer's cost stands for."""
        measure = measure_of(self.instance)
        return measure._replace(text=cents) if measure.is_money else measure

    def offer_by(self, when: date | float) -> Offer:
        """The cheapest offer that is ready by then.

        Args:
            when: A number, a datetime, or a date, which counts to its end.
        """
        calendar = self.instance.calendar
        offers = [*filter(None, [self.rush]), *self.offers]
        if isinstance(when, date):
            if calendar is None:
                raise InputError("these orders have no dates, so give a number for --by")
            if not isinstance(when, datetime):
                when = datetime.combine(when, time()) + timedelta(days=when < date.max)
            ready = [o for o in offers if calendar.to_date(o.completion) <= when]
        else:
            ready = [offer for offer in offers if self._is_ready(offer, when)]
        if not ready:
            advice = "; --rush says what a sooner date takes" * (self.rush is None)
            earliest = moment(np.inf if self.earliest is None else self.earliest, calendar)
            raise InputError(
                f"no offer is ready by then; the earliest is {earliest or 'never'}{advice}"
            )
        return ready[-1]

    def _is_ready(self, offer: Offer, when: float) -> bool:
        book = self.instance
        plan = as_plan(offer.sequence, book)
        return book.index_of[self.id] in ending_by(book, plan, np.full(len(book), float(when)))

    def plan_for(self, offer: Offer) -> Result:
        """The plan that meets the offer, and promises the order for its completion.

        Args:
            offer: One of `offers`, or `rush`.
        """
        wanted = self.instance.due_date[self.instance.ids.index(self.id)]
        due = max(offer.completion, np.nan_to_num(wanted, posinf=0))
        book = with_values(self.instance, [self.id], due_date=due, deadline=np.inf)
        schedule = evaluate(book, offer.sequence)
        promises = OldPlan(self.previous, book)
        note = f"{self.id} is planned as quoted, and the other rejected orders stay out."
        breaks_promises = len(promises.kept_by(schedule)) < len(promises.orders)
        return Result(
            *(book, Status.FEASIBLE, schedule, None, "none", "quote"),
            seconds=self.seconds,
            notes=(note,),
            previous=self.previous,
            bound_by=promises.binding(promises.kept_by(schedule)),
            concession=Concession(book) if breaks_promises else None,
            quoted={self.id: at_day_end(offer.completion, book)},
        )

    def summary(self) -> list[str]:
        """The outcome in plain sentences."""
        timing = f"{'Interrupted after' if self.interrupted else 'Took'} {self.seconds:.2f} s."
        if not self.offers:
            verdict = (
                f"There is no offer for {self.id}{' that keeps every promise' * bool(self.rush)}."
            )
            return [verdict, *self._rush_lines(), " ".join([*self.notes, timing])]
        first, last = self.offers[0], self.offers[-1]
        calendar = self.instance.calendar
        proof = "That is proved" if self.earliest_proved else "No earlier way was found"
        ready = moment(first.completion, calendar)
        if lead_time := self.lead_time:
            ready += f", and delivered at {moment(first.completion + lead_time, calendar)},"
        lines = [
            f"{self.id} can be ready at {ready} without breaking a promise. {proof}.",
            f"It then {self.effect_of(first)}.",
        ]
        if last is not first:
            lines[1] += f" By {moment(last.completion, calendar)}, it {self.effect_of(last)}."
        return [
            *lines,
            *self._rush_lines(),
            *doubt_lines(self.instance),
            " ".join([*self.notes, timing]),
        ]

    def effect_of(self, offer: Offer) -> str:
        """Internal: what the order does at this offer's date, as the predicate of a sentence."""
        measure = self.measure
        least, most = map(measure.text, offer.cost_range)
        amount = measure.text(abs(offer.cost))
        about = "" if least == most else "an estimated "
        if measure.sign > 0 and offer.cost > 0:
            return f"must earn {about or 'at least '}{amount}"
        if measure.sign > 0 and not offer.cost:
            return f"{'seems to cost' if about else 'costs'} the other orders nothing"
        if not offer.cost:
            return f"{'seems to add' if about else 'adds'} nothing to the {measure.noun}"
        if offer.cost < 0:
            verb = "raises" if measure.sign > 0 else "lowers"
            return f"{verb} the {measure.noun} by {about}{amount}"
        return f"adds {about}{amount} to the {measure.noun}"

    @property
    def calls(self) -> tuple[Call, ...]:
        """The promises that `rush` breaks."""
        changes = self.plan_for(self.rush).changes if self.rush else None
        return changes.calls if changes else ()

    def _rush_lines(self) -> list[str]:
        """Say when a rush can deliver, and which promises slip; nothing if
        there is no rush offer.
        """
        if self.rush is None:
            return []
        when = moment(self.rush.completion, self.instance.calendar)
        names = [call.id for call in self.calls]
        slips = f", if {counted(len(names), 'order')} may slip: {listing(names)}" * bool(names)
        return [f"In a rush, {when} is possible{slips}. It then {self.effect_of(self.rush)}."]

    def to_dict(self) -> dict[str, Any]:
        """The object that `oasopt quote --json` prints."""
        instance = self.instance

        def entry(offer: Offer) -> dict[str, Any]:
            return (
                offer._asdict()
                | {"sequence": tuple(map(str, offer.sequence))}
                | time_entry("completion", offer.completion, instance)
                | sequences_entry(offer.sequence, instance)
            )

        rush = None
        if self.rush and (changes := self.plan_for(self.rush).changes):
            rush = entry(self.rush) | {"calls": changes.to_dict(instance)["calls"]}
        return {
            "format": JSON_FORMAT,
            "id": self.id,
            **time_entry("earliest", self.earliest, instance),
            "earliest_proved": self.earliest_proved,
            "offers": list(map(entry, self.offers)),
            "rush": rush,
            "seconds": self.seconds,
            "interrupted": self.interrupted,
            "notes": list(self.notes),
        }

    def __repr__(self) -> str:
        return "\n".join(self.summary())
