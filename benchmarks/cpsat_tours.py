"""A CP-SAT circuit model of a tour: `python cpsat_tours.py SECONDS` reads it as JSON, and answers.

It imports nothing of oasopt, because ortools and highspy each bring their own HiGHS.
"""

import json
import sys
from typing import Any

from ortools.sat.python import cp_model


def solve(tour: dict[str, Any], seconds: float) -> dict[str, Any]:
    """Return CP-SAT's lower bound on a tour's cost, whether it is proved, and the seconds taken.

    Each arc is (tail, head, travel time, cost) in whole numbers. Node 0 is both start and end.
    """
    model = cp_model.CpModel()
    ends = [model.new_int_var(opens, closes, "") for opens, closes in tour["windows"]]
    circuit = []
    cost = 0
    for tail, head, time, price in tour["arcs"]:
        circuit.append((tail, head, used := model.new_bool_var("")))
        cost += price * used
        if ends and head:
            model.add(ends[head] >= ends[tail] + time).only_enforce_if(used)
    model.add_circuit(circuit)
    model.minimize(cost)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = 1
    solver.parameters.linearization_level = 2
    is_proved = solver.solve(model) == cp_model.OPTIMAL
    return {"bound": solver.best_objective_bound, "proved": is_proved, "seconds": solver.wall_time}


if __name__ == "__main__":
    print(json.dumps(solve(json.load(sys.stdin), float(sys.argv[1]))))
