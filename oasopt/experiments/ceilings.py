"""The bound that each instance's deviations are measured from, and its optimum if that is known."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from oasopt.core.names import THESIS_KINDS
from oasopt.core.wording import counted
from oasopt.datasets import record
from oasopt.experiments.runs import RunRecord

THESIS_RULE = "the thesis's UB is the lesser of lpvi and milp for OAS-2, and assignment for OAS-1"
_NAMED = {"oas1_": "OAS-1", "oas2_": "OAS-2", "Dataslack_": "OAS-2"}


class Ceiling(NamedTuple):
    """An instance's bound. It `is_cut_short` if a time limit left it looser than it could be."""

    value: float
    is_cut_short: bool = False


class Ceilings(NamedTuple):
    """The bounds of one table, by the hash of their instance."""

    by_instance: dict[str, Ceiling]
    name: str  # for the caption
    remarks: tuple[str, ...] = ()
    rounding: float = 0.0  # a profit that is this near to a bound meets it


def from_runs(runs: list[RunRecord], bound: str) -> Ceilings:
    """Take each instance's bound from the runs. `bound` is "best", "thesis" or another kind."""
    if bound == "thesis":
        return _thesis_bounds(runs)
    if bound == "best":
        return Ceilings(_least(runs), "the best bound among the runs")
    return Ceilings(_of_kind(runs, bound), f"the {bound} bound")


def _of_kind(runs: list[RunRecord], kind: str) -> dict[str, Ceiling]:
    """Take the bounds of the runs that computed this kind, for itself or to score a heuristic."""

    def asked_for(run: RunRecord) -> str | None:
        return run["method"] if run.get("task") == "bound" else run.get("settings", {}).get("bound")

    return _least(run for run in runs if asked_for(run) == kind)


def _least(runs: Iterable[RunRecord]) -> dict[str, Ceiling]:
    """Return each instance's least bound among these runs, by the instance's hash."""
    found = defaultdict(list)
    for run in runs:
        if run.get("upper_bound") is not None:
            is_cut_short = run.get("complete") is False and run.get("status") != "optimal"
            found[run["instance_hash"]].append(Ceiling(run["upper_bound"], is_cut_short))
    return {instance: min(ceilings) for instance, ceilings in found.items()}


def _thesis_bounds(runs: list[RunRecord]) -> Ceilings:
    """Take each instance's UB as the thesis defines it, from the kinds for its own problem."""
    kinds = ("thesis", *THESIS_KINDS["OAS-1"], *THESIS_KINDS["OAS-2"])
    of_kind = {kind: _of_kind(runs, kind) for kind in kinds}
    problems = {run["instance_hash"]: problem for run in runs if (problem := _problem_of(run))}
    by_instance = {}
    reservations: Counter[str] = Counter()
    for instance in dict.fromkeys(run["instance_hash"] for run in runs):
        found = {kind: least[instance] for kind, least in of_kind.items() if instance in least}
        ceiling, reservation = _thesis_bound(found, problems.get(instance))
        if ceiling:
            by_instance[instance] = ceiling
        if reservation:
            reservations[reservation] += 1
    if not reservations:
        return Ceilings(by_instance, "the thesis's UB")
    but = " and ".join(f"{text} for {counted(n, 'instance')}" for text, n in reservations.items())
    remark = f"{THESIS_RULE}; here it is {but}. `oasopt benchmark --kind thesis` adds it"
    return Ceilings(by_instance, f"the thesis's UB, {but}", (remark,))


def _thesis_bound(found: dict[str, Ceiling], problem: str | None) -> tuple[Ceiling | None, str]:
    """Combine one instance's bounds into its UB, with a reservation if a part may be missing."""
    likeliest = "OAS-2" if found.keys() & THESIS_KINDS["OAS-2"] else "OAS-1"
    needed = THESIS_KINDS[problem or likeliest]
    parts = {kind: found[kind] for kind in needed if kind in found}
    whole = [found["thesis"]] if "thesis" in found else []
    if whole and not problem:
        return whole[0], ""
    if not (whole or parts):
        return None, ""
    least = min([*whole, *parts.values()]).value
    # A MILP that was solved gives the optimum, which no other part can undercut.
    deciding = [*whole, *(parts[kind] for kind in needed[-1:] if kind in parts)] or parts.values()
    ceiling = Ceiling(least, all(each.is_cut_short for each in deciding))
    is_whole = whole or (problem and len(parts) == len(needed))
    return ceiling, "" if is_whole else f"from {' and '.join(parts)} alone"


def _problem_of(run: RunRecord) -> str | None:
    """Tell whether a run is on OAS-1 or OAS-2; for older runs, by the instance's name."""
    named = (problem for start, problem in _NAMED.items() if run["instance"].startswith(start))
    return run.get("problem") or next(named, None)


def known_optima(runs: list[RunRecord]) -> dict[str, float]:
    """By instance hash, the optima that these runs prove, or that the record has."""
    proved = record().query("status == 'optimal'")
    optima = dict(zip(proved["fingerprint"], proved["profit"], strict=True))
    least = _least(runs)
    for run in runs:
        ceiling = least.get(run["instance_hash"])
        if ceiling and reaches(run.get("profit"), ceiling.value):
            optima[run["instance_hash"]] = run["profit"]
    return optima


def reaches(profit: float | None, value: float) -> bool:
    """Whether a profit reaches a value, but for rounding in its last digits."""
    return profit is not None and value <= profit + 1e-9 * abs(profit)
