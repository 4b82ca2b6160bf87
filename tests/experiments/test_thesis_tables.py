"""A slice of each table of chapter 5. Runs end by their patience, so speed changes nothing."""

from functools import cache

import pytest

import oasopt
from oasopt import datasets
from oasopt.experiments import (
    generate_oas2,
    grid,
    thesis_deviations,
    thesis_results,
    threshold_table,
    variant_table,
)
from tests.support import DATA, needs_data


@cache
def oas2_slice():
    """With their optima, which at n = 10 are the thesis's UB but for a solver's gap."""
    instances = list(grid("oas2", [10], 2))
    return instances, [oasopt.solve(each, "dp", time_limit=None).profit for each in instances]


@cache
def oas1_slice(size):
    instances = list(grid("oas1", [size], 1))[1::2]
    return instances, [oasopt.bound(each, "assignment", time_limit=None) for each in instances]


def mean_deviation(method, instances, bounds, **parameters):
    arguments = {"time_limit": None, "bound": "revenue", "parameters": parameters}
    results = [oasopt.solve(each, method, **arguments) for each in instances]
    return sum(map(oasopt.Result.deviation, results, bounds)) / len(results)


def test_table_5_1():
    frame = variant_table(*oas1_slice(50), [1, 9, 18, 27, 33, 37])
    assert frame["thesis"].tolist() == [2.335, 0.829, 0.895, 1.531, 2.058, 0.503]
    assert (frame["deviation"] < frame["thesis"] + 1).drop(33).all()
    assert frame["accepted"].idxmin() == frame["deviation"].idxmax() == 33  # it cannot add orders


def test_table_5_2():
    frame = variant_table(*oas2_slice(), [9, 12, 14, 19, 24, 37, 44])
    assert (frame["deviation"] < frame["thesis"] + 0.5).all(), frame


def test_tables_5_3_and_5_4():
    for instances, bounds in (oas1_slice(50), oas2_slice()):
        frame = threshold_table(instances, bounds, [0.998, 1.0])
        assert ((frame["deviation"] - frame["thesis"]).abs() < 1).all(), frame


@pytest.mark.parametrize("size", [50, 75, 100])
def test_tables_5_5_to_5_7(size):
    for method, reported in thesis_deviations("oas1").loc[size].items():
        assert 0 < mean_deviation(method, *oas1_slice(size)) < reported + 1, method


@needs_data
@pytest.mark.parametrize("size", [10, 15, 20, 25, 50, 100])
def test_tables_5_8_to_5_13(size, monkeypatch):
    """The slack of the UB varies too much for a slice, so the whole set's stands in for it."""
    monkeypatch.setenv("OASOPT_DATA", str(DATA))
    record = datasets.record().set_index("instance").query("orders == @size")
    published = datasets.published().set_index("instance").query("orders == @size")
    slack = 100 * (1 - record["profit"] / published["upper_bound"]).mean()
    numbers = 1 if size > 25 else [1, 2, 3]
    instances = datasets.load("cesaret2012", orders=size, due_range=0.5, number=numbers)
    best = [record["profit"][each.name] for each in instances]
    reported = thesis_deviations("oas2").loc[size]
    expected = [
        ("tabu", {}, 100 * (1 - published["profit"] / published["upper_bound"]).mean()),
        ("abc", {}, reported["abc"]),
        ("vns", {"reading": "printed"}, reported["vns"]),
        ("vns", {}, reported["vns"] + (size == 100)),  # there, the fitted reading stops early
    ]
    for method, parameters, deviation in expected:
        error = mean_deviation(method, instances, best, **parameters)
        assert slack + error == pytest.approx(deviation, abs=1.6), method


def test_the_thesiss_classes_average_to_its_totals():
    rows = thesis_results("oas1")
    of_classes = rows[rows["tau"] != "all"].groupby(["n", "method"])["mean"].mean().unstack()
    assert (of_classes - thesis_deviations("oas1")).abs().max().max() < 0.001


def test_the_preliminary_tables_agree_with_each_other():
    instances = [generate_oas2(10, 0.7)]
    optima = [oasopt.solve(instances[0]).profit]
    variants = variant_table(instances, [2 * optima[0]], optima=optima)
    assert len(variants) == 20
    assert variants.true_error[37] == threshold_table(instances, optima).deviation[0.998]
    assert (variants.deviation.min(), variants.true_error.min()) == pytest.approx((50, 0))
    with pytest.raises(oasopt.InputError, match="2 entries for 1"):
        variant_table(instances, [1, 2])
