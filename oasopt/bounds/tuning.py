"""The tuning constants of the Lagrangian bound. None of them bears on its validity.

Costs in seconds are estimates for one 3 GHz core. They share out time, so only their ratios matter.
"""

# Which relaxation an instance gets.
MAX_NETWORK_ORDERS = 400  # a pass costs orders squared; beyond this, too few passes fit in seconds
MAX_STATES = 3_000_000  # (order, tick) pairs, at about 160 bytes each for a thread
MAX_TICKS_PER_ORDER = 400  # finer ticks cost more than they tighten
MAX_EXACT_CELLS = 120_000_000  # (arc, tick) pairs; fixing soon removes most of them
MAX_ROUNDED_CELLS = 60_000_000  # half that, since a rounded network never shrinks
ROUNDED_PATHS_PAY_UP_TO = 40  # orders without setups; beyond, time prices are tighter
TICK_PRICES_PAY_FROM = 150  # orders; with fewer, the buckets are about as fine

# Time prices.
COARSE_BUCKETS, COARSE_STEPS = 48, 300  # enough to start the search and the paths
FURTHER_COARSE_STEPS = 700  # when the prices have to stand alone
FINE_BUCKETS, FINE_STEPS = (200, 800), 600  # each level starts from the one before
MAX_TICK_CELLS, MAX_TICKS = 20_000_000, 100_000  # keep a step under about 5 ms
FEWEST_TICKS_PER_ORDER = 4  # with coarser ticks, rounding loses more than it finds
TICK_ROUNDS, TICK_STEPS, TICK_STALL = 30, 500, 5e-5  # a round must gain this share of the bound
COMPLETION_TICKS = 1 << 14  # rows of the labels' table; it then stays in the cache
SECONDS_PER_BUCKET_CELL = 8e-9

# Order paths.
FIRST_MARGIN = 0.05  # of the price of an order's time; without it every path would tie
STEPS_PER_ROUND = 40  # between fixings
MOST_ROUNDS, STALL, STALLED_ROUNDS = 25, 2e-5, 3  # a round stalls if it gains less of the bound
# The bundle's step size, in typical multipliers. A larger one would drown in rounding.
FIRST_STEP_SIZE, RESTART_STEP_SIZE, LARGEST_STEP_SIZE = 0.01, 0.05, 1000.0
REFIX_BELOW = 0.85  # of the gap at the last fixing; above it, a forward pass finds too little
STEPS_PER_FORWARD_PASS = 20  # its cost, since it is not vectorised
TIED_WITHIN = 0.2  # of the gap: so near the trivial bound, time has no price
EARLINESS_REWARD = 2.0  # typical multipliers for the length of a typical order
MANY_ARCS, CHEAP_ARCS = 40, 20  # of so many, the dear setups seldom win and are only screened
SECONDS_PER_ARC_CELL = 4e-10

# Probing, for a bound without a schedule.
MOST_PROBES, PROBING_SECONDS = 16, 1.0  # later probes gain too little to wait for
FIRST_DROP = 4e-4  # of the bound; about what a first probe can refute
DROP_GROWTH, DROP_SHRINK = 1.5, 0.3  # after a success, and after a failure
