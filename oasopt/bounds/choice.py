"""Which relaxations a problem is offered, and in what order. This decides, and runs nothing."""

from collections.abc import Callable
from enum import Enum, auto

from oasopt.bounds import tuning
from oasopt.runtime.problem import Problem


class Stage(Enum):
    """A step of `Lagrangian`. It builds a relaxation to branch on, or tightens the prices."""

    QUICK_ORDER_PATHS = auto()  # an exact network so small that it goes before family paths
    ORDER_PATHS = auto()  # an exact network
    NARROWED_ORDER_PATHS = auto()  # an exact network, in the windows that the prices leave
    ROUNDED_ORDER_PATHS = auto()
    FAMILY_PATHS = auto()
    PERIOD_FLOWS = auto()
    FINE_PRICES = auto()
    CONVERGED_PRICES = auto()

    @property
    def relaxation(self) -> str:
        """The name of the worker that runs this stage."""
        kinds = {"ORDER_PATHS": "order-paths", "PRICES": "time-prices"}
        own = self.name.lower().replace("_", "-")
        return next((name for end, name in kinds.items() if self.name.endswith(end)), own)


def _takes_network(problem: Problem) -> bool:
    return problem.size <= tuning.MAX_NETWORK_ORDERS


def _takes_network_first(problem: Problem) -> bool:
    """Whether order paths should be tried before the fine prices.

    If orders run back to back, the prices narrow the windows so much that the network should wait
    for them.
    """
    return _takes_network(problem) and not problem.back_to_back


def _takes_rounded_network(problem: Problem) -> bool:
    pays = problem.setup.any() or problem.size <= tuning.ROUNDED_PATHS_PAY_UP_TO
    return _takes_network(problem) and bool(pays)


_Offers = tuple[tuple[Stage, Callable[[Problem], bool]], ...]
_WITH_FAMILIES: _Offers = (
    (Stage.QUICK_ORDER_PATHS, _takes_network_first),
    (Stage.FINE_PRICES, lambda problem: problem.size > tuning.FINE_PRICES_FIRST_FROM),
    (Stage.FAMILY_PATHS, lambda problem: True),
)
_FOR_ANY: _Offers = (
    (Stage.ORDER_PATHS, _takes_network_first),
    (Stage.FINE_PRICES, lambda problem: True),
    (Stage.NARROWED_ORDER_PATHS, _takes_network),
    (Stage.ROUNDED_ORDER_PATHS, _takes_rounded_network),
    (Stage.CONVERGED_PRICES, lambda problem: problem.size > tuning.TICK_PRICES_PAY_FROM),
)


def stages_for(problem: Problem, has_families: bool) -> list[Stage]:
    """Return the stages that suit the problem. They are tried in turn until one gives paths."""
    offers = _WITH_FAMILIES + _FOR_ANY if has_families else _FOR_ANY
    return list(dict.fromkeys(stage for stage, suits in offers if suits(problem)))


def usual_goes_first(problem: Problem, families: int) -> bool:
    """Whether the stages of `stages_for` get their trial before period flows do.

    `families` is the number of families, or 0 if the setups have none.
    """
    if families:
        return problem.size >= tuning.LARGE_FAMILY * families
    return not problem.cost.size and problem.setup.shape[1] == problem.size
