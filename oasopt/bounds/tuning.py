"""The tuning constants of the Lagrangian bound. None of them bears on its validity.

Costs in seconds are estimates for one 3 GHz core. They share out time, so only their ratios matter.
"""

# Which relaxation an instance gets.
MAX_NETWORK_ORDERS = 400  # a pass costs orders squared; beyond this, too few passes fit in seconds
MAX_STATES = 3_000_000  # (order, tick) pairs, at about 160 bytes each for a thread
MAX_TICKS_PER_ORDER = 400  # finer ticks cost more than they tighten
MAX_EXACT_CELLS = 120_000_000  # (arc, tick) pairs; fixing soon removes most of them
MAX_ROUNDED_CELLS = 60_000_000  # (arc, tick) pairs; a rounded network never shrinks
ROUNDED_PATHS_PAY_UP_TO = 40  # orders without setups; beyond, time prices are tighter
FINE_PRICES_FIRST_FROM = 550  # orders; on more, family paths take many seconds to beat them
TICK_PRICES_PAY_FROM = 150  # orders; with fewer, the buckets are about as fine
LARGE_FAMILY = 4  # orders; family paths then mostly win, so period flows wait for them

# Time prices.
COARSE_BUCKETS = 48  # enough to start the search and the paths
COARSE_STEPS = 300
FURTHER_COARSE_STEPS = 700  # when the prices have to stand alone
MIDDLE_BUCKETS = 200  # for prices that start from the coarse prices
FINE_BUCKETS = 800  # for prices that start from the transport problem
FINE_CELLS = 40_000_000  # (order, bucket) pairs in all fine steps; about half a second
FINE_STEPS = (30, 600)  # the fewest and the most
MAX_TICK_CELLS = 20_000_000  # keeps a step under about 5 ms
MAX_TICKS = 100_000  # the most ticks that get a price each
FEWEST_TICKS_PER_ORDER = 4  # with coarser ticks, rounding loses more than it finds
PRICE_ROUNDS = 30  # at most, where the prices get no network to follow them
PRICE_STALL = 5e-5  # a round must gain this share of the bound
TICK_STEPS = 500  # in a round of prices by the tick
BUCKET_STEPS = 100  # in a round of prices by the bucket
COMPLETION_TICKS = 1 << 14  # ticks in the labels' table; it then stays in the cache
SECONDS_PER_BUCKET_CELL = 8e-9

# The transport problem.
TRANSPORT_CELLS = 250_000  # a Newton step takes about 10 ms
TRANSPORT_BUCKETS = (24, 250)  # the fewest and the most
TRANSPORT_LEVELS = 24  # each halves the temperature
NEWTON_STEPS = 8  # at most, at each temperature
TRANSPORT_EXCESS = 0.01  # of the capacity; near enough for the next level to start from
TRANSPORT_COLDEST = 0.001  # of the mean difference in price between two buckets
SECONDS_PER_TRANSPORT_CELL = 1.5e-8

# Order paths.
FIRST_MARGIN = 0.05  # of the price of an order's time; without it every path would tie
COARSE_TICKS = 12  # in a typical order; a second, finer level gains nothing
COARSE_ROUNDS = 8  # at most, on coarse ticks
LEAST_STRIDE = 3  # the fewest ticks that a coarse tick may span
COARSE_PAYS_FROM = 3_000_000  # (arc, tick) pairs; with fewer, coarse ticks save little
STEPS_PER_ROUND = 40  # between fixings
MOST_ROUNDS = 25
STALL = 2e-5  # a round stalls if it gains less than this share of the bound
STALLED_ROUNDS = 3  # so many stalled rounds in a row end the descent
# The bundle's step size, in typical multipliers. A larger one would drown in rounding.
FIRST_STEP_SIZE = 0.01
RESTART_STEP_SIZE = 0.05
LARGEST_STEP_SIZE = 1000.0
REFIX_BELOW = 0.85  # of the gap at the last fixing; above it, a forward pass finds too little
STEPS_PER_FORWARD_PASS = 20  # a forward pass costs so many steps, as it is not vectorised
ROUNDING_WEIGHT = 0.9  # below 1, so that a fraction of a step still tells schedules apart
ROUNDING_PAYS_FROM = 0.05  # the share of the gap by which rounding must raise the threshold
# The share of the threshold's rise that rounding may add to the LP's value when it is switched on,
# so that it does not flip back.
ROUNDING_MARGIN = 0.6
TIED_WITHIN = 0.2  # of the gap: so near the trivial bound, time has no price
EARLINESS_REWARD = 2.0  # typical multipliers for the length of a typical order
MANY_ARCS = 40  # out of one order; with so many, dear setups seldom win and are only screened
CHEAP_ARCS = 20  # where arcs are screened, so many of the cheapest are still always tried
LEAST_LINKED_FLOW = 0.01  # a dive takes any smaller flow on an arc for noise
LINK_NOISE = 0.1  # so that no two dives are alike
LEAST_ROUNDING = 0.1  # even a full flow may be wrong, so not all such arcs are fixed at once
SECONDS_PER_ARC_CELL = 4e-10

