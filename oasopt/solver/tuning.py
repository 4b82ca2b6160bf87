"""How methods share the clock between their stages."""

WARM_START_UP_TO = 1_000  # orders; no larger MILP fits in memory
QUICK_BOUND_SECONDS = 0.1  # for a heuristic, whose own time is what is studied
START_SHARE = 1 / 3  # of the time; this and the next two leave the method the most
SCORING_SHARE = 1 / 2
CONFLICT_SHARE = 1 / 4
CLASH_SHARE = 0.15  # for the orders with deadlines alone; it ends as soon as they fit
PUNCTUAL_SHARE = 0.6  # for a first plan under the aim "changeovers"; it ends with that plan
LIFTING_SECONDS = 1.0  # to find the later dates that lift a clash
AFTERWARDS_SECONDS = 10.0  # for a second aim or a diagnosis, where the run has no limit

# Replanning. Each share is of the time that is left.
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
MOST_ORDERS_IN_REPAIRS = 100_000  # of those that are kept for the next round
SHORTEST_FORCED_SOLVE = 0.2  # seconds; a repair takes this long
LONGEST_FORCED_SOLVE = 3.0  # few need more
SHORTEST_FORCED_MILP = 2.0  # its process takes a while to start

# Aims that follow one another. Each share is of the time that is left.
FIRST_AIM_SHARE = 0.95
WITHOUT_WAITS_SHARE = 0.25  # for a bound on a makespan
MISSING_SHARE = 0.25  # for the number of missed deadlines, and again for the delay
TIES_SHARE = 0.5
MOST_TIES_SOUGHT = 300  # solves

# Which workers go first.
HEAD_START_PER_PAIR = 1.5e-5  # seconds of search before the proof, for each pair of orders
LONGEST_HEAD_START = 0.3  # seconds
SMALL_PROOF_FIRST = 0.1  # seconds; most small instances then never compile or load the search
BEAMS_PAY_UP_TO = 400  # orders; on time prices alone, beams close nothing larger
UNLINKED_FIRST_FROM = 25  # orders; labels, which keep to the links, prove fewer by themselves
FIRST_PROOF_ALONE = 1.4  # seconds, of the unlinked copy's proof or the instance's own
SMALL_SHOP_PROOF_FIRST = 0.3  # seconds; most small shops then never compile or load the bounds
FIRST_TURNS_SHARE = 0.15  # for the parts of a shop that share nothing
PARTS_REPORT_EVERY = 0.2  # seconds
