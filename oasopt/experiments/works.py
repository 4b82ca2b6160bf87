"""Seeded works, whose orders are mixed, filled and packed, with lots, shared tools and cleaning."""

from collections.abc import Iterable
from datetime import datetime

import numpy as np

from oasopt.core.arrays import Floats
from oasopt.core.calendar import Calendar
from oasopt.core.cleaning import Cleaning
from oasopt.core.errors import require_between, require_choice, require_count
from oasopt.core.names import PLANT_AIMS
from oasopt.core.orders import Machine, Order, Step
from oasopt.core.shop import Shop, require_few_machines
from oasopt.core.validation import START, require_setup_size
from oasopt.experiments.generators import seeded, shifts_of
from oasopt.experiments.plants import DAY, LOADS, day_ends

_STAGES = ("Mixer", "Filler", "Packer")
_MONDAY = datetime(2027, 3, 1, 6)
_MEDIAN_STEP = 150.0  # minutes
_LONGEST_LOT = 480.0
_CLEANING = Cleaning(every=1440, takes=120)
_CHANGEOVERS = (15, 30, 45, 60)
_MACHINES_PER_SKU = 3  # in each stage, at most
_SLOWEST = 1.4  # a step's time on a machine is at most this multiple of its quickest
_MOST_SKUS = 200
_PACKERS_PER_CREW = 1.3


def generate_works(
    orders: int,
    aim: str = "penalty",
    *,
    machines: int = 6,
    families: int | None = None,
    load: float | None = None,
    shifts: Iterable[str] | str | None = None,
    seed: int = 0,
    number: int = 1,
) -> Shop:
    """A plant with tasks. Mixers must be cleaned, fillers share moulds, and packers share a crew.

    Args:
        orders: How many orders. Each has three steps, and one of over 8 hours is cut into lots.
        aim: "penalty", "on-time", "lateness" or "changeovers".
        machines: How many in the three stages together; at least 3.
        families: How many SKUs.
        load: The work of the busiest stage, over its working time.
        shifts: By default, two on weekdays. With "none", the machines never stop.
        seed: The same seed gives the same instance.
        number: Which instance of its class, from 1.
    """
    require_choice("aim", aim, PLANT_AIMS)
    require_count("the number of machines", machines, len(_STAGES))
    require_few_machines(machines)
    # With steps and tools, the same share of the time cannot be put to use.
    load = LOADS[aim] * (0.5 if aim == "changeovers" else 0.9) if load is None else load
    require_between("the load", load, 0.01, 100)
    random = seeded(orders, seed, number, machines)
    count = min(max(2, orders // 4), _MOST_SKUS) if families is None else families
    require_count("the number of families", count)
    require_setup_size(count)
    calendar = Calendar(_MONDAY, "minutes", shifts_of(shifts, ("Mon-Fri 06:00-22:00",)))
    places = np.array_split(range(machines), len(_STAGES))
    stages = [
        [f"{noun} {k + 1}" for k in range(len(own))]
        for noun, own in zip(_STAGES, places, strict=True)
    ]
    routes = [_Route(sku, count, stages, random) for sku in range(count)]

    sizes = random.lognormal(np.log(_MEDIAN_STEP), 0.6, orders)
    steps = [routes[random.integers(count)].steps(size) for size in sizes]
    work = np.array([[min(step.times.values()) for step in own] for own in steps])
    crew = max(1, round(len(stages[-1]) / _PACKERS_PER_CREW))
    busiest = max((work + np.mean(_CHANGEOVERS)).sum(axis=0) / [*map(len, stages[:-1]), crew])
    rests = np.array([own[0].wait for own in steps])
    worked = random.uniform(0.05, 1, orders) * busiest / load + 1.5 * work.sum(axis=1) + rests
    book = _book(steps, day_ends(worked, calendar), work.sum(axis=1), aim, random)
    setups = _changeovers([route.family for route in routes], random)
    plant = {
        name: Machine(
            setups=setups, calendar=calendar, cleaning=_CLEANING if own is stages[0] else None
        )
        for own in stages
        for name in own
    }
    name = f"works_{aim}_{orders}x{machines}_{number}"
    stated_aim = None if aim in ("penalty", "on-time") else aim
    return Shop.of(book, plant, aim=stated_aim, copies={"Crew": crew}, name=name)


class _Route:
    """One SKU's machines in each stage, with how long a unit of its size takes there."""

    def __init__(
        self, sku: int, skus: int, stages: list[list[str]], random: np.random.Generator
    ) -> None:
        self.family = f"SKU-{sku + 1}"
        mould = f"Mould {random.integers(max(skus // 2, 1)) + 1}"
        self._tools = ((), (mould,), ("Crew",))
        self._waits = (random.choice([0, 0, 120, 480]), 0, 0)
        self._paces = []
        for names in stages:
            own = random.permutation(names)[:_MACHINES_PER_SKU].tolist()
            slowness = np.append(1.0, random.uniform(1, _SLOWEST, len(own) - 1))
            self._paces.append(dict(zip(own, slowness * random.uniform(0.6, 1.4), strict=True)))

    def steps(self, size: float) -> list[Step]:
        """Return the steps of an order of this size."""
        rows = zip(self._paces, self._tools, self._waits, strict=True)
        return [
            Step(
                {name: float(np.ceil(size * pace)) for name, pace in paces.items()},
                family=self.family,
                tools=tools,
                wait=float(wait),
                max_lot=_LONGEST_LOT,
                number=10 * place,
            )
            for place, (paces, tools, wait) in enumerate(rows, 1)
        ]


def _book(
    steps: list[list[Step]], due: Floats, work: Floats, aim: str, random: np.random.Generator
) -> list[Order]:
    """Make the orders from their steps and due dates, with the money that the aim needs."""
    revenue = (work * random.uniform(2, 6, len(due))).round(2) * (aim in ("penalty", "on-time"))
    weight = (revenue * random.choice([0.05, 0.1, 0.2], len(due)) / DAY).round(5) * (
        aim == "penalty"
    )
    return [
        Order(
            str(k + 1),
            own,
            due_date=due[k],
            revenue=revenue[k],
            weight=weight[k],
            deadline=due[k] if aim == "on-time" else None,
        )
        for k, own in enumerate(steps)
    ]


def _changeovers(families: list[str], random: np.random.Generator) -> dict[str, dict[str, float]]:
    """Draw a changeover time for each pair of families, and for each from the start."""
    times = random.choice(_CHANGEOVERS, (len(families) + 1, len(families))).astype(float)
    np.fill_diagonal(times[1:], 0.0)
    rows = zip((START, *families), times.tolist(), strict=True)
    return {source: dict(zip(families, row, strict=True)) for source, row in rows}
