import pytest

from benchmarks.record import Row, combined

SHORT = Row("a", "hash", 10.0, 12.0, "feasible", 10.0, 10.0, "1 2")


def test_runs_pool_their_schedules_and_bounds_under_the_longest_limit():
    longer = Row("a", "hash", 9.0, 11.0, "feasible", 60.0, 60.1, "2 1")
    pooled = Row("a", "hash", 10.0, 11.0, "feasible", 60.0, 60.1, "1 2")
    assert combined([SHORT, longer]) == combined([pooled, longer]) == pooled


def test_a_proof_keeps_the_least_limit_that_it_needed():
    proofs = [Row("a", "hash", 11.0, 11.0, "optimal", limit, 20.0, "3") for limit in (600.0, 60.0)]
    assert combined([SHORT, *proofs]) == proofs[1]


def test_a_bound_below_another_runs_profit_is_refused():
    with pytest.raises(SystemExit, match="a run has the bound 9"):
        combined([SHORT, Row("a", "hash", 9.0, 9.0, "optimal", 60.0, 1.0, "2")])
