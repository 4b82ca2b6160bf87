"""A CP-SAT circuit model of a Cesaret file: `python cpsat_peer.py FILE SECONDS` prints a sequence.

It imports nothing of oasopt, because ortools and highspy each bring their own HiGHS.
"""

import sys
from pathlib import Path

from ortools.sat.python import cp_model

SCALE = 100_000  # weights have five digits


def solve(path: str, seconds: float) -> list[int]:
    """Return the best sequence that CP-SAT finds in the time, with orders numbered from 1."""
    rows = [[float(cell) for cell in line.split(",")] for line in Path(path).read_text().split()]
    release, processing, due, deadline = ([int(x) for x in row] for row in rows[:4])
    revenue = rows[4]
    weight = rows[5]
    setup = [[int(x) for x in row] for row in rows[6:]]
    orders = range(1, len(release) - 1)
    model = cp_model.CpModel()
    taken = {j: model.new_bool_var(f"taken{j}") for j in orders}
    end = {j: model.new_int_var(0, deadline[j], f"end{j}") for j in orders}
    arcs = [(0, 0, model.new_bool_var("empty")), *((j, j, ~taken[j]) for j in orders)]
    intervals = []
    busy = []
    profit = []
    for j in orders:
        least = processing[j] + min(setup[i][j] for i in (0, *orders) if i != j)
        model.add(end[j] >= release[j] + least).only_enforce_if(taken[j])
        intervals.append(
            model.new_optional_fixed_size_interval_var(end[j] - least, least, taken[j], "")
        )
        late = model.new_int_var(0, max(0, deadline[j] - due[j]), f"late{j}")
        model.add(late >= end[j] - due[j])
        profit.append(round(SCALE * revenue[j]) * taken[j] - round(SCALE * weight[j]) * late)
        arcs.append((j, 0, model.new_bool_var(f"last{j}")))
        for i in (0, *orders):
            length = setup[i][j] + processing[j]
            if i != j and max(release[i] + processing[i], release[j]) + length <= deadline[j]:
                arcs.append((i, j, used := model.new_bool_var(f"arc{i}_{j}")))
                busy.append(length * used)
                model.add(end[j] >= release[j] + length).only_enforce_if(used)
                if i:
                    model.add(end[j] >= end[i] + length).only_enforce_if(used)
    model.add_circuit(arcs)
    model.add_no_overlap(intervals)
    model.add(sum(busy) <= max(deadline) - min(release[j] for j in orders))
    model.maximize(sum(profit))

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = 8  # fewer would switch off its neighbourhood searches
    solver.parameters.cp_model_probing_level = 0  # or presolve takes all the time at n = 100
    solver.parameters.max_presolve_iterations = 1
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return []
    return sorted((j for j in orders if solver.value(taken[j])), key=lambda j: solver.value(end[j]))


if __name__ == "__main__":
    print(*solve(sys.argv[1], float(sys.argv[2])))
