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

# Choosing among the moves.
WHEEL_SLOTS, SLICES_PER_WHEEL, FADING = 512, 4, 0.9
SELECTION_POWER, EVEN_SHARE = 0.5, 0.2
TIE_CHANCE = 1.0
LONGEST_REVERSAL = 12  # a longer one breaks too many windows
LONGEST_BLOCK = 12
PART_CHANCE, TWO_BATCHES_CHANCE = 0.4, 0.15
MERGE_WITHIN, BATCHES_CROSSED = 30, 12
CANDIDATES = 24  # successors listed for each order
NEAREST_CONSIDERED = 1000  # orders by date, which keeps the lists linear to build
STEPS_PER_ESTIMATE = 4  # of an exact walk; an estimate of the rest costs about one step
NO_WARP = 1e-7
REACH = 1000
KICK_SPAN = 6
REJECTED_WOKEN = 12
SPREAD = 2
DESCENT_WAITS = 0.03
SUGGESTION_HEAT = 0.3
COOLER = 1.5
KICK_HEAT = 0.7
CALIBRATION_SLICES = 8
FIRST_RANGE = 4
SECONDS_PER_SLICE = 6e-5
SCANNED = 10
MOST_ADDED_SETUP = 1.0
ACCEPTANCE_GAIN, WORSE_ACCEPTED = 0.05, 0.02
PATIENCE = 3.0
LARGEST_POOL = 8
POOL_PATIENCE = 4
NEAR = 0.1
DESCENT_STEPS = 200_000
UPHILL = (0.03, 0.0015)
TRAILING_SHARE = 0.2
LONGEST_PER_ORDER = 8
NOISE = 0.3
DESCENT_SETUP_PENALTY = 0.15


# Estimates that share out time.
DRAWS_PER_SLICE, STEPS_PER_SLICE = 10_000, 1_000_000  # about a millisecond, and at most ten
SECONDS_PER_DRAW, SECONDS_PER_STEP, SECONDS_PER_ROW = 8e-8, 7e-9, 3e-5

# Breaking ties.
STEPS_PER_PAIR, FEWEST_STEPS, MOST_STEPS = 40, 100_000, 10_000_000  # 1 to 50 ms: a few passes
SHORT_BLOCK = 3  # longer blocks are moved only if they are a whole batch
ENUMERATE_UP_TO, ENUMERATION_STEPS = 12, 1_000_000  # orders; the steps cover all sequences of 8
