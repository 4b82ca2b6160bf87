"""What `Lagrangian`, the beam and the tree may ask of a relaxation."""

from collections.abc import Generator
from typing import Protocol, TypeVar

import numpy as np

from oasopt.bounds.completion import CompletionBounds
from oasopt.core.arrays import Flags, Floats
from oasopt.runtime.slices import Slices


class Relaxation(Protocol):
    """A bound that can be tightened in slices."""

    @property
    def value(self) -> float:
        """The least bound so far. It holds between any two slices of work."""

    def improve(self, steps: int, target: float) -> Slices:
        """Move the multipliers so as to lower `value`, but not far below `target`."""

    def completion_bounds(self) -> CompletionBounds:
        """Return the tables that bound labels, at the best multipliers."""


class Subproblem(Protocol):
    """A set of schedules, and where to take up the descent. Only its relaxation looks inside."""

    @property
    def bytes(self) -> int: ...


_Sub = TypeVar("_Sub", bound=Subproblem)


class BranchingRelaxation(Relaxation, Protocol[_Sub]):
    """A relaxation that can be restricted. Its bounds are for the subproblem that is loaded."""

    @property
    def exact(self) -> bool:
        """Whether it times orders exactly, so that branching can close any gap."""

    @property
    def needs_root_rounds(self) -> bool:
        """Whether it is handed over before its multipliers have converged."""

    @property
    def can_probe(self) -> bool:
        """Whether fixing against a supposed profit shrinks it enough to tighten its bound."""

    @property
    def longest_beam_pause(self) -> int:
        """How many nodes may go without a beam, after beams have failed to close any."""

    def for_dives(self) -> "DivingRelaxation[_Sub] | None":
        """Return this relaxation if it can dive, and otherwise None."""

    @property
    def dual_value(self) -> float:
        """The bound that the multipliers prove. `value` may be lower for other reasons."""

    def slack(self, target: float) -> float:
        """How far `dual_value` has to fall for the subproblem to be pruned."""

    @property
    def step_seconds(self) -> float: ...

    @property
    def table_bytes(self) -> int:
        """The memory that a thread needs to work with a `sibling`."""

    def sibling(self) -> "BranchingRelaxation[_Sub]":
        """The same relaxation with tables of its own, and nothing loaded."""

    def subproblem(self) -> _Sub: ...

    def load(self, subproblem: _Sub, target: float) -> None: ...

    def fix(self, target: float, always: bool = False) -> Slices:
        """Reduced-cost fixing: drop what no schedule that reaches `target` uses.

        Unless `always`, its dear part waits until the gap has fallen enough to pay for it.
        """

    def solve_at_best(self) -> None:
        """Get ready for `completion_bounds`, which `fix` does too."""

    def ruled_out(self) -> Flags:
        """The orders that fixing has left no place for."""

    def acceptance(self) -> Floats:
        """For each order, its share in the relaxation's fractional solution."""

    def without_ties(self, target: float) -> "DivingRelaxation[_Sub] | None":
        """If the relaxation tells no two sequences apart here, return a variant that does.

        The variant has the same subproblem loaded. Without such ties, this returns None.
        """

    def branches(self, target: float) -> Generator[float, None, list[_Sub]]:
        """Return subproblems that cover the loaded one, or none if nothing is left to decide.

        It may try some of them out, so any subproblem may be loaded afterwards.
        """


class DivingRelaxation(BranchingRelaxation[_Sub], Protocol[_Sub]):
    """A relaxation that guesses can restrict too. Its bound is then of no use to a proof."""

    def sibling(self) -> "DivingRelaxation[_Sub]": ...

    def keep_core(self, share: float, target: float) -> Slices:
        """Keep only the arcs of solutions that lie within `share` of the slack from the best."""

    def link(self, most_rounding: float, random: np.random.Generator, target: float) -> bool:
        """Make some of the likeliest pairs of orders neighbours. False if none is left."""
