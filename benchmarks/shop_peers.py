"""PyVRP and PyJobShop, for the shops that they can state. It runs in a Python that has them.

It reads a problem as JSON, and writes the plan that the peer has found.
"""

import json
import sys
from itertools import pairwise
from typing import Any


def by_pyvrp(problem: dict[str, Any]) -> list[list[int]]:
    """Return PyVRP's sequence for each of several like machines, whose setups it takes as travel.

    PyVRP needs whole numbers, so times are given in hundredths.
    """
    from pyvrp import Model
    from pyvrp.stop import MaxRuntime

    (machine, *_), model = problem["machines"], Model()
    model.add_vehicle_type(len(problem["machines"]))
    places = [model.add_location(0, 0) for _ in machine["setups"]]
    model.add_depot(places[0])
    columns = (machine[key] for key in ("processing", "release", "deadline", "revenue"))
    for place, processing, release, deadline, revenue in zip(places[1:], *columns, strict=True):
        window = {"tw_early": round(100 * release), "tw_late": round(100 * (deadline - processing))}
        window["tw_late"] = max(window.values())
        own = {"service_duration": round(100 * processing), "prize": round(1e5 * revenue)}
        model.add_client(place, required=False, **window, **own)
    for source, row in zip(places, machine["setups"], strict=True):
        for target, time in zip(places, [0, *row], strict=True):
            travel = 0 if source is target else round(100 * time)
            model.add_edge(source, target, distance=travel, duration=travel)
    found = model.solve(MaxRuntime(problem["seconds"]), display=False)
    return [[stop.idx for stop in route if stop.is_client()] for route in found.best.routes()]


def by_pyjobshop(problem: dict[str, Any]) -> list[list[int]]:
    """Return PyJobShop's sequence for each machine, for the least makespan or
    weighted tardiness.
    """
    from pyjobshop import Model

    model, first = Model(), problem["machines"][0]
    is_makespan = not any(first["weight"])
    tasks = []
    for weight, due in zip(first["weight"], first["due"], strict=True):
        job = model.add_job() if is_makespan else model.add_job(int(weight), due_date=int(due))
        tasks.append(model.add_task(job))
    for own in problem["machines"]:
        machine = model.add_machine()
        for task, processing, row in zip(tasks, own["processing"], own["setups"][1:], strict=True):
            model.add_mode(task, machine, int(processing))
            for following, time in zip(tasks, row, strict=True):
                if time:
                    model.add_setup_time(machine, task, following, int(time))
    model.set_objective(
        weight_makespan=int(is_makespan), weight_total_tardiness=int(not is_makespan)
    )
    found = model.solve(time_limit=problem["seconds"], display=False, num_workers=1)
    layout: list[list[int]] = [[] for _ in problem["machines"]]
    for order, task in sorted(enumerate(found.best.tasks), key=lambda each: each[1].start):
        layout[task.resources[0]].append(order)
    return layout


def job_shop(problem: dict[str, Any]) -> list[tuple[int, str]]:
    """Return PyJobShop's plan for the least makespan: each step's number and machine, by start."""
    from pyjobshop import Model

    model = Model()
    names = sorted({name for order in problem["orders"] for times in order for name in times})
    machines = {name: model.add_machine() for name in names}
    for order in problem["orders"]:
        job = model.add_job()
        tasks = [model.add_task(job) for _ in order]
        for task, times in zip(tasks, order, strict=True):
            for name, time in times.items():
                model.add_mode(task, machines[name], int(time))
        for first, then in pairwise(tasks):
            model.add_end_before_start(first, then)
    found = model.solve(
        time_limit=problem["seconds"], display=False, num_workers=problem["threads"]
    )
    ranked = sorted(enumerate(found.best.tasks), key=lambda each: each[1].start)
    return [(step, names[task.resources[0]]) for step, task in ranked]


if __name__ == "__main__":
    peers: dict[str, Any] = {"pyvrp": by_pyvrp, "pyjobshop": by_pyjobshop, "job-shop": job_shop}
    json.dump(peers[sys.argv[1]](json.load(sys.stdin)), sys.stdout)
