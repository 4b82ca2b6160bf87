"""The tuning constants of the search. `benchmarks.survey` guards any change to them."""

SMALL_UP_TO = 30  # orders; proved soon, they need no second kernel

# The first plan.
INSERTION_STEPS = 1_500_000  # places tried, in about five milliseconds; the first round takes more
ROUNDS_PER_ORDER = 5  # at most
BEARABLE_LOSS = 0.1  # of an order's revenue, by an insertion before it
LONGEST_CLEARING = 12  # orders
RATIO_NOISE = 0.5  # of an order's revenue for its time, in the later rounds

# Penalties.
SETUP_PENALTY = 0.15  # of the value of time, so that saving a setup counts before it makes room
UNWARPED_SHARE = 0.3  # of the draws; less finds no feasible schedule, more cannot cross walls
WARP_PENALTY_STEP = 1.1  # for each slice
STEEP_WITHIN = 3  # orders' lengths from due date to deadline; so near, the two act as one
LEAST_RELIEVED = 0.01  # of its processing time; an order that is less late counts as so late
NO_WARP = 1e-7  # less is rounding

# Annealing's temperatures, hot and cold.
GUESSED_TEMPERATURES = (0.022, 0.005)  # of a typical order's value
UPHILL = (0.05, 0.0025)  # the shares of the draws that the others are fitted to
GUESSED_CYCLES = 8  # the short first ones, which give the fit its data
FULL_SUCCESS = 0.1  # of that value; a smaller gain counts for less
LARGEST_LOSS = 12.0  # in temperatures; beyond it no random number is worth drawing

# Its cycles.
SHORTEST_CYCLE = 20  # slices; short ones pay first
LONGEST_CYCLE = 800  # slices
CYCLE_GROWTH = 1.5
LONGEST_PER_ORDER = 8  # slices; a large instance needs as many draws for each order
SHORTER = 2  # most halvings of a cycle's length, since no one cycle suits all
COOLER = 1.2  # most halvings of its temperature
HOTTER = 0.8  # most doublings of it
HINT_CHANCE = 0.5  # for each cycle
KICK_CHANCE = 0.5  # for each cycle without a hint; the others reheat
SUGGESTION_HEAT = 2.0  # of the hot one; more would melt what the start has right
KICK_HEAT = 0.7  # likewise
SUGGESTION_SLICES = 300  # three times as many gain little
MILD_AVERSION = 10.0  # to setup and idle time, when dispatching; more undoes a relaxation's plan

# Its choice among the moves.
WHEEL_SLOTS = 512
SLICES_PER_WHEEL = 4  # what pays changes as it cools
FADING = 0.9  # of past gains, for each wheel
SELECTION_POWER = 0.5
EVEN_SHARE = 0.2  # so that no move dies out
LONGEST_REVERSAL = 12  # a longer one breaks too many windows
LONGEST_BLOCK = 12  # longer ones move as batches, or in the descent
PART_CHANCE = 0.4  # parts split a batch
TWO_BATCHES_CHANCE = 0.15  # pairs keep a cheap link
MERGE_WITHIN = 30  # batches; further off, windows seldom allow it
BATCHES_CROSSED = 12  # likewise
CANDIDATES = 24  # successors listed for each order
NEAREST_CONSIDERED = 1000  # orders by date, which keeps the lists linear to build
STEPS_PER_ESTIMATE = 4  # of an exact walk; an estimate of the rest costs about one step

# The descent.
SCANNED = 10  # candidates; a scan costs their square
REACH = 1000  # positions, which keeps a pass linear on the largest instances
MOST_ADDED_SETUP = 1.0  # mean setups that a move may add; a tighter filter misses optima
KICK_SPAN = 6  # orders in each block; longer kicks cost more to repair than they find
FAR_MOVES = 10  # at most, in one kick; the descent would just undo a single one
KICKS_REMEMBERED = 200  # successes
LEAST_KICK_SHARE = 0.05  # of the steps, so that no kind dies out
REJECTED_WOKEN = 12  # draws after each kick, which may have made room for them
WORSE_ACCEPTED = 0.02  # the share of worse local optima that the temperature is steered to
ACCEPTANCE_GAIN = 0.05  # how fast it is steered
PATIENCE = 3.0  # kicks for each order without a gain; then a child does better

# The elite pool.
LARGEST_POOL = 8
POOL_PATIENCE = 2  # failed children for each member, before it starts anew
NEAR = 0.1  # of the successors differ; two such sequences compete for one place
SHAKE = 0.3  # of the sequence, at most of 100 places; how far a new member's orders move

# Ruin and recreate. Its other constants are those of `heuristics/rebuilding`.
WINDOW = (30, 300)  # positions; only a wide one lets a long order trade its lateness for others'
BEFORE_LAST_LATE = 0.5  # of the steps; later ones cannot lower the lateness
STRINGS = 6  # at most
LIKE_OF = 4  # positions drawn for each further string
TIME_PRICE = (1.0, 7.0)  # of the value of time; a wide range, since the true price is not known
SETUP_PRICE = 0.5  # of the value of time; a higher one gives up a long order to save setups
POPULATION_HEAT = (4.0, 0.06)  # of what an order's length of lateness costs
BREAKS_COME_IN = (0.1, 0.7)  # of a cooling
MEMBER_STEPS = 200  # for each order; with fewer, one member does better than two

# Estimates that share out time.
STEPS_PER_INSERTION = 20
SECONDS_PER_SLOT = 6e-9
DRAWS_PER_SLICE = 10_000  # about a millisecond
STEPS_PER_SLICE = 1_000_000  # at most ten milliseconds
DESCENT_STEPS = 200_000  # likewise
SECONDS_PER_SLICE = 6e-5
SECONDS_PER_DRAW = 8e-8
SECONDS_PER_STEP = 7e-9
SECONDS_PER_ROW = 3e-5

# Breaking ties.
STEPS_PER_PAIR = 40  # a few passes
FEWEST_STEPS = 100_000  # 1 ms
MOST_STEPS = 10_000_000  # 50 ms
SHORT_BLOCK = 3  # longer blocks are moved only if they are a whole batch
ENUMERATE_UP_TO = 12  # orders
ENUMERATION_STEPS = 1_000_000  # these cover all sequences of 8

# Chains and groups.
REGROUP_CHANCE = 0.4  # of a cycle
REGROUPINGS = 6  # in a row
REGROUP_SLICES = 6  # enough to close the gap, or to make room
VALUE_PER_COST_SPREAD = 80.0  # where only changeovers cost; precedence needs such heat

# Short searches.
BRIEF_BUCKETS = 24  # prices good enough to start from
BRIEF_STEPS = 100
PLACE_NOISE = 4.0  # orders' lengths, on the delay that an insertion causes
REPAIR_PATIENCE = 1.0  # kicks for each order; many starts beat a few long runs
OWN_START = 0.1  # the share of a variant's repairs that start from its own best sequence
CROSSED_START = 0.4  # the share of the other repairs that cross it with a related sequence
ANY_RELATED = 0.9  # the share of repairs whose related sequence is drawn at random
MOST_ORDERS_IN_REPAIRS = 100_000  # summed over the repairs that are kept for the next round
