"""What the solvers assume of a problem, by name.

Each rule that removes schedules asks for the properties that its argument needs. Each feature
lists those that it keeps, so a new feature has none until somebody has checked the argument.
"""

from enum import IntFlag, auto


class Property(IntFlag):
    """Something that a solver assumes of a problem, and that each feature keeps or loses."""

    NONE = 0
    STATED_IN_KERNELS = auto()
    """The kernels time and score every sequence as the evaluator does. Every method needs it,
    except those for tasks."""
    SOONER_IS_NO_WORSE = auto()
    """An order that ends sooner earns no less. Label dominance and rounding times down need it."""
    STATED_IN_MILP = auto()
    """Oğuz's model has the same optimum. `milp` and `build_model` need it."""
    FREE_TO_DROP = auto()
    """An optional order at a loss is of use only to bridge a changeover, or to the orders that
    are linked to it. Windows need it."""
    FREE_TO_SWAP = auto()
    """Without setups and releases, two neighbours may trade places. The swap rule needs it."""
    STEPPED_PROFIT = auto()
    """Each profit is a sum of the amounts that `Precision` finds its step in."""
    STATED_IN_THESIS = auto()
    """Any order may be added, dropped or moved. The thesis's heuristics need it."""
    ONE_MACHINE = auto()
    """A plan is one sequence. The thesis's methods, the annealer and the best proofs need it."""
    INDEPENDENT_MACHINES = auto()
    """A machine's times depend on its own sequence alone. Ruin and recreate needs it, and so do the
    bounds that put a toll on each order and then treat each machine by itself."""
    STATED_AS_TASKS = auto()
    """The kernels for tasks time and score every list as the evaluator does."""


SOLVABLE = Property.STATED_IN_KERNELS | Property.SOONER_IS_NO_WORSE

AS_TIMES_AND_COSTS = (
    SOLVABLE
    | Property.STATED_IN_MILP
    | Property.FREE_TO_DROP
    | Property.FREE_TO_SWAP
    | Property.STEPPED_PROFIT
    | Property.STATED_IN_THESIS
    | Property.ONE_MACHINE
    | Property.INDEPENDENT_MACHINES
    | Property.STATED_AS_TASKS
)
"""Kept by a feature that reaches the solvers only as other times, setups and changeover costs."""
