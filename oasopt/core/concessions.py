"""What a plan has given up before its profit counted: broken promises, or missed deadlines."""

from typing import NamedTuple

from oasopt.core.instance import Instance
from oasopt.core.schedule import Schedule


class Concession(NamedTuple):
    """What a plan has given up, which limits the plans that its bound is for.

    A result's bound and status hold for all the plans of `free` that give up no more. `ranked` is
    the plan, scored on an instance whose profit is the higher the less a plan gives up. That
    instance differs from `free` only in its money, its due dates and its mandatory orders. `ranked`
    is None if no single instance can rank the plans so.
    """

    free: Instance
    ranked: Schedule | None = None
    is_least: bool = False  # whether it is proved that no plan gives up less