# Probing, for a bound without a schedule.
MOST_PROBES = 16  # later probes gain too little to wait for
PROBING_SECONDS = 1.0
FIRST_DROP = 4e-4  # of the bound; about what a first probe can refute
DROP_GROWTH = 1.5  # the factor on the drop after a probe has refuted its profit
DROP_SHRINK = 0.3  # the factor on the drop after a probe has failed

# Family paths: when they apply, and how large the network gets.
MAX_FAMILIES = 64  # a pass costs their square
ORDERS_PER_FAMILY = 2.0  # with fewer, no path circles inside a family
CLUSTER_SAMPLE = 128  # rows and columns compared
CLUSTER_RADIUS = 0.08  # of the mean changeover
BUSY_MARGIN = 1.15  # on the last moment with a price; the flat tail after it is left out
MAX_FAMILY_STATES = 10_000_000  # 160 MB
MAX_FAMILY_CELLS = 800_000_000  # a pass of 0.2 s
MAX_SMOOTHED_CELLS = 12_000_000  # arcs, at about 60 bytes each
MAX_FIXING_CELLS = 2_000_000  # in larger networks the gap is too wide to fix anything
RIVAL_SECONDS = 0.4  # what order paths get, to show that they do better
RIVAL_CELLS = 30_000_000  # (arc, tick) pairs of the largest order paths that go before families

# Family paths: the temperature, in typical multipliers. The bound lies about 0.3 of it above the
# LP's.
FIRST_TEMPERATURE = 0.06
LAST_TEMPERATURE = 0.0006
NODE_TEMPERATURE = 0.003
COOLING = 0.8  # the factor on the temperature each time that it falls
COOL_BELOW = 0.03  # cool once a round gains less, in temperatures for each order
# After so many rounds without cooling, each round cools: on coarse ticks the dual may have no
# minimum.
MOST_ROUNDS_UNCOOLED = 30
# From each temperature up, the ticks in a typical order's length.
TICKS_PER_LENGTH = ((0.02, 2.5), (0.006, 5.0), (0.002, 10.0), (0.0, 20.0))
# Below this temperature the search gets a hint; large books get no further in seconds.
SHAPED_BELOW = 0.016
STEPS_PER_CENTRE = 10  # a rebuild costs about five steps
UNLIKELY_BEYOND = 14.0  # an arc that is so many temperatures worse than the best is dropped
TRUSTED_RADIUS = 6.0  # temperatures; within it, dropped arcs stay unlikely
LEAST_VIOLATION = 0.03  # in flow; below, more cuts only slow the steps
LEAST_CURVATURE = 0.1  # the least flow from which a multiplier's curvature is estimated
ROUNDS_PER_PRICE = 4  # the smoothed dual renews its price of time once in so many rounds
PRICE_SPAN = 6  # a remainder's price is the mean over so many orders' lengths
BRANCH_SPREAD = 3  # orders' lengths; a wider spread of an order's starts counts as no more
BRANCH_ACCEPTANCE = 0.3  # the weight of accepting an order, against penalties moved
SECONDS_PER_FAMILY_CELL = 2.5e-10
SECONDS_PER_FIXING_CELL = 1e-8
SECONDS_PER_NEW_ARC = 3e-8
SECONDS_PER_REBUILT_ARC = 2.5e-9
SECONDS_PER_LIKELY_ARC = 3e-9

