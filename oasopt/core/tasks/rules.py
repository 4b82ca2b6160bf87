"""Which of the four rules on tasks bear on a plant. One that is stated may still have no effect."""

import math
from collections import defaultdict
from collections.abc import Collection
from typing import Any

STEPS, LOTS, TOOLS, CLEANING = "steps", "lots", "shared tools", "cleaning"
SLACK = 1 + 1e-12
"""A time that is at most this factor above a limit meets it, since both have been rounded."""


def rules_in_effect(plant: Any) -> tuple[str, ...]:
    """The names of the rules without which the plant would be another problem."""
    machines = plant.machines.values()
    in_effect = {
        STEPS: any(machine.step_of is not None for machine in machines),
        LOTS: any(count > 1 for count in lot_counts(machines).values()),
        TOOLS: bool(machines_by_scarce_tool(plant)),
        CLEANING: any(machine.cleaning is not None for machine in machines),
    }
    return tuple(rule for rule, holds in in_effect.items() if holds)


def lot_counts(machines: Collection[Any]) -> dict[str, int]:
    """For each step that has a limit on its lots, by its id: the fewest lots that keep to it."""
    limits: dict[str, float] = {}
    for machine in (each for each in machines if each.max_lot is not None):
        for name, limit in zip(machine.ids, machine.max_lot.tolist(), strict=True):
            limits[name] = min(limit, limits.get(name, math.inf))
    quickest = dict.fromkeys(limits, math.inf)
    for machine in machines if limits else ():
        for name, time in zip(machine.ids, machine.processing_time.tolist(), strict=True):
            quickest[name] = min(time, quickest.get(name, math.inf))
    ratios = {name: min(quickest[name] / (limit * SLACK), 1e18) for name, limit in limits.items()}
    return {name: max(math.ceil(ratio), 1) for name, ratio in ratios.items()}


def tools_in(text: str) -> tuple[str, ...]:
    """The distinct names in a list that is split by commas."""
    return tuple(dict.fromkeys(name for part in text.split(",") if (name := part.strip())))


def machines_by_scarce_tool(plant: Any) -> dict[str, list[str]]:
    """The tools that more machines can ask for than there are copies, each with those machines."""
    users: dict[str, dict[str, None]] = defaultdict(dict)
    for name, machine in plant.machines.items():
        for text in dict.fromkeys(machine.tools or ()):
            for tool in tools_in(text):
                users[tool][name] = None
    return {tool: list(own) for tool, own in users.items() if len(own) > plant.copies.get(tool, 1)}
