"""The rewards of start-up cuts that a label does not need, since their orders are closed."""

import math

import numpy as np

from oasopt.bounds import tuning
from oasopt.bounds.completion import Deductions
from oasopt.bounds.family_paths.cuts import Cuts
from oasopt.bounds.family_paths.network import FamilyNetwork
from oasopt.core.arrays import Floats


def deductions(
    network: FamilyNetwork, cuts: Cuts, multipliers: Floats, shape: tuple[int, ...]
) -> Deductions:
    """Return what comes off a label's bound for its closed orders.

    `shape` is that of the labels' table, [family, tick]. The visit under way counts as an entry.
    Once no exit is charged any more, that reward only makes up for the charge on the cut's own
    order.
    """
    families, ticks = shape
    orders = len(network.member)
    most = min(tuning.MOST_DEDUCTIONS // (families * orders), tuning.MOST_STAGES)
    if most < tuning.FEWEST_STAGES:
        return Deductions()
    width = math.ceil(ticks / most)
    stage = np.arange(ticks) // width
    stages = int(stage[-1]) + 1
    # The last stage is left out, since its last tick stands for all later ones.
    begins = (width * np.arange(stages - 1) + network.shift)[:, None]
    exits_are_free = begins >= cuts["first"] + network.length[cuts["order"]]
    rewarded, cut = (exits_are_free & (begins + width - 1 <= cuts["last"])).nonzero()
    order = cuts["order"][cut]
    if_closed = np.zeros((stages, families, orders))
    np.add.at(if_closed, (rewarded, network.member[order], order), multipliers[cut])
    return Deductions(stage, np.zeros((stages, orders)), if_closed)
