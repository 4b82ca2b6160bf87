"""The log, and leaving workers out."""

import json

import numpy as np
import pytest

import oasopt
from benchmarks.ruled_plants import random_ruled_plant
from oasopt.experiments import generate_book, generate_oas2
from oasopt.solver.workers import WORKER_NAMES as NAMES
from tests.support import assert_honest, optimum, random_instance


@pytest.mark.parametrize("seed", range(150))
def test_whoever_is_left_out_the_answer_is_true(seed):
    random = np.random.default_rng(seed)
    without = [name for name in NAMES if random.random() < (0.15, 0.5)[seed % 2]]
    plant = random_ruled_plant(seed, most=5) if seed % 3 == 0 else None
    instance = plant.instance if plant else random_instance(seed, oas1=seed % 5 == 0)
    method = "dp" if seed % 4 else "auto"
    options = {"iterations": 400, "threads": 1 + (seed % 7 == 0)}
    result = oasopt.solve(instance, method, parameters={"without": without}, **options)
    assert_honest(result, float(plant.optimum) if plant else optimum(instance))
    assert {worker.name for worker in result.workers} <= set(NAMES) - set(without)


def test_the_log_accounts_for_profit_and_bound(capsys):
    result = oasopt.solve(generate_book(60), iterations=1500, time_limit=None, threads=1, log=True)
    first = next(step for step in result.trace if step.profit is not None)
    assert sum(each.profit_gained for each in result.workers) == pytest.approx(
        result.profit - first.profit
    )
    assert sum(each.bound_lowered for each in result.workers) == pytest.approx(
        first.upper_bound - result.upper_bound
    )
    assert 0 < sum(each.seconds for each in result.workers) <= result.seconds
    assert {"annealing", "family-paths"} <= set(capsys.readouterr().out.split())


def test_a_run_on_one_thread_repeats():
    def run():
        options = {"iterations": 1200, "time_limit": None, "threads": 1}
        result = oasopt.solve(generate_book(45, seed=3), **options)
        return result.sequence, result.upper_bound, [each[2:] for each in result.workers]

    assert run() == run()


def test_on_the_command_line(cli):
    oasopt.write(generate_oas2(20), "small.txt")
    assert "order-paths" in cli("solve", "small.txt", "--log")[1]
    leaving = ["solve", "small.txt", "--iterations", 50, "--log", "--json", "--set"]
    workers = json.loads(cli(*leaving, "without=order-paths, descent")[1])["workers"]
    assert "order-paths" not in [each["name"] for each in workers if each["seconds"]]
    assert "choose from late-jobs, time-prices, annealing" in cli(*leaving, "without=nobody")[2]
