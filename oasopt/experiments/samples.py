"""Instances for a study: the real set where the user has it, else generated ones."""

from collections.abc import Iterable

from oasopt.core.errors import InputError, require_count
from oasopt.core.instance import Instance
from oasopt.datasets import catalogue, instances, storage
from oasopt.experiments.generators import grid


def sample(sizes: Iterable[int], replicates: int = 1) -> tuple[list[Instance], str]:
    """The first OAS-2 instances of each class, and a sentence on where they are from.

    They are Cesaret et al.'s if `oasopt.datasets` has that set at hand, in the folder that
    OASOPT_DATA names or in the cache. Nothing is downloaded.

    Args:
        sizes: The numbers of orders.
        replicates: How many instances of each class.
    """
    require_count("the number of replicates", replicates)
    sizes = list(sizes)
    known = catalogue.entries_of(catalogue.CESARET)
    entries = [
        entry
        for size in sizes
        for entry in known
        if entry.orders == size and entry.number <= replicates
    ]
    has_all_sizes = {entry.orders for entry in entries} == set(sizes)
    if has_all_sizes and (real := instances.stored(catalogue.CESARET, entries)):
        return real, "The real instances of Cesaret, Oğuz and Salman (2012)."
    if folder := storage.data_folder():
        cause = f"holds no whole sample of Cesaret et al.'s instances with {sizes} orders"
        raise InputError(f"OASOPT_DATA: {folder} {cause}")
    source = 'Generated instances. `oasopt.datasets.load("cesaret2012")` downloads the real ones.'
    return list(grid("oas2", sizes, replicates)), source
