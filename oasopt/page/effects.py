"""What a step or a move does to the plan, in words."""

from typing import Any

from oasopt.core.wording import counted, listing
from oasopt.planning.drafts import Version
from oasopt.report.result import Result


def effect(before: Result, after: Result) -> str:
    """Word the change in the profit, or in the measure that stands for it."""
    assert before.profit is not None and after.profit is not None
    if after.measure.noun != before.measure.noun:
        return _amount(after)
    return _change(after, before.profit)


def effect_of_step(before: Version, after: Version) -> str:
    """Word what a step of the draft does to the profit.

    A new export lacks the finished orders, so its plan is set against the old sequence on that
    export.
    """
    if after.inputs.orders == before.inputs.orders:
        return effect(before.result, after.result)
    old = after.result.previous and after.result.yardsticks[-1]
    if not (old and old.feasible):
        return _amount(after.result)
    return f"{_change(after.result, old.profit)}, against the old sequence on this export"


def _amount(result: Result) -> str:
    assert result.profit is not None
    return f"{result.measure.caption} {result.measure.of(result.profit)}"


def difference(result: Result, old_profit: float) -> str:
    """Word the change from an old profit, with its sign; empty if there is none."""
    assert result.profit is not None
    rise = result.measure.sign * round(result.profit - old_profit, 2)
    return f"{'+' if rise > 0 else '−'}{result.measure.text(abs(rise))}" if rise else ""


def _change(result: Result, old_profit: float) -> str:
    return f"{result.measure.caption} {difference(result, old_profit) or 'unchanged'}"


def effect_of_move(before: Result, after: Result) -> dict[str, Any]:
    """Say what a move costs, and whether it breaks a promise or a rule."""
    assert after.schedule is not None
    known = {call.id for call in before.changes.calls} if before.changes else set()
    needed = after.changes.calls if after.changes else ()
    calls = [call.id for call in needed if call.id not in known]
    texts = [f"{effect(before, after)}."]
    if calls:
        texts.append(f"It breaks {counted(len(calls), 'promise')}: {listing(calls, 5)}.")
    texts += [f"Not allowed: {fault}." for fault in after.schedule.violations[:2]]
    return {"text": " ".join(texts), "breaks": bool(calls) or not after.schedule.feasible}
