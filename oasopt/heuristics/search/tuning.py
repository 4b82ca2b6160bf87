"""The tuning constants of the search. `benchmarks.survey` guards any change to them."""

SMALL_UP_TO = 30  # up to so many orders, the proof comes soon and no second kernel is needed

# The first plan.
INSERTION_STEPS = 1_500_000  # places tried, in about five milliseconds; the first round takes more
ROUNDS_PER_ORDER = 5  # the most rounds of clearing and refilling, for each order
BEARABLE_LOSS = 0.1  # the share of its revenue that an order may lose by an insertion before it
LONGEST_CLEARING = 12  # the most orders that a round clears
RATIO_NOISE = 0.5  # the relative noise on what an order must earn for its time, in later rounds

# Penalties.
# The price of setup time as a share of the value of time, so that saving a setup counts before it
# makes room.
SETUP_PENALTY = 0.15
# The share of the draws that should be without time warp; less finds no feasible schedule, and more
# cannot cross walls.
UNWARPED_SHARE = 0.3
WARP_PENALTY_STEP = 1.1  # the factor by which the penalty on time warp moves after each slice
STEEP_WITHIN = 3  # a due date within so many orders' lengths of the deadline may act as one
LEAST_RELIEVED = 0.01  # an order's relief counts it as late by at least this share of its time
NO_WARP = 1e-7  # less time warp than this is rounding

# Annealing's temperatures, hot and cold.
GUESSED_TEMPERATURES = (0.022, 0.005)  # as shares of a typical order's value
UPHILL = (0.05, 0.0025)  # the shares of uphill draws that the fitted temperatures aim at
GUESSED_CYCLES = 8  # so many short first cycles use the guess, and give the fit its data
FULL_SUCCESS = 0.1  # the gain that counts as a full success, as a share of an order's value
LARGEST_LOSS = 12.0  # in temperatures; beyond it no random number is worth drawing

# Annealing's cycles.
SHORTEST_CYCLE = 20  # slices; short ones pay first
LONGEST_CYCLE = 800  # slices
CYCLE_GROWTH = 1.5
LONGEST_PER_ORDER = 8  # slices; a large instance needs as many draws for each order
SHORTER = 2  # the most halvings of a cycle's length, since no one length suits all
COOLER = 1.2  # the most halvings of a cycle's first temperature
HOTTER = 0.8  # the most doublings of a cycle's first temperature
HINT_CHANCE = 0.5  # the chance that a cycle follows a hint, if there is one
KICK_CHANCE = 0.5  # the chance that a cycle without a hint kicks; the others reheat
# The heat for a suggestion, as a multiple of the hot temperature; more would melt what the start
# has right.
SUGGESTION_HEAT = 2.0
KICK_HEAT = 0.7  # the heat after a kick, as a multiple of the hot temperature
SUGGESTION_SLICES = 300  # three times as many gain little
# The weight of setup and idle time in dispatching; more would undo a relaxation's plan.
MILD_AVERSION = 10.0

# Annealing's choice among the moves.
WHEEL_SLOTS = 512
SLICES_PER_WHEEL = 4  # the wheel is refilled so often, since what pays changes as it cools
FADING = 0.9  # the share of past gains that is remembered at each update
SELECTION_POWER = 0.5
EVEN_SHARE = 0.2  # the share of the draws that is spread evenly, so that no move dies out
LONGEST_REVERSAL = 12  # orders; a longer reversal breaks too many windows
LONGEST_BLOCK = 12  # orders; longer blocks move as batches, or in the descent
PART_CHANCE = 0.4  # the chance that only a part of a batch moves, which splits it
TWO_BATCHES_CHANCE = 0.15  # the chance that two batches move together, keeping a cheap link
MERGE_WITHIN = 30  # the most batches crossed to merge; further off, windows seldom allow it
BATCHES_CROSSED = 12  # the most batches that a shift or a swap crosses
CANDIDATES = 24  # successors listed for each order
NEAREST_CONSIDERED = 1000  # successors come from so many orders by date, to take linear time
STEPS_PER_ESTIMATE = 4  # an exact walk estimates the rest so often, for about one step's work

