"""How planning shares the clock between its solves. Each share is of the time that is left."""

FIRST_AIM_SHARE = 0.95  # for the first aim, where a second one follows
ONE_OF_SEVERAL_SHARE = 0.5  # for a solve that others follow
CLOSING_PER_TASK = 4e-4  # seconds, to rescore and sort a list of tasks after its search
MOST_CLOSING_SHARE = 0.25  # held back for rescoring and sorting a list of tasks

# Infeasible books.
CONFLICT_SHARE = 1 / 4  # for each trial of a set of orders
LIFTING_SECONDS = 1.0  # to find the later dates that lift a clash
MISSING_SHARE = 0.25  # for the number of missed deadlines, and again for the delay

# Replanning.
KEEPING_SHARE = 0.25  # for a search that ends as soon as all promises are kept
COUNTING_SHARE = 0.15  # to find the most promises that can be kept
PROFIT_SHARE = 0.5  # for the best profit, before the search for few changes
UNBOUND_SHARE = 0.15  # for a solve without the promises or deadlines, which bounds all plans

# Quoting.
BOOKED_SHARE = 0.25  # to plan in the orders that were booked since the plan
BEFORE_RUSH_SHARE = 0.4  # for the plain offers, where a rush offer follows
FIRST_OFFER_SECONDS = 0.35  # for the first offer's date, and half as much for its cost
EARLIEST_SHARE = 0.15  # to prove the inquiry's earliest end
BOUNDING_SHARE = 0.15  # for a bound without the inquiry, and again with it
DAY_SHARE = 1 / 3  # where each day has a solve of its own
MOST_DAYS_SEARCHED = 30
DAYS_WITHOUT_UNIT = 20  # the work is cut into so many days if time has no unit

# Explaining.
POLISH_SHARE = 0.1  # to improve the best plan before any order is forced in
POLISH_PER_PAIR = 2e-4  # seconds of polishing for each pair of orders, at most
REDUCED_COST_SHARE = 0.1  # for the bounds with each order forced in
SEARCH_BEFORE_PROOFS = 0.4  # for the search, where forced solves follow to prove the costs
MOST_REPAIRS = 60  # short searches for each order or day; later ones find next to nothing
SHORTEST_REPAIR = 0.03  # seconds
SHORTEST_FORCED_SOLVE = 0.2  # seconds; a repair takes this long
LONGEST_FORCED_SOLVE = 3.0  # seconds; few solves need more
SHORTEST_FORCED_MILP = 2.0  # seconds; the process of HiGHS takes a while to start
