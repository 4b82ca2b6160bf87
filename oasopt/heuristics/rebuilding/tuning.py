"""The tuning constants of ruin and recreate. `benchmarks.compare` guards any change to them."""

from typing import NamedTuple


class ShopRegime(NamedTuple):
    """The constants that depend on whether there are changeovers, and so batches to regroup."""

    exchanges: int  # for each step of ruin and recreate
    by_neighbour: float  # the share of the exchanges that put an order beside a neighbour
    widest_window: int  # positions on each machine
    heat: tuple[float, float]  # hot and cold, of what an order's length of lateness costs
    setup_price: tuple[float, float]  # hot and cold, of the value of time
    member_steps: float  # that a member needs in a cooling, for each triple of orders


WITH_CHANGEOVERS = ShopRegime(50, 0.7, 60, (1.1, 0.04), (1.0, 0.2), 0.008)
WITHOUT_CHANGEOVERS = ShopRegime(80, 0.2, 150, (0.25, 0.002), (0.2, 0.04), 0.001)

# A step.
NARROWEST_WINDOW = 0.1  # of the widest
FIRST_WINDOW = 150  # positions, for the first plan
STRINGS = 5  # at most
STRING = 4  # orders, at most
MOST_DRAWS = 12  # for the likest position, and for the likest rejected order
NEARNESS = 0.1  # how much being apart in time counts, against a setup
REJECTED = 4  # that are tried in a step, at most
MACHINES_TRIED = 5  # for an order, besides those that have lost one
BLINK_EVERY = 16  # places
WHOLE_GROUPS = 0.5  # of the steps take out all that is linked
BY_WORTH = 0.5  # of the steps put the most valuable orders back first
ANY_REJECTED = 0.3  # of those need be no neighbour

# Exchanges.
BATCHES = 0.35  # of the exchanges
BLOCKS = 0.3
BLOCK = 5  # further orders, at most
TAILS = 0.15  # of those between like machines go on to their ends
TO_THE_END = 0.4  # of those by time; an overloaded plant gives up its longest orders there
FARTHEST = 150  # positions from the step's moment
LONGEST_BATCH = 8
NEIGHBOURS = 32  # listed for each order
NEAREST_CONSIDERED = 600  # orders by date, which keeps the lists linear to build
DATE_NEARNESS = 0.007  # how much being due apart counts, against a setup
SURE_SHARE = 0.7  # of what a delay seems to cost the late orders after it
RELIEF = 1.3  # times their slope

# Prices and temperatures.
TIME_PRICE = (0.6, 7.0)  # of the value of time; a wide range, since the true price is not known
FORESIGHT = 0.3  # of the work that is still out, at most
QUENCH = (0.88, 0.05)  # from this stage of a cooling on, heat and setup price fall to this share
BREAKS_COME_IN = (0.25, 0.65)  # of a cooling
REVENUE_SHARE = 0.35  # of an optional order's revenue; its lateness can cost no more
UNDERCUT = 0.3  # of a typical order's value; how far below the best makespan it aims
FIRST_TIME_PRICE = 0.5  # of the value of time
FEE_SHARE = 0.2  # of a fee counts towards a typical order's value
COST_SHARE = 0.15  # of the mean changeover cost counts towards a typical order's value
OVERRUN_PRICE = (0.1, 1000.0)  # of the value of time; the least and the most
OVERRUN_PRICE_STEP = 1.1  # for each slice
FEASIBLE_SHARE = 0.3  # of the steps should have no overrun

# The population.
STAGES = 50  # of a cooling
MEMBERS = 16  # at most
LAST_MEMBERS = 2
CULLED = 0.25  # of the members, after each stage
FIRST_STEPS_PER_ORDER = 15  # in the first cooling
COOLING_GROWTH = 4.0
ENDS_AT = 0.99  # of the run's limit

# Short searches.
# For each stage of a repair: how far it has cooled, and the price of an overrun in time values.
REPAIR_STAGES = ((1.0, 1000.0), (0.6, 10.0), (0.8, 30.0), (1.0, 1000.0))
REPAIR_STEPS = 400  # in each stage
OWN_START = 0.7  # the share of a variant's repairs that start from its own best plan
OFFERS_TAKE = 0.05  # of the time, since the evaluator rescores each

# Breaking ties.
TIE_PRICE = 1e-4  # of the value of time, for setup time; and of that, for the last end
TIE_HEAT = (0.15, 0.01)  # of that price on a typical order's length
TIE_STAGES = 10
TIE_STEPS_PER_ORDER = 150
MOST_TIE_STEPS = (12_000, 1_500)  # with time left, and without

# Few changes.
FROM_OLD_PLAN = 0.25  # of the cycles start from the old plan
STEADY_HEAT = (0.4, 0.1)  # of the price of a change
STEADY_SLICES = 20  # in a cycle
STEADY_STEPS_PER_ORDER = 2  # in a slice
STEADY_PATIENCE = 3  # cycles for each order
PRICE_STEP = 1.1  # for each slice

# Estimates that share out time.
CLAIM = (0.5, 0.05)  # at first, and once it has run out of patience
PATIENCE_PER_TRIPLE = 3e-6  # seconds
REBUILDS_PER_SLICE = 200
SECONDS_PER_SLICE = 6e-5
SLOTS_PER_DRAW = 10
SECONDS_PER_SLOT = 1.1e-8
SECONDS_PER_SCORED_ORDER = 4e-6
