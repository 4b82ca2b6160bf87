"""The tuning constants of the search. `benchmarks.survey` guards any change to them."""

# Sharing the time between annealing and descent.
TRAILING_SHARE = 0.2  # of the leader's time; enough for the other to catch up
DESCENT_WAITS = 0.15  # seconds; the first cycles of annealing give it a good start
SMALL_UP_TO, SMALL_WAITS = 30, 0.5  # orders and seconds; proved by then, they need no second kernel

# Penalties.
SETUP_PENALTY = 0.15  # of the value of time, so that saving a setup counts before it makes room
UNWARPED_SHARE = 0.3  # of the draws; less finds no feasible schedule, more cannot cross walls
WARP_PENALTY_STEP = 1.1  # for each slice
STEEP_WITHIN = 3  # orders' lengths from due date to deadline; so near, the two act as one
NO_WARP = 1e-7  # less is rounding

# Annealing's temperatures, hot and cold.
GUESSED_TEMPERATURES = (0.022, 0.005)  # of what a typical order has at stake
UPHILL = (0.05, 0.0025)  # the shares of the draws that the others are fitted to
GUESSED_CYCLES = 8  # the short first ones, which give the fit its data
FULL_SUCCESS = 0.1  # of the stake; a smaller gain counts for less
LARGEST_LOSS = 12.0  # in temperatures; beyond it no random number is worth drawing

# Its cycles.
SHORTEST_CYCLE, LONGEST_CYCLE, CYCLE_GROWTH = 20, 800, 1.5  # slices; short ones pay first
LONGEST_PER_ORDER = 8  # slices; a large instance needs as many draws for each order
SHORTER, COOLER, HOTTER = 2, 1.2, 0.8  # most halvings and doublings, since no one cycle suits all
HINT_CHANCE, KICK_CHANCE = 0.5, 0.5  # for each cycle; the others reheat
SUGGESTION_HEAT, KICK_HEAT = 2.0, 0.7  # of the hot one; more would melt what the start has right
SUGGESTION_SLICES = 300  # three times as many gain little
MILD_AVERSION = 10.0  # to setup and idle time, when dispatching; more undoes a relaxation's plan

# Its choice among the moves.
WHEEL_SLOTS, SLICES_PER_WHEEL, FADING = 512, 4, 0.9  # what pays changes as it cools
SELECTION_POWER, EVEN_SHARE = 0.5, 0.2  # so that no move dies out
LONGEST_REVERSAL = 12  # a longer one breaks too many windows
LONGEST_BLOCK = 12  # longer ones move as batches, or in the descent
PART_CHANCE, TWO_BATCHES_CHANCE = 0.4, 0.15  # parts split a batch, and pairs keep a cheap link
MERGE_WITHIN, BATCHES_CROSSED = 30, 12  # batches; further off, windows seldom allow it
CANDIDATES = 24  # successors listed for each order
NEAREST_CONSIDERED = 1000  # orders by date, which keeps the lists linear to build
STEPS_PER_ESTIMATE = 4  # of an exact walk; an estimate of the rest costs about one step

# The descent.
SCANNED = 10  # candidates; a scan costs their square
REACH = 1000  # positions, which keeps a pass linear on the largest instances
MOST_ADDED_SETUP = 1.0  # mean setups that a move may add; a tighter filter misses optima
KICK_SPAN = 6  # orders in each block; longer kicks cost more to repair than they find
FAR_MOVES = 10  # at most, in one kick; the descent would just undo a single one
KICKS_REMEMBERED, LEAST_KICK_SHARE = 200, 0.05  # successes; and of the steps, so that none dies out
REJECTED_WOKEN = 12  # draws after each kick, which may have made room for them
WORSE_ACCEPTED, ACCEPTANCE_GAIN = 0.02, 0.05  # the share steered to, and how fast
PATIENCE = 3.0  # kicks for each order without a gain; then a child does better

# The elite pool.
LARGEST_POOL, POOL_PATIENCE = 8, 2  # and failed children for each member, before it starts anew
NEAR = 0.1  # of the successors differ; two such sequences compete for one place
SHAKE = 0.3  # of the sequence, at most of 100 places; how far a new member's orders move

# Estimates that share out time.
DRAWS_PER_SLICE, STEPS_PER_SLICE = 10_000, 1_000_000  # about a millisecond, and at most ten
DESCENT_STEPS = 200_000  # likewise
SECONDS_PER_SLICE = 6e-5
SECONDS_PER_DRAW, SECONDS_PER_STEP, SECONDS_PER_ROW = 8e-8, 7e-9, 3e-5

# Breaking ties.
STEPS_PER_PAIR, FEWEST_STEPS, MOST_STEPS = 40, 100_000, 10_000_000  # 1 to 50 ms: a few passes
SHORT_BLOCK = 3  # longer blocks are moved only if they are a whole batch
ENUMERATE_UP_TO, ENUMERATION_STEPS = 12, 1_000_000  # orders; the steps cover all sequences of 8
