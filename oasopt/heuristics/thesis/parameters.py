"""The settings of the thesis's VNS and its rivals."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from oasopt.core.errors import InputError, require_between, require_choice, require_count

NEIGHBOURHOODS = ("swap", "reverse", "compound")
Move = Callable[..., Any]
"""A user's own neighbourhood or local search: a function from a sequence of indices to another."""
LOCAL_SEARCHES = ("compound", "adjacent")
# Where the thesis can be read in several ways.
REFERENCES = ("current", "best", "last")
COUNTED = ("iterations", "chains", "insertions")
_OPEN_CHOICES = {
    "threshold_of": REFERENCES,
    "patience_counts": COUNTED,
    "feasibility_check": ("after-drop", "before-drop"),
}
READINGS = ("fitted", "printed")
# A value for each open choice: as Algorithm 1 has it, and as fits the thesis's OAS-2 tables best.
_AS_PRINTED = ("best", "iterations", "after-drop")
_FITTED_TO_OAS2 = ("current", "chains", "before-drop")


@dataclass(frozen=True)
class VnsParameters:
    """The VNS's settings. The defaults are chapter 4's, and the others are section 5.2's
    variants.
    """

    neighbourhoods: tuple[str | Move, ...] = ("swap", "reverse")
    local_search: str | Move = "compound"
    threshold: float = 0.998
    patience: int = 0  # non-improving solutions; 0 is 750 for OAS-1 and 1,250 for OAS-2
    tabu_tenure: int = 0  # iterations for which a moved order stays put
    temperature: float = 0.0  # constant, as a fraction of the mean revenue
    reversal: str = "vector"
    reading: str = "fitted"  # settles each of the next three that is left empty
    threshold_of: str = ""
    patience_counts: str = ""
    feasibility_check: str = ""

    def __post_init__(self) -> None:
        if not self.neighbourhoods:
            raise InputError("neighbourhoods must name at least one")
        for name in self.neighbourhoods:
            if not callable(name):
                require_choice("neighbourhood", name, NEIGHBOURHOODS)
        if not callable(self.local_search):
            require_choice("local search", self.local_search, LOCAL_SEARCHES)
        require_between("threshold", self.threshold, 0, 1)
        require_count("patience", self.patience, 0)
        require_count("tabu_tenure", self.tabu_tenure, 0)
        require_between("temperature", self.temperature, 0)
        require_choice("reversal", self.reversal, ("vector", "sequence"))
        require_choice("reading", self.reading, READINGS)
        for name, choices in _OPEN_CHOICES.items():
            require_choice(name, getattr(self, name) or choices[0], choices)

    def read_for(self, problem: str) -> "VnsParameters":
        """These parameters with every open choice settled, for "OAS-1" or "OAS-2"."""
        is_fitted = problem == "OAS-2" and self.reading == "fitted"
        defaults = zip(_OPEN_CHOICES, _FITTED_TO_OAS2 if is_fitted else _AS_PRINTED, strict=True)
        settled: dict[str, Any] = {name: getattr(self, name) or value for name, value in defaults}
        return replace(self, **settled)


@dataclass(frozen=True)
class TabuParameters:
    """The settings of `tabu`."""

    tenure: int = 0  # 0 is a sixth of the orders, and at least 3
    threshold: float = 0.998
    patience: int = 50
    threshold_of: str = "current"

    def __post_init__(self) -> None:
        require_choice("threshold_of", self.threshold_of, REFERENCES[:2])
        require_count("tenure", self.tenure, 0)
        require_between("threshold", self.threshold, 0, 1)
        require_count("patience", self.patience)


@dataclass(frozen=True)
class AbcParameters:
    """The settings of `abc`, the artificial bee colony."""

    colony: int = 10
    destroyed: int = 4
    threshold: float = 0.99
    onlooker_chance: float = 0.5
    patience: int = 100

    def __post_init__(self) -> None:
        require_count("colony", self.colony)
        require_count("destroyed", self.destroyed)
        require_between("threshold", self.threshold, 0, 1)
        require_between("onlooker_chance", self.onlooker_chance, 0, 1)
        require_count("patience", self.patience)


@dataclass(frozen=True)
class GeneticParameters:
    """The settings of `genetic`."""

    population: int = 40
    generations: int = 300
    mutation_chance: float = 0.5
    interchanges: int = 50  # random pairs tried on each offspring

    def __post_init__(self) -> None:
        require_count("population", self.population, 2)
        require_count("generations", self.generations)
        require_count("interchanges", self.interchanges, 0)
        require_between("mutation_chance", self.mutation_chance, 0, 1)


@dataclass(frozen=True)
class MyopicParameters:
    """The settings of `myopic`."""

    least_share: float = 0.75
    look_ahead: float = 2.0

    def __post_init__(self) -> None:
        require_between("least_share", self.least_share, 0, 1)
        require_between("look_ahead", self.look_ahead, 1e-9)


@dataclass(frozen=True)
class AtcsParameters:
    """The settings of the dispatching rule `m-atcs`."""

    look_ahead: float = 5.0  # in mean processing times
    setup_scale: float = 0.5  # in mean setups

    def __post_init__(self) -> None:
        require_between("look_ahead", self.look_ahead, 1e-9)
        require_between("setup_scale", self.setup_scale, 1e-9)


@dataclass(frozen=True)
class IsfanParameters:
    """The settings of `isfan`."""

    swaps: int = 20_000  # in one annealing
    temperature: float = 0.3  # the first, as a fraction of the mean revenue

    def __post_init__(self) -> None:
        require_count("swaps", self.swaps)
        require_between("temperature", self.temperature, 0)


@dataclass(frozen=True)
class BeamParameters:
    """The settings of `beam`, the beam search over rejections."""

    width: int = 10

    def __post_init__(self) -> None:
        require_count("width", self.width)


@dataclass(frozen=True)
class GaVnsParameters:
    """The settings of `ga-vns`."""

    population: int = 6
    generations: int = 10
    patience: int = 100  # the VNS's iterations without a gain, on each offspring

    def __post_init__(self) -> None:
        require_count("population", self.population, 2)
        require_count("generations", self.generations)
        require_count("patience", self.patience)
