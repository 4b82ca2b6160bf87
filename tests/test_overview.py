"""The figures in the benchmarks' overview."""

import pytest

from benchmarks.overview import Contest


def contest():
    runs = {
        "profit": {"profit": 100.0, "trace": [[0.5, 80.0, 160.0], [3.0, 100.0, 100.0]]},
        "cost": {"profit": -50.0, "trace": [[0.1, None, 0.0], [2.0, -50.0, -30.0]]},
    }
    rivals = {"rival": {"profit": 90.0, "cost": -40.0}}
    return Contest("Set", runs, {"profit": 95.0, "cost": -45.0}, rivals)


def test_a_run_counts_with_what_it_had_by_then_and_as_all_lost_without_a_plan():
    assert contest().after(1.0) == pytest.approx(((0.2 + 1) / 2, (0.5 + 1) / 2))


def test_shortfalls_are_from_the_best_plan_of_anyone():
    ours = ["Set", "2", "60%", "10%", "20%", "1"]
    assert list(contest().rows()) == [[*ours, "rival", "5.0%", "1, 1"]]
