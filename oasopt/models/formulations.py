"""Choose, build and export a MILP, and move schedules in and out of it."""

import re
import warnings
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC
from pyomo.opt import ProblemFormat

from oasopt.core.arrays import Floats
from oasopt.core.errors import InputError, InputWarning, require_choice
from oasopt.core.features import properties_of, require_properties
from oasopt.core.files import PathLike, replacing
from oasopt.core.instance import Instance, require_instance
from oasopt.core.names import TIME_INDEXED
from oasopt.core.plan import Plan
from oasopt.core.properties import Property
from oasopt.core.schedule import Schedule, evaluate
from oasopt.core.variants import as_stated_by_shops
from oasopt.models import oguz, talla_nobibon_leus, time_indexed
from oasopt.models.building import require_room
from oasopt.models.data import Magnitudes, ModelData, Recipe, model_data
from oasopt.models.matrix import Matrix, Values, to_matrix
from oasopt.models.objective import has_own_objective, magnitudes_of
from oasopt.models.waiting import Waiting, forced_waiting, with_waits
from oasopt.runtime.clock import Clock

_ROUNDED = (
    "the times have no small common step, so the model rounds them down and only bounds the profit"
)
FORMULATIONS = {"oguz": oguz, "talla-nobibon-leus": talla_nobibon_leus, TIME_INDEXED: time_indexed}
_WRITERS = {"lp": ProblemFormat.cpxlp, "mps": ProblemFormat.mps}


def build_model(
    instance: Instance,
    formulation: str | None = None,
    *,
    valid_inequalities: bool = True,
    strengthen: bool = False,
) -> Any:
    """The Pyomo `ConcreteModel`, to which you may add constraints and objective terms.

    Args:
        instance: One machine or a shop. Only "time-indexed" takes shifts and closed periods.
        formulation: "talla-nobibon-leus", "oguz" or "time-indexed". By default it is the first for
            OAS-1, the last for a shop without changeovers, and else "oguz".
        valid_inequalities: Add those of UB_LPVI.
        strengthen: Use the order graph. That keeps an optimal schedule but not every schedule, so
            leave it off if you add constraints or change the objective.
    """
    require_instance(instance)
    if not formulation and instance.names_machines and not time_indexed.lacks(instance):
        formulation = TIME_INDEXED
    name = chosen(instance, formulation)
    require_exact(instance, name)
    recipe = Recipe(name, valid_inequalities, strengthen, is_for_user=not strengthen)
    model = build(model_data(instance, recipe), recipe, Clock(None))
    if is_rounded(model):
        warnings.warn(_ROUNDED, InputWarning, stacklevel=2)
    return model


def is_rounded(model: Any) -> bool:
    """Whether the model is time-indexed, with ticks that are coarser than the times."""
    return not all(grid.is_exact for grid in getattr(model, "oas_grids", ()))


def require_room_for_objective(model: Any) -> None:
    """Refuse a user's objective in a model that may leave out its best schedule."""
    if has_own_objective(model) and model.oas_recipe.strengthen:
        raise InputError(
            "strengthen=True leaves out schedules that your own objective may need; "
            "build the model without it"
        )
    if has_own_objective(model) and is_rounded(model):
        raise InputError(
            "this time-indexed model rounds the times, so it cannot take your own objective; "
            "use oguz"
        )


def require_exact(instance: Instance, formulation: str) -> None:
    """Refuse an instance that this formulation cannot state exactly.

    A bound may count lateness in working time, but a model that is solved for itself may not.
    """
    if formulation != TIME_INDEXED:
        advice = "leave that out, or solve by the method auto or dp"
        require_properties(
            as_stated_by_shops(instance), Property.STATED_IN_MILP, "the MILP", advice
        )


def count_rows(instance: Instance, formulation: str | None = None, relaxed: bool = False) -> int:
    """Estimate how many rows the model would have, without building it."""
    if formulation == TIME_INDEXED:
        return time_indexed.count_rows(instance)
    if chosen(instance, formulation) == "oguz":
        return oguz.count_rows(instance)
    return talla_nobibon_leus.count_rows(len(instance), relaxed)


def chosen(instance: Instance, formulation: str | None = None) -> str:
    """Return the formulation that is asked for, or by default the thesis's for this problem.

    One that does not fit the instance is refused.
    """
    name = formulation or ("talla-nobibon-leus" if instance.problem == "OAS-1" else "oguz")
    require_choice("formulation", name, FORMULATIONS)
    lacking = time_indexed.lacks(instance) if name == TIME_INDEXED else []
    if name == "talla-nobibon-leus" and instance.problem != "OAS-1":
        lacking = ["releases, deadlines, setups", *instance.plant_features]
    if lacking:
        raise InputError(f"the {name} model has no {', '.join(lacking)}; use oguz")
    return name


