"""A result in plain sentences."""

import numpy as np

from oasopt.core.aims import aim_of
from oasopt.core.instance import Instance
from oasopt.core.questions import Ambiguity
from oasopt.core.reading import LEFT_OUT
from oasopt.core.result import Outcome
from oasopt.core.schedule import Schedule
from oasopt.core.wording import counted, listing, moment
from oasopt.report.amounts import duration, percent
from oasopt.report.changes import Changes
from oasopt.report.profit_wording import Measure, measure_of

_MOST_CLASHES = 50
_NEARLY_ALL = 0.99995  # a larger gap shows as 100%


def summary(result: Outcome, changes: Changes | None) -> list[str]:
    """Return a result's sentences: the verdict, what is proved, what has changed, and the notes."""
    has_calls = bool(changes and changes.calls)
    changed = changes.summary() if changes else []
    ending = "Interrupted after" if result.interrupted else "Took"
    timing = " ".join(
        [*result.notes, f"{ending} {result.seconds:.2f} s with method {result.method}."]
    )
    if result.method == "check":
        timing = " ".join(result.notes)
    if result.has_own_objective:
        return [*_by_own_objective(result), *_doubts(result.instance), timing]
    if result.status == "infeasible":
        verdict, *clashes = _clashes(result)
        return [verdict, *doubt_lines(result.instance), *clashes, timing]
    if result.schedule is None:
        verdict = "No schedule was found, but one may exist. More time may help: see --time-limit."
        # Without a plan, a bound on a cost is only the least that the search looks for.
        bound = [f"{_bound_clause(result, has_calls)}."] * (_measure(result).sign > 0)
        return [verdict, *bound, *_ways_out(result), *doubt_lines(result.instance), timing]
    if result.violations:
        return [*violation_lines(result), _outcome(result), *doubt_lines(result.instance), *changed]
    changed += _promise_cost(result)
    doubts = doubt_lines(result.instance)
    proof = [] if result.upper_bound is None else [_proof(result, has_calls)]
    return [_outcome(result), *proof, *doubts, *_misses(result), *changed, *filter(None, [timing])]


def own_value(value: float) -> str:
    """A value of a user's objective, whose unit is not known."""
    return f"{value + 0.0:,.8g}"


def _by_own_objective(result: Outcome) -> list[str]:
    """The verdict on a model whose objective the user has changed."""
    lines = ["The objective is your own."]
    for column in result.instance.left_out:
        lines.append(f"The orders' {column} counts only as far as your model states it.")
    if result.status == "infeasible":
        return [*lines, "The model has no solution (infeasible)."]
    if result.objective is None:
        lines.append("No schedule was found, but one may exist.")
    else:
        lines[0] += f" Its value is {own_value(result.objective)}."
        lines.append(f"Without your terms, by the evaluator: {_outcome(result)}")
    if result.upper_bound is None:
        return [*lines, "No bound on your objective is proved."]
    if result.status == "optimal":
        return [*lines, "This is proved optimal for your model."]
    gap = f", so the gap is at most {percent(result.gap)}" if result.gap else ""
    return [*lines, f"Your objective cannot exceed {own_value(result.upper_bound)}{gap}."]


def violation_lines(result: Outcome) -> list[str]:
    """List the rules that a plan breaks, to begin every output with. Empty if it breaks none."""
    if not (faults := result.violations):
        return []
    rules = counted(len(faults), "rule")
    verdict = f"This plan is not feasible, and must not be issued. It breaks {rules}:"
    return [verdict, *(f"{fault[0].upper()}{fault[1:]}." for fault in faults)]


def doubt_lines(instance: Instance) -> list[str]:
    """Say where the problem that was solved may not be the one that the file means."""
    return [*map(LEFT_OUT.__getitem__, instance.left_out), *_doubts(instance)]


def _doubts(instance: Instance) -> list[str]:
    """Word each doubt, with its column and the options that would use or dismiss that."""
    doubts = instance.reading.doubts if instance.reading else ()
    return [
        f"Doubt about {each.column!r}: {Ambiguity(each.text, *each.choices)}." for each in doubts
    ]


def proves_nothing(profit: float | None, upper_bound: float | None) -> bool:
    """Whether a cost's bound is as good as zero."""
    if profit is None or upper_bound is None or not profit < upper_bound <= 0:
        return False
    return (upper_bound - profit) / -profit > _NEARLY_ALL


def lateness_sentence(schedule: Schedule) -> str:
    """How many orders are late, and by how much."""
    instance = schedule.instance
    late = [order for order in schedule.orders if order.tardiness]
    if not late:
        return "No order is late."
    unit = instance.time_unit
    total = duration(sum(order.tardiness for order in late), unit)
    count = f"{len(late):,} of {counted(len(schedule), 'order')}"
    worst = max(late, key=lambda order: order.tardiness)
    if len(late) == 1:
        return f"{count} is late: {worst.id}, by {total}."
    most = duration(worst.tardiness, unit)
    return f"{count} are late, by {total} in all; {worst.id} is the latest, by {most}."


def _measure(result: Outcome) -> Measure:
    return measure_of(result.instance, result.schedule)


