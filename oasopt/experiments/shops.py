"""Seeded shops: a plant's SKUs, each of which runs on a few lines at rates of their own."""

from collections.abc import Iterable

import numpy as np

from oasopt.core.errors import require_between, require_choice, require_count
from oasopt.core.names import PLANT_AIMS
from oasopt.core.shop import Shop, require_few_machines
from oasopt.core.subsets import with_orders_only
from oasopt.experiments.generators import seeded
from oasopt.experiments.plants import LOADS, new_plant

_LINES_PER_SKU = (2, 5)  # the fewest and the most
_SLOWEST = 1.4  # an order's time on a line is at most this multiple of its quickest
_MOST_SKUS = 600


def generate_shop(
    orders: int,
    aim: str = "penalty",
    *,
    machines: int = 3,
    families: int | None = None,
    load: float | None = None,
    shifts: Iterable[str] | str | None = None,
    seed: int = 0,
    number: int = 1,
) -> Shop:
    """A plant with several lines. Each SKU runs on two to five of them.

    Args:
        orders: How many orders it has.
        aim: "penalty", "on-time", "lateness" or "changeovers".
        machines: How many lines.
        families: How many SKUs.
        load: The work, with changeovers, over the working time of all lines.
        shifts: By default, two on weekdays. With "none", the machines never stop.
        seed: The same seed gives the same instance.
        number: Which instance of its class, from 1.
    """
    require_choice("aim", aim, PLANT_AIMS)
    require_count("the number of machines", machines)
    require_few_machines(machines)
    load = LOADS[aim] if load is None else load
    require_between("the load", load, 0.01, 100)
    random = seeded(orders, seed, number, machines)
    count = min(max(1, orders // 3), _MOST_SKUS) if families is None else families
    # Its dates are set as for one line. For `changeovers`, that line could meet them alone.
    plant = new_plant(orders, aim, count, load * machines, shifts, seed, number)
    skus, sku = np.unique(plant.family or (), return_inverse=True)
    lines = random.integers(_LINES_PER_SKU[0], _LINES_PER_SKU[1] + 1, len(skus))
    rank = random.random((machines, len(skus))).argsort(axis=0).argsort(axis=0)
    slowness = random.uniform(1, _SLOWEST, rank.shape).round(2) ** (rank > 0)
    own = {}
    for line in range(machines):
        if (is_possible := (rank[line] < lines)[sku]).any():
            timed = plant.varied(processing_time=plant.processing_time * slowness[line, sku])
            own[f"L{line + 1}"] = with_orders_only(timed, np.flatnonzero(is_possible))
    return Shop(own, ids=plant.ids, name=f"shop_{aim}_{orders}x{machines}_{number}")
