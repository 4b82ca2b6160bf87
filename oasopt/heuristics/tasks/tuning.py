"""The tuning constants of the search for tasks. `benchmarks.tasks` guards any change to them."""

from typing import NamedTuple


class TaskRegime(NamedTuple):
    """The constants that depend on the kind of plant. Each pair is hot, and then cold."""

    heat: tuple[float, float]  # as a share of `Annealer.task_value`
    time_price: tuple[float, float]  # on machine time, as a share of `Annealer.time_value`
    critical_share: float  # the share of the moves that take a task which delays a late order
    order_share: float  # the share of the moves on an order of several tasks that move all of it


def regime_for(is_makespan: bool, has_setups: bool, has_prices: bool) -> TaskRegime:
    if is_makespan:
        return FOR_MAKESPAN
    if not has_setups:
        return WITHOUT_SETUPS
    return WITH_PRICES if has_prices else WITHOUT_PRICES


WITH_PRICES = TaskRegime((2.0, 0.1), (2.0, 0.4), 0.2, 0.3)
WITHOUT_PRICES = TaskRegime((1.0, 0.03), (1.0, 0.12), 0.25, 0.2)
WITHOUT_SETUPS = TaskRegime((0.5, 0.02), (0.01, 0.01), 0.2, 0.7)
FOR_MAKESPAN = TaskRegime((0.5, 0.05), (0.15, 0.05), 0.7, 0.05)

# Shares of the moves.
REJECTIONS = 0.03  # the share of the moves on an accepted, optional order that reject it
SWAPS = 0.4  # the share of the moves that trade places with the anchor
# The share of the moves that have no anchor, and so can reach an idle machine.
WITHOUT_ANCHOR = 0.05
BY_FAMILY = 0.6  # the share of the moves with an anchor that seek an anchor with a short changeover
BATCHES = 0.35  # the share of the moves on tasks that take the task's whole batch
# The chance that the anchor's batch is kept whole: if one task moves, and if a batch does.
ANCHOR_BATCHES = (0.2, 0.7)
DISPLACING = 0.6  # the share of the acceptances beside an anchor that reject an order near it
UNDOING = 0.3  # where changes count, the share of the moves that restore an order's old place

# The reach of a move.
NEAREST = 1.5  # the least range of positions, for each machine
FARTHEST = 150.0  # the greatest range of positions, for each machine
EARLY_SHARE = 1.0  # how much of the list before its due date a rejected order is tried in
ANCHORS = 6  # the most anchors that are compared for the shortest changeover
SCANNED = 3  # the positions scanned, for each machine and each anchor that is sought
LONGEST_BATCH = 6  # tasks
BATCH_SETUP = 0.4  # a changeover longer than this share of the mean one ends a batch
DISPLACED_WITHIN = 6  # a displaced order lies within so many tasks of the anchor, on its machine

# Retiming.
LEAST_SPACING = 8  # positions between two checkpoints
SPACING_SHARE = 1.0  # the spacing, as a share of the number of machines
SURE_SHARE = 0.7  # the share of the loss that the slopes foretell which is taken as sure
FEE_SLOPE = 0.1  # a late order's fee acts as a slope of this share for each typical task
SORTED_EVERY = 20  # the list is sorted by start after so many accepted moves

# Prices and temperatures.
QUENCH = (0.9, 0.05)  # from this stage of a cooling on, heat and time price fall to this share
FEE_SHARE = 0.2  # the share of a fee that counts towards a typical task's value
REVENUE_SHARE = 0.35  # the most that an optional order's delay counts, as a share of its revenue
COST_SHARE = 0.15  # the share of the mean changeover cost that counts towards a task's value
END_SHARE = 0.3  # under a makespan, the share of a task's length that counts towards its value
UNDERCUT = 0.03  # how far below the best makespan to aim, as a share of a task's length
MISS_SHARE = 0.2  # each missed deadline adds this share of a task's length to the overrun
FROZEN_FAULT = 1e5  # the overrun for a task out of its frozen place, in typical tasks' lengths
FIRST_LOSS_SHARE = 0.25  # the most that an order may lose in the first list, of its revenue

# Coolings. Effort counts timed tasks.
FIRST_EFFORT = 2_000  # for each task, in the first cooling
FIRST_STAGE = 0.6  # the first cooling begins at this stage, so it keeps much of a given plan
COOLING_GROWTH = 6.0
LONGEST_EFFORT = 300  # for each triple of tasks; longer coolings gain less than further ones
RETURN_STAGE = 0.85  # at this stage a cooling goes back to the best list, unless it is near that
WARMTH = 0.5  # a list may trail the best by this share of the temperature, for each task
LEAST_SLICES = 20  # the fewest slices in a cooling
ENDS_AT = 0.985  # the share of the run's limit at which the last cooling ends

# Short searches.
REPAIR_STAGES = (1.0, 0.6, 0.7, 0.8, 0.9, 1.0)
REPAIR_EFFORT = 1_500  # for each task, in each stage
MOST_REPAIR_EFFORT = 1e6  # in each stage
REPAIR_OVERRUN_PRICE = 1000.0  # when cold, as a multiple of the value of time
TIE_PRICE = 1e-4  # the price of machine time in breaking ties, as a share of its value
TIE_HEAT = (0.1, 0.005)  # hot and cold, as shares of `TIE_PRICE` times a task's value
TIE_STAGES = 10
TIE_EFFORT = (5e6, 5e5)  # the most effort for ties, with time left in the run and without
STEADY_HEAT = (0.4, 0.1)  # as a share of the price of a change
STEADY_SLICES = 20  # in a cycle
STEADY_EFFORT = 500  # for each task, in a slice
STEADY_PATIENCE = 3  # the cycles without a steadier plan before it ends, for each order
FROM_OLD_PLAN = 0.25  # the share of the cycles that start from the old plan
PRICE_STEP = 1.1  # the factor by which the price of a change moves after each slice

# Estimates that share out time.
CLAIM = (1.0, 0.05)  # the worker's least claim at first, and once it has run out of patience
PATIENCE_PER_TRIPLE = 2e-5  # seconds, for each triple of tasks
EFFORT_PER_SLICE = 300_000
PROPOSAL_COST = 25  # a proposal takes as long as timing so many tasks
RETIMING_COST = 1.5  # for each task of the list, after an accepted move
SECONDS_PER_TASK = 2.5e-8
SECONDS_PER_SLICE = 6e-5
SECONDS_PER_SCORED_TASK = 3e-5
OFFERS_TAKE = 0.03  # the share of the time that rescoring the offered plans may take