def strongest(instance: Instance, formulation: str | None = None) -> str:
    """As `chosen`, but by default the time-indexed model where it is exact, or is the only one."""
    if formulation or time_indexed.lacks(instance):
        return chosen(instance, formulation)
    is_the_only = Property.STATED_IN_MILP not in properties_of(as_stated_by_shops(instance))
    return TIME_INDEXED if is_the_only or time_indexed.is_exact_for(instance) else chosen(instance)


def build(data: ModelData, recipe: Recipe, clock: Clock) -> Any:
    """The Pyomo model, with what `solve_model` later needs attached to it."""
    name = recipe.formulation
    require_room(count_rows(data.instance, name, recipe.relaxed), name)
    with PauseGC():
        model = FORMULATIONS[name].Builder(data, recipe, clock).build()
    model.oas_data = data
    model.oas_recipe = recipe
    model.oas_objective = [model.profit.expr]
    model.oas_variables = [variable.name for variable in model.component_objects(pyo.Var)]
    return model


def values_of(model: Any, schedule: Schedule) -> Values:
    """A schedule as values of the formulation's own variables."""
    nonzero = FORMULATIONS[model.oas_recipe.formulation].nonzero_values(model, schedule)
    nonzero["makespan", None] = schedule.end
    keys = ((name, index) for name in model.oas_variables for index in model.component(name))
    return {key: nonzero.get(key, 0.0) for key in keys}


def with_completions(values: Values, model: Any) -> Values:
    """Add the `completion` variables, which a far origin keeps out of the matrix."""
    return values | {
        ("completion", j): model.oas_origin * round(values["accept", j]) + values["elapsed", j]
        for j in (model.orders if model.oas_origin else ())
    }


def read_plan(data: ModelData, recipe: Recipe, values: Values) -> Plan:
    """The plan in a solution."""
    plan: Plan = FORMULATIONS[recipe.formulation].read_plan(values, data)
    return plan


def read_schedule(data: ModelData, recipe: Recipe, values: Values, keeps_times: bool) -> Schedule:
    """Return a solution's plan, rescored by the evaluator.

    With `keeps_times`, it keeps its waits.
    """
    schedule = evaluate(data.instance, read_plan(data, recipe, values))
    if not keeps_times:
        return schedule
    completions = FORMULATIONS[recipe.formulation].read_completions(values, data)
    return with_waits(schedule, completions)


class Extended(NamedTuple):
    """A user's model, with the horizon that its additions need."""

    matrix: Matrix
    data: ModelData
    magnitudes: Magnitudes  # of its objective
    waiting: Waiting
    last_completions: list[Floats]
    """By machine and order: the model's last end if a later may be better, else the deadline."""


def read_extended(model: Any, clock: Clock) -> Extended:
    """Read a user's model into a matrix, with room for the waits that its additions force.

    The model keeps a `longest_wait` that is long enough for its solutions.
    """
    formulation = FORMULATIONS[model.oas_recipe.formulation]
    parameter = model.component("longest_wait")
    stated = model.oas_data.usual_wait if parameter is None else parameter.value

    def read(wait: float) -> tuple[Matrix, ModelData]:
        data = model.oas_data.with_wait(wait)
        formulation.set_spans(model, data)
        if parameter is None:
            return to_matrix(model, clock), data
        try:
            parameter.set_value(wait)
            return to_matrix(model, clock), data
        finally:
            parameter.set_value(max(stated, wait))

    matrix, data = read(0.0)
    waiting = forced_waiting(matrix, "elapsed" if data.origin else "completion")
    if waiting.is_forced:
        guess = 0.0 if waiting.is_proved else stated
        matrix, data = read(waiting.longest + data.wait_for_others + guess)
    last = [machine.deadline for machine in data.machines]
    if model.oas_recipe.is_for_user and not waiting.is_proved:
        last = formulation.last_completions(model, data)
    magnitudes = magnitudes_of(matrix, data) if has_own_objective(model) else data
    return Extended(matrix, data, magnitudes, waiting, last)


def write_model(model: Any, path: PathLike) -> None:
    """Export a model for other solvers.

    Args:
        model: From `build_model`.
        path: It ends in .lp or .mps.
    """
    kind = Path(path).suffix.lower().lstrip(".")
    if kind not in _WRITERS:
        raise InputError("a model file must end in .lp or .mps", file=path)
    if hasattr(model, "oas_data"):
        require_room_for_objective(model)
    if hasattr(model, "oas_data") and model.component("longest_wait") is not None:
        with suppress(InputError):  # other solvers may take what HiGHS does not
            read_extended(model, Clock(None))
    uses: Counter[str] = Counter()

    def label(component: Any) -> str:
        name = re.sub(r"[^A-Za-z0-9]+", "_", component.getname(fully_qualified=True))[:200]
        uses[name] += 1
        return name.rstrip("_") if uses[name] == 1 else f"{name}.{uses[name]}"

    with replacing(path) as scratch:
        model.write(str(scratch), format=_WRITERS[kind], io_options={"labeler": label})
