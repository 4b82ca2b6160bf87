"""The tuning constants of the search for tasks. `benchmarks.tasks` guards any change to them."""

from typing import NamedTuple


class TaskRegime(NamedTuple):
    """The constants that depend on the kind of plant. Each pair is hot, and then cold."""

    heat: tuple[float, float]  # as a share of `Annealer.task_value`
    time_price: tuple[float, float]  # on machine time, as a share of `Annealer.time_value`
    critical_share: float  # of the moves take a task that delays a late order
    order_share: float  # of the moves on an order of several tasks move all of it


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
REJECTIONS = 0.03  # of the moves on an accepted, optional order reject it
SWAPS = 0.4  # trade places with the guide
UNGUIDED = 0.05  # have no guide, and so can reach an idle machine
BY_FAMILY = 0.6  # seek a guide with a short changeover
BATCHES = 0.35  # of the moves on tasks take the task's whole batch
GUIDE_BATCHES = (0.2, 0.7)  # keep the guide's batch whole: if one task moves, and if a batch does
DISPLACING = 0.6  # of the acceptances beside a guide reject an order near it
UNDOING = 0.3  # where changes count, put an order back as the old plan has it

# The reach of a move.
NEAREST = 1.5  # the least range of positions, for each machine
FARTHEST = 150.0  # the greatest range of positions, for each machine
EARLY_SHARE = 1.0  # how much of the list before its due date a rejected order is tried in
GUIDES = 6  # are compared at most, for the shortest changeover
SCANNED = 3  # positions for each machine and each guide that is sought
LONGEST_BATCH = 6  # tasks
BATCH_SETUP = 0.4  # of the mean changeover; a longer one ends a batch
DISPLACED_WITHIN = 6  # tasks on the guide's machine

# Retiming.
LEAST_SPACING = 8  # positions between two checkpoints
SPACING_SHARE = 1.0  # the spacing, as a share of the number of machines
SURE_SHARE = 0.7  # of the loss that the slopes foretell is taken as sure
FEE_SLOPE = 0.1  # a late order's fee acts as a slope of this share for each typical task
SORTED_EVERY = 20  # accepted moves

# Prices and temperatures.
QUENCH = (0.9, 0.05)  # from this stage of a cooling on, heat and time price fall to this share
FEE_SHARE = 0.2  # of a fee counts towards a typical task's value
REVENUE_SHARE = 0.35  # of an optional order's revenue is the most that its delay counts
COST_SHARE = 0.15  # of the mean changeover cost counts towards a typical task's value
END_SHARE = 0.3  # of a typical task's length counts towards its value under a makespan
UNDERCUT = 0.03  # of a typical task's length; how far below the best makespan the search aims
MISS_SHARE = 0.2  # of a typical task's length is added to the overrun of each missed deadline
FROZEN_FAULT = 1e5  # typical tasks of overrun, for each task out of its frozen place
FIRST_LOSS_SHARE = 0.25  # of its revenue is the most that an order may lose in the first list

# Coolings. Effort counts timed tasks.
FIRST_EFFORT = 2_000  # for each task, in the first cooling
FIRST_STAGE = 0.6  # at which the first cooling begins, so that it keeps much of a given plan
COOLING_GROWTH = 6.0
LONGEST_EFFORT = 300  # for each triple of tasks; longer coolings gain less than further ones
RETURN_STAGE = 0.85  # at which a cooling goes back to the best list, if it has not beaten that
WARMTH = 0.5  # of the temperature, for each task, is what a list may lose to its heat
LEAST_SLICES = 20  # in a cooling
ENDS_AT = 0.985  # of the run's limit

# Short searches.
REPAIR_STAGES = (1.0, 0.6, 0.7, 0.8, 0.9, 1.0)
REPAIR_EFFORT = 1_500  # for each task, in each stage
MOST_REPAIR_EFFORT = 1e6  # in each stage
REPAIR_OVERRUN_PRICE = 1000.0  # when cold, as a multiple of the value of time
TIE_PRICE = 1e-4  # on machine time, as a share of its value
TIE_HEAT = (0.1, 0.005)  # as a share of that price on a typical task
TIE_STAGES = 10
TIE_EFFORT = (5e6, 5e5)  # at most, with time left and without
STEADY_HEAT = (0.4, 0.1)  # as a share of the price of a change
STEADY_SLICES = 20  # in a cycle
STEADY_EFFORT = 500  # for each task, in a slice
STEADY_PATIENCE = 3  # cycles for each order
FROM_OLD_PLAN = 0.25  # of the cycles start from the old plan
PRICE_STEP = 1.1  # by which the price of a change moves in each slice

# Estimates that share out time.
CLAIM = (1.0, 0.05)  # at first, and once the search has run out of patience
PATIENCE_PER_TRIPLE = 2e-5  # seconds, for each triple of tasks
EFFORT_PER_SLICE = 300_000
PROPOSAL_COST = 25  # a proposal takes as long as timing so many tasks
RETIMING_COST = 1.5  # for each task of the list, after an accepted move
SECONDS_PER_TASK = 2.5e-8
SECONDS_PER_SLICE = 6e-5
SECONDS_PER_SCORED_TASK = 3e-5
OFFERS_TAKE = 0.03  # of the time, since the evaluator rescores each