# Period flows: the network.
MAX_FLOW_ORDERS = 3_000  # on more, too few rounds fit in seconds
MOST_FLOW_FAMILIES = 300  # pricing costs their square in each period
FLOW_NODES = 1_700  # more bound no better within seconds
MOST_PERIODS = 40
LEAST_REFINEMENT = 1.5  # times the periods of the network before
FINER_PAYS_BELOW = 0.85  # of the coarser network's gap, since a node of the tree costs more
NEAR_ENOUGH = 0.02  # of the time prices' gap; the tree is then quicker than a finer network
FLOW_BUSY_MARGIN = 1.05  # on the incumbent's last completion
SLOTS_PER_ORDER = 1.0  # extra slots for each order that can be late
MOST_SLOTS = 150
FLOW_TICKS_PER_ORDER = 16  # in the labels' table
MOST_FLOW_TICKS = 2_048

# Period flows: the rounds.
FLOW_TIME_UNIT = 2.0  # orders' lengths; it weighs the rows of time against those of flow
FIRST_ARCS = 2  # into each node
NEW_PLACES = 3  # for each order, in a round
MOST_NEW_CUT_NODES = 1_000_000
LEAST_FLOW_VIOLATION = 0.02
IDLE_CUT_ROUNDS = 2  # with one, they are dropped before their duals can rise
IDLE_COLUMN_ROUNDS = 3
CYCLES = 2  # in a round; with one, the bound swings too widely
CYCLE_ENTRIES = 500_000  # small programmes get more steps, since the rest of a round costs more
CYCLE_STEPS = (50, 100)
FIRST_WEIGHT = 0.5  # the first primal-dual weight, as a share of the gap for each order
WEIGHT_ADAPTATION = 0.3
WEIGHT_RANGE = (0.03, 100)  # times the first weight; once one side has converged it would run away
FEWEST_FLOW_ROUNDS = 10  # the first ones only gather cuts
MOST_FLOW_ROUNDS = 100  # at the root, if they have stalled without converging
FLOW_STALL = 0.03  # the flows stall if the last third of the rounds gains this share of the gap
FLOWS_CONVERGED = 0.03  # of the gap, between the bound and the fractional solution
FEW_CUTS = 0.15  # new cuts for each order; a round with more has not converged
STEPS_PER_FLOW_ROUND = 20  # a round counts as so many of the steps that the tree asks for
FLOW_STEP_SECONDS = 1.5e-5  # it sets the width of a node's beam, which seldom closes one here
SECONDS_PER_FLOW_ENTRY = 1e-9
SECONDS_PER_FLOW_ROUND = 1e-3
SECONDS_PER_PRICED_CELL = 5e-9
SECONDS_PER_SEARCHED_NODE = 4e-8

# Period flows: branching.
MOST_SPLITS = 12  # of each kind, at a node
SPLITS_TRIED = 2  # at a node, among the splits that have had no trial yet
LONGEST_BEAM_PAUSE = 15  # nodes that may go without a beam
DECIDED_WITHIN = 1e-3  # a share that is so near 0 or 1 is not split on
INNER_SLOT_WEIGHT = 0.3  # on the score of a split at a slot that does not end its period
BURDEN_FLOOR = 0.1  # a share of the mean burden, so that a free changeover can be chosen too

# Revenue that is shifted along the precedence and in groups.
TRANSFER_ROUNDS = 3  # with new prices of time
BALANCING_PASSES = 8
MOST_TRANSFERS = 20_000
SECONDS_PER_TRANSFER = 1e-5

# Deductions from the labels' completion bounds.
MOST_DEDUCTIONS = 400_000  # cells; on larger instances, labels close no nodes
MOST_STAGES = 256
FEWEST_STAGES = 32  # a longer stage lies within hardly any cut
