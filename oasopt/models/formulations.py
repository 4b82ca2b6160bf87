"""Choose, build and export a MILP, and move schedules in and out of it."""

import re
from collections import Counter
from pathlib import Path
from typing import Any

import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC

from oasopt.core.clock import Clock
from oasopt.core.errors import InputError, require_choice
from oasopt.core.files import PathLike, replacing
from oasopt.core.instance import Instance
from oasopt.core.schedule import Schedule, evaluate
from oasopt.models import oguz, talla_nobibon_leus
from oasopt.models.building import require_room

FORMULATIONS = {"oguz": oguz, "talla-nobibon-leus": talla_nobibon_leus}


def build_model(
    instance: Instance,
    formulation: str | None = None,
    *,
    valid_inequalities: bool = True,
    strengthen: bool = False,
) -> Any:
    """The Pyomo `ConcreteModel`: by default Talla Nobibon and Leus's for OAS-1, else Oğuz's.

    `strengthen` uses the order graph. That keeps an optimal schedule but not every schedule, so
    leave it off if you add constraints.
    """
    return build(instance, Clock(None), formulation, valid_inequalities, strengthen)


def count_rows(instance: Instance, formulation: str | None = None, relaxed: bool = False) -> int:
    if _chosen(instance, formulation) == "oguz":
        return oguz.count_rows(len(instance))
    return talla_nobibon_leus.count_rows(len(instance), relaxed)


def _chosen(instance: Instance, formulation: str | None) -> str:
    name = formulation or ("talla-nobibon-leus" if instance.problem == "OAS-1" else "oguz")
    require_choice("formulation", name, FORMULATIONS)
    if name != "oguz" and instance.problem != "OAS-1":
        raise InputError(f"the {name} model has no releases, deadlines or setups; use oguz")
    return name


def build(
    instance: Instance,
    clock: Clock,
    formulation: str | None = None,
    valid_inequalities: bool = True,
    strengthen: bool = False,
    relaxed: bool = False,
) -> Any:
    name = _chosen(instance, formulation)
    require_room(count_rows(instance, name, relaxed), name)
    with PauseGC():
        if name == "oguz":
            model = oguz.Builder(instance, strengthen, clock).build(valid_inequalities)
        else:
            builder = talla_nobibon_leus.Builder(instance, strengthen, clock)
            model = builder.build(valid_inequalities, relaxed)
    model.oas_instance, model.oas_formulation = instance, name
    return model


def set_start(model: Any, schedule: Schedule) -> None:
    for variable in model.component_data_objects(pyo.Var):
        if not variable.fixed:
            variable.set_value(0, skip_validation=True)
    fixed = [(v, v.value) for v in model.component_data_objects(pyo.Var) if v.fixed]
    FORMULATIONS[model.oas_formulation].set_values(model, schedule)
    for variable, value in fixed:
        variable.set_value(value, skip_validation=True)


def read_schedule(model: Any) -> Schedule:
    return evaluate(model.oas_instance, FORMULATIONS[model.oas_formulation].read_sequence(model))


def write_model(model: Any, path: PathLike) -> None:
    """Export as LP or MPS, by the file's ending."""
    kind = Path(path).suffix.lower().lstrip(".")
    if kind not in ("lp", "mps"):
        raise InputError(f"{path}: a model file must end in .lp or .mps")
    uses: Counter[str] = Counter()

    def label(component: Any) -> str:
        name = re.sub(r"[^A-Za-z0-9]+", "_", component.getname(fully_qualified=True))[:200]
        uses[name] += 1
        return name.rstrip("_") if uses[name] == 1 else f"{name}.{uses[name]}"

    with replacing(path) as scratch:
        model.write(str(scratch), format=kind, io_options={"labeler": label})
