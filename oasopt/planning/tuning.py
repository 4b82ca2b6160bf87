"""How planning shares the clock between its solves. Each share is of the time that is left."""

FIRST_AIM_SHARE = 0.95  # where a second aim follows
ONE_OF_SEVERAL_SHARE = 0.5  # for a solve that others follow
CLOSING_PER_TASK = 4e-4  # seconds, to rescore and sort a list of tasks after its search
MOST_CLOSING_SHARE = 0.25

# Infeasible books.
CONFLICT_SHARE = 1 / 4  # for each trial of a set of orders
LIFTING_SECONDS = 1.0  # to find the later dates that lift a clash
MISSING_SHARE = 0.25  # for the number of missed deadlines, and again for the delay

# Replanning.
KEEPING_SHARE = 0.25  # it ends as soon as all promises are kept
COUNTING_SHARE = 0.15
PROFIT_SHARE = 0.5  # before the search for few changes
UNBOUND_SHARE = 0.15  # for a solve without the promises or deadlines, which bounds all plans

# Quoting.
BOOKED_SHARE = 0.25  # to plan in the orders that were booked since the plan
BEFORE_RUSH_SHARE = 0.4
FIRST_OFFER_SECONDS = 0.35  # for its date, and half as much for its cost
EARLIEST_SHARE = 0.15
BOUNDING_SHARE = 0.15  # without the inquiry, and again with it
DAY_SHARE = 1 / 3  # where each day has a solve of its own
MOST_DAYS_SEARCHED = 30
DAYS_WITHOUT_UNIT = 20

# Explaining.
POLISH_SHARE = 0.1  # of the time
POLISH_PER_PAIR = 2e-4  # seconds; small cases need less than their share
REDUCED_COST_SHARE = 0.1
SEARCH_BEFORE_PROOFS = 0.4  # its share, where the forced solves may prove the costs
MOST_REPAIRS = 60  # for each order or day; later ones find next to nothing
SHORTEST_REPAIR = 0.03  # seconds
SHORTEST_FORCED_SOLVE = 0.2  # seconds; a repair takes this long
LONGEST_FORCED_SOLVE = 3.0  # few need more
SHORTEST_FORCED_MILP = 2.0  # its process takes a while to start