# The descent.
SCANNED = 10  # the candidates of each order that a scan tries; it costs their square
REACH = 1000  # the most positions that an order moves, which keeps a pass linear
MOST_ADDED_SETUP = 1.0  # mean setups that a move may add; a tighter filter misses optima
KICK_SPAN = 6  # the most orders in a kick's block; more cost more to repair than they find
FAR_MOVES = 10  # the most moves in a far kick; the descent would just undo a single one
KICKS_REMEMBERED = 200  # after so many successes, the tally of kicks is halved
LEAST_KICK_SHARE = 0.05  # each kind of kick gets this share of the steps, so none dies out
REJECTED_WOKEN = 12  # draws for rejected orders after each kick, which may have made room
WORSE_ACCEPTED = 0.02  # the share of worse local optima that the temperature is steered to
ACCEPTANCE_GAIN = 0.05  # how fast the descent's temperature is steered
PATIENCE = 3.0  # kicks for each order without a gain; then a child does better

# The elite pool.
LARGEST_POOL = 8
POOL_PATIENCE = 2  # failed children for each member, before it starts anew
NEAR = 0.1  # sequences that differ in at most this share of successors compete for one place
SHAKE = 0.3  # how far a new member's orders move, as a share of the sequence or of 100 places

# Ruin and recreate. Its other constants are those of `heuristics/rebuilding`.
WINDOW = (30, 300)  # positions; only a wide one lets a long order trade its lateness for others'
# The share of the steps that keep to the part up to the last late order, since later ones cannot
# lower the lateness.
BEFORE_LAST_LATE = 0.5
STRINGS = 6  # the most strings that a step takes out
LIKE_OF = 4  # positions drawn for each further string
# The range of the price of time in a step, as multiples of its value; it is wide, since the true
# price is not known.
TIME_PRICE = (1.0, 7.0)
# The price of setup time, as a share of the value of time; a higher one gives up a long order to
# save setups.
SETUP_PRICE = 0.5
POPULATION_HEAT = (4.0, 0.06)  # hot and cold, as multiples of what an order's length of delay costs
BREAKS_COME_IN = (0.1, 0.7)  # the stages of a cooling between which breaks are blended in
MEMBER_STEPS = 200  # a member's steps for each order; with fewer, one member beats two

# Estimates that share out time.
STEPS_PER_INSERTION = 20
SECONDS_PER_SLOT = 6e-9
DRAWS_PER_SLICE = 10_000  # about a millisecond
STEPS_PER_SLICE = 1_000_000  # at most ten milliseconds
DESCENT_STEPS = 200_000  # the steps in a slice of the descent; at most ten milliseconds
SECONDS_PER_SLICE = 6e-5
SECONDS_PER_DRAW = 8e-8
SECONDS_PER_STEP = 7e-9
SECONDS_PER_ROW = 3e-5

# Breaking ties.
STEPS_PER_PAIR = 40  # the steps for each pair of orders, enough for a few passes
FEWEST_STEPS = 100_000  # 1 ms
MOST_STEPS = 10_000_000  # 50 ms
SHORT_BLOCK = 3  # longer blocks are moved only if they are a whole batch
ENUMERATE_UP_TO = 12  # orders
ENUMERATION_STEPS = 1_000_000  # enough for all sequences of 8 orders

# Chains and groups.
REGROUP_CHANCE = 0.4  # the chance that a cycle adds and drops chains or groups
REGROUPINGS = 6  # how many chains or groups one cycle tries
REGROUP_SLICES = 6  # enough to close the gap, or to make room
# Where only changeovers cost, an order's value is this multiple of their spread, since precedence
# needs such heat.
VALUE_PER_COST_SPREAD = 80.0

# Short searches.
BRIEF_BUCKETS = 24  # the buckets for a repair's time prices, which need only be a start
BRIEF_STEPS = 100
PLACE_NOISE = 4.0  # the noise on the delay that an insertion causes, in orders' lengths
REPAIR_PATIENCE = 1.0  # kicks for each order; many starts beat a few long runs
OWN_START = 0.1  # the share of a variant's repairs that start from its own best sequence
CROSSED_START = 0.4  # the share of the other repairs that cross it with a related sequence
ANY_RELATED = 0.9  # the share of repairs whose related sequence is drawn at random
MOST_ORDERS_IN_REPAIRS = 100_000  # summed over the repairs that are kept for the next round
