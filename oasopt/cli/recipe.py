"""Random instances, by the name of their family."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import oasopt
from oasopt.core.errors import InputError, require_choice
from oasopt.core.files import require_output

FAMILIES = ("oas1", "oas2", "book", "plant", "shop", "works")
_SHAPES = {  # for each generator of plants, the flags that it takes
    "book": ("families", "load", "changeover", "shifts"),
    "plant": ("aim", "families", "load", "shifts"),
    "shop": ("aim", "families", "load", "shifts", "machines"),
    "works": ("aim", "families", "load", "shifts", "machines"),
}


@dataclass(frozen=True)
class GeneratorRecipe:
    """What to generate. None leaves the generator's default."""

    family: str = "oas2"
    orders: list[int] | None = None
    tau: float | None = None
    due_range: float = 0.5
    correlated: bool = False
    grid: bool = False
    replicates: int | None = None
    families: int | None = None
    load: float | None = None
    changeover: float | None = None
    shifts: list[str] | None = None
    seed: int = 0
    aim: str | None = None
    machines: int | None = None

    def __post_init__(self) -> None:
        require_choice("family", self.family, FAMILIES)
        for flag in (flag for flag in self.shape if flag not in _SHAPES.get(self.family, ())):
            takers = " or ".join(f"a {name}" for name, flags in _SHAPES.items() if flag in flags)
            raise InputError(f"--{flag} is for {takers}, not for {self.family}")
        if self.family in _SHAPES and (self.grid or self.correlated or self.tau is not None):
            raise InputError(
                f"--grid, --tau and --correlated are for oas1 and oas2, not for a {self.family}"
            )
        if len(self.orders or ()) > 1 and not self.grid:
            raise InputError("several sizes need --grid")

    @property
    def shape(self) -> dict[str, Any]:
        """The arguments of the generator that are given."""
        given = {flag: getattr(self, flag) for flags in _SHAPES.values() for flag in flags}
        return {flag: value for flag, value in given.items() if value not in (None, [])}


def write_instances(recipe: GeneratorRecipe, out: Path) -> list[Path]:
    """Write one instance to the file `out`, or a grid into that folder. Returns the files."""
    if recipe.grid:
        return _write_grid(recipe, out)
    require_output(out)
    return oasopt.write(_one_instance(recipe), out)


def _one_instance(recipe: GeneratorRecipe) -> "oasopt.Instance":
    """Generate the one instance that a recipe describes."""
    from oasopt import experiments

    (size,) = recipe.orders or [50]
    if recipe.family in _SHAPES:
        generator = getattr(experiments, f"generate_{recipe.family}")
        return generator(size, seed=recipe.seed, **recipe.shape)
    if recipe.family == "oas1":
        tau = 2.0 if recipe.tau is None else recipe.tau
        return experiments.generate_oas1(size, tau, recipe.correlated, seed=recipe.seed)
    tau = 0.5 if recipe.tau is None else recipe.tau
    return experiments.generate_oas2(size, tau, recipe.due_range, seed=recipe.seed)


def _write_grid(recipe: GeneratorRecipe, folder: Path) -> list[Path]:
    """Write every instance of a recipe's grid into a folder, and return the files."""
    from oasopt import experiments

    instances = experiments.grid(recipe.family, recipe.orders, recipe.replicates, seed=recipe.seed)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder: {error.strerror}", file=folder) from None
    ending = "json" if recipe.family == "oas1" else "txt"
    written = []
    for instance in instances:
        written += oasopt.write(instance, folder / f"{instance.name}.{ending}")
    return written
