"""The result that users get: a run's outcome, with its figures and its wording."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import cached_property
from html import escape
from typing import Any

from oasopt.core.aims import aim_of
from oasopt.core.errors import InputError
from oasopt.core.names import JSON_FORMAT
from oasopt.core.old_plan import OldPlan, as_issued
from oasopt.core.plan import Plan
from oasopt.core.rejections import Rejection
from oasopt.core.result import Outcome
from oasopt.core.wording import listing, number
from oasopt.report.changes import Changes, changes_from
from oasopt.report.entries import sequences_entry, task_entries, time_entry
from oasopt.report.kpis import kpis
from oasopt.report.profit_wording import Measure, measure_of, money_format
from oasopt.report.reasons import plain_rejections, rejections_by_own_objective
from oasopt.report.reference_plans import Yardstick, yardsticks
from oasopt.report.summary import summary
from oasopt.report.waits import waits_of_late_orders


@dataclass(frozen=True, repr=False)
class Result(Outcome):
    """The best schedule found and the best bound proved. `bound_kind` says which bound."""

    @staticmethod
    def of(outcome: Outcome) -> "Result":
        """Internal: an outcome as users get it."""
        return Result(*(getattr(outcome, each.name) for each in fields(Outcome)))

    def __getstate__(self) -> dict[str, Any]:
        """Pickle the fields alone, since the cached properties include functions."""
        return {each.name: getattr(self, each.name) for each in fields(self)}

    @cached_property
    def changes(self) -> Changes | None:
        """How the schedule differs from the `initial` plan, if there was one."""
        if self.previous is None or self.schedule is None:
            return None
        return changes_from(OldPlan(self.previous, self.instance), self.schedule)

    @cached_property
    def promised(self) -> dict[str, float]:
        """By id, the time that each accepted order is promised for. Replanning carries it on."""
        if self.schedule is None:
            return {}
        promises = OldPlan(self.previous or Plan(), self.instance)
        return promises.carried_to(self.schedule) | self.quoted

    @property
    def plan(self) -> Plan:
        """Internal: the plan with its promises, as the next solve starts from it."""
        return Plan() if self.schedule is None else as_issued(self.schedule, self.promised)

    @cached_property
    def rejections(self) -> tuple[Rejection, ...]:
        """A reason for each rejected order; `oasopt.explain` adds the costs."""
        if self.schedule is None:
            return ()
        if self.has_own_objective:
            return rejections_by_own_objective(self.schedule)
        return self.explanations or plain_rejections(self.schedule)

    def summary(self) -> list[str]:
        """The outcome in plain sentences."""
        return summary(self, self.changes)

    def log(self) -> list[str]:
        """`workers` as the lines of a table."""
        if not self.workers:
            return [f"No worker of the method {self.method} had a turn."]
        rows = [("Worker", "Seconds", "Better schedules", "Profit gained", "Taken off the bound")]
        rows += [
            (name, f"{seconds:.2f}", f"{schedules:,}", number(gained), number(lowered))
            for name, seconds, schedules, gained, lowered in self.workers
        ]
        first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
        return [
            "  ".join([name.ljust(first), *map(str.rjust, rest, widths)]) for name, *rest in rows
        ]

    @cached_property
    def yardsticks(self) -> list[Yardstick]:
        """Internal: this plan, beside due-date order and the old plan."""
        return [] if self.schedule is None else yardsticks(self.schedule, self.previous)

    @cached_property
    def measure(self) -> Measure:
        """Internal: what its profit stands for."""
        return measure_of(self.instance, self.schedule)

    @cached_property
    def money(self) -> Callable[[float], str]:
        """Internal: the function that writes this result's amounts, all with cents or none."""
        return money_format(self.schedule)

    def to_dict(self) -> dict[str, Any]:
        """The object that `oasopt solve --json` prints."""
        rows = [] if self.schedule is None else [row._asdict() for row in self.schedule.orders]
        instance = self.instance
        indices = () if self.schedule is None else self.schedule.indices
        machines = self.plan.machine_of
        waits = {} if self.schedule is None else waits_of_late_orders(self.schedule)
        for row, order in zip(rows, indices, strict=True):
            row |= {"machine": machines[row["id"]]} if instance.names_machines else {}
            row |= {"waited_for": waits.get(row["id"])} if instance.has_tasks else {}
            row |= time_entry("due", instance.due_date.item(order), instance)
            row |= time_entry("promised", self.promised[row["id"]], instance)
            if instance.lead_time is not None:
                lead_time = instance.lead_time.item(order)
                row |= time_entry("delivery", row["completion"] + lead_time, instance)
                row |= time_entry(
                    "customer_due", instance.due_date.item(order) + lead_time, instance
                )
        if calendar := instance.calendar:
            for row in rows:
                for key in ("setup_start", "start", "completion"):
                    row[f"{key}_date"] = calendar.to_date(row[key]).isoformat()
        return {
            "format": JSON_FORMAT,
            "status": self.status.value,
            "violations": list(self.violations),
            "profit": self.profit,
            **({"objective": self.objective} if self.has_own_objective else {}),
            "upper_bound": self.upper_bound,
            "gap": self.gap,
            "seconds": self.seconds,
            "sequence": list(self.plan.orders),
            **sequences_entry(self.plan, instance),
            "rejected": list(self.rejected),
            "method": self.method,
            "bound_kind": self.bound_kind,
            "deviation_percent": self.deviation(),
            "iterations": self.iterations,
            "interrupted": self.interrupted,
            "conflict": list(self.conflict),
            "schedule": rows,
            **task_entries(self.schedule),
            "rejections": [
                why._asdict()
                | {
                    "cost_range": why.cost_range,
                    "sequence": why.sequence and tuple(map(str, why.sequence)),
                }
                | (sequences_entry(why.sequence, instance) if why.sequence else {})
                for why in self.rejections
            ],
            "notes": list(self.notes),
            "kpis": None if self.schedule is None else kpis(self.schedule)._asdict(),
            "changes": self.changes and self.changes.to_dict(self.instance),
            "keep_promises": self.bound_by is not None,
            "reading": self.instance.reading and self.instance.reading.to_dict(),
            "workers": [worker._asdict() for worker in self.workers],
            "aim": aim_of(instance),
            "promise_cost": self.promise_cost,
            "comparison": [each._asdict() for each in self.yardsticks],
            "clashes": [{"orders": list(each.orders), "text": each.text} for each in self.clashes],
            "missed": [
                {"id": name}
                | time_entry("deadline", deadline, instance)
                | time_entry("completion", completion, instance)
                for name, deadline, completion in self.missed
            ],
        }

    def __repr__(self) -> str:
        lines = self.summary()
        if self.schedule is not None:
            marks = (
                [f"{name} ({mark})" for name, mark in self.changes.marks().items()]
                if self.changes
                else []
            )
            lines += [f"Changed: {listing(marks, 100)}"] * bool(marks)
            for name, ids in (self.sequences or {"Sequence": self.sequence}).items():
                lines.append(f"{name}: {listing(ids, 100) or 'none'}")
            lines.append(f"Rejected: {listing(self.rejected, 100) or 'none'}")
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        text = f"<p>{'<br>'.join(escape(line) for line in self.summary())}</p>"
        if self.schedule is None:
            return text
        table = self.schedule.to_frame().to_html(index=False, max_rows=20, float_format=number)
        return f"{text}{table}<p>Rejected: {escape(listing(self.rejected, 100) or 'none')}</p>"


def require_result(result: object) -> None:
    if not isinstance(result, Result):
        kind = type(result).__name__
        raise InputError(f"expected a Result, not a {kind}; oasopt.solve(...) makes one")
