"""The bound that a heuristic is scored against."""

from oasopt.bounds.kinds import bound_under
from oasopt.bounds.lagrangian import Lagrangian
from oasopt.bounds.workers import bound_alone
from oasopt.core.instance import Instance
from oasopt.core.properties import Property
from oasopt.core.result import Bound
from oasopt.runtime.clock import Clock
from oasopt.runtime.run import Run
from oasopt.runtime.slices import for_about
from oasopt.runtime.stopping import StoppingRule
from oasopt.solver import tuning

Scoring = str | Bound | None
"""The name of a kind of bound, a computed bound, or None for a quick Lagrangian one."""


def score(run: Run, scoring: Scoring, clock: Clock) -> None:
    """Give a run its bound before the heuristic begins, so that it has one whenever it stops."""
    incumbent = run.incumbent
    if scoring == "revenue":  # every run begins with that one
        return
    if scoring is None:
        stage = Run(incumbent.instance, StoppingRule(clock, gap=None))
        is_one_machine = incumbent.has(Property.ONE_MACHINE)
        slices = (
            Lagrangian(stage.incumbent).run() if is_one_machine else bound_alone(stage.incumbent)
        )
        stage.drive(for_about(tuning.QUICK_BOUND_SECONDS, slices))
        incumbent.tighten(stage.incumbent.bound, stage.incumbent.bound_kind)
    else:
        found = _chosen_bound(scoring, incumbent.instance, clock)
        incumbent.measure_against(found)
        cut_short = f"The time limit has cut the {found.kind} bound short."
        run.notes += found.notes or [cut_short] * (not found.complete)
    run.scoring_seconds = clock.elapsed


def _chosen_bound(scoring: str | Bound, instance: Instance, clock: Clock) -> Bound:
    """Compute the bound of this kind, or reuse the given one if it is for this instance."""
    if isinstance(scoring, str):
        return bound_under(clock, instance, scoring)
    # A request may restate its instance, as `allow_late` does, and the bound then holds no longer.
    is_valid = scoring.fingerprint == instance.fingerprint()
    return scoring if is_valid else bound_under(clock, instance, scoring.kind)
