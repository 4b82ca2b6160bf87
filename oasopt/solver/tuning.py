"""How methods share the clock between their stages."""

WARM_START_UP_TO = 1_000  # orders; no larger MILP fits in memory
QUICK_BOUND_SECONDS = 0.1  # for a heuristic, whose own time is what is studied
START_SHARE = 1 / 3  # of the time, for a start from the thesis's models
SCORING_SHARE = 1 / 2  # of the time, for the bound that a heuristic is scored against
OWN_SCORING_SECONDS = 5.0  # the least time for the bound that a user's heuristic is scored against
CLASH_SHARE = 0.15  # for the orders with deadlines alone; it ends as soon as they fit
PUNCTUAL_SHARE = 0.6  # for a first plan under the aim "changeovers"; it ends with that plan
AFTERWARDS_SECONDS = 10.0  # for a second aim or a diagnosis, where the run has no limit

# Aims that follow one another. Each share is of the time that is left.
WITHOUT_WAITS_SHARE = 0.25  # for a bound on a makespan
TIES_SHARE = 0.5  # for each run of a search for ties
MOST_TIES_SOUGHT = 300  # the most runs that one search for ties may start

# Which workers go first.
HEAD_START_PER_PAIR = 1.5e-5  # seconds of search before the proof, for each pair of orders
LONGEST_HEAD_START = 0.3  # seconds
SMALL_PROOF_FIRST = 0.1  # seconds; most small instances then never compile or load the search
BEAMS_PAY_UP_TO = 400  # orders; on time prices alone, beams close nothing larger
# With so many orders, the unlinked copy's proof goes first. Labels prove fewer by themselves.
UNLINKED_FIRST_FROM = 25
FIRST_PROOF_ALONE = 1.4  # seconds; the instance's own proof waits so long if the copy goes first
SMALL_SHOP_PROOF_FIRST = 0.3  # seconds; most small shops then never compile or load the bounds
FIRST_TURNS_SHARE = 0.15  # of the time, for a first turn at each independent part of a shop
PARTS_REPORT_EVERY = 0.2  # seconds
