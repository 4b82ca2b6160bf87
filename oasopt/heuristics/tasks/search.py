"""The annealer for tasks as a worker, as a short repair, and as a way to break ties."""

from collections.abc import Iterable

import numpy as np

from oasopt.core.plan import Plan
from oasopt.heuristics.cooling import CoolingWorker
from oasopt.heuristics.tasks import tuning
from oasopt.heuristics.tasks.annealer import Annealer
from oasopt.runtime.incumbent import Incumbent
from oasopt.runtime.random_streams import new_stream
from oasopt.runtime.slices import Slices


class ListAnnealing(CoolingWorker):
    """The worker that anneals a list of tasks, in ever longer coolings. The last ends with
    the run.
    """

    name = "annealing"

    def work(self) -> Slices:
        """Run ever longer coolings, and size the last so that it ends with the time limit."""
        annealer = Annealer(self._incumbent, new_stream(self._seed, self._thread))
        known = self._incumbent.schedule
        annealer.start_from(known.plan if known and known.orders else self._start)
        effort, stage = float(tuning.FIRST_EFFORT * annealer.size), tuning.FIRST_STAGE
        longest = max(tuning.LONGEST_EFFORT * annealer.size**3, effort)
        while True:
            used = self._share_used()
            for seconds in self._cooling(annealer, effort, stage):
                self._seconds += seconds
                yield seconds
            rate = (self._share_used() - used) / effort
            effort, stage = min(effort * tuning.COOLING_GROWTH, longest), 0.0
            left = tuning.ENDS_AT - self._share_used()
            is_last = effort < longest and rate * effort * tuning.COOLING_GROWTH > left
            if left <= 0:
                effort, stage = float(tuning.FIRST_EFFORT * annealer.size), tuning.RETURN_STAGE
            elif is_last:
                effort = left / rate * tuning.COOLING_GROWTH

    def _cooling(self, annealer: Annealer, effort: float, first_stage: float) -> Slices:
        """Do one cooling, which ends after so much effort, or with the run if that is sooner."""
        used = self._share_used()
        left = tuning.ENDS_AT - used
        spent = done = 0.0
        has_returned = False
        while done < 1:
            stage = first_stage + (1 - first_stage) * done
            if stage >= tuning.RETURN_STAGE and not has_returned:
                has_returned = True
                self._return_to_best(annealer)
            annealer.set_stage(stage)
            yield annealer.work(min(tuning.EFFORT_PER_SLICE, effort / tuning.LEAST_SLICES))
            spent += annealer.state["timed"]
            done = max(spent / effort, (self._share_used() - used) / left if left > 0 else 0.0)
        annealer.hand_over()

    def _return_to_best(self, annealer: Annealer) -> None:
        """Go on from the best list of any thread, unless the current one is nearly as good."""
        annealer.hand_over()
        known = self._incumbent.schedule
        warmth = annealer.state["temperature"] * annealer.size * tuning.WARMTH
        if known and (annealer.loss > warmth - self._incumbent.profit or not annealer.is_feasible):
            annealer.start_from(known.plan)

    @property
    def least_claim(self) -> float:
        """A claim that fades sooner with few tasks, since those are soon settled."""
        patience = tuning.PATIENCE_PER_TRIPLE * len(self._incumbent.tasks.arrays.tasks) ** 3
        return self._fading_claim(patience, *tuning.CLAIM)


def repairing(annealer: Annealer, start: Plan, forced: Iterable[int]) -> Slices:
    """A short search at low heat, in which the `forced` orders must be made."""
    annealer.forget_best()
    annealer.start_from(start, forced)
    for stage in tuning.REPAIR_STAGES:
        annealer.set_stage(stage)
        annealer.state["overrun_price"] = annealer.time_value * tuning.REPAIR_OVERRUN_PRICE**stage
        seconds = annealer.work(
            min(tuning.REPAIR_EFFORT * annealer.size, tuning.MOST_REPAIR_EFFORT)
        )
        if stage == 1:
            annealer.hand_over()
        yield seconds


def break_ties(incumbent: Incumbent, seed: int, has_time: bool) -> None:
    """Keep the profit, and save changeover time.

    Machine time gets a price so low that it never outweighs a loss, and the heat is as low.
    """
    if incumbent.schedule is None:
        return
    annealer = Annealer(incumbent, new_stream(seed), lambda _: None)
    state = annealer.state
    annealer.start_from(incumbent.schedule.plan)
    state["enough"] = -incumbent.profit + incumbent.precision.error(incumbent.profit)
    state["time_price"] = tuning.TIE_PRICE * annealer.time_value
    effort = min(tuning.FIRST_EFFORT * annealer.size, tuning.TIE_EFFORT[not has_time])
    for heat in np.geomspace(*tuning.TIE_HEAT, tuning.TIE_STAGES):
        state["temperature"] = tuning.TIE_PRICE * annealer.task_value * heat
        state["overrun_price"] = tuning.REPAIR_OVERRUN_PRICE * annealer.time_value
        annealer.work(effort / tuning.TIE_STAGES)
    if (best := annealer.best) is not None:
        incumbent.prefer(annealer.problem.plan_of(best))
