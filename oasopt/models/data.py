"""An instance or a shop as the models take it, and how far a solver can be trusted with it."""

import math
from collections.abc import Iterable
from typing import NamedTuple, Protocol

import numpy as np

from oasopt.core.arrays import Floats, Ints
from oasopt.core.instance import Instance
from oasopt.core.names import TIME_INDEXED
from oasopt.core.variants import is_plain_makespan
from oasopt.models.machine_data import WIDEST_RANGE, MachineData, machine_data
from oasopt.runtime.problem import Problem, to_problem
from oasopt.runtime.shop_problem import ShopProblem

_CAPPED_RANGE = 1e5  # a capped penalty is at most so many times the least amount
_FAR_ORIGIN = 10  # an origin is far if it is over so many times the longest makespan


class Recipe(NamedTuple):
    """Which model to build."""

    formulation: str
    valid_inequalities: bool
    strengthen: bool
    relaxed: bool = False
    is_for_user: bool = False  # a user may add constraints and terms that make a machine wait


class Magnitudes(Protocol):
    """The sizes of a model's amounts, which tell how far a solver's tolerances can be trusted."""

    @property
    def least_amount(self) -> float: ...
    @property
    def largest_amount(self) -> float: ...
    def too_wide(self) -> str | None: ...


class ModelData(NamedTuple):
    """An instance and its machines, as a model is built from them. Times count from `origin`."""

    instance: Instance
    stated: Problem | ShopProblem  # as the solvers have it
    machines: tuple[MachineData, ...]
    origin: float
    is_capped: bool = False

    def with_wait(self, wait: float) -> "ModelData":
        """Return the data with room for each order to end `wait` after the longest makespan."""
        return self._replace(machines=tuple(each._replace(wait=wait) for each in self.machines))

    def orders_on(self, machine: MachineData) -> Ints:
        """The index in the book of each order that a machine can make."""
        return self.instance.orders_on[machine.name]

    def greatest(self, by_machine: Iterable[Floats]) -> Floats:
        """For each order of the book, the greatest of its values on the machines that make it."""
        best = np.full(len(self.instance), -np.inf)
        for machine, values in zip(self.machines, by_machine, strict=True):
            np.maximum.at(best, self.orders_on(machine), values)
        return best

    @property
    def is_makespan(self) -> bool:
        """Whether the model has the last completion as a variable, and minimises that."""
        return isinstance(self.stated, ShopProblem) and self.stated.is_makespan

    @property
    def last_completion(self) -> float:
        """The latest time at which any order may end in the model."""
        return max(float(each.horizon.max()) for each in self.machines)

    @property
    def usual_wait(self) -> float:
        """A wait that reaches each deadline, for when nothing is known of the user's rows."""
        return max(each.usual_wait for each in self.machines)

    @property
    def wait_for_others(self) -> float:
        """How far a machine's longest makespan is passed if no two machines work at once."""
        if len(self.instance.machines) == 1:
            return 0.0
        release = max(each.problem.release.max() for each in self.machines)
        work = self.greatest(each.longest_length for each in self.machines).sum()
        return max(0.0, float(release + work - min(each.problem.horizon for each in self.machines)))

    @property
    def least_amount(self) -> float:
        if self.is_makespan:
            return self.stated.money_unit
        return min(each.problem.least_amount for each in self.machines)

    @property
    def largest_amount(self) -> float:
        if self.is_makespan:
            with_breaks = -self.stated.lowest_optimum() * self.stated.money_unit
            return max(with_breaks, self.last_completion)
        return max(each.largest_amount for each in self.machines)

    def too_wide(self) -> str | None:
        """Why HiGHS cannot be trusted with this instance, if so."""
        horizon = self.last_completion
        if any(each.is_dwarfed_by(horizon) for each in self.machines):
            return "the horizon is over a million times as long as a typical order"
        if self.largest_amount > WIDEST_RANGE * self.least_amount:
            return "the largest revenue or penalty is over a million times the smallest"
        return None

    def with_capped_weights(self) -> "ModelData":
        """Lower the steepest penalties, if that alone lets HiGHS be trusted with the model.

        The result is a relaxation. It has the same optimum if no order is late that had a weight
        meaning "never late".
        """
        if self.too_wide() is None:
            return self
        most = _CAPPED_RANGE * self.least_amount
        machines = tuple(each.with_penalties_up_to(most) for each in self.machines)
        capped = self._replace(machines=machines, is_capped=True)
        return self if capped.too_wide() else capped


class _Machine(NamedTuple):
    """One kind of machine: the names of its like machines, its instance, and its arrays."""

    names: tuple[str, ...]
    instance: Instance
    timed: Problem


def model_data(instance: Instance, recipe: Recipe) -> ModelData:
    """Prepare the instance for this recipe's model.

    Unless the recipe strengthens or relaxes the model, the windows keep every schedule.
    """
    at_any_loss = not (recipe.strengthen or recipe.relaxed)
    stated: Problem | ShopProblem
    is_makespan = instance.counts_last_end or (recipe.is_for_user and is_plain_makespan(instance))
    if instance.names_machines or is_makespan:
        stated = ShopProblem(instance, at_any_loss, may_wait=recipe.is_for_user)
        machines = _machines_of(stated, recipe)
    else:
        stated = to_problem(instance, at_any_loss)
        machines = [_Machine(("",), instance, stated)]
    origin = 0.0 if is_makespan else _far_origin(machines)
    data = tuple(machine_data(*each, origin, recipe.strengthen) for each in machines)
    return ModelData(instance, stated, data, origin)


def _machines_of(shop: ShopProblem, recipe: Recipe) -> list[_Machine]:
    """Group the shop's like machines to share variables, which spares the solver their symmetry.

    In Oğuz's model they stay apart where it matters which of them makes an order.
    """
    names = list(shop.shop.machines)
    tells_apart = recipe.is_for_user or bool(shop.shop.precedence)
    share = recipe.formulation == TIME_INDEXED or not tells_apart
    return [
        _Machine(tuple(names[place] for place in places), kind.instance, kind.problem)
        for kind in shop.kinds
        for places in ([kind.machines] if share else [[place] for place in kind.machines])
    ]


def _far_origin(machines: list[_Machine]) -> float:
    """When the first machine can begin, if that is far from zero, and else zero.

    A near origin stays in the model, whose LP bound is then the one that the thesis reports.
    """
    first = math.inf
    last = 0.0
    for _, instance, timed in machines:
        first = min(first, instance.timeline.axis.moment(0.0))
        last = max(last, instance.timeline.axis.moment(timed.horizon))
    return first if first > _FAR_ORIGIN * (last - first) else 0.0
