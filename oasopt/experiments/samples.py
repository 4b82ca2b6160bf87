"""Instances for a study: the real set where the user has it, else generated ones."""

import os
from collections.abc import Iterable
from pathlib import Path

from oasopt.core.errors import InputError
from oasopt.core.instance import Instance
from oasopt.experiments.generators import grid
from oasopt.formats.reading import read


def sample(sizes: Iterable[int], replicates: int = 1) -> tuple[list[Instance], str]:
    """The first OAS-2 instances of each class, and a sentence on where they are from.

    They are Cesaret et al.'s if the variable OASOPT_DATA names a folder that holds that set.

    Args:
        sizes: The numbers of orders.
        replicates: How many instances of each class.
    """
    if not (folder := os.environ.get("OASOPT_DATA")):
        instances = list(grid("oas2", sizes, replicates))
        return instances, "Generated instances: OASOPT_DATA does not name the real set."
    paths = []
    for size in sizes:
        names = [f"Dataslack_{size}orders_*_{number}.txt" for number in range(1, replicates + 1)]
        found = sorted(path for name in names for path in Path(folder).rglob(name))
        if not found:
            raise InputError(f"OASOPT_DATA: {folder} holds no {names[0]}")
        paths += found
    return [read(path) for path in paths], "The real instances of Cesaret, Oğuz and Salman (2012)."
