import signal
import threading

import pytest

import oasopt
from oasopt.core.names import METHODS
from oasopt.experiments import generate_oas1, generate_oas2
from oasopt.runtime.incumbent import Incumbent

HARD = generate_oas2(120, 0.3, 0.3)


def test_one_thread_and_an_iteration_limit_repeat_exactly():
    one, again = (
        oasopt.solve(HARD, threads=1, iterations=900, time_limit=None, seed=5) for _ in "12"
    )
    assert (one.sequence, one.upper_bound, one.iterations) == (
        again.sequence,
        again.upper_bound,
        900,
    )


def test_it_stops_at_the_gap_asked_for():
    result = oasopt.solve(HARD, gap=0.02, time_limit=None)
    assert result.status == "feasible"
    assert 0 < result.gap <= 0.02


@pytest.mark.parametrize(
    "method", ["auto", "search", "dp", "vns", "tabu", "abc", "genetic", "milp"]
)
def test_ctrl_c_returns_the_best_so_far(method, ctrl_c):
    def press(progress):
        if progress.seconds > 0.2:
            ctrl_c()

    parameters = {"patience": 10**9} if method in ("vns", "tabu", "abc") else None
    result = oasopt.solve(HARD, method, time_limit=None, callback=press, parameters=parameters)
    assert result.interrupted
    assert result.schedule.feasible
    assert result.profit <= result.upper_bound
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.parametrize("method", METHODS)
def test_no_time_still_gives_a_schedule_and_a_bound(method):
    result = oasopt.solve(HARD, method, time_limit=0)
    assert 0 < result.profit < result.upper_bound


def test_the_callback_runs_in_the_callers_thread_and_can_stop_the_run():
    seen = []

    def watch(progress):
        seen.append((threading.current_thread(), threading.active_count(), progress))
        return progress.seconds > 0.3

    oasopt.solve(HARD, time_limit=None, threads=3, callback=watch)
    assert {thread for thread, *_ in seen} == {threading.current_thread()}
    assert max(count for _, count, _ in seen) == threading.active_count() + 2
    gaps = [progress.gap for *_, progress in seen]
    assert gaps == sorted(gaps, reverse=True)


def test_an_initial_schedule_is_kept_and_a_stale_one_is_repaired():
    good = oasopt.solve(HARD, threads=1, iterations=200)
    assert oasopt.solve(HARD, initial=good, time_limit=0).profit == good.profit
    with pytest.warns(oasopt.InputWarning, match="gone"):
        result = oasopt.solve(HARD, initial=["gone", *reversed(HARD.ids)], time_limit=0)
    assert result.schedule.feasible


def test_a_start_between_two_profit_steps_is_not_taken_for_optimal():
    instance = oasopt.Instance([1, 1], [5, 0], [11, 0], [0, 0.3])
    assert oasopt.evaluate(instance, ["1", "2"]).profit == 10.4
    incumbent = Incumbent(instance)
    incumbent.offer([0, 1])
    assert (incumbent.upper_bound, incumbent.closed) == (11, False)


def test_a_large_instance_gets_a_useful_gap():
    assert oasopt.solve(generate_oas1(1500), gap=0.05, time_limit=None).gap <= 0.05


@pytest.mark.parametrize(
    "arguments",
    [
        {"method": "magic"}, {"time_limit": -1}, {"time_limit": float("nan")}, {"threads": 0},
        {"seed": -1}, {"gap": 5}, {"initial": "best"}, {"bound": "lpvi"}, {"parameters": {"x": 1}},
        {"method": "vns", "parameters": {"threshold": "high"}},
        {"method": "vns", "parameters": {"neighbourhoods": "swap,jump"}},
    ],
)  # fmt: skip
def test_bad_arguments_are_refused(arguments):
    with pytest.raises(oasopt.InputError):
        oasopt.solve(HARD, **arguments)


@pytest.mark.parametrize(("orders", "searches"), [(12, False), (40, True)])
def test_a_quick_proof_of_a_small_instance_needs_no_search(orders, searches):
    result = oasopt.solve(generate_oas2(orders, 0.9, 0.5), threads=2, time_limit=None)
    has_searched = "annealing" in {worker.name for worker in result.workers}
    assert (result.status, has_searched) == ("optimal", searches)
