"""The choices that users have, apart from their code so that `--help` loads none of it."""

METHODS = (
    *("auto", "milp", "dp", "search", "vns", "tabu", "abc", "genetic", "myopic", "greedy"),
    *("m-atcs", "d-rfsb", "isfan", "beam", "montagne", "ga-vns"),
)
TIME_INDEXED = "time-indexed"  # a formulation, and its LP as a kind of bound
STARTS = ("greedy", "lpvi", "milp")
KINDS = ("lp", "lpvi", "milp", "assignment", TIME_INDEXED, "lagrangian", "thesis")
KINDS_ON_REQUEST = (TIME_INDEXED, "thesis")  # `oasopt bound` lists the others unasked
# By problem, the kinds of bound whose least value is the thesis's UB.
THESIS_KINDS = {"OAS-1": ("assignment",), "OAS-2": ("lpvi", "milp")}
SCORING_KINDS = (*KINDS, "revenue")
FORMATS = {".json": "json", ".csv": "csv", ".tsv": "tsv", ".xlsx": "xlsx", ".txt": "cesaret"}
JSON_FORMAT = 1
AIMS = ("lateness", "late-orders", "changeovers", "makespan")
STORED_AIMS = (*AIMS, "penalties")  # "penalties" is lateness that has a price
PLANT_AIMS = ("penalty", "on-time", "lateness", "changeovers")
