"""Seeded small plants with rules on orders, each rule stated directly for the enumeration."""

import math
import random
from dataclasses import dataclass, fields, replace
from datetime import datetime, timedelta
from itertools import combinations
from typing import Any

from benchmarks.magnitudes import Number
from benchmarks.plants import Plant, random_plant

RULES = ("precedence", "together", "one_of", "flat_fee", "no_pause", "overtime")
_LONGEST_WAIT = 24 * 21  # hours; by then every kind of period has come round


@dataclass(frozen=True)
class RuledPlant(Plant):
    """A plant with links between orders, flat fees, orders that may not pause, and overtime."""

    precedence: list[tuple[int, int]]
    together: list[set[int]]
    one_of: list[set[int]]
    flat_fee: list[int]
    no_pause: list[bool]
    overtime: list[tuple[datetime, datetime]]

    def may_take(self, j: int, left: frozenset[int]) -> bool:
        is_waiting = any(then == j and first in left for first, then in self.precedence)
        is_excluded = any(j in group and not group <= left for group in self.one_of)
        return j in left and not is_waiting and not is_excluded

    def may_reject(self, left: frozenset[int]) -> bool:
        is_split = any(group & left and group - left for group in self.together)
        return super().may_reject(left) and not is_split

    def is_staffed(self, now: datetime) -> bool:
        return super().is_staffed(now) or any(a <= now < b for a, b in self.overtime)

    def processed(self, j: int, ready: int) -> Number:
        if not self.no_pause[j]:
            return super().processed(j, ready)
        for start in range(ready, ready + _LONGEST_WAIT):
            if all(map(self.works, range(start, start + self.processing[j]))):
                return start + self.processing[j]
        return math.inf

    def penalty(self, j: int, end: int) -> Number:
        return super().penalty(j, end) + self.flat_fee[j] * (end > self.due[j])


def random_ruled_plant(seed: int, most: int = 6) -> RuledPlant:
    """Draw a plant with rules. The seed's lowest six bits choose the rules, and its other features
    are random.
    """
    draw = random.Random(f"rules {seed}")
    has = {name: bool(seed >> bit & 1) for bit, name in enumerate(RULES)}
    features = draw.getrandbits(8) & draw.getrandbits(8) * draw.choice((0, 1, 1))
    features |= (has["no_pause"] or has["overtime"]) and draw.random() < 0.8  # shifts
    plant = random_plant(256 * draw.getrandbits(20) + features, most)
    orders = draw.sample(range(len(plant.due)), len(plant.due))
    density = draw.choice((0.1, 0.25, 0.5)) * has["precedence"]
    precedence = [pair for pair in combinations(orders, 2) if draw.random() < density]

    def groups(rule: str) -> list[set[int]]:
        count = draw.randint(1, 2) * has[rule]
        return [set(draw.sample(orders, draw.choice((2, 2, 3)))) for _ in range(count)]

    together = groups("together")
    one_of = [each for each in groups("one_of") if _can_be_met(together, precedence, each)]
    flat_fee = [draw.choice((0, 3, 10, 45)) * has["flat_fee"] for _ in orders]
    no_pause = [has["no_pause"] and draw.random() < 0.7 for _ in orders]
    begins = [draw.randint(-5, 60) for _ in range(3 * has["overtime"])]
    overtime = [
        (plant.start + timedelta(hours=hour), plant.start + timedelta(hours=hour + length))
        for hour in begins
        for length in [draw.randint(1, 12)]
    ]
    if has["flat_fee"] and draw.random() < 0.4:  # lateness costs the fee alone
        zeros = [0] * len(orders)
        plant = replace(plant, weight=zeros, arguments=plant.arguments | {"weight": zeros})
    ids = plant.arguments["ids"]
    relations: dict[str, Any] = {"precedence": precedence, "together": together, "one_of": one_of}
    arguments: dict[str, Any] = plant.arguments | {
        name: [[ids[j] for j in each] for each in relation] for name, relation in relations.items()
    }
    arguments |= {"flat_fee": flat_fee, "no_pause": no_pause}
    arguments["calendar"] = replace(arguments["calendar"], overtime=overtime)
    given = {field.name: getattr(plant, field.name) for field in fields(plant)}
    given |= relations | {"arguments": arguments}
    return RuledPlant(**given, flat_fee=flat_fee, no_pause=no_pause, overtime=overtime)


def _can_be_met(
    together: list[set[int]], precedence: list[tuple[int, int]], alternatives: set[int]
) -> bool:
    """Return whether no group that goes together needs two of the alternatives.

    `Instance` refuses such links, so the generator must avoid them.
    """
    for group in together:
        needed = set(group)
        for _ in range(len(precedence) + len(together)):
            needed.update(*(other for other in together if other & needed))
            needed |= {first for first, then in precedence if then in needed}
        if len(needed & alternatives) > 1:
            return False
    return True
