"""The tuning constants of the search, fitted to the instances of Cesaret et al."""

# Temperatures, hot and cold, as fractions of what a typical order has at stake.
TEMPERATURES = (0.022, 0.005)
TEMPERATURES_BACK_TO_BACK = (0.012, 0.001)  # without setups the landscape is smoother
LARGEST_LOSS = 12.0  # in temperatures; beyond it no random number is worth drawing

SETUP_PENALTY = 0.15  # of the value of time, so that saving a setup counts before it makes room
UNWARPED_SHARE = 0.3  # of the draws; less finds no feasible schedule, more cannot cross walls
WARP_PENALTY_STEP = 1.1  # for each slice
STEEP_WITHIN = 3  # orders' lengths from due date to deadline; so near, the two act as one

SHORTEST_CYCLE, LONGEST_CYCLE, CYCLE_GROWTH = 20, 800, 1.5  # slices; short ones pay first
HINT_CHANCE, KICK_CHANCE = 0.5, 0.5  # for each cycle; the others reheat

# Where a draw falls among the moves. Most gains come from the candidate lists.
DROP_BELOW, ANY_ORDER_BELOW, NEIGHBOUR_BELOW = 0.01, 0.2, 0.4
REVERSE_BELOW, SWAP_BELOW, BLOCK_BELOW, SINGLE_BELOW = 0.04, 0.25, 0.35, 0.6
LONGEST_REVERSAL = 6  # a longer one breaks too many windows
CANDIDATES = 24  # successors listed for each order
NEAREST_CONSIDERED = 1000  # orders by date, which keeps the lists linear to build
SHORT_PIECE = 3  # orders; walking so few is cheaper than estimating them

# Estimates that share out time.
DRAWS_PER_SLICE, STEPS_PER_SLICE = 10_000, 1_000_000  # about a millisecond, and at most ten
SECONDS_PER_DRAW, SECONDS_PER_STEP, SECONDS_PER_ROW = 8e-8, 7e-9, 3e-5

# Breaking ties.
STEPS_PER_PAIR, FEWEST_STEPS, MOST_STEPS = 40, 100_000, 10_000_000  # 1 to 50 ms: a few passes
SHORT_BLOCK = 3  # longer blocks are moved only if they are a whole batch
ENUMERATE_UP_TO, ENUMERATION_STEPS = 12, 1_000_000  # orders; the steps cover all sequences of 8
