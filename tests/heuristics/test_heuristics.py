import pytest

import oasopt
from oasopt.experiments import generate_oas1, generate_oas2
from oasopt.experiments.study import variants
from tests.support import assert_honest, optimum, random_instance

HEURISTICS = ("vns", "tabu", "abc", "genetic", "search", "myopic", "greedy")


@pytest.mark.parametrize("method", HEURISTICS)
def test_claims_are_true_on_awkward_instances(method):
    for seed in range(16 if method == "myopic" else 80):
        instance = random_instance(seed, oas1=seed % 5 == 0)
        assert_honest(oasopt.solve(instance, method, iterations=30, threads=1), optimum(instance))


def test_the_search_finds_the_optimum_of_nearly_all_small_cases():
    instances = [random_instance(seed, oas1=seed % 5 == 0) for seed in range(120)]
    instances = [instance for instance in instances if optimum(instance) > -1e99]
    results = [oasopt.solve(each, "search", iterations=400, threads=1) for each in instances]
    missed = [r for r in results if r.profit is None or r.profit < optimum(r.instance) - 1e-6]
    assert len(missed) <= 1


@pytest.mark.parametrize("method", HEURISTICS[:5])
def test_a_seed_repeats_a_run_that_beats_greedy(method):
    instance = generate_oas2(40, 0.5, 0.5)
    one, again, other = (
        oasopt.solve(instance, method, seed=seed, iterations=20, threads=1, bound="revenue")
        for seed in (1, 1, 2)
    )
    assert one.sequence == again.sequence != other.sequence
    assert one.profit > oasopt.solve(instance, "greedy").profit


def test_myopic_is_near_the_best_on_oas1():
    instance = generate_oas1(30)
    assert oasopt.solve(instance, "myopic").gap < 0.02


@pytest.mark.parametrize(
    ("instance", "patience"), [(generate_oas1(20, 3), 750), (generate_oas2(20), 1250)]
)
def test_the_vns_stops_after_its_non_improving_solutions(instance, patience):
    counted = {"patience_counts": "iterations"}
    result = oasopt.solve(instance, "vns", bound="revenue", parameters=counted)
    by_default = oasopt.solve(instance, "vns", bound="revenue").iterations
    assert (by_default < patience) == (instance.problem == "OAS-2")
    profits = [point.profit for point in result.trace if point.profit is not None]
    found_at = next(point.iteration for point in result.trace if point.profit == result.profit)
    assert profits == sorted(profits)
    assert result.iterations == found_at + patience


def test_every_variant_of_table_5_1_runs():
    instance = generate_oas2(30)
    greedy = oasopt.solve(instance, "greedy").profit
    assert len(variants()) == 44
    assert variants()[37] == {
        "neighbourhoods": ("swap", "reverse"),
        "local_search": "compound",
        "tabu_tenure": 0,
        "temperature": 0,
    }
    traces = set()
    for parameters in variants().values():
        result = oasopt.solve(instance, "vns", parameters=parameters, bound="revenue")
        assert result.profit > greedy
        traces.add(tuple(point.iteration for point in result.trace))
    assert len(traces) > 35


@pytest.mark.parametrize("start", ["greedy", "lpvi", "milp"])
def test_the_vns_starts_from_a_model(start):
    instance = generate_oas2(7, 0.7)
    result = oasopt.solve(instance, "vns", initial=start, iterations=1)
    assert_honest(result, optimum(instance))
    assert start != "milp" or result.profit == pytest.approx(optimum(instance))


def test_the_deviation_is_from_the_bound_asked_for():
    instance = generate_oas2(15, 0.9)
    result, lpvi = oasopt.solve(instance, "vns", bound="lpvi"), oasopt.bound(instance, "lpvi").value
    assert (result.bound_kind, result.upper_bound) == ("lpvi", lpvi)
    assert result.deviation() == pytest.approx(100 * (lpvi - result.profit) / lpvi)
    assert "lpvi bound" in str(result)
    assert oasopt.solve(instance, "search", bound="lpvi", iterations=20).upper_bound == lpvi


@pytest.mark.parametrize("threshold_of", ["current", "best", "last"])
@pytest.mark.parametrize("counts", ["iterations", "chains", "insertions"])
def test_every_reading_of_the_vns_ends_and_is_true(threshold_of, counts):
    for seed in range(8):
        reading = {
            "threshold_of": threshold_of,
            "patience_counts": counts,
            "reversal": ("vector", "sequence")[seed % 2],
            "feasibility_check": ("after-drop", "before-drop")[seed // 2 % 2],
        }
        instance = random_instance(seed)
        result = oasopt.solve(instance, "vns", time_limit=None, bound="revenue", parameters=reading)
        assert_honest(result, optimum(instance))


def test_the_released_reading_of_the_vns_is_still_reachable():
    reading = {
        "threshold_of": "best",
        "patience_counts": "iterations",
        "feasibility_check": "after-drop",
    }
    result = oasopt.solve(generate_oas2(20, seed=1), "vns", bound="revenue", parameters=reading)
    assert (result.iterations, " ".join(result.sequence)) == (
        1414,
        "12 19 15 10 20 17 14 1 9 8 11 3 16 7 6",
    )
