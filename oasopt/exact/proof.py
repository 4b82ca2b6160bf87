"""The whole proof: a prover on the usual relaxations, and one on period flows, in a race."""

from oasopt.bounds.lagrangian import Lagrangian
from oasopt.bounds.race import Line, Race
from oasopt.exact import tuning
from oasopt.exact.prover import Prover
from oasopt.runtime.tasks import Task


class Proof:
    def __init__(
        self,
        usual: Lagrangian,
        memory_bytes: float,
        seed: int,
        beams_up_to: int = tuning.MAX_DP_ORDERS,
    ) -> None:
        incumbent = usual.incumbent
        self._relaxations = [usual, *filter(None, [usual.on_period_flows()])]
        each = memory_bytes / len(self._relaxations)
        shares = zip(self._relaxations, (1.0, tuning.FLOWS_SIDE_SHARE), strict=False)
        self._provers = [Prover(incumbent, own, each, seed, share) for own, share in shares]
        pairs = zip(self._provers, self._relaxations, strict=True)
        self._race = Race(
            [_line(prover, own, beams_up_to) for prover, own in pairs], incumbent, usual.is_favoured
        )

    @property
    def leading(self) -> Lagrangian:
        """The relaxations with the least bound."""
        return self._relaxations[self._race.leader]

    @property
    def bound(self) -> float:
        """The least that it has proved itself."""
        return min(prover.bound for prover in self._provers)

    def run(self) -> Task:
        """Ends when memory allows nothing more."""
        return self._race.run()

    def assist(self, thread: int) -> Task:
        """For other threads: help with the leader's tree."""
        helping = [prover.assist(thread) for prover in self._provers]
        while (seconds := next(helping[self._race.leader], None)) is not None:
            yield seconds


def _line(prover: Prover, relaxations: Lagrangian, beams_up_to: int) -> Line:
    return relaxations.line(prover.run(beams_up_to), lambda: prover.bound)