def _outcome(result: Outcome) -> str:
    """Give the verdict: the profit, or without prices the lateness and the aim's measure."""
    schedule, instance, measure = result.schedule, result.instance, _measure(result)
    assert schedule is not None
    amount = measure.of(schedule.profit)
    if measure.sign > 0:
        orders = counted(len(instance), "order")
        on = f" on {counted(len(schedule.parts), 'machine')}" * bool(schedule.by_machine)
        return f"Profit {amount}, with {len(schedule):,} of {orders} accepted{on}."
    sentences = [lateness_sentence(schedule)] if np.isfinite(instance.due_date).any() else []
    if aim_of(instance) == "makespan" and instance.calendar:
        end = moment(schedule.end, instance.calendar)
        sentences.append(f"The last order ends at {end}.")
    if measure.noun not in ("lateness", "number of late orders"):
        sentences.append(f"The {measure.noun} is {amount}.")
    if left_out := schedule.rejected:
        verb = "is" if len(left_out) == 1 else "are"
        sentences.insert(0, f"{counted(len(left_out), 'order')} {verb} not made.")
    return " ".join(sentences)


def _bound_clause(result: Outcome, has_calls: bool) -> str:
    """Say what no schedule can beat, and for which schedules that is proved."""
    assert result.upper_bound is not None
    measure = _measure(result)
    bound = measure.of(result.upper_bound)
    limit = f"bring the {measure.noun} below {bound}"
    if measure.is_money:
        limit = f"earn more than {bound}" if measure.sign > 0 else f"cost less than {bound}"
    # The kind matters where a method is scored against it; `bound_kind` always has it.
    kind = f" ({result.bound_kind} bound)" * (result.method != "auto")
    scopes = ["misses the deadlines by no more"] * bool(result.missed)
    if result.bound_by is not None:
        scopes.append(_promise_scope(result) if has_calls else "keeps the promises")
    scope = f" that {' and '.join(scopes)}" if scopes else ""
    return f"No schedule{scope} can {limit}{kind}"


def _promise_scope(result: Outcome) -> str:
    habits = result.instance.habits
    is_by_delay = habits is not None and habits.when_late == "least-delay"
    return "delays the promises no more" if is_by_delay else "breaks no more promises"


def _proof(result: Outcome, has_calls: bool) -> str:
    """Say whether the plan is optimal, or else how large its gap is at most."""
    assert result.upper_bound is not None and result.profit is not None
    measure = _measure(result)
    clause = _bound_clause(result, has_calls)
    if result.status == "optimal":
        among = " among the plans that keep promises" * (result.bound_by is not None)
        among += " for this reading" * bool(_doubts(result.instance))
        among += "".join(f" without the {column}" for column in result.instance.left_out)
        proof = f"This is proved optimal{among}."
        is_plain = not measure.is_money and not result.profit
        return proof if is_plain else f"{proof} {clause}, so the gap is 0%."
    if proves_nothing(result.profit, result.upper_bound):
        return f"Nothing is proved about how much of this {measure.noun} could be avoided."
    if result.upper_bound == result.profit:
        return f"{clause}."
    room = measure.text(result.upper_bound - result.profit)
    share = "" if result.gap is None else f", or {percent(result.gap)}"
    if measure.is_money:
        return f"{clause}, so the gap is at most {room}{share}."
    return f"{clause}, so at most {room}{share}, could still be saved."


def _promise_cost(result: Outcome) -> list[str]:
    """Say what keeping the promises costs, if that was measured."""
    if (cost := result.promise_cost) is None:
        return []
    if not cost:
        return ["No better plan was found without the promises."]
    measure = _measure(result)
    amount = "at most " * (result.status != "optimal") + measure.text(cost)
    effect = f"costs {amount}" if measure.is_money else f"adds {amount} to the {measure.noun}"
    return [f"Keeping the promises {effect}, against the best plan found without."]


def _misses(result: Outcome) -> list[str]:
    """Name the orders that miss their deadlines, and say by how much."""
    if not result.missed:
        return []
    calendar, unit = result.instance.calendar, result.instance.time_unit
    texts = [
        f"{name} ({moment(deadline, calendar)}, by {duration(end - deadline, unit)})"
        for name, deadline, end in result.missed
    ]
    verb = "misses its deadline" if len(texts) == 1 else "miss their deadlines"
    return [f"{counted(len(texts), 'order')} {verb}: {listing(texts, _MOST_CLASHES)}."]


def _clashes(result: Outcome) -> list[str]:
    """Say why no schedule exists, with each clash and the ways out."""
    instance = result.instance
    orders = [name for clash in result.clashes for name in clash.orders] or result.conflict
    names = f": {listing(orders, 50)}" if orders else ""
    ways_out = _ways_out(result)
    if result.conflict == instance.frozen != () or not instance.mandatory.any():
        cause = f"Frozen orders cannot all fit{names}."
    elif aim_of(instance) == "changeovers":
        cause = f"--aim changeovers must meet every due date, and cannot for these{names}."
    elif instance.counts_cost:
        cause = f"Every order is to be made, and these cannot all fit{names}."
    else:
        cause = f"Mandatory orders cannot all fit{names}."
        ways_out.insert(0, "Make one order of each clash optional, or move its dates.")
    lines = [f"No schedule exists (infeasible). {cause}"]
    lines += [clash.text for clash in result.clashes[:_MOST_CLASHES]]
    if (more := len(result.clashes) - _MOST_CLASHES) > 0:
        lines.append(f"--json has {more:,} more.")
    may_help = not result.clashes or any(clash.is_lifted_by_lateness for clash in result.clashes)
    return lines + [" ".join(ways_out)] * (may_help and bool(ways_out))


def _ways_out(result: Outcome) -> list[str]:
    """The options that give a plan where deadlines leave none."""
    if not np.isfinite(result.instance.deadline).any():
        return []
    ways = ["--aim lateness plans with the least lateness."] * (
        aim_of(result.instance) == "changeovers"
    )
    return [*ways, "--allow-late gives a plan in which as few as possible miss their deadlines."]
