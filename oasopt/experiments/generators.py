"""Seeded instances of OAS-1 and OAS-2, as section 5.1 of the thesis describes them."""

import math
import re
from collections.abc import Iterable, Iterator
from itertools import product

import numpy as np

from oasopt.core.arguments import as_list
from oasopt.core.errors import TooLargeError, require_between, require_choice, require_count
from oasopt.core.instance import Instance
from oasopt.core.validation import MAX_ORDERS, require_setup_size

SIZES = {"oas1": (50, 75, 100), "oas2": (10, 15, 20, 25, 50, 100)}
_REPLICATES = {"oas1": 20, "oas2": 10}
OAS1_TAUS = (0.3, 2.0, 3.0)
_OAS2_LEVELS = (0.1, 0.3, 0.5, 0.7, 0.9)
_CORRELATION = -0.25  # between the normal behind the revenue and the due date


def shifts_of(given: Iterable[str] | str | None, default: tuple[str, ...]) -> tuple[str, ...]:
    """Return the given shifts or the default. "none" stands for a machine that never stops."""
    shifts = tuple(as_list(given))
    return () if shifts == ("none",) else shifts or default


def seeded(orders: int, seed: int, number: int, *levels: float) -> np.random.Generator:
    """Check the arguments, and give the random numbers that they alone determine."""
    require_count("the number of orders", orders)
    require_count("the seed", seed, 0)
    require_count("the instance number", number)
    if orders > MAX_ORDERS:
        raise TooLargeError(f"{orders:,} orders are more than the limit of {MAX_ORDERS:,}")
    return np.random.default_rng([seed, number, orders, *(round(1000 * level) for level in levels)])


def generate_oas2(
    orders: int, tau: float = 0.5, due_range: float = 0.5, *, seed: int = 0, number: int = 1
) -> Instance:
    """An instance distributed like the files of Cesaret et al.

    Args:
        orders: How many orders it has.
        tau: The tardiness factor, from 0 to 1.
        due_range: Their R, the spread of the due dates, from 0 to 1.
        seed: The same seed gives the same instance.
        number: Which instance of its class, from 1.
    """
    require_between("tau", tau, 0, 1)
    require_between("the due date range", due_range, 0.001, 10)
    random = seeded(orders, seed, number, tau, due_range)
    require_setup_size(orders)
    processing, revenue = random.integers(2, 21, (2, orders))
    setups = random.integers(2, 11, (orders + 1, orders))
    np.fill_diagonal(setups[1:], 0)
    total = int(processing.sum())
    release = np.ceil(random.uniform(0, tau * total, orders))
    slack = np.ceil(total * (1 - tau + due_range * random.uniform(-0.5, 0.5, orders)))
    due = release + setups.max(axis=0) + np.maximum(slack, processing)
    grace = np.ceil(np.round(due_range * processing, 9))
    return Instance(
        processing,
        due,
        revenue,
        [float(f"{weight:.5g}") for weight in revenue / grace],
        release_date=release,
        deadline=due + grace,
        setups=setups,
        name=f"oas2_{orders}orders_tau{tau:g}_R{due_range:g}_{number}",
    )


def generate_oas1(
    orders: int, tau: float = 2.0, correlated: bool = False, *, seed: int = 0, number: int = 1
) -> Instance:
    """An instance like Rom and Slotnick's.

    Args:
        orders: How many orders it has.
        tau: Due dates are uniform from 0 to all the processing time over this.
        correlated: Whether orders that are due sooner tend to earn more.
        seed: The same seed gives the same instance.
        number: Which instance of its class, from 1.
    """
    require_between("tau", tau, 0.001, 1000)
    random = seeded(orders, seed, number, tau, correlated)
    processing, weight, due_share = random.random((3, orders))
    link = _CORRELATION * correlated
    normal = link * (due_share - 0.5) * 12**0.5 + math.sqrt(1 - link**2) * random.normal(
        size=orders
    )
    kind = "correlated" if correlated else "independent"
    return Instance(
        processing,
        due_share * processing.sum() / tau,
        np.exp(normal),
        weight,
        name=f"oas1_{orders}orders_tau{tau:g}_{kind}_{number}",
    )


def grid(
    family: str, sizes: Iterable[int] | None = None, replicates: int | None = None, *, seed: int = 0
) -> Iterator[Instance]:
    """Every class of a family: by default the thesis's 360 or 1,500 instances.

    Args:
        family: "oas1" or "oas2".
        sizes: The numbers of orders.
        replicates: How many instances of each class.
        seed: The same seed gives the same instances.
    """
    require_choice("family", family, SIZES)
    require_count("the number of replicates", 1 if replicates is None else replicates)
    numbers = range(1, (replicates or _REPLICATES[family]) + 1)
    if family == "oas1":
        cells = product(sizes or SIZES[family], OAS1_TAUS, (False, True), numbers)
        return (generate_oas1(n, tau, link, seed=seed, number=k) for n, tau, link, k in cells)
    classes = product(sizes or SIZES[family], _OAS2_LEVELS, _OAS2_LEVELS, numbers)
    return (generate_oas2(n, tau, spread, seed=seed, number=k) for n, tau, spread, k in classes)


def class_of(name: str) -> tuple[str, str]:
    """Tau, and R or the kind of revenue, from the name of a published or generated instance."""
    if found := re.search(r"Tao(\d)R(\d)", name):
        return f"0.{found[1]}", f"0.{found[2]}"
    if found := re.search(r"tau([\d.]+)_R?([\d.]+|correlated|independent)", name):
        return found[1], found[2]
    return "-", "-"
