"""The tuning constants of a shop's bounds. None of them bears on their validity."""

# Period flows. The limits are for all kinds of machine together.
PLACES = 1_500_000  # (order, slot) pairs
FEWEST_SLOTS = 4
NODES = 6_000
ARCS = 4_000_000
PLAIN_ROUNDS = 12  # without families, which only find the first prices of time
FEWEST_ROUNDS = 12
STALL = 0.01  # of the gap, in the last third of the rounds
FIRST_WEIGHT = 1.0  # of the gap for each order, which the duals have to account for

# Order paths.
MOST_PATH_ORDERS = (150, 40)  # without and with changeovers
PATH_CELLS = 60_000_000  # (arc, tick) pairs
COARSEST_TICK = 0.1  # of the mean order; with coarser ones, rounding loses too much
LARGEST_STEP_SIZE = 1.0  # of a typical toll; after longer steps, the bound stands still for rounds
MOST_ROUNDS = 60
PATH_STALL = 0.005  # of the gap, in a round
SECONDS_PER_CALL = 4e-5

# The capacity for a makespan.
BALANCING_ROUNDS = 60
