"""The tuning constants of ruin and recreate. `benchmarks.compare` guards any change to them."""

from typing import NamedTuple


class ShopRegime(NamedTuple):
    """The constants that depend on whether there are changeovers, and so batches to regroup."""

    exchanges: int  # how many exchanges follow each step of ruin and recreate
    by_neighbour: float  # the share of the exchanges that put an order beside a neighbour
    widest_window: int  # the most positions on each machine that a step rebuilds
    heat: tuple[float, float]  # hot and cold, as multiples of `Rebuilder.order_value`
    setup_price: tuple[float, float]  # hot and cold, as multiples of the value of time
    member_steps: float  # the steps that a member needs in a cooling, for each triple of orders


WITH_CHANGEOVERS = ShopRegime(50, 0.7, 60, (1.1, 0.04), (1.0, 0.2), 0.008)
WITHOUT_CHANGEOVERS = ShopRegime(80, 0.2, 150, (0.25, 0.002), (0.2, 0.04), 0.001)

# A step.
NARROWEST_WINDOW = 0.1  # the narrowest window, as a share of the widest
FIRST_WINDOW = 150  # the positions in a window, while the first plan is filled
STRINGS = 5  # the most strings that a step takes out
STRING = 4  # the most orders in a string
MOST_DRAWS = 12  # the most draws in search of a like position or a like rejected order
NEARNESS = 0.1  # how much being apart in time counts, against a setup
REJECTED = 4  # the most rejected orders that a step tries
MACHINES_TRIED = 5  # the machines tried for an order, besides those that the step has changed
BLINK_EVERY = 16  # an insertion overlooks one place in so many
WHOLE_GROUPS = 0.5  # the share of the steps that take out all linked orders too
BY_WORTH = 0.5  # the share of the steps that put the most valuable orders back first
ANY_REJECTED = 0.3  # the share of the rejected orders tried that need not be neighbours

# Exchanges.
BATCHES = 0.35  # the share of the exchanges that move a batch
BLOCKS = 0.3  # the share of the exchanges that move a block of orders
BLOCK = 5  # the most orders in a block, besides the first
TAILS = 0.15  # the share of the exchanges between like machines that go on to their ends
# The share of the exchanges by time that go to a machine's end, where an overloaded plant gives up
# its longest orders.
TO_THE_END = 0.4
FARTHEST = 150  # the most positions between an exchange and the step's moment
LONGEST_BATCH = 8  # the most orders that move as one batch
NEIGHBOURS = 32  # how many neighbours are listed for each order
NEAREST_CONSIDERED = 600  # neighbours come from so many orders by date, to build in linear time
DATE_NEARNESS = 0.007  # how much being due apart counts, against a setup
SURE_SHARE = 0.7  # the share of a delay's estimated cost to later orders that is taken as sure
RELIEF = 1.3  # what a late order may save by ending sooner, as a multiple of its slope

# Prices and temperatures.
# The range of the price of time in a step, as multiples of its value; it is wide, since the true
# price is not known.
TIME_PRICE = (0.6, 7.0)
FORESIGHT = 0.3  # the greatest share of the work still out that counts as in
QUENCH = (0.88, 0.05)  # from this stage of a cooling on, heat and setup price fall to this share
BREAKS_COME_IN = (0.25, 0.65)  # the stages of a cooling between which breaks are blended in
REVENUE_SHARE = 0.35  # the most that an optional order's delay counts, as a share of its revenue
UNDERCUT = 0.3  # how far below the best makespan to aim, as a share of an order's value
FIRST_TIME_PRICE = 0.5  # the price of time in the first plan, as a share of its value
FEE_SHARE = 0.2  # the share of a fee that counts towards a typical order's value
COST_SHARE = 0.15  # the share of the mean changeover cost that counts towards an order's value
OVERRUN_PRICE = (0.1, 1000.0)  # an overrun's least and greatest price, in values of time
OVERRUN_PRICE_STEP = 1.1  # the factor by which an overrun's price moves after each slice
FEASIBLE_SHARE = 0.3  # the share of the steps that should have no overrun

# The population.
STAGES = 50  # the stages in a cooling
MEMBERS = 16  # the most members at the start of a cooling
LAST_MEMBERS = 2  # the most members at the end of a cooling
CULLED = 0.25  # the share of the members that are replaced after each stage
FIRST_STEPS_PER_ORDER = 15  # the length of the first cooling
COOLING_GROWTH = 4.0
ENDS_AT = 0.99  # the share of the run's limit at which the final cooling ends

# Short searches.
# For each stage of a repair: how far it has cooled, and the price of an overrun in time values.
REPAIR_STAGES = ((1.0, 1000.0), (0.6, 10.0), (0.8, 30.0), (1.0, 1000.0))
REPAIR_STEPS = 400  # the steps in each stage of a repair
OWN_START = 0.7  # the share of a variant's repairs that start from its own best plan
OFFERS_TAKE = 0.05  # the share of the time that rescoring the offered plans may take

# Breaking ties.
# The price of setup time, as a share of the value of time; and the price of the last end, as a
# share of that price.
TIE_PRICE = 1e-4
TIE_HEAT = (0.15, 0.01)  # hot and cold, as shares of `TIE_PRICE` times an order's value
TIE_STAGES = 10
TIE_STEPS_PER_ORDER = 150
MOST_TIE_STEPS = (12_000, 1_500)  # with time left in the run, and without

# Few changes.
FROM_OLD_PLAN = 0.25  # the share of the cycles that start from the old plan
STEADY_HEAT = (0.4, 0.1)  # hot and cold, as shares of the price of a change
STEADY_SLICES = 20  # in a cycle
STEADY_STEPS_PER_ORDER = 2  # in a slice
STEADY_PATIENCE = 3  # the cycles without a steadier plan before it ends, for each order
PRICE_STEP = 1.1  # the factor by which the price of a change moves after each slice

# Estimates that share out time.
CLAIM = (0.5, 0.05)  # the worker's least claim at first, and once it has run out of patience
PATIENCE_PER_TRIPLE = 3e-6  # the seconds until the claim has halved, for each triple of orders
REBUILDS_PER_SLICE = 200
SECONDS_PER_SLICE = 6e-5
SLOTS_PER_DRAW = 10
SECONDS_PER_SLOT = 1.1e-8
SECONDS_PER_SCORED_ORDER = 4e-6
