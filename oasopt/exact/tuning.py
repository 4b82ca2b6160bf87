"""The tuning constants of the proof. None of them bears on its validity."""

MAX_DP_ORDERS = 1_000  # a label's set of open orders, and the arcs, outgrow memory beyond this
MOST_ORDERS_FOR_EMMONS = 120  # with more, beams prove nothing, and the pairs only cost time

# The root.
MOST_ROOT_ROUNDS = 20
BEAM_ROUNDS = (0, 2, 5)  # early beams find the schedule that fixing needs
DIVE_ROUND = 2  # an early dive finds a schedule for fixing; sooner, the LP solution has no shape
ROOT_STALL = 0.05  # of the gap; when a round gains less, branching is quicker
FIRST_WIDTH = 64
WIDTH_GROWTH = 3  # all earlier beams together cost half of the last
MAX_WIDTH = 1 << 20  # sorting a wider layer would overrun the time limit
TREE_MEMORY_SHARE = 0.25  # nodes are small beside labels

# A node.
STEPS_PER_ROUND = 60
MOST_ROUNDS = 5  # a node starts from its parent's multipliers, and needs few rounds
NODE_STALL = 0.3  # of the gap; a round that gains less is unlikely to prune the node
SETTLED_WITHIN = 0.05  # of 0 or 1 for every order; the set is then a hint for the search
NODE_WIDTH = 50
TIED_NODE_WIDTH = 500  # ties need room to show a winner
LABELS_PER_STEP_SECOND = 3e6  # a beam this wide costs less than the multipliers did
WIDEST_NODE_BEAM = 4000  # a wider beam closes no more nodes
BEAM_GAIN = 0.5  # of the slack; a beam that cannot gain so much only looks for a schedule
NODE_BEAM_ORDERS = 100  # a node's beam is scaled up on instances with fewer orders than this
LARGEST_NODE_BEAM_SCALE = 3.5

# Dives.
FULL_STEPS_PER_DIVE = 200  # the cost of a dive, in steps on the full network
DEAREST_EARLY_STEP = 2.5e-3  # seconds; a dearer network is first made smaller
MOST_FAILED_DIVES = 300  # in a row
TIED_DIVE_CHANCE = 0.1  # of a dive at a tied node below another; the first always gets one
CORE = (0.2, 0.5)  # of the gap; a smaller core lacks the arcs that mend a tight spot
# The flow that each linking may round up; many quick dives beat a few careful ones.
FLOW_ROUNDED_UP = (1.5, 2.5)
DIVE_STEPS = 25
LINKS_PER_BEAM = 2
DIVE_WIDTH = 200

# Estimates that share out time.
SECONDS_PER_EXTENSION = 3e-8
SECONDS_PER_CALL = 3e-5
EXTENSIONS_PER_SLICE = 400_000  # about 10 ms between looks at the clock

# Rounded instances.
TICKS_PER_ARC = 30  # with setups; finer ticks slow the tree more than they tighten it
FINER_TICKS = 8  # each finer copy aims at so many times the ticks of the last
ROUNDED_CELLS = 80_000_000  # the most (arc, tick) pairs of a rounded copy with setups
MOST_LENGTHENED = 0.1  # ticks for each order, by which dates may move

# Late jobs.
MOST_LATE_JOB_TICKS = 2_000_000
MOST_LATE_JOB_CELLS = 400_000_000  # (order, tick) pairs; a bit each, and a second in all
SECONDS_PER_LATE_JOB_CELL = 2e-9
